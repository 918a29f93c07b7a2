"""Exit statuses and the two output streams."""

import json
import math
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, redirect_stdout
from typing import Any

DONE = 0
BAD_INPUT = 2
STOPPED_EARLY = 3

_ERASE_LINE = "\r\x1b[K"


def tell(text: str) -> None:
    """A line on standard error, in place of any progress line."""
    print((_ERASE_LINE if sys.stderr.isatty() else "") + text, file=sys.stderr, flush=True)


def show_status(text: str) -> None:
    """A line that the next one overwrites on a terminal."""
    if sys.stderr.isatty():
        from shutil import get_terminal_size

        print(_ERASE_LINE + text[: get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)
    elif text:
        tell(text)


def warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        tell(f"warning: {text}")


@contextmanager
def working() -> Iterator[None]:
    """Keep libraries' chatter off standard output, and clear the progress line afterwards."""
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        show_status("")


def print_json(value: dict[str, Any]) -> None:
    print(json.dumps(_plain(value)))


def _plain(value: Any) -> Any:
    """JSON has no arrays of numpy's and no NaN."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
