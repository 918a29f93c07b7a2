"""The live progress line."""

import sys
import time
from collections.abc import Callable

from femcfs.cli.terminal import show_status, warn
from femcfs.model import Model
from femcfs.results.listener import Checkpoint, Listener
from femcfs.results.records import Increment

_SECONDS_BETWEEN_LOG_LINES = 5.0


class Progress(Listener):
    """Rewrites one line on a terminal; in a log, adds a line every few seconds."""

    def __init__(self) -> None:
        self.warned: set[str] = set()
        self._start = time.monotonic()
        self._next_line = self._start
        self._gauged: list[bool] = []

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def started(self, model: Model, dofs: int) -> None:
        self._gauged = [getattr(step, "gauge", None) is not None for step in model.steps]
        show_status(f"solving {model.element_count:,} elements, {dofs:,} freedoms")

    def message(self, text: str) -> None:
        show_status(text)

    def warning(self, text: str) -> None:
        if text not in self.warned:
            self.warned.add(text)
            warn([text])

    def increment(self, step: int, point: Increment, checkpoint: Callable[[], Checkpoint]) -> None:
        if not sys.stderr.isatty() and time.monotonic() < self._next_line:
            return
        self._next_line = time.monotonic() + _SECONDS_BETWEEN_LOG_LINES
        where = f"load {point.load:.5g}  displacement {point.displacement:.4g}"
        if not self._gauged[step]:
            where = f"factor {point.factor:.5g}"
        show_status(f"step {step + 1}  {where}  {point.method}  {point.iterations} iterations  {self.elapsed:.1f} s")
