import re
import runpy
from pathlib import Path

import pytest

import femcfs

ROOT = Path(__file__).parents[2]
CASES = [path for path in sorted((ROOT / "examples").glob("*.toml")) if "\nbase =" not in path.read_text()]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


@pytest.mark.parametrize("path", CASES, ids=lambda path: path.stem)
def test_every_example_case_builds_without_warning(path):
    case = femcfs.read_case(path)
    assert femcfs.build_model(case).steps and not case.warnings


def test_the_script_gives_the_load_that_abaqus_did(capsys):
    runpy.run_path(str(ROOT / "examples/gauges.py"))
    thin, thick = (float(line.split()[2]) for line in capsys.readouterr().out.splitlines())
    assert thin == pytest.approx(3.605, rel=0.01) and thick > thin


def test_the_python_page_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.DOTALL):
        exec(block, names)
    assert names["collapse"].passed_peak
    assert {"curve.pdf", "peak.vtu", "report.html"} < {path.name for path in Path("results").iterdir()}


def test_links_in_the_manual_lead_somewhere():
    links = [(page, link) for page in PAGES for link in re.findall(r"\]\(([\w./-]+)[#)]", page.read_text("utf-8"))]
    assert links and [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


@pytest.mark.parametrize(
    ("name", "abaqus", "tolerance"),
    [
        ("stud_buckling", 3.605, 0.01),
        ("plate_bending", 21.25, 0.02),
        ("stud_collapse", 9.22, 0.06),
        ("joist_collapse", 24.4, 0.07),
    ],
)
def test_examples_agree_with_abaqus(name, abaqus, tolerance):
    last = femcfs.run(ROOT / "examples" / f"{name}.toml", threads=1).steps[-1]
    assert (last.peak_load if "collapse" in name else last.factors[0]) == pytest.approx(abaqus, rel=tolerance)
