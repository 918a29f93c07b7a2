"""The order of elimination: that of least fill between cuts through the graph.

On a long member a cut is a cross-section. One saves a little work, and leaves two halves that threads can solve apart.
More only pay where the sections are large, as in joined members, and not always there.
"""

import numpy as np
from scipy import sparse

from femcfs_solvers.blocks import Array, BlockPattern
from femcfs_solvers.compiling import kernel
from femcfs_solvers.least_fill import least_fill_order

_FEWEST_TO_CUT = 500
_MOST_HALVINGS = 3
_DEAR = 40**2  # the mean square of the columns' heights, above which more cuts are tried


def eliminate(pattern: BlockPattern) -> tuple[Array, sparse.csc_matrix]:
    """Each block's place in the order, and the pattern of the factor."""
    count, is_link = pattern.count, pattern.rows != pattern.columns
    rows, columns = pattern.rows[is_link], pattern.columns[is_link]
    graph = sparse.csr_matrix((np.ones(len(rows), bool), (rows, columns)), (count, count))
    graph = graph + graph.T
    order = least_fill_order(graph, _stages(graph, 1))
    heights = _heights(graph, order)
    if heights @ heights > _DEAR * count:
        other = least_fill_order(graph, _stages(graph, _MOST_HALVINGS))
        other_heights = _heights(graph, other)
        if other_heights @ other_heights < heights @ heights:
            order, heights = other, other_heights
    starts, rows = np.concatenate([[0], np.cumsum(heights)]), np.empty(heights.sum(), np.int32)
    _fill_columns(graph, order, starts[:-1].copy(), rows)
    return np.argsort(order), sparse.csc_matrix((np.ones(len(rows), bool), rows, starts), (count, count))


def _stages(graph: sparse.csr_matrix, halvings: int) -> Array:
    """For each node, `halvings` if it lies on the first cut, one less on those through the two halves, and so on."""
    stages = np.zeros(graph.shape[0], np.int64)
    if halvings and len(stages) >= _FEWEST_TO_CUT:
        sides = _cut(graph)
        stages[sides == 0] = halvings
        for half in (sides < 0, sides > 0) if halvings > 1 else ():
            stages[half] = _stages(graph[half][:, half], halvings - 1)
    return stages


def _heights(graph: sparse.csr_matrix, order: Array) -> Array:
    """Of the factor's columns. The work of a factorisation goes as the sum of their squares."""
    heights = np.zeros(len(order), np.int64)
    _fill_columns(graph, order, heights, np.empty(0, np.int32))
    return heights


def _fill_columns(graph: sparse.csr_matrix, order: Array, ends: Array, rows: Array) -> None:
    neighbours = np.argsort(order)[graph.indices]
    _list_rows(graph.indptr.astype(np.int64), neighbours, order, np.full((2, len(order)), -1), ends, rows)


@kernel
def _list_rows(starts: Array, neighbours: Array, order: Array, tree: Array, ends: Array, rows: Array) -> None:
    """Append each row of the factor to its columns in `rows`, or if that is empty only move their `ends`.

    A row has entries on the way up the elimination tree from each of its earlier neighbours (Liu 1986). `tree` starts
    at -1, and holds each column's parent and last row.
    """
    for row in range(len(order)):
        for at in range(starts[order[row]] - 1, starts[order[row] + 1]):
            column = row if at < starts[order[row]] else neighbours[at]
            while column <= row and tree[1, column] != row:
                if len(rows):
                    rows[ends[column]] = row
                ends[column], tree[1, column] = ends[column] + 1, row
                if tree[0, column] <= column:
                    tree[0, column] = row
                column = tree[0, column]


@kernel
def _search(starts: Array, neighbours: Array, queue: Array, end: int, levels: Array) -> None:
    """Breadth first from the nodes `queue[:end]`, whose `levels` are 0 while all others are -1."""
    for done in range(len(queue)):
        if done == end:
            break
        node = queue[done]
        for at in range(starts[node], starts[node + 1]):
            if levels[neighbours[at]] < 0:
                levels[neighbours[at]], queue[end], end = levels[node] + 1, neighbours[at], end + 1


def _cut(graph: sparse.csr_matrix) -> Array:
    """Each node's side, -1 or 1, or 0 in a small set that parts the graph near its middle.

    That set is one level of a search from either end.
    """
    count, starts, columns = graph.shape[0], graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    rows = np.repeat(np.arange(count), np.diff(starts))

    def levels(sources: Array) -> Array:
        found = np.full(count, -1)
        found[sources] = 0
        _search(starts, columns, np.resize(sources, count), len(sources), found)
        return np.maximum(found, 0)

    ends = np.array([levels(np.array([count // 2])).argmax()])
    best = (np.inf, np.ones(count, int))
    for _ in range(2):
        level = levels(ends)
        is_border = np.zeros(count, bool)
        is_border[rows[level[columns] > level[rows]]] = True
        size = np.bincount(level[is_border], minlength=level.max() + 1)
        off_centre = (np.cumsum(np.bincount(level)) - size / 2) / count - 0.5
        cost = np.where((size > 0) & (abs(off_centre) < 0.25), size * (1 + 25 * off_centre**2), np.inf)
        if cost.min() < best[0]:
            sides = np.where(level > cost.argmin(), 1, -1)
            sides[is_border & (level == cost.argmin())] = 0
            best = (cost.min(), sides)
        ends = np.flatnonzero(level == level.max())
    return best[1]
