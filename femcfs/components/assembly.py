"""The matrix pattern of a structure, and the way from the components' forces and stiffness into it."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from femcfs.arrays import Bools, Floats, Ints
from femcfs.components import scatter
from femcfs.components.scatter import NodeMaps, Target
from femcfs_solvers.blocks import BLOCK, BlockPattern


class Numbering(Protocol):
    """What assembly needs to know of the unknowns. A node that is not special has block `node` and nothing else."""

    blocks: int
    special: Ints
    is_special: Bools
    smooth: Bools
    joined_in_rotation: Bools


class Assembly:
    """The pattern for some `couplings`, given which blocks (columns) each special node (row) can `reach`."""

    def __init__(self, numbering: Numbering, reach: Any, couplings: Sequence[Ints]) -> None:
        self.numbering = numbering
        self._reach = self._reach_of_all_nodes(reach.tocoo())
        self.pattern = self._find_pattern(couplings)
        self.size = len(self.pattern.rows)
        """The blocks in a matrix: the pattern's, then any that components have reserved."""
        self._stale = np.arange(self.size)
        self._row_starts = np.searchsorted(self.pattern.rows, np.arange(numbering.blocks + 1))

        owners = np.repeat(np.arange(len(numbering.is_special)), np.diff(self._reach.indptr))
        self._entry_keys = owners * numbering.blocks + self._reach.indices
        self._is_special_entry = numbering.is_special[owners]
        values = np.zeros((len(owners), 6, BLOCK))
        values[:, :3, :3] = np.eye(3)
        self.maps = NodeMaps(_whole(self._reach.indptr), _whole(self._reach.indices), values, ~numbering.is_special)
        self._owners = owners

    def _reach_of_all_nodes(self, reach: Any) -> Any:
        numbering = self.numbering
        plain = np.flatnonzero(~numbering.is_special)
        places = (np.concatenate([plain, numbering.special[reach.row]]), np.concatenate([plain, reach.col]))
        matrix = sparse.csr_matrix((np.ones(len(places[0])), places), (len(numbering.is_special), numbering.blocks))
        matrix.sort_indices()
        return matrix

    def _find_pattern(self, couplings: Sequence[Ints]) -> BlockPattern:
        numbering, count = self.numbering, len(self.numbering.is_special)
        firsts, seconds = [numbering.special], [numbering.special]
        for nodes in couplings:
            first, second = np.tril_indices(nodes.shape[1], -1)
            firsts.append(nodes[:, first].ravel())
            seconds.append(nodes[:, second].ravel())
        a, b = _whole(np.concatenate(firsts)), _whole(np.concatenate(seconds))
        indirect = numbering.is_special[a] | numbering.is_special[b]
        joined = sparse.csr_matrix((np.ones(indirect.sum()), (a[indirect], b[indirect])), (count, count))
        filled = (self._reach.T @ joined @ self._reach).tocoo()
        rows, columns = np.concatenate([a[~indirect], filled.row]), np.concatenate([b[~indirect], filled.col])
        return BlockPattern(numbering.blocks, rows, columns)

    def reserve(self, count: int) -> int:
        """Add blocks past the pattern's end to every matrix, as a component's scratch, and return the first."""
        self.size += count
        return self.size - count

    def will_overwrite(self, blocks: Bools) -> None:
        """For the first component: it sets these blocks instead of adding to them, so they need no clearing."""
        self._stale = np.flatnonzero(~blocks)

    def begin(self, triads: Floats, special_map: Any, matrix: Floats | None) -> "Assembler":
        """Start a sum in the state with these `triads`, where `special_map` takes the unknowns to the special nodes."""
        forces = np.zeros((len(self.numbering.is_special), 6))
        if matrix is None:
            return Assembler(forces)
        if len(matrix) != self.size:
            raise ValueError("The matrix belongs to an earlier pattern. Ask the structure for a new one.")
        matrix[self._stale] = 0.0
        target = Target(self._row_starts, self.pattern.columns, matrix, np.empty((6, 6)), np.empty((6, BLOCK)))
        return Assembler(forces, target, lambda: self._update_maps(triads, special_map))

    def _update_maps(self, triads: Floats, special_map: Any) -> NodeMaps:
        values, entries = self.maps.values, special_map.tocoo()
        scatter.set_rotation_axes(values, self._owners, triads)
        values[self._is_special_entry] = 0.0
        keys = self.numbering.special[entries.row // 6] * self.numbering.blocks + entries.col // BLOCK
        used = entries.data != 0
        places = np.searchsorted(self._entry_keys, keys[used])
        values[places, entries.row[used] % 6, entries.col[used] % BLOCK] = entries.data[used]
        return self.maps


class Assembler:
    """Sums forces and stiffness in global axes, on nodes of any sort: plain, folded, constrained or with own axes.

    `forces` (nodes, 6) may be added to directly. Stiffness is ignored when none is being assembled.
    """

    def __init__(
        self, forces: Floats, target: Target | None = None, find_maps: Callable[[], NodeMaps] | None = None
    ) -> None:
        self.forces, self.target, self._find_maps = forces, target, find_maps

    @cached_property
    def maps(self) -> NodeMaps:
        assert self._find_maps is not None, "only an assembler of stiffness has maps"
        return self._find_maps()

    def stiffness_only(self) -> "Assembler":
        """An assembler into the same matrix whose forces go nowhere."""
        return Assembler(np.zeros_like(self.forces), self.target, lambda: self.maps)

    def add(self, nodes: Ints, forces: Floats | None, stiffness: Floats | None = None) -> None:
        """Add `forces` (n, k, d) and the symmetric part of `stiffness` (n, k d, k d) on `nodes` (n, k).

        d is 3 for translations alone, and 6 with rotations.
        """
        nodes = self._checked(nodes)
        if forces is not None:
            np.add.at(self.forces[:, : forces.shape[-1]], nodes, forces)
        if stiffness is not None and self.target is not None and len(nodes):
            width = nodes.shape[1] * (3 if stiffness.shape[-1] == 3 * nodes.shape[1] else 6)
            stiffness = _shaped(stiffness, (len(nodes), width, width))
            _require_found(scatter.add_elements(self.maps, self.target, nodes, stiffness))

    def add_relative(self, nodes: Ints, weights: Floats, forces: Floats, stiffness: Floats | None = None) -> None:
        """Add what resists the movements sum_a w_a u_a: `forces` (n, 3) and their symmetric `stiffness` (n, 3, 3).

        `nodes` is (n, k), and `weights` that or (k,). Neighbouring rows on the same nodes are summed before they are
        placed, which is quicker.
        """
        nodes = self._checked(nodes)
        if not len(nodes):
            return
        weights = _shaped(weights, nodes.shape)
        scatter.add_weighted_forces(self.forces, nodes, weights, _shaped(forces, (len(nodes), 3)))
        if stiffness is not None and self.target is not None:
            stiffness = _shaped(stiffness, (len(nodes), 3, 3))
            _require_found(scatter.add_weighted(self.maps, self.target, nodes, weights, stiffness))

    def add_turning(self, nodes: Ints, stiffness: Floats) -> None:
        """Add `stiffness` (n, 3, 3) against the rotations of `nodes` (n,)."""
        whole = np.zeros((len(nodes), 6, 6))
        whole[:, 3:, 3:] = stiffness
        self.add(nodes[:, None], None, whole)

    def add_mapped(self, maps: NodeMaps, rows: Ints, columns: Ints, stiffness: Floats) -> None:
        """Add one triangle's blocks (n, d, d) between freedoms that the caller's own `maps` take to the unknowns."""
        _require_found(scatter.add_pairs(maps, self.target, rows, columns, stiffness))

    def _checked(self, nodes: Ints) -> Ints:
        """The kernels check no bounds."""
        if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(self.forces):
            raise IndexError(f"A component acts on a node outside 0 to {len(self.forces) - 1}.")
        return _whole(nodes)


class StiffnessTimes(Assembler):
    """Adds to the forces of `out` the product of `moves` (nodes, 6) with the stiffness that it is given."""

    def __init__(self, moves: Floats, out: Assembler) -> None:
        super().__init__(np.zeros_like(moves))
        self._moves, self._out = moves, out

    def add(self, nodes: Ints, forces: Floats | None, stiffness: Floats | None = None) -> None:
        if stiffness is not None and len(nodes):
            moves = self._moves[nodes, : stiffness.shape[-1] // nodes.shape[1]]
            self._out.add(nodes, (stiffness @ moves.reshape(len(nodes), -1, 1)).reshape(moves.shape))

    def add_relative(self, nodes: Ints, weights: Floats, forces: Floats, stiffness: Floats | None = None) -> None:
        if stiffness is not None and len(nodes):
            relative = (weights[..., None] * self._moves[nodes, :3]).sum(1)
            self._out.add_relative(nodes, weights, (stiffness @ relative[..., None])[..., 0])


def _whole(numbers: Ints) -> Ints:
    return np.ascontiguousarray(numbers, np.int64)


def _shaped(values: Floats, shape: tuple[int, ...]) -> Floats:
    """As the kernels were compiled for: contiguous and writeable."""
    return np.require(values if np.shape(values) == shape else np.broadcast_to(values, shape), float, ["C", "W"])


def _require_found(missing: int) -> None:
    if missing:
        raise ValueError("A component adds stiffness between nodes that its `couplings` do not join.")
