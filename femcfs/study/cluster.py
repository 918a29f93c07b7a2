"""Members solved on Dask distributed. Jobs and outcomes travel as messages, so no file system need be shared."""

import itertools
import threading
from concurrent.futures import CancelledError

from femcfs.errors import AnalysisError, InputError
from femcfs.study.journal import Record
from femcfs.study.workers import Jobs, Outcomes, Worker

CONNECT_SECONDS = 10
LEAST_QUEUE = 1000
_thread = threading.local()


def solve_remotely(job: str, timeout: float | None) -> Record:
    """Runs on a Dask worker; each of its threads keeps one solver process."""
    if not hasattr(_thread, "worker"):
        _thread.worker = Worker()
    return _thread.worker.solve(job, timeout)


def solve_on_cluster(jobs: Jobs, address: str, count: int | None, timeout: float | None) -> Outcomes:
    """At most `count` jobs are with the scheduler at a time; by default enough to keep any cluster busy."""
    from distributed import Client, KilledWorker, as_completed

    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}); give the address that `dask scheduler` prints."
        ) from error
    with client:
        running = as_completed(loop=client.loop)
        digests: dict[object, str] = {}

        def top_up() -> None:
            room = count or max(LEAST_QUEUE, 2 * sum(client.nthreads().values()))
            for digest, job in itertools.islice(jobs, max(0, room - len(digests))):
                future = client.submit(solve_remotely, job, timeout, pure=False)
                digests[future.key] = digest
                running.add(future)

        top_up()
        for future in running:
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = {"status": "crashed", "reason": "every Dask worker that took it died"}
            except (CancelledError, OSError) as error:
                raise AnalysisError(f"Lost the scheduler at {address} ({error}); run again to resume.") from error
            yield digests.pop(future.key), outcome
            top_up()
