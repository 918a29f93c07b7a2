"""All the shell elements of a model, as one component.

The kernel works on *slots*: a node with one of its directors, which has three translations and two rotations. Between
plain nodes it writes straight into the matrix. The few blocks that touch a special node are gathered past the
pattern's end, and moved into it as T^T K T.
"""

from collections.abc import Mapping

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.components.assembly import Assembler, Assembly
from femcfs.components.base import Component, Configuration, Context, Energy, Request, Response
from femcfs.components.scatter import NodeMaps
from femcfs.materials.through_thickness import DISSIPATED, LARGEST_STRAIN, MISES_SQUARED, STORED
from femcfs.shell.directors import add_slot_forces, fill_nodal
from femcfs.shell.element import DIRECTOR, NODAL_VECTORS, POSITION
from femcfs.shell.group import ShellGroup
from femcfs.shell.kernel import COMMIT, ELASTIC, EXTRAPOLATED, FINITE, GEOMETRIC, GUESSED, MATERIAL, STATELESS, TREND
from femcfs.shell.offsets import midsurface_ratios
from femcfs.vectors import outer, turning_stiffness
from femcfs_solvers.blocks import BLOCK

_DRILL = 1e-6
"""Stiffness about the normal, over that in bending, at smooth nodes that are joined in rotation. It is in the tangent
alone, to keep it regular, and carries no moment."""
_NO_MATRIX = np.empty((0, BLOCK, BLOCK))


class Shells(Component):
    """The shells also set a structure's scales: `volumes` (nodes,) are the nodes' shares of the material, and
    `element_size`, `thickness` and `modulus` are means over the area."""

    def __init__(self, context: Context) -> None:
        model, directors, threads = context
        self._slot_node = directors.node
        self._nodal = np.zeros((len(directors.node), NODAL_VECTORS, 3))
        self._nodal[:, POSITION], self._nodal[:, DIRECTOR] = model.coordinates[directors.node], directors.triads[:, 2]
        ratios = midsurface_ratios(model, directors)
        self.groups = [ShellGroup(model, directors, index, ratios[index], threads) for index in range(len(ratios))]
        self.is_linear = not any(group.law.can_yield for group in self.groups)
        self.yield_stress = min(group.law.material.yield_stress for group in self.groups)

        self.volumes = np.sum([group.nodal_volumes(len(model.coordinates)) for group in self.groups], axis=0)
        areas = np.array([group.areas.sum() for group in self.groups])
        self.element_size = float(np.sqrt(areas.sum() / model.element_count))
        self.thickness = float(self.volumes.sum() / areas.sum())
        self.modulus = float(np.average([group.law.material.modulus for group in self.groups], weights=areas))

    def couplings(self) -> list[Ints]:
        return [self._slot_node[group.slots] for group in self.groups]

    def bind(self, assembly: Assembly) -> None:
        numbering, node, count = assembly.numbering, self._slot_node, len(self._slot_node)
        is_special = numbering.is_special[node]
        # A director can spin about itself at a fold, and at a smooth node whose spin something else uses.
        self._spinning = np.flatnonzero(is_special & (~numbering.smooth | numbering.joined_in_rotation)[node])
        self._drilled = np.flatnonzero((numbering.smooth & numbering.joined_in_rotation)[node])

        pairs = [group.slot_pairs() for group in self.groups]
        a, b = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
        indirect = is_special[a] | is_special[b]
        keys, place = np.unique(np.maximum(a, b)[indirect] * count + np.minimum(a, b)[indirect], return_inverse=True)
        first = assembly.reserve(len(keys))
        self._gathered = _GatheredBlocks(first, *np.divmod(keys, count), node, assembly.maps)
        targets = np.empty(len(a), np.int64)
        targets[~indirect] = assembly.pattern.find(a[~indirect], b[~indirect])
        targets[indirect] = first + place

        parts = np.split(targets, np.cumsum([rows.size for rows, _ in pairs])[:-1])
        is_written = np.zeros(assembly.size, bool)
        for group, part, (rows, columns) in zip(self.groups, parts, pairs, strict=True):
            group.connect(part.reshape(rows.shape), rows < columns, is_written)
        assembly.will_overwrite(is_written)

    def evaluate(self, at: Configuration, request: Request, out: Assembler) -> Response:
        task = MATERIAL * request.material | GEOMETRIC * request.geometric | ELASTIC * request.elastic
        task |= FINITE * at.finite | EXTRAPOLATED * (request.extrapolation is not None) | GUESSED * request.is_guess
        fill_nodal(self._nodal, self._slot_node, at.displacements, at.triads, at.finite)
        return self._assemble(task, float(request.extrapolation or 0.0), self._nodal, at.triads, out)

    def add_stress_stiffness(self, at: Configuration, moves: Floats, out: Assembler) -> None:
        nodal = self._nodal.copy()
        nodal[:, POSITION], nodal[:, DIRECTOR] = at.positions[self._slot_node], at.triads[:, 2]
        fill_nodal(nodal, self._slot_node, moves, at.triads, False)
        self._assemble(GEOMETRIC | ELASTIC | STATELESS, 0.0, nodal, at.triads, out)

    def _assemble(self, task: int, extrapolation: float, nodal: Floats, triads: Floats, out: Assembler) -> Response:
        forces = np.zeros((len(nodal), BLOCK))
        matrix = _NO_MATRIX if out.target is None else out.target.matrix
        sums = [group.evaluate(task, extrapolation, nodal, forces, matrix) for group in self.groups]
        dissipated, force_squares, moment_squares = np.sum(sums, axis=0)
        add_slot_forces(forces, self._slot_node, triads, out.forces)
        if task & (MATERIAL | GEOMETRIC):
            self._gathered.move_into_pattern(triads, out)
        if task & GEOMETRIC:
            # The moment on a director that can spin about itself couples that spin with its other two rotations.
            slots = self._spinning
            pull = forces[slots, 4:] * triads[slots, 0] - forces[slots, 3:4] * triads[slots, 1]
            out.add_turning(self._slot_node[slots], turning_stiffness(pull, triads[slots, 2]))
        if task & MATERIAL:
            normals = triads[self._drilled, 2]
            drill = _DRILL * self.modulus * self.thickness**3 / 12
            out.add_turning(self._slot_node[self._drilled], drill * outer(normals, normals))
        squares = force_squares + moment_squares / self.element_size**2
        return Response(float(dissipated), float(np.sqrt(squares / sum(g.block.nodes.size for g in self.groups))))

    def _remember(self, at: Configuration, task: int, scale: float) -> None:
        fill_nodal(self._nodal, self._slot_node, at.displacements, at.triads, at.finite)
        forces = np.zeros((len(self._nodal), BLOCK))
        for group in self.groups:
            group.evaluate(task | FINITE * at.finite, scale, self._nodal, forces, _NO_MATRIX)

    def set_trend(self, at: Configuration, scale: float) -> None:
        """Extrapolate as if the last increment had been `scale` times the way from the converged state to this one."""
        self._remember(at, TREND, scale)

    def commit(self, at: Configuration) -> Energy:
        self._remember(at, COMMIT, 1.0)
        summary = self._summary()
        return Energy(float(summary[:, STORED].sum()), float(summary[:, DISSIPATED].sum()))

    def state(self) -> dict[str, Floats]:
        return _numbered([group.changing_state() for group in self.groups])

    def restore(self, state: Mapping[str, Floats]) -> None:
        for index, group in enumerate(self.groups):
            keys = {name: f"{name}_{index}" for name in group.changing_state()}
            group.restore({name: state[key] for name, key in keys.items() if key in state})

    def _summary(self) -> Floats:
        return np.vstack([group.summary() for group in self.groups])

    def largest_values(self) -> tuple[Floats, Floats]:
        """Each element's largest von Mises stress and equivalent plastic strain, in the converged state."""
        summary = self._summary()
        return np.sqrt(summary[:, MISES_SQUARED]), summary[:, LARGEST_STRAIN].copy()

    def centres(self) -> Floats:
        """(elements, 3), undeformed."""
        return np.vstack([group.positions.mean(1) for group in self.groups])

    def copy_state(self) -> dict[str, Floats]:
        """As much of the converged state as `section_points` needs."""
        return _numbered([group.copy_state() for group in self.groups])

    def section_points(self, arrays: Mapping[str, Floats]) -> tuple[list[Floats], ...]:
        """The stress, plastic strain, positions and areas of a `Snapshot`, from what `copy_state` gave."""
        groups = self.groups
        fields = [group.section_points(arrays[f"strain_{i}"], arrays[f"points_{i}"]) for i, group in enumerate(groups)]
        stress, plastic_strain = map(list, zip(*fields, strict=True))
        return stress, plastic_strain, [group.positions for group in groups], [group.areas for group in groups]


