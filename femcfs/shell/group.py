"""A block of shells made ready for the kernel."""

from collections.abc import Mapping

import numpy as np

from femcfs.arrays import Bools, Floats, Ints
from femcfs.errors import InputError
from femcfs.materials.base import SHARED_STATE
from femcfs.materials.section import SectionLaw
from femcfs.materials.through_thickness import SUMMARY_SIZE
from femcfs.model import Model, ShellBlock
from femcfs.shell import tri3
from femcfs.shell.directors import Directors
from femcfs.shell.element import make_work, zero_packs
from femcfs.shell.geometry import from_lanes, shell_geometry, to_lanes
from femcfs.shell.hourglass import stabilized
from femcfs.shell.kernel import FIRST, SUM_COUNT, TARGET_FLAGS, TRANSPOSED, Connection, State, evaluate
from femcfs.shell.shapes import quadrature, shape_functions
from femcfs.shell.thickness import thickness_rule
from femcfs_solvers.blocks import BLOCK
from femcfs_solvers.schedule import make_schedule, run_schedule
from femcfs_solvers.simd import WIDTH

_SLAB = 4
"""Batches that one thread takes in a row, so that it keeps writing to the same part of the matrix."""
_GUIDES = ("stress", "stretching")
"""They only guide the first iteration. Version 0.1.0 lacked the second, and sampled triangles elsewhere."""


