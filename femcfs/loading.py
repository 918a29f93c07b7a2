"""Opening any file that femcfs wrote."""

from pathlib import Path
from typing import Any

from femcfs.results.files import load_result, opened


def load(path: str | Path) -> Any:
    """The `Result` of a run, or a study as a pandas table with a row for each member."""
    with opened(path) as file:
        is_study = file.attrs.get("kind") == "study"
    if not is_study:
        return load_result(path)
    from femcfs.study import load_study

    return load_study(path, curves=True)
