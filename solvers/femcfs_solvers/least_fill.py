"""Ordering a graph by approximate minimum mean fill (Rothberg and Eisenstat, SIAM J. Matrix Anal. Appl. 19, 1998).

Eliminating a node joins all its neighbours. The node then stands for that *clique* in their lists, which so never
grow. Nodes with the same list are merged into one of more *weight*. Degrees are bounded as Amestoy, Davis and Duff do
(the same journal, 17, 1996). A node with the degree d, of which c lies in its newest clique, would add about
(d^2 - c^2) / 2 entries to the factor. Next goes that for which this is least over the root of its weight, and of
equals the one that has waited longest.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from femcfs_solvers.blocks import Array
from femcfs_solvers.compiling import kernel, routine

_NONE = -1
_TIE = 0.01  # less than any true difference of scores
_LATER = 1e12  # added to a node's score for each stage
_FIRST_ROOM = 30  # members of cliques, for each node


class _Graph(NamedTuple):
    """Every array but `lists` and `members` has an entry for each node."""

    lists: Array  # of neighbours, each a node or a clique
    start: Array  # of a node's list in `lists`, or of a clique's in `members`
    end: Array
    members: Array
    weight: Array  # 0 unless it is still a node
    clique_weight: Array  # 0 unless it is a clique that no other has swallowed
    stage: Array
    outside: Array  # the weight of a clique's members, or of a node's neighbours, that are not in the newest clique
    touched: Array  # the last pivot to whose clique a node belonged, or that set a clique's `outside`
    follower: Array  # a ring of the nodes that have been merged
    checksum: Array  # of a list
    bucket: Array  # the latest node with each checksum
    earlier: Array  # and the one before that
    listed_by: Array  # marks the entries of one list, to compare it with others


class _Scores(NamedTuple):
    """A tournament: `winner[i]` is the better of the winners 2 i and 2 i + 1, and the nodes are the second half."""

    score: Array
    winner: Array


def least_fill_order(graph: sparse.csr_matrix, stage: Array) -> Array:
    """The nodes of a symmetric graph with no diagonal, in their order of elimination: by `stage`, then by fill."""
    count, room = graph.shape[0], _FIRST_ROOM
    order = np.empty(count, np.int64)
    while True:
        starts, nodes = graph.indptr.astype(np.int64), np.arange(count)
        zeros, blanks = np.zeros((3, count), np.int64), np.full((4, count), _NONE)
        state = _Graph(
            lists=graph.indices.astype(np.int64),
            start=starts[:-1].copy(),
            end=starts[1:].copy(),
            members=np.empty(room * count, np.int64),
            weight=np.ones(count, np.int64),
            clique_weight=zeros[0],
            stage=stage,
            outside=zeros[1],
            touched=blanks[0],
            follower=nodes.copy(),
            checksum=zeros[2],
            bucket=blanks[1],
            earlier=blanks[2],
            listed_by=blanks[3],
        )
        if _order(state, _Scores(np.full(count, np.inf), np.tile(nodes, 2)), order):
            return order
        room *= 4


@routine
def _set_score(scores: _Scores, node: int, value: float) -> None:
    score, winner = scores
    score[node], match = value, (len(score) + node) // 2
    while match:
        left, right = winner[2 * match], winner[2 * match + 1]
        winner[match] = left if score[left] <= score[right] else right
        match //= 2


@routine
def _add_member(graph: _Graph, pivot: int, node: int, end: int) -> int:
    if not graph.weight[node] or graph.touched[node] == pivot:
        return end
    graph.members[end], graph.touched[node] = node, pivot
    graph.clique_weight[pivot] += graph.weight[node]
    return end + 1


@routine
def _make_clique(graph: _Graph, pivot: int, start: int) -> int:
    """Of the pivot's neighbours and its cliques' members, from `start` in `members`; return where it ends."""
    graph.weight[pivot], end = 0, start
    for at in range(graph.start[pivot], graph.end[pivot]):
        neighbour = graph.lists[at]
        end = _add_member(graph, pivot, neighbour, end)
        if graph.clique_weight[neighbour]:
            graph.clique_weight[neighbour] = 0
            for inner in range(graph.start[neighbour], graph.end[neighbour]):
                end = _add_member(graph, pivot, graph.members[inner], end)
    graph.start[pivot], graph.end[pivot] = start, end
    return end


@routine
def _weigh_other_cliques(graph: _Graph, pivot: int, node: int) -> None:
    """Take a member of the pivot's clique out of the `outside` of its other ones."""
    for at in range(graph.start[node], graph.end[node]):
        clique = graph.lists[at]
        if graph.clique_weight[clique] and clique != pivot:
            if graph.touched[clique] != pivot:
                graph.touched[clique], graph.outside[clique] = pivot, graph.clique_weight[clique]
            graph.outside[clique] -= graph.weight[node]


