"""The plan of a multifrontal factorisation: fronts, storage and the share of each thread."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcfs_solvers.blocks import BLOCK, Array, BlockPattern
from femcfs_solvers.ordering import eliminate

PAD = 3
"""Spare rows above each column of an update matrix, which the last tile of a product may overrun."""


class Fronts(NamedTuple):
    """Fronts in elimination order. Sizes and rows count blocks; offsets count doubles.

    Front f eliminates `pivots[f]` blocks. Its rows, pivots first, are `rows[row_start[f]:row_start[f + 1]]`, and
    `parent_rows` places the rest in the parent front. `entries` lists (matrix block, front row, front column, whether
    transposed) for each front from `entry_start`.
    """

    pivots: Array
    row_start: Array
    rows: Array
    parent_rows: Array
    child_start: Array
    children: Array
    entry_start: Array
    entries: Array
    panel_offset: Array
    update_offset: Array


class Plan:
    """What factorisations on one pattern share.

    `branches` are lists of fronts, one for each thread, that do not depend on each other; `trunk` follows them.
    """

    def __init__(self, pattern: BlockPattern, threads: int = 1) -> None:
        self.pattern = pattern
        position, structure = eliminate(pattern)
        members, parent = _amalgamate(structure)
        count, blocks = len(members), pattern.count
        pivots = np.array([len(group) for group in members])
        order = np.concatenate(members)
        renumbered = np.argsort(order)
        self.position = renumbered[position]
        front_of = np.repeat(np.arange(count), pivots)

        last_columns = structure[:, order[np.cumsum(pivots) - 1]].tocoo()
        keys = np.unique(
            np.concatenate(
                [
                    front_of * blocks + np.arange(blocks),
                    last_columns.col.astype(np.int64) * blocks + renumbered[last_columns.row],
                ]
            )
        )
        owner, rows = np.divmod(keys, blocks)
        row_start = np.searchsorted(owner, np.arange(count + 1))
        heights = np.diff(row_start)

        def row_in(front: Array, block: Array) -> Array:
            return np.searchsorted(keys, front * blocks + block) - row_start[front]

        i, j = self.position[pattern.rows], self.position[pattern.columns]
        front = front_of[np.minimum(i, j)]
        by_front = np.argsort(front, kind="stable")
        entries = np.column_stack(
            [np.arange(len(i)), row_in(front, np.maximum(i, j)), row_in(front, np.minimum(i, j)), i < j]
        )[by_front]
        children = np.argsort(parent, kind="stable")
        child_start = np.searchsorted(parent[children], np.arange(count + 1))

        below = heights - pivots
        work = BLOCK**3 * (heights**3.0 - below**3.0) / 3
        self.flops = float(work.sum())
        self.branches, self.trunk = _share_out(parent, work + 400.0 * heights**2, threads)
        update_sizes = BLOCK * below * (BLOCK * below + PAD)
        update_offset, self.update_size = _stack_updates([*self.branches, self.trunk], parent, update_sizes)
        panel_offset = np.concatenate([[0], np.cumsum(BLOCK**2 * heights * pivots)])
        self.widest = BLOCK * int(heights.max())
        self.fronts = Fronts(
            pivots,
            row_start,
            rows,
            row_in(np.maximum(parent[owner], 0), rows),
            child_start,
            children,
            np.searchsorted(front[by_front], np.arange(count + 1)),
            entries,
            panel_offset,
            update_offset,
        )

        # Solves keep the pattern's own numbering. Going forward, each branch adds into its own copy of the trunk's
        # rows, kept after the vector's end.
        self.vector_rows = np.argsort(self.position)[rows]
        self.trunk_blocks = np.flatnonzero(np.isin(front_of, self.trunk)[self.position])
        self.private_rows = self.vector_rows.copy()
        on_trunk = np.isin(self.vector_rows, self.trunk_blocks)
        for index, branch in enumerate(self.branches):
            shared = on_trunk & np.isin(owner, branch)
            first = blocks + index * len(self.trunk_blocks)
            self.private_rows[shared] = first + np.searchsorted(self.trunk_blocks, self.vector_rows[shared])


def _amalgamate(structure: sparse.csc_matrix) -> tuple[list[list[int]], Array]:
    """Group columns into fronts, in postorder; also each front's parent, or -1.

    A child joins its parent when the zeros that this adds cost less than passing its update matrix up would.
    """
    count = structure.shape[0]
    below = (np.diff(structure.indptr) - 1).tolist()
    next_row = structure.indices[np.minimum(structure.indptr[:-1] + 1, structure.nnz - 1)].tolist()
    members = [[column] for column in range(count)]
    children: list[list[int]] = [[] for _ in range(count + 1)]
    for column in range(count):
        kept = []
        for child in sorted(children[column], key=below.__getitem__, reverse=True):
            height = len(members[column]) + below[column]
            zeros = len(members[child]) * (height - below[child])
            if zeros * (5 * (height + below[child]) + 120) <= 12 * below[child] ** 2:
                members[column] = members[child] + members[column]
                kept += children[child]
            else:
                kept.append(child)
        children[column] = kept
        children[next_row[column] if below[column] else count].append(column)
    preorder: list[int] = []
    parents = []
    pending = [(column, -1) for column in children[count]]
    while pending:
        column, parent = pending.pop()
        pending += [(child, len(preorder)) for child in children[column]]
        preorder.append(column)
        parents.append(parent)
    above = np.array(parents[::-1])
    return [members[column] for column in preorder[::-1]], np.where(above < 0, -1, len(preorder) - 1 - above)


def _share_out(parent: Array, work: Array, threads: int) -> tuple[list[Array], Array]:
    """Split the tree into a trunk and subtrees dealt out to the threads, for the shortest time in all."""
    count = len(parent)
    if threads == 1 or work.sum() < 2e7:
        return [np.arange(count)], np.arange(0)
    subtree, first = work.tolist(), list(range(count))
    children: list[list[int]] = [[] for _ in range(count + 1)]
    for front, above in enumerate(parent.tolist()):
        children[above].append(front)
        if above >= 0:
            subtree[above] += subtree[front]
            first[above] = min(first[above], first[front])
    roots, trunk, serial = list(children[-1]), list[int](), 0.0
    best: tuple[float, list[list[int]], list[int]] = (np.inf, [], [])
    while roots and len(trunk) < 40 * threads:
        roots.sort(key=subtree.__getitem__)
        loads, shares = [0.0] * threads, [list[int]() for _ in range(threads)]
        for front in reversed(roots):
            idle = loads.index(min(loads))
            loads[idle] += subtree[front]
            shares[idle].append(front)
        if serial + max(loads) < best[0]:
            best = (serial + max(loads), shares, sorted(trunk))
        trunk.append(roots.pop())
        serial += work[trunk[-1]]
        roots += children[trunk[-1]]
    branches = [np.concatenate([np.arange(first[top], top + 1) for top in share]) for share in best[1] if share]
    return branches, np.array(best[2], dtype=np.int64)


def _stack_updates(groups: list[Array], parent: Array, sizes: Array) -> tuple[Array, int]:
    """Place the update matrices on two stacks for each group, by the parity of depth, so that none is ever moved."""
    parents, size = parent.tolist(), sizes.tolist()
    parity = [0] * len(parents)
    for front in reversed(range(len(parents))):
        parity[front] = 0 if parents[front] < 0 else 1 - parity[parents[front]]
    offsets, used = np.zeros(len(parents), dtype=np.int64), 0
    for group in groups:
        tops, peaks, freed = [0, 0], [0, 0], [0] * (len(parents) + 1)
        for front in group.tolist():
            side = parity[front]
            offsets[front] = tops[side]
            tops[side] += size[front]
            peaks[side] = max(peaks[side], tops[side])
            tops[1 - side] -= freed[front]
            freed[parents[front]] += size[front]
        offsets[group] += used + peaks[0] * np.array(parity)[group]
        used += sum(peaks)
    return offsets, used
