"""How threads share a tree of fronts. Fronts are numbered in postorder, and a root's parent is -1."""

from typing import NamedTuple

import numpy as np

from femcfs_solvers.blocks import Array
from femcfs_solvers.schedule import Schedule, make_schedule

_JOBS_FOR_A_THREAD = 8


class Jobs(NamedTuple):
    """A job is a small subtree, or one front above those. Taking them as they come suits cores of unequal speed."""

    spans: Array  # (jobs, 2): the range of each one's fronts
    schedule: Schedule
    update_offsets: Array  # (threads, fronts): where a thread keeps or finds each update matrix
    update_size: int


def _subtrees(parent: Array, work: Array) -> tuple[list[list[int]], list[float], list[int]]:
    """Each front's children (then the roots), and the work and first front of its subtree."""
    subtree, first = work.tolist(), list(range(len(parent)))
    children: list[list[int]] = [[] for _ in range(len(parent) + 1)]
    for front, above in enumerate(parent.tolist()):
        children[above].append(front)
        if above >= 0:
            subtree[above] += subtree[front]
            first[above] = min(first[above], first[front])
    return children, subtree, first


def factor_jobs(parent: Array, work: Array, sizes: Array, threads: int) -> Jobs:
    """Jobs with the longest way to the root come first. `sizes` are those of the update matrices."""
    if threads == 1:
        offsets, size = _stack_updates(parent, sizes)
        return Jobs(
            np.array([[0, len(parent)]]), make_schedule(np.zeros(1, int), np.zeros(1, int)), offsets[None], size
        )
    children, subtree, first = _subtrees(parent, work)
    limit = work.sum() / (_JOBS_FOR_A_THREAD * threads)
    found, pending = [], [(root, 0.0) for root in children[-1]]
    while pending:
        top, way = pending.pop()
        is_whole = subtree[top] <= limit
        way += subtree[top] if is_whole else work[top]
        found.append((way, first[top] if is_whole else top, top + 1))
        pending += [] if is_whole else [(child, way) for child in children[top]]
    spans = np.array([span for _, *span in sorted(found, reverse=True)])
    tops = spans[:, 1] - 1

    # The update that a job leaves lies in a buffer that all can reach; those within it, on its thread's own stacks.
    job_of = np.full(len(parent) + 1, len(tops))
    job_of[tops] = np.arange(len(tops))
    readers = job_of[parent[tops]]
    buffers, room = _assign_buffers(readers, sizes[tops], 2 * threads)
    is_read = readers < len(tops)
    schedule = make_schedule(np.append(job_of[tops], readers[is_read]), np.append(buffers, buffers[is_read]))
    within = sizes.copy()
    within[tops] = 0
    stacked, stack_size = _stack_updates(parent, within)
    offsets = stacked + room.sum() + stack_size * np.arange(threads)[:, None]
    offsets[:, tops] = (np.cumsum(room) - room)[buffers]
    return Jobs(spans, schedule, offsets, int(room.sum()) + threads * stack_size)


def _assign_buffers(readers: Array, sizes: Array, lag: int) -> tuple[Array, Array]:
    """Each job's buffer, and each buffer's size. One is used again `lag` jobs after its reader, so few wait for it."""
    buffers, room, free_from = [], list[int](), list[int]()
    for job, (reader, size) in enumerate(zip(readers.tolist(), sizes.tolist(), strict=True)):
        free = [buffer for buffer, start in enumerate(free_from) if start <= job]
        if not free:
            free, room, free_from = [len(room)], [*room, 0], [*free_from, 0]
        _, buffer = min((abs(room[buffer] - size), buffer) for buffer in free)
        room[buffer], free_from[buffer] = max(room[buffer], size), reader + lag
        buffers.append(buffer)
    return np.array(buffers), np.array(room)


def _stack_updates(parent: Array, sizes: Array) -> tuple[Array, int]:
    """Place the update matrices on two stacks, by the parity of depth, so that none is ever moved."""
    parents, size = parent.tolist(), sizes.tolist()
    parity = [0] * len(parents)
    for front in reversed(range(len(parents))):
        parity[front] = 0 if parents[front] < 0 else 1 - parity[parents[front]]
    offsets, tops, peaks, freed = [], [0, 0], [0, 0], [0] * (len(parents) + 1)
    for front, side in enumerate(parity):
        offsets.append(tops[side])
        tops[side] += size[front]
        peaks[side] = max(peaks[side], tops[side])
        tops[1 - side] -= freed[front]
        freed[parents[front]] += size[front]
    return np.array(offsets) + peaks[0] * np.array(parity), sum(peaks)


def branches_and_trunk(parent: Array, work: Array, threads: int) -> tuple[list[Array], Array]:
    """Split the tree into a trunk and subtrees dealt out to the threads, for the shortest time in all."""
    count = len(parent)
    if threads == 1:
        return [np.arange(count)], np.arange(0)
    children, subtree, first = _subtrees(parent, work)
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
