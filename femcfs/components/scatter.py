"""Kernels that add stiffness between nodes to a matrix on the unknowns.

A node moves by u_a = sum_i T_ai q_i, where the q_i are blocks of five unknowns: its own, or those that its constraints
lead to. So a stiffness K_ab between two nodes adds T_ai^T K_ab T_bj to block (i, j), and the transpose to block (j, i).
Each kernel returns how many blocks it could not find in the pattern.
"""

from typing import NamedTuple

from femcfs.arrays import Bools, Floats, Ints
from femcfs_solvers.blocks import BLOCK
from femcfs_solvers.compiling import kernel, routine


class NodeMaps(NamedTuple):
    """T, in compressed rows."""

    starts: Ints  # (nodes + 1,): where each node's entries begin
    blocks: Ints  # (entries,): i
    values: Floats  # (entries, 6, 5): T_ai
    is_plain: Bools  # (nodes,): the node's translations are the first three unknowns of its own block


class Target(NamedTuple):
    """The lower triangle of a matrix in compressed rows of blocks, and scratch for one pair of nodes."""

    starts: Ints  # (blocks of unknowns + 1,)
    columns: Ints  # (stored blocks,)
    matrix: Floats  # (stored blocks, 5, 5)
    pair: Floats  # (6, 6): K_ab
    product: Floats  # (6, 5): K_ab T_bj


@kernel
def set_rotation_axes(values: Floats, owners: Ints, triads: Floats) -> None:
    """In T, take each block's two rotations about the first two axes of its node's triad."""
    for entry in range(len(owners)):
        for i in range(3):
            values[entry, 3 + i, 3], values[entry, 3 + i, 4] = triads[owners[entry], 0, i], triads[owners[entry], 1, i]


@routine
def _find(target: Target, i: int, j: int) -> int:
    """Where block (i, j) or its transpose is stored, or -1. A row always ends with its diagonal block."""
    row, column = max(i, j), min(i, j)
    low, high = target.starts[row], target.starts[row + 1] - 1
    while low < high:
        middle = (low + high) // 2
        if target.columns[middle] < column:
            low = middle + 1
        else:
            high = middle
    return low if target.columns[low] == column else -1


@routine
def _add_translations(target: Target, a: int, b: int) -> int:
    """`_add_pair` for the translations of two plain nodes, whose T is the identity."""
    place = _find(target, a, b)
    if place < 0:
        return 1
    for p in range(3):
        for q in range(3):
            if a >= b:
                target.matrix[place, p, q] += target.pair[p, q]
            if a <= b:
                target.matrix[place, q, p] += target.pair[p, q]
    return 0


@routine
def _add_pair(maps: NodeMaps, target: Target, a: int, b: int, size: int) -> int:
    """Add `target.pair[:size, :size]` as K_ab, and its transpose as K_ba. Most of T is zero, and is skipped."""
    if size == 3 and maps.is_plain[a] and maps.is_plain[b]:
        return _add_translations(target, a, b)
    missing, product = 0, target.product
    for right in range(maps.starts[b], maps.starts[b + 1]):
        for p in range(size):
            for column in range(BLOCK):
                product[p, column] = 0.0
        for q in range(size):
            for column in range(BLOCK):
                share = maps.values[right, q, column]
                if share != 0.0:
                    for p in range(size):
                        product[p, column] += target.pair[p, q] * share
        for left in range(maps.starts[a], maps.starts[a + 1]):
            i, j = maps.blocks[left], maps.blocks[right]
            place = _find(target, i, j)
            if place < 0:
                missing += 1
                continue
            for p in range(size):
                for row in range(BLOCK):
                    share = maps.values[left, p, row]
                    if share != 0.0 and i >= j:
                        for column in range(BLOCK):
                            target.matrix[place, row, column] += share * product[p, column]
                    if share != 0.0 and i <= j:
                        for column in range(BLOCK):
                            target.matrix[place, column, row] += share * product[p, column]
    return missing


@kernel
def add_pairs(maps: NodeMaps, target: Target, rows: Ints, columns: Ints, stiffness: Floats) -> int:
    """Add the blocks (n, d, d) of one triangle of a symmetric matrix between the nodes `rows` and `columns`."""
    missing, size = 0, stiffness.shape[1]
    for n in range(len(rows)):
        share = 0.5 if rows[n] == columns[n] else 1.0
        for p in range(size):
            for q in range(size):
                target.pair[p, q] = share * stiffness[n, p, q]
        missing += _add_pair(maps, target, rows[n], columns[n], size)
    return missing


@kernel
def add_elements(maps: NodeMaps, target: Target, nodes: Ints, stiffness: Floats) -> int:
    """Add the symmetric part of `stiffness` (n, k d, k d) on `nodes` (n, k)."""
    missing, size = 0, stiffness.shape[1] // nodes.shape[1]
    for n in range(len(nodes)):
        for a in range(nodes.shape[1]):
            for b in range(a + 1):
                share = 0.25 if a == b else 0.5
                for p in range(size):
                    for q in range(size):
                        row, column = size * a + p, size * b + q
                        target.pair[p, q] = share * (stiffness[n, row, column] + stiffness[n, column, row])
                missing += _add_pair(maps, target, nodes[n, a], nodes[n, b], size)
    return missing


@routine
def _end_of_run(nodes: Ints, first: int) -> int:
    """The first row after `first` that lists other nodes."""
    for row in range(first + 1, len(nodes)):
        for a in range(nodes.shape[1]):
            if nodes[row, a] != nodes[first, a]:
                return row
    return len(nodes)


@kernel
def add_weighted(maps: NodeMaps, target: Target, nodes: Ints, weights: Floats, stiffness: Floats) -> int:
    """Add K_ab = w_a w_b C, from `nodes` and `weights` (n, k) and the symmetric `stiffness` C (n, 3, 3)."""
    missing = first = 0
    while first < len(nodes):
        end = _end_of_run(nodes, first)
        for a in range(nodes.shape[1]):
            for b in range(a + 1):
                xx = yy = zz = xy = xz = yz = used = 0.0
                for n in range(first, end):
                    share = weights[n, a] * weights[n, b] * (0.5 if a == b else 1.0)
                    used += abs(share)
                    xx, xy = xx + share * stiffness[n, 0, 0], xy + share * stiffness[n, 0, 1]
                    yy, xz = yy + share * stiffness[n, 1, 1], xz + share * stiffness[n, 0, 2]
                    zz, yz = zz + share * stiffness[n, 2, 2], yz + share * stiffness[n, 1, 2]
                if used != 0.0:
                    pair = target.pair
                    pair[0, 0], pair[0, 1], pair[0, 2] = xx, xy, xz
                    pair[1, 0], pair[1, 1], pair[1, 2] = xy, yy, yz
                    pair[2, 0], pair[2, 1], pair[2, 2] = xz, yz, zz
                    missing += _add_pair(maps, target, nodes[first, a], nodes[first, b], 3)
        first = end
    return missing


@kernel
def add_weighted_forces(total: Floats, nodes: Ints, weights: Floats, forces: Floats) -> None:
    """Add w_a f to `total` (nodes, 6), from `forces` f (n, 3)."""
    for n in range(len(nodes)):
        for a in range(nodes.shape[1]):
            for i in range(3):
                total[nodes[n, a], i] += weights[n, a] * forces[n, i]
