"""How many cores femcfs may use, and keeping BLAS's threads off them."""

import math
import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

BLAS_THREADS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
"""The variables that a BLAS reads as it is loaded."""
_MOST_BY_DEFAULT = 8
_SCHEDULERS = (
    ("SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"),
    ("NCPUS", "PBS_NUM_PPN"),
    ("LSB_DJOB_NUMPROC",),
    ("NSLOTS",),
)
"""The variables in which Slurm, PBS, LSF and Grid Engine grant cores; for each, the first that is set counts."""


def granted_cores() -> int:
    """The cores that this process may keep busy: the fewest that its affinity, its container or a scheduler allows."""
    affinity = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    grants = [next(filter(None, map(_count_in, names)), affinity) for names in _SCHEDULERS]
    return min(affinity, *grants, *container_quotas(Path("/")))


def default_threads() -> int:
    """OMP_NUM_THREADS, or else eight, but no more than the granted cores."""
    return min(_count_in("OMP_NUM_THREADS") or _MOST_BY_DEFAULT, granted_cores())


def _count_in(variable: str) -> int:
    """The whole number in an environment variable, or 0. OpenMP allows a list, whose first entry counts."""
    text = os.environ.get(variable, "").partition(",")[0].strip()
    return int(text) if text.isdecimal() else 0


def container_quotas(root: Path) -> list[int]:
    """The CPU quotas, in whole cores, of this process's control groups and of those above them, under `root`."""
    try:
        memberships = [line.split(":", 2) for line in (root / "proc/self/cgroup").read_text().splitlines()]
    except OSError:
        return []
    quotas = []
    for _, controllers, group in memberships:
        # Version 2 names no controller and keeps both numbers in one file.
        files = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        path = Path(group.lstrip("/"))
        for folder in (path, *path.parents):
            with suppress(OSError, ValueError):  # No such file, or "max".
                text = " ".join((root / "sys/fs/cgroup" / controllers / folder / name).read_text() for name in files)
                quota, period = map(int, text.split())
                if quota > 0:
                    quotas.append(max(1, math.floor(quota / period)))
    return quotas


@cache
def _libraries() -> Any:
    """Only those that are loaded can be found. SciPy brings a second BLAS, which may be left to start on one thread."""
    from threadpoolctl import ThreadpoolController

    import_module("numpy" if all(os.environ.get(name) == "1" for name in BLAS_THREADS) else "scipy.linalg")
    return ThreadpoolController()


class _Limit:
    """BLAS's thread count belongs to the process, so the first to come lowers it and the last to leave restores it."""

    lock = threading.Lock()
    holders = 0
    undo = ExitStack()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """A context, or a decorator, within which BLAS and LAPACK run on the calling thread alone.

    Our dense matrices are small. BLAS's threads gain nothing on them, and beside other work they spin while they wait
    for each other, which makes a finite strip analysis ten times slower.
    """
    with _Limit.lock:
        if not _Limit.holders:
            _Limit.undo.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _Limit.holders += 1
    try:
        yield
    finally:
        with _Limit.lock:
            _Limit.holders -= 1
            if not _Limit.holders:
                _Limit.undo.close()
