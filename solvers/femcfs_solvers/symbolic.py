"""The plan of a multifrontal factorisation: its fronts and their storage."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcfs_solvers.blocks import BLOCK, Array, BlockPattern, distinct
from femcfs_solvers.ordering import eliminate
from femcfs_solvers.schedule import Schedule, make_schedule
from femcfs_solvers.sharing import branches_and_trunk, factor_jobs
from femcfs_solvers.simd import LONGEST_REGISTER

AXES = 3
"""Each update matrix has room for so many more columns, and each panel for twice as many: see `balance`."""
_LEAST_TO_SHARE = 2e7
_PASSING, _FRONT = 24, 2000  # the costs of a block of an update matrix, and of one more front


class Fronts(NamedTuple):
    """Fronts in elimination order. Sizes and rows count blocks; offsets count numbers.

    Front f eliminates `pivots[f]` blocks. Its rows, pivots first, are `rows[row_start[f]:row_start[f + 1]]`, and
    `parent_rows` places the rest in the parent front, where `runs` of them from each one on lie in order. `entries`
    lists (matrix block, front row, front column, whether transposed) for each front from `entry_start`.
    """

    pivots: Array
    row_start: Array
    rows: Array
    parent_rows: Array
    runs: Array
    child_start: Array
    children: Array
    entry_start: Array
    entries: Array
    panel_offset: Array
    update_offset: Array


class Sweeps(NamedTuple):
    """The jobs of a solve: each branch forward, the trunk both ways, and each branch back.

    `fronts` lists the branches and then the trunk, each from its `start`. `rows` are those of `Fronts` in the pattern's
    own numbering. In `private_rows` each branch has its own copy of the `trunk_blocks`, after the vector's end.
    """

    fronts: Array
    start: Array
    rows: Array
    private_rows: Array
    trunk_blocks: Array
    schedule: Schedule


class Plan:
    """What factorisations on one pattern share.

    Threads factor by `jobs`. They solve by `branches`, which are lists of fronts, one for each thread, that do not
    depend on each other; `trunk` follows them.
    """

    def __init__(self, pattern: BlockPattern, threads: int = 1) -> None:
        self.pattern = pattern
        position, structure = eliminate(pattern)
        front_of_column, parent = _amalgamate(structure)
        count, blocks = len(parent), pattern.count
        pivots, order = np.bincount(front_of_column), np.argsort(front_of_column, kind="stable")
        renumbered = np.argsort(order)
        self.position = renumbered[position]
        front_of = np.repeat(np.arange(count), pivots)

        last_columns = structure[:, order[np.cumsum(pivots) - 1]].tocoo()
        keys = distinct(
            front_of * blocks + np.arange(blocks),
            last_columns.col.astype(np.int64) * blocks + renumbered[last_columns.row],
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
        work += 400.0 * heights**2  # Moving a front's entries, in flops.
        threads = threads if work.sum() >= _LEAST_TO_SHARE else 1
        # Columns are padded to whole registers, and the last may be overrun by one.
        width = LONGEST_REGISTER
        padded = (BLOCK * heights + width - 1) // width * width
        update_sizes = (BLOCK * below + AXES) * (padded - BLOCK * pivots // width * width) + width
        self.jobs = factor_jobs(parent, work, update_sizes, threads)
        self.largest_panel = int(((padded + width) * (BLOCK * pivots + 2 * AXES)).max()) + width
        self.branches, self.trunk = branches_and_trunk(parent, (heights + 4.0) * pivots + heights, threads)
        panel_offset = np.concatenate([[0], np.cumsum(BLOCK**2 * (heights * pivots - pivots * (pivots - 1) // 2))])
        self.widest = BLOCK * int(heights.max())
        parent_rows = row_in(np.maximum(parent[owner], 0), rows)
        self.fronts = Fronts(
            pivots,
            row_start,
            rows,
            parent_rows,
            _runs(parent_rows, owner),
            child_start,
            children,
            np.searchsorted(front[by_front], np.arange(count + 1)),
            entries,
            panel_offset,
            self.jobs.update_offsets[0],
        )

        self.sweeps = _sweeps(
            self.branches, self.trunk, np.argsort(self.position)[rows], owner, front_of[self.position]
        )


def _runs(places: Array, owner: Array) -> Array:
    """For each place, how many from it on count up by one and have the same owner."""
    ends = np.append(np.flatnonzero((np.diff(places) != 1) | (np.diff(owner) != 0)) + 1, len(places))
    return (np.repeat(ends, np.diff(ends, prepend=0)) - np.arange(len(places))).astype(np.int32)


def _sweeps(branches: list[Array], trunk: Array, rows: Array, owner: Array, front_of: Array) -> Sweeps:
    """`owner` is the front of each of `rows`, and `front_of` the one that eliminates each block."""
    is_on_trunk = np.isin(front_of, trunk)
    trunk_blocks, private_rows = np.flatnonzero(is_on_trunk), rows.copy()
    for index, branch in enumerate(branches):
        shared = is_on_trunk[rows] & np.isin(owner, branch)
        private_rows[shared] = len(front_of) + index * len(trunk_blocks) + np.searchsorted(trunk_blocks, rows[shared])
    each = np.arange(len(branches))
    schedule = make_schedule(
        np.concatenate([each, np.full_like(each, len(each)), 2 * len(each) - each]), np.tile(each, 3)
    )
    start = np.cumsum([0, *map(len, branches), len(trunk)])
    return Sweeps(np.concatenate([*branches, trunk]), start, rows, private_rows, trunk_blocks, schedule)


def _amalgamate(structure: sparse.csc_matrix) -> tuple[Array, Array]:
    """Each column's front, and each front's parent or -1. Fronts are in postorder.

    A child joins its parent when the zeros that this adds cost less than passing its update matrix up would.
    """
    count = structure.shape[0]
    rows_below = np.diff(structure.indptr) - 1
    next_rows = np.where(rows_below, structure.indices[np.minimum(structure.indptr[:-1] + 1, structure.nnz - 1)], count)
    below, above, members, has_joined = rows_below.tolist(), next_rows.tolist(), [1] * count, [False] * count
    for child in np.lexsort((-rows_below, next_rows))[: np.count_nonzero(rows_below)].tolist():
        height = members[above[child]] + below[above[child]]
        zeros = members[child] * (height - below[child])
        if zeros * (5 * (height + below[child]) + 120) <= _PASSING * below[child] ** 2 + _FRONT:
            members[above[child]] += members[child]
            has_joined[child] = True

    # A subtree's fronts take a range of numbers, whose last is its top's.
    fronts_within = [int(not joined) for joined in has_joined] + [0]
    for column in range(count):
        fronts_within[above[column]] += fronts_within[column]
    front, unused_below = [-1] * (count + 1), [0] * count + [fronts_within[count]]
    for column in reversed(range(count)):
        end = unused_below[above[column]]
        unused_below[above[column]] -= fronts_within[column]
        front[column] = front[above[column]] if has_joined[column] else end - 1
        unused_below[column] = end - (not has_joined[column])
    fronts, tops = np.array(front), ~np.array(has_joined)
    parent = np.empty(fronts_within[count], int)
    parent[fronts[:-1][tops]] = fronts[next_rows[tops]]
    return fronts[:-1], parent
