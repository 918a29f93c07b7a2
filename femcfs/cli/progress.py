"""The live progress line."""

import time
from collections.abc import Callable

from femcfs.cli.terminal import StatusLine, show_status, warn
from femcfs.model import Model
from femcfs.results.listener import Checkpoint, Listener
from femcfs.results.records import Increment


class Progress(Listener):
    """Shows what the analysis is doing, and each warning once."""

    def __init__(self) -> None:
        self.warned: set[str] = set()
        self._start = time.monotonic()
        self._line = StatusLine()
        self._message = ""
        self._gauged: list[bool] = []

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    def started(self, model: Model, dofs: int) -> None:
        if not self._gauged:  # A case may solve its perfect model first.
            show_status(f"solving {model.element_count:,} elements, {dofs:,} freedoms")
        self._gauged = [getattr(step, "gauge", None) is not None for step in model.steps]

    def message(self, text: str) -> None:
        if text != self._message:
            show_status(text)
        self._message = text

    def warning(self, text: str) -> None:
        if text not in self.warned:
            self.warned.add(text)
            warn([text])

    def increment(self, step: int, point: Increment, checkpoint: Callable[[], Checkpoint]) -> None:
        where = f"load {point.load:.5g}  displacement {point.displacement:.4g}"
        if not self._gauged[step]:
            where = f"factor {point.factor:.5g}"
        effort = f"{point.method}  {point.iterations} iterations  {self.elapsed:.1f} s"
        self._line.show(f"step {step + 1}  {where}  {effort}")
