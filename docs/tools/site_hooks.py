"""MkDocs hooks that make the site from the repository as it stands, so that pages read the same on GitHub."""

import html
import inspect
import json
import posixpath
import re
from importlib import import_module
from pathlib import Path
from typing import Any

import material
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page
from pydantic import BaseModel

import femcfs

ROOT = Path(__file__).parents[2]
_LINK = re.compile(r"(?<=\]\()(?![a-z]+:|#)([^)#\s]+)")
_CODE = {".py": "python", ".toml": "toml"}
_PACKAGES = ["femcfs", *(f"femcfs.{name}" for name in dir(femcfs) if inspect.ismodule(getattr(femcfs, name)))]
_STYLE = """
.md-grid { max-width: 72rem; }
.md-typeset img { max-height: 32rem; }
.md-typeset math { font-family: "Cambria Math", "STIX Two Math", "DejaVu Math TeX Gyre", "Noto Sans Math", math; }
.md-typeset mtd[columnalign="left"] { text-align: -webkit-left; }
.md-typeset mtd[columnalign="right"] { text-align: -webkit-right; }
.md-typeset div.arithmatex { margin: 0.7em 0; padding: 0.3em 0; overflow: auto hidden; }
.md-typeset td code { word-break: normal; }
.md-typeset table:not([class]) :is(th, td) { min-width: 0; padding: 0.5em 0.8em; }
.md-typeset pre > code { font-size: 0.72em; }
.doc-contents { margin-left: 1rem; }
"""


def on_config(config: MkDocsConfig) -> None:
    """Complete the navigation."""
    assert config.nav is not None
    sections = {title: pages for section in config.nav for title, pages in section.items()}
    listed = {page for pages in sections.values() for page in pages if isinstance(page, str)}
    for page in sorted(path.relative_to(ROOT / "docs").as_posix() for path in (ROOT / "docs").rglob("*.md")):
        if page not in listed:
            sections["Validation" if page.startswith("validation/") else "Using femcfs"].append(page)
    config.nav.append({"API reference": [{name: f"reference/{name}.md"} for name in _PACKAGES]})


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add the README, the reference, and whatever pages link to outside `docs/`."""

    def add(address: str, content: str | bytes) -> None:
        files.append(File.generated(config, address, content=content, inclusion=InclusionLevel.NOT_IN_NAV))

    waiting = ["README.md", *(f"docs/{page.src_uri}" for page in files.documentation_pages())]
    while waiting:
        path = waiting.pop()
        source, address = ROOT / path, _address(path)
        if not path.startswith("docs/") and address not in files.src_uris:
            add(address, _as_page(path) if source.suffix in _CODE else source.read_bytes())
        if source.suffix == ".md":
            targets = {_target(path, link) for link in _LINK.findall(source.read_text("utf-8"))}
            waiting += [each for each in targets if (ROOT / each).is_file() and _address(each) not in files.src_uris]
    for name in _PACKAGES:
        add(f"reference/{name}.md", _reference(name))
    add("assets/site.css", _STYLE)
    add("assets/iframe-worker.js", _search_worker())


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Turn links between files of the repository into links within the site."""
    address = page.file.src_uri
    if page.file.generated_by and not address.startswith(("index.md", "files/")):
        return markdown
    path = "README.md" if address == "index.md" else address[6:] if address.startswith("files/") else f"docs/{address}"
    folder = posixpath.dirname(address) or "."
    return _LINK.sub(lambda link: posixpath.relpath(_address(_target(path, link[0])), folder), markdown)


def on_page_content(content: str, **_: Any) -> str:
    """Set formulas as MathML, which browsers draw with no script."""

    def as_mathml(formula: re.Match[str]) -> str:
        latex = html.unescape(formula[3]).replace("{aligned}", "{align*}")  # The converter knows only the second.
        mathml = convert(latex, display="block" if formula[2] == "div" else "inline")
        return f"{formula[1]}{mathml}</{formula[2]}>"

    return re.sub(r'(<(div|span) class="arithmatex">)\\[(\[](.*?)\\[)\]]</\2>', as_mathml, content, flags=re.DOTALL)


def _target(path: str, link: str) -> str:
    return posixpath.normpath(posixpath.join(posixpath.dirname(path), link))


def _address(path: str) -> str:
    """Where a file of the repository lies in the site."""
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    return f"files/{path}" + (".md" if Path(path).suffix in _CODE else "")


def _as_page(path: str) -> str:
    return f"# {path}\n\n````{_CODE[Path(path).suffix]}\n{(ROOT / path).read_text('utf-8')}````\n"


def _reference(name: str) -> str:
    package = import_module(name)
    members = {each: getattr(package, each) for each in package.__all__}
    entries = [f"::: {name}.{each}{_keys(value)}" for each, value in members.items() if not inspect.ismodule(value)]
    return "\n\n".join([f"# {name}", inspect.getdoc(package) or "", *entries])


def _keys(value: object) -> str:
    """The arguments of a table of the case file, which has no signature to show."""
    if not (isinstance(value, type) and issubclass(value, BaseModel)):
        return ""
    keys = []
    for name, field in value.model_fields.items():
        is_plain = not (field.is_required() or field.default_factory or isinstance(field.default, BaseModel))
        keys.append(f"`{name}={field.default!r}`" if is_plain else f"`{name}`")
    return f"\n\n**Arguments of `{value.__name__}`:** {', '.join(keys)}"


def _search_worker() -> str:
    """Browsers refuse a worker from a file on disk, but take the same script as text."""
    script = next(Path(material.__file__).parent.glob("templates/assets/javascripts/workers/search.*.min.js"))
    return (
        f"const searchScript = new Blob([{json.dumps(script.read_text('utf-8'))}]);\n"
        "window.Worker = class extends Worker { constructor() { super(URL.createObjectURL(searchScript)); } };\n"
    )
