"""The order of elimination: minimum degree on either side of one cut through the graph.

On a long member the cut is a cross-section. It saves about a tenth of the work and leaves two halves that threads can
solve apart; further cuts gain nothing.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.sparse.linalg import splu

from femcfs_solvers.blocks import Array, BlockPattern

_FEWEST_TO_CUT = 500
_MOST_ANCHORS = 300


def eliminate(pattern: BlockPattern) -> tuple[Array, sparse.csc_matrix]:
    """Each block's place in the order, and the pattern of the factor.

    SuperLU gives both by factoring the graph's Laplacian, whose entries never cancel. Its minimum degree order takes no
    constraints, so the cut is kept for last by joining it to a clique of extra nodes.
    """
    count = pattern.count
    graph = sparse.csr_matrix((np.ones(len(pattern.rows)), (pattern.rows, pattern.columns)), (count, count))
    graph = graph + graph.T
    cut = _cut(graph) if count >= _FEWEST_TO_CUT else np.arange(0)
    if anchors := min(3 * len(cut), _MOST_ANCHORS):
        joins = sparse.csr_matrix(np.isin(np.arange(count), cut)[:, None]) @ sparse.csr_matrix(np.ones((1, anchors)))
        graph = sparse.bmat([[graph, joins], [joins.T, np.ones((anchors, anchors))]])
    laplacian = (sparse.diags(np.ravel(graph.sum(0)) + 1e-9) - graph).tocsc()
    factor = splu(laplacian, "MMD_AT_PLUS_A", 0.0, relax=1, panel_size=4, options={"SymmetricMode": True})
    places = np.sort(factor.perm_c[:count])
    structure = factor.L[:, places][places]
    structure.sort_indices()
    return np.searchsorted(places, factor.perm_c[:count]), structure


def _cut(graph: sparse.csr_matrix) -> Array:
    """A small set of nodes that parts the graph near its middle: one level of a search from either end."""
    rows, columns = graph.nonzero()

    def levels(sources: Array) -> Array:
        distance = dijkstra(graph, unweighted=True, indices=sources, min_only=True)
        return np.where(np.isfinite(distance), distance, 0).astype(int)

    ends = np.array([levels(np.array([graph.shape[0] // 2])).argmax()])
    best = (np.inf, np.arange(0))
    for _ in range(2):
        level = levels(ends)
        is_border = np.zeros(len(level), bool)
        is_border[rows[level[columns] > level[rows]]] = True
        size = np.bincount(level[is_border], minlength=level.max() + 1)
        off_centre = (np.cumsum(np.bincount(level)) - size / 2) / len(level) - 0.5
        cost = np.where((size > 0) & (abs(off_centre) < 0.25), size * (1 + 25 * off_centre**2), np.inf)
        if cost.min() < best[0]:
            best = (cost.min(), np.flatnonzero(is_border & (level == cost.argmin())))
        ends = np.flatnonzero(level == level.max())
    return best[1]
