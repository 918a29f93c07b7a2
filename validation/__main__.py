"""Find a study by name and run it."""

import argparse
import ast
import importlib
import sys
from pathlib import Path

from femcfs.errors import InputError
from femcfs.threads import granted_cores
from validation.pages import show_tables
from validation.running import Options


def studies() -> dict[str, str]:
    """The name and summary of each module that has a `main`, read without importing it."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("[a-z]*.py")):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in tree.body):
            found[path.stem.replace("_", "-")] = (ast.get_docstring(tree) or "").partition("\n")[0]
    return found


def count(text: str) -> int:
    if int(text) < 0:
        raise ValueError(text)
    return int(text)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="python -m validation", description="Reproduce a published study. A stopped run resumes where it left off."
    )
    arguments = sys.argv[1:] if arguments is None else arguments
    chosen = arguments[0].replace("_", "-") if arguments else ""
    commands = parser.add_subparsers(title="studies", metavar="NAME", required=True)
    for name, summary in studies().items():
        command = commands.add_parser(name, help=summary.replace("%", "%%"), description=summary)
        if name == chosen:
            study = importlib.import_module(f"validation.{name.replace('-', '_')}")
            _add_common_arguments(command)
            if hasattr(study, "add_arguments"):
                study.add_arguments(command)
    given = parser.parse_args([chosen, *arguments[1:]] if arguments else [])
    workers = given.workers or granted_cores()
    try:
        study.main(Options(workers, given.limit, given.only, given.fresh, given.any_code, given))
        show_tables(chosen)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


def _add_common_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=count, default=0, metavar="N", help="processes (default: one per core)")
    parser.add_argument(
        "--limit", type=count, metavar="N", help="run at most N more rows; 0 rewrites the tables from what has run"
    )
    parser.add_argument("--only", default="", metavar="PATTERN", help="run only rows whose key matches, as in 'SC-*'")
    parser.add_argument("--fresh", action="store_true", help="compute rows again even if they have run")
    parser.add_argument("--any-code", action="store_true", help="keep rows that other versions of the code computed")


if __name__ == "__main__":
    sys.exit(main())