class ShellGroup:
    """The geometry, state and schedule of one block. Its elements are kept sorted along the model's longest axis.

    `positions` (elements, g, 3) and `areas` (elements, g) are those of the quadrature points, in the block's order.
    """

    def __init__(self, model: Model, directors: Directors, index: int, area_ratios: Floats, threads: int) -> None:
        """`area_ratios` (elements,) are those of the midsurface to the surface through the nodes."""
        self.block = block = model.shells[index]
        count, own = block.nodes.shape
        centres = model.coordinates[block.nodes].mean(1)
        order = np.argsort(centres[:, np.argmax(np.ptp(centres, axis=0))], kind="stable")
        self._unsort = np.argsort(order)
        self._order = order = np.pad(order, (0, -count % WIDTH), mode="edge")
        slots, signs = directors.slots[index], directors.signs[index]
        if block.kind == "tri3":
            far = tri3.far_corners(slots, np.bincount(directors.node)[directors.node] > 1)
            slots, signs = np.hstack([slots, far]), np.hstack([signs, np.ones(far.shape)])
        self.slots, self._signs = slots[order], signs[order]

        self.law = SectionLaw(block.section, *thickness_rule(block.section.rule, block.section.points))
        coordinates = model.coordinates[directors.node[self.slots]].astype(float)
        normals = (directors.triads[self.slots, 2] * self._signs[..., None])[:, :own]
        axis = np.broadcast_to(np.array([1.0, 0.0, 0.0]) if block.axis is None else block.axis, (count, 3))[order]
        shapes = shape_functions(block.kind, quadrature(block.kind, block.reduced)[0])[:, 0]
        stretch = _thickness_ratios(block, shapes)
        wall = (axis, self.law, stretch[order])
        self.geometry = shell_geometry(
            block.kind, coordinates[:, :own], normals, *wall, area_ratios[order], block.reduced
        )
        if block.reduced and block.kind == "quad9":
            stretch_of_nine = _thickness_ratios(block, shape_functions("quad9", quadrature("quad9")[0])[:, 0])[order]
            full = shell_geometry("quad9", coordinates, normals, axis, self.law, stretch_of_nine, area_ratios[order])
            self.geometry = stabilized(self.geometry, full, coordinates, self.law)
        if block.kind == "tri3":
            self.geometry = tri3.enrich(self.geometry, coordinates, *wall)
        self.positions = (shapes @ coordinates[:, :own])[self._unsort]
        self.areas = self._per_element(self.geometry.area) / stretch
        self.volumes = self.areas * stretch * block.section.thickness
        self._work = [make_work(self.geometry) for _ in range(threads)]
        self.state = self._initial_state()
        self._connection: Connection | None = None

    def _per_element(self, values: Floats) -> Floats:
        return from_lanes(values)[self._unsort]

    def _initial_state(self) -> State:
        batches, g, _ = self.geometry.area.shape
        points = zero_packs(batches, g, len(self.law.data.heights), len(self.law.material.state_names))
        layered = np.zeros((batches, g), bool)
        initial = self.law.initial_state(self.block)
        if initial is not None:
            points[:] = to_lanes(initial[self._order])[:, None]
            layered[:] = points.any(axis=(2, 3, 4))
        summary, stresses = zero_packs(batches, SUMMARY_SIZE), zero_packs(batches, 2, len(self._work[0].stress))
        return State(points, layered, zero_packs(batches, g, 6), summary, stresses, zero_packs(batches, g, 3))

    def nodal_volumes(self, count: int) -> Floats:
        """The share of the block's material that each of the model's `count` nodes stands for; none is negative."""
        block = self.block
        shares = shape_functions(block.kind, quadrature(block.kind, block.reduced)[0])[:, 0] ** 2
        shares = self.volumes @ (shares / shares.sum(1, keepdims=True))
        return np.bincount(block.nodes.ravel(), shares.ravel(), count)

    def slot_pairs(self) -> tuple[Ints, Ints]:
        """The two slots of each pair of nodes a >= b of each element."""
        a, b = np.tril_indices(self.slots.shape[1])
        return self.slots[:, a], self.slots[:, b]

    def connect(self, blocks: Ints, transposed: Bools, is_written: Bools) -> None:
        """Say where the matrix block of each of `slot_pairs` is stored.

        `is_written` marks the blocks that the groups before this one write to, and gains this one's.
        """
        n, width = self.slots.shape[1], len(self._work[0].stiffness)
        freedoms = np.hstack([np.arange(3 * n).reshape(n, 3), 3 * n + np.arange(2 * n).reshape(n, 2)])
        a, b = np.tril_indices(n)
        rows, columns = freedoms[a][:, :, None], freedoms[b][:, None, :]
        plain = WIDTH * (np.maximum(rows, columns) * width + np.minimum(rows, columns))
        layout = np.stack([plain, plain.transpose(0, 2, 1)], 1).reshape(-1, 2, BLOCK**2).astype(np.int32)

        count, slabs = len(self.block.nodes), _slabs(len(self.slots) // WIDTH, len(self._work))
        jobs = [np.arange(WIDTH * first, min(WIDTH * last, count)) for first, last in slabs]
        in_turn = np.concatenate(jobs)
        schedule = make_schedule(
            np.repeat(np.arange(len(jobs)), [n * len(job) for job in jobs]), self.slots[in_turn].ravel()
        )
        written, first = np.unique(blocks[in_turn], return_index=True)
        element, pair = np.divmod(first[~is_written[written]], len(a))
        is_written[written] = True
        targets = np.ascontiguousarray((blocks << TARGET_FLAGS) + TRANSPOSED * transposed)
        targets[in_turn[element], pair] += FIRST
        self._connection = Connection(count, self.slots, self._signs, targets, layout, slabs, schedule)

    def evaluate(self, task: int, extrapolation: float, nodal: Floats, forces: Floats, matrix: Floats) -> Floats:
        """Run `kernel.evaluate` on every element, and return its sums."""
        assert self._connection is not None, "`connect` comes first"
        fixed = (self.geometry, self.law.data, self._connection, self.state)
        sums = np.zeros((len(self._connection.slabs), SUM_COUNT))
        calls = [(*fixed, work, task, extrapolation, nodal, forces, matrix, sums) for work in self._work[: len(sums)]]
        run_schedule(self._connection.schedule, evaluate, calls)
        return sums.sum(0)

    def summary(self) -> Floats:
        """(elements, 4), in the order that `through_thickness` names."""
        return self._per_element(self.state.summary)

    def changing_state(self) -> dict[str, Floats]:
        """The arrays that an analysis can change, not copied."""
        arrays = self.state._asdict()
        if not self.law.can_yield:
            del arrays["points"]
        return arrays

    def restore(self, stored: Mapping[str, Floats]) -> None:
        """From a `changing_state`, which may come from a processor with another number of lanes."""
        lanes = stored["strain"].shape[-1]
        elements = np.minimum(np.arange(len(self._order)), len(self._unsort) - 1)
        for name, values in self.changing_state().items():
            if name == "layered":
                values[...] = stored[name][elements // lanes].reshape(len(values), WIDTH, -1).any(1)
            elif name in _GUIDES and (name not in stored or stored[name].shape[1:-1] != values.shape[1:-1]):
                values[...] = 0.0
            else:
                values[...] = to_lanes(from_lanes(stored[name])[elements])

    def copy_state(self) -> dict[str, Floats]:
        """The arguments of `section_points` for the converged state."""
        return {"strain": self.state.strain.copy(), "points": self.state.points[..., :SHARED_STATE, :].copy()}

    def section_points(self, strain: Floats, points: Floats) -> tuple[Floats, Floats]:
        """Stress (elements, g, section points, 3) and equivalent plastic strain."""
        return self.law.section_points(self._per_element(strain), self._per_element(points))


def _thickness_ratios(block: ShellBlock, shapes: Floats) -> Floats:
    """The wall's thickness over the section's, (elements, g), given the `shapes` (g, nodes) at the points."""
    if block.thickness is None:
        return np.ones((len(block.nodes), len(shapes)))
    ratios = np.broadcast_to(block.thickness, block.nodes.shape) @ shapes.T / block.section.thickness
    for element in np.flatnonzero(~(ratios.min(1) > 0)):
        label = block.labels[element] if block.labels else element + 1
        raise InputError(
            f"The thickness of element {label} of {block.name} is not positive throughout. Check its nodes'."
        )
    return ratios


def _slabs(batches: int, threads: int) -> Ints:
    """Ranges of batches. They come in turn from stretches of the model, so that those in hand lie far apart."""
    size = batches if threads == 1 or batches < 8 * _SLAB else max(_SLAB, batches // (200 * threads))
    firsts = np.arange(0, batches, size)
    stretch = -(-len(firsts) // (2 * threads))
    firsts = firsts[np.argsort(np.arange(len(firsts)) % stretch, kind="stable")]
    return np.column_stack([firsts, np.minimum(firsts + size, batches)])
