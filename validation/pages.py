"""Write the manual's tables from those in `results`, without computing anything."""

import re
from contextlib import suppress
from pathlib import Path

import pandas as pd

from validation.running import Options
from validation.summaries import TABLES

DOCS = Path(__file__).parents[1] / "docs"
_MARKED = re.compile(r"(<!-- table: (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)


def markdown(table: pd.DataFrame) -> str:
    lines = [list(table), ["---"] * table.shape[1], *table.fillna("").to_numpy()]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def refreshed(text: str) -> str:
    """A page with each marked table made anew. One whose study has not run stays as it is."""

    def table(marked: re.Match[str]) -> str:
        try:
            return f"{marked[1]}\n{markdown(TABLES[marked[2]]())}\n{marked[3]}"
        except FileNotFoundError:
            return marked[0]

    return _MARKED.sub(table, text)


def show_tables(study: str) -> None:
    """Print a study's tables, and bring the pages that hold them up to date."""
    names = [name for name in TABLES if name.partition("/")[0] == study]
    for name in names:
        with suppress(FileNotFoundError):
            print(f"\n{name}\n{TABLES[name]().fillna('').to_string(index=False)}")
    if names:
        main(Options())


def main(options: Options) -> None:
    for page in DOCS.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        if (new := refreshed(text)) != text:
            page.write_text(new, encoding="utf-8")
