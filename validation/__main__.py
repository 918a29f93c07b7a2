"""Find a study by name and run it."""

import argparse
import ast
import importlib
import os
import sys
from pathlib import Path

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


def main() -> int:
    known = studies()
    parser = argparse.ArgumentParser(
        prog="python -m validation",
        description="Reproduce a published study. A stopped run resumes where it left off.",
        epilog="studies:\n" + "\n".join(f"  {name:<18}{summary}" for name, summary in known.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("name", choices=known, metavar="NAME", type=lambda name: name.replace("_", "-"))
    parser.add_argument("--workers", type=count, default=0, metavar="N", help="processes (default: one per core)")
    parser.add_argument(
        "--limit", type=count, metavar="N", help="run at most N more rows; 0 rewrites the tables from what has run"
    )
    parser.add_argument("--only", default="", metavar="PATTERN", help="run only rows whose key matches, as in 'SC-*'")
    parser.add_argument("--fresh", action="store_true", help="compute rows again even if they have run")
    given = parser.parse_args()
    options = Options(given.workers or os.cpu_count() or 1, given.limit, given.only, given.fresh)
    importlib.import_module(f"validation.{given.name.replace('-', '_')}").main(options)
    return 0


if __name__ == "__main__":
    sys.exit(main())
