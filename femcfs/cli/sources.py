"""What `export` and `view` work on."""

from pathlib import Path

from femcfs.cli.terminal import warn
from femcfs.results.files import load_result
from femcfs.results.records import Result


def read_source(file: Path) -> Result:
    """A stored result, or the model of a case or a deck as a result without steps."""
    if file.suffix.lower() == ".inp":
        from femcfs.abaqus import load_deck

        deck = load_deck(file)
        warn(deck.warnings)
        return Result(deck.model)
    if file.suffix.lower() == ".toml":
        from femcfs.case import read_case
        from femcfs.runner import build_model

        return Result(build_model(read_case(file)))
    return load_result(file)
