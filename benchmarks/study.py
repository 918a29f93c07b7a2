"""A study's gain from a second worker, and the time and memory of its bookkeeping."""

import tempfile
import time
from pathlib import Path

import psutil

from femcfs.study import Progress, Study, run_study

STUD = Path(__file__).parents[1] / "examples" / "stud_collapse.toml"
SMALL_PLATE = {
    "units": "kip-in",
    "section": {"shape": "plate", "width": 4.0, "thickness": 0.04, "edges": ["simple", "simple"]},
    "member": {"length": 4.0, "ends": "pinned"},
    "load": {"edge_stress": [1.0, 1.0]},
    "mesh": {"size": 4.0},
    "buckling": {"modes": 1},
}


def wall_seconds(members: int, workers: int) -> float:
    study = Study(STUD, {"material.E": [29500.0 + index for index in range(members)]})
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        if not run_study(study, folder, workers).completed:
            raise RuntimeError("a member failed, so the timing means nothing")
        return time.perf_counter() - start


def throughput(members: int = 12) -> None:
    wall_seconds(1, 1)  # Fills the compiler's cache.
    one, two = wall_seconds(members, 1), wall_seconds(members, 2)
    print(f"{members} collapses: {one:.1f} s on one worker, {two:.1f} s on two, {one / two:.2f} times the throughput")


def bookkeeping(members: int = 10_000) -> None:
    """The driver's CPU time covers checking, dispatching, journalling and writing; the solves are in the workers."""
    study = Study(SMALL_PLATE, {"material.E": [29500.0 + index for index in range(members)]})
    memory = {}

    def watch(progress: Progress) -> None:
        if progress.done in (members // 10, members):
            memory[progress.done] = f"{psutil.Process().memory_info().rss / 2**20:.0f} MB"

    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        done = run_study(study, folder, progress=watch)
        each = (time.process_time() - start) / members
    print(f"{done.statuses}: {1000 * each:.2f} ms of bookkeeping each; driver's memory by members done: {memory}")


def main() -> None:
    throughput()
    bookkeeping()
