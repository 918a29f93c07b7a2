"""Published rows in, computed rows out: in parallel, resumably, and in an order that makes any start a fair sample."""

import csv
import hashlib
import json
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

DATA = Path(__file__).parent / "data"
RESULTS = Path(__file__).parent / "results"
RUNS = Path(__file__).parent / "runs"
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "NUMBA_NUM_THREADS", "RAYON_NUM_THREADS")

Row = dict[str, Any]
Compute = Callable[[Row], Row]


@dataclass(frozen=True)
class Options:
    """The command line's choices."""

    workers: int = 1
    limit: int | None = None
    only: str = ""
    fresh: bool = False


def read_rows(path: str | Path) -> list[Row]:
    """A CSV, by default under `data`: numbers as int or float, empty cells as None."""
    with (DATA / path).open(encoding="utf-8", newline="") as file:
        return [{name: _value(text) for name, text in row.items()} for row in csv.DictReader(file)]


def _value(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text or None


def run_rows(
    name: str, rows: Sequence[Row], compute: Compute, options: Options, key: str = "id", known: Sequence[Row] = ()
) -> "pd.DataFrame":
    """Apply `compute`, a module-level function returning a dict for JSON, to each row that has not run yet.

    Returns the rows that have run, in their given order, with what was computed, `cpu_seconds`, and `error`: empty, or
    the exception that `compute` raised. Rows with an error are tried again by the next run. `known` are results from
    elsewhere, such as a committed table, each with its `key`. Ctrl-C ends the run and returns what there is.
    """
    import pandas as pd

    by_key = {str(row[key]): row for row in rows}
    if len(by_key) < len(rows):
        raise ValueError(f"{name}: the column {key!r} does not tell the rows apart")
    journal = RUNS / f"{name}.jsonl"
    done = {str(row[key]): row for row in known} | _read_journal(journal)
    waiting = [
        label
        for label in sorted(by_key, key=lambda label: hashlib.sha256(label.encode()).digest())
        if fnmatchcase(label, options.only or "*") and (options.fresh or label not in done or done[label].get("error"))
    ][: options.limit]
    RUNS.mkdir(exist_ok=True)
    try:
        jobs = {label: by_key[label] for label in waiting}
        for number, (label, outcome) in enumerate(_outcomes(jobs, compute, options.workers), 1):
            # The leading newline closes any line that a kill cut short.
            with journal.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps([label, outcome], default=lambda value: value.tolist()))
            done[label] = outcome
            print(
                f"{name} {number}/{len(waiting)}: {label} {outcome['cpu_seconds']} s {outcome['error']}",
                file=sys.stderr,
                flush=True,
            )
    except KeyboardInterrupt:
        print("Stopped; the same command resumes.", file=sys.stderr)
    table = [
        row | done[label] | {"error": done[label].get("error") or ""} for label, row in by_key.items() if label in done
    ]
    print(f"{name}: {len(table)} of {len(rows)} rows have run, {sum(bool(row['error']) for row in table)} with errors")
    if not table:
        raise SystemExit(0)
    return pd.DataFrame(table)


def _read_journal(path: Path) -> dict[str, Row]:
    done = {}
    for line in path.read_text(encoding="utf-8").splitlines() if path.exists() else ():
        try:
            label, outcome = json.loads(line)
        except ValueError:
            continue
        done[label] = outcome
    return done


def _attempt(compute: Compute, row: Row) -> Row:
    start = time.process_time()
    try:
        outcome = compute(row) | {"error": ""}
    except Exception as error:  # One bad row must not end a run of hours.
        outcome = {"error": f"{type(error).__name__}: {error}"}
    return outcome | {"cpu_seconds": round(time.process_time() - start, 2)}


def _outcomes(jobs: dict[str, Row], compute: Compute, workers: int) -> Iterator[tuple[str, Row]]:
    """Always in child processes that ignore Ctrl-C, so that an interrupted analysis is never taken for a result."""
    if not jobs:
        return
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    pool = ProcessPoolExecutor(
        min(workers, len(jobs)), multiprocessing.get_context("spawn"), signal.signal, (signal.SIGINT, signal.SIG_IGN)
    )
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        futures = {pool.submit(_attempt, compute, row): label for label, row in jobs.items()}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        signal.signal(signal.SIGTERM, previous)
        for child in multiprocessing.active_children():
            child.terminate()
        pool.shutdown(cancel_futures=True)
