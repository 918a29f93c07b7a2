"""Opening any file that femcfs wrote, and the case behind it."""

import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from femcfs.results.files import load_result, opened
from femcfs.results.records import Result

if TYPE_CHECKING:
    from femcfs.case import Case


def load(path: str | Path) -> Any:
    """The `Result` of a run, or a study as a pandas table with a row for each member."""
    with opened(path) as file:
        is_study = file.attrs.get("kind") == "study"
    if not is_study:
        return load_result(path)
    from femcfs.study import load_study

    return load_study(path, curves=True)


def case_of(result: Result) -> "Case":
    """The case that a result with a `source` was solved from."""
    from femcfs.case import parse_case

    return parse_case(tomllib.loads(result.source), result.notes.get("folder", "."))
