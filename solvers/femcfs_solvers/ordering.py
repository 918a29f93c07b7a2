"""The order of elimination: that of least fill on either side of one cut through the graph.

On a long member the cut is a cross-section. It leaves two halves that threads can solve apart.
"""

import numpy as np
from scipy import sparse

from femcfs_solvers.blocks import Array, BlockPattern
from femcfs_solvers.compiling import kernel
from femcfs_solvers.least_fill import least_fill_order

_FEWEST_TO_CUT = 500


def eliminate(pattern: BlockPattern) -> tuple[Array, sparse.csc_matrix]:
    """Each block's place in the order, and the pattern of the factor."""
    count, is_link = pattern.count, pattern.rows != pattern.columns
    rows, columns = pattern.rows[is_link], pattern.columns[is_link]
    graph = sparse.csr_matrix((np.ones(len(rows), bool), (rows, columns)), (count, count))
    graph = graph + graph.T
    is_cut = _cut(graph) if count >= _FEWEST_TO_CUT else np.zeros(count, bool)
    order = least_fill_order(graph, is_cut)
    place = np.argsort(order)
    return place, _factor_pattern(graph, order, place)


def _factor_pattern(graph: sparse.csr_matrix, order: Array, place: Array) -> sparse.csc_matrix:
    count = len(order)
    starts, neighbours = graph.indptr.astype(np.int64), place[graph.indices]
    ends, rows = np.zeros(count + 1, np.int64), np.empty(0, np.int32)
    _list_rows(starts, neighbours, order, np.full((2, count), -1), ends[1:], rows)
    column_starts = np.cumsum(ends)
    rows = np.empty(column_starts[-1], np.int32)
    _list_rows(starts, neighbours, order, np.full((2, count), -1), column_starts[:-1].copy(), rows)
    return sparse.csc_matrix((np.ones(len(rows), bool), rows, column_starts), (count, count))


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
    """Marks a small set of nodes that parts the graph near its middle: one level of a search from either end."""
    count, starts, columns = graph.shape[0], graph.indptr.astype(np.int64), graph.indices.astype(np.int64)
    rows = np.repeat(np.arange(count), np.diff(starts))

    def levels(sources: Array) -> Array:
        found = np.full(count, -1)
        found[sources] = 0
        _search(starts, columns, np.resize(sources, count), len(sources), found)
        return np.maximum(found, 0)

    ends = np.array([levels(np.array([count // 2])).argmax()])
    best = (np.inf, np.zeros(count, bool))
    for _ in range(2):
        level = levels(ends)
        is_border = np.zeros(count, bool)
        is_border[rows[level[columns] > level[rows]]] = True
        size = np.bincount(level[is_border], minlength=level.max() + 1)
        off_centre = (np.cumsum(np.bincount(level)) - size / 2) / count - 0.5
        cost = np.where((size > 0) & (abs(off_centre) < 0.25), size * (1 + 25 * off_centre**2), np.inf)
        if cost.min() < best[0]:
            best = (cost.min(), is_border & (level == cost.argmin()))
        ends = np.flatnonzero(level == level.max())
    return best[1]
