"""The manual's figures are those of the committed tables."""

import re

import pytest

from validation.pages import DOCS, refreshed
from validation.summaries import TABLES

PAGES = {
    page: text for page in sorted(DOCS.rglob("*.md")) if "<!-- table: " in (text := page.read_text(encoding="utf-8"))
}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_is_up_to_date(page):
    assert PAGES[page] == refreshed(PAGES[page]), "Run python -m validation pages."


def test_each_table_stands_once_and_has_rows():
    names = re.findall(r"<!-- table: (\S+) -->", "".join(PAGES.values()))
    assert len(set(names)) == len(names) > 20
    assert all(len(TABLES[name]()) for name in names)