@routine
def _shorten_list(graph: _Graph, pivot: int, node: int) -> None:
    """Put the pivot's clique in place of all that it covers, and sum what is left."""
    end, outside, checksum = graph.start[node], 0, 0
    for at in range(graph.start[node], graph.end[node]):
        neighbour = graph.lists[at]
        added = 0 if graph.touched[neighbour] == pivot else graph.weight[neighbour]
        if graph.clique_weight[neighbour] and neighbour != pivot:
            added = graph.outside[neighbour]
            if not added:
                graph.clique_weight[neighbour] = 0
        if added:
            graph.lists[end] = neighbour
            end, outside, checksum = end + 1, outside + added, checksum + neighbour
    graph.lists[end], graph.end[node] = pivot, end + 1
    graph.outside[node], graph.checksum[node] = outside, checksum % len(graph.bucket)


@routine
def _have_one_list(graph: _Graph, node: int, other: int) -> bool:
    mark = graph.touched[node] * len(graph.weight) + node
    if graph.end[node] - graph.start[node] != graph.end[other] - graph.start[other]:
        return False
    for at in range(graph.start[node], graph.end[node]):
        graph.listed_by[graph.lists[at]] = mark
    for at in range(graph.start[other], graph.end[other]):  # noqa: SIM110  (A kernel has no generators.)
        if graph.listed_by[graph.lists[at]] != mark:
            return False
    return True


@routine
def _merge_with_its_like(graph: _Graph, node: int) -> None:
    """Into an earlier member of the newest clique, or else leave it for the later ones to find."""
    other = graph.bucket[graph.checksum[node]]
    while other != _NONE:
        if graph.stage[node] == graph.stage[other] and _have_one_list(graph, node, other):
            graph.weight[other], graph.weight[node] = graph.weight[other] + graph.weight[node], 0
            graph.follower[other], graph.follower[node] = graph.follower[node], graph.follower[other]
            return
        other = graph.earlier[other]
    graph.earlier[node], graph.bucket[graph.checksum[node]] = graph.bucket[graph.checksum[node]], node


@routine
def _score(graph: _Graph, node: int, joined: int, outside: int) -> float:
    if not graph.weight[node]:
        return np.inf
    fill = (joined + outside) ** 2 - joined**2
    return fill / np.sqrt(graph.weight[node]) + _LATER * graph.stage[node]


@kernel
def _order(graph: _Graph, scores: _Scores, order: Array) -> bool:
    """Fill in `order`, unless the room for `members` runs out."""
    count, done, used = len(order), 0, 0
    for node in range(count):
        _set_score(scores, node, _score(graph, node, np.int64(0), graph.end[node] - graph.start[node]))
    while done < count:
        if used + count - done > len(graph.members):
            return False
        pivot = node = scores.winner[1]
        for _ in range(graph.weight[pivot]):
            order[done], done, node = node, done + 1, graph.follower[node]
        _set_score(scores, pivot, np.inf)
        first, used = used, _make_clique(graph, pivot, used)
        for at in range(first, used):
            _weigh_other_cliques(graph, pivot, graph.members[at])
        for at in range(first, used):
            _shorten_list(graph, pivot, graph.members[at])
            _merge_with_its_like(graph, graph.members[at])
        for at in range(first, used):
            node = graph.members[at]
            graph.bucket[graph.checksum[node]] = _NONE
            joined = graph.clique_weight[pivot] - graph.weight[node]
            _set_score(scores, node, _score(graph, node, joined, graph.outside[node]) + _TIE * done / count)
    return True