def _numbered(states: list[dict[str, Floats]]) -> dict[str, Floats]:
    return {f"{name}_{index}": values for index, state in enumerate(states) for name, values in state.items()}


class _GatheredBlocks:
    """The blocks between the slots `rows` and `columns`, which the kernel writes from block `first` on."""

    def __init__(self, first: int, rows: Ints, columns: Ints, slot_node: Ints, maps: NodeMaps) -> None:
        self._blocks = slice(first, first + len(rows))
        slots, places = np.unique(np.concatenate([rows, columns]), return_inverse=True)
        self._rows, self._columns = np.split(places, 2)
        # A slot depends on the same blocks of unknowns as its node.
        counts = np.diff(maps.starts)[slot_node[slots]]
        self._starts = np.concatenate([[0], np.cumsum(counts)])
        self._entries = np.repeat(maps.starts[slot_node[slots]] - self._starts[:-1], counts) + np.arange(counts.sum())
        self._entry_slots = np.repeat(slots, counts)

    def move_into_pattern(self, triads: Floats, out: Assembler) -> None:
        if out.target is None or not len(self._rows):
            return
        values = out.maps.values[self._entries]
        values[:, 3:5] = triads[self._entry_slots, :2] @ values[:, 3:]
        maps = NodeMaps(self._starts, out.maps.blocks[self._entries], values, np.zeros(len(self._starts), bool))
        out.add_mapped(maps, self._rows, self._columns, out.target.matrix[self._blocks])
