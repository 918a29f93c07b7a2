"""Jobs that threads take from one queue inside a kernel, each after the earlier jobs that write where it does.

So no thread idles while there is work, and every sum is made in the same order whichever thread makes it.
"""

import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numba import types
from scipy import sparse

from femcfs_solvers.blocks import Array
from femcfs_solvers.compiling import in_parallel, routine
from femcfs_solvers.simd import address, intrinsic

NO_JOB = -1
_PATIENCE = 20_000
"""Looks at a job that is not ready, before the thread leaves its core to the one that it waits for."""


class Schedule(NamedTuple):
    """Job j waits for `waits_for[start[j]:start[j + 1]]`. `progress` is 1 for each job done, then the next job."""

    start: Array
    waits_for: Array
    progress: Array


def make_schedule(jobs: Array, places: Array) -> Schedule:
    """Job `jobs[i]` writes to `places[i]`. Jobs are taken in the order of their numbers."""
    writes = sparse.csr_matrix((np.ones(len(jobs)), (jobs, places)))
    earlier = sparse.tril(writes @ writes.T, -1, format="csr")
    return Schedule(earlier.indptr.astype(np.int64), earlier.indices.astype(np.int64), np.zeros_like(earlier.indptr, np.int64))


def run_schedule(schedule: Schedule, function: Callable[..., None], calls: Sequence[tuple[Any, ...]]) -> None:
    """Do every job, on a thread for each of `calls`. The kernel `function` loops over `take_job` and `finish_job`."""
    progress = schedule.progress
    progress.fill(0)

    def work(*arguments: Any) -> None:
        function(*arguments)
        while progress[-1] < len(progress) - 1:
            time.sleep(0)
            function(*arguments)

    in_parallel(work, calls)


@intrinsic
def _observe(_: Any, array: Any, position: Any) -> Any:
    """An entry as other threads have left it, with all that they wrote before."""
    return array.dtype(array, position), lambda c, builder, *call: builder.load_atomic(address(c, builder, *call), "acquire", 8)


@intrinsic
def _advance(_: Any, array: Any, position: Any, expected: Any) -> Any:
    """Add one to an entry if it still is `expected`, and say whether it was."""

    def lower(context: Any, builder: Any, call: Any, values: Any) -> Any:
        old = context.cast(builder, values[2], call.args[2], types.int64)
        swap = builder.cmpxchg(address(context, builder, call, values), old, builder.add(old, old.type(1)), "seq_cst")
        return builder.extract_value(swap, 1)

    return types.boolean(array, position, expected), lower


@routine
def take_job(schedule: Schedule) -> int:
    """The next job, or NO_JOB if none is left or it is not ready soon."""
    count = len(schedule.start) - 1
    for _ in range(_PATIENCE):
        job = _observe(schedule.progress, count)
        if job == count:
            break
        unfinished = 0
        for index in range(schedule.start[job], schedule.start[job + 1]):
            unfinished += 1 - _observe(schedule.progress, schedule.waits_for[index])
        if not unfinished and _advance(schedule.progress, count, job):
            return job
    return NO_JOB


@routine
def finish_job(schedule: Schedule, job: int) -> None:
    _advance(schedule.progress, job, 0)
