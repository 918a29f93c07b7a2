import json
import subprocess
import sys
import tomllib

import pytest

import femcfs
from femcfs.cli import main

STUDY = 'base = "stub.toml"\n[grid]\n"holes.0.width" = [0.8, 1.2]\n'


def imported_by(*arguments, folder):
    command = [sys.executable, "-X", "importtime", "-m", "femcfs", *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    return done.stdout, {line.split("|")[-1].strip() for line in done.stderr.splitlines()}


def test_help_imports_no_numerical_library(tmp_path):
    output, modules = imported_by("--help", folder=tmp_path)
    assert "exit status" in output
    assert "argparse" in modules and not modules & {"numpy", "pydantic"}


def test_json_is_alone_on_standard_output_and_needs_no_plotting(case_file, result):
    output, modules = imported_by("run", case_file.name, "--json", "--threads", 1, folder=case_file.parent)
    summary = json.loads(output)
    assert "h5py" in modules and not modules & {"matplotlib", "pandas", "plotly", "dask", "gmsh", "pyvista", "meshio"}
    assert (summary["format"], summary["status"]) == (1, "completed")
    assert summary["model"]["elements"] == result.model.element_count
    buckle, static = summary["steps"]
    assert (buckle["kind"], len(buckle["factors"])) == ("buckle", 2)
    assert static["passed_peak"] and static["peak_load"] == max(static["load"])
    assert len(static["factor"]) == len(static["load"]) == len(static["displacement"])
    assert summary == femcfs.summarize(femcfs.load(case_file.with_suffix(".h5")))


def test_a_windows_file_in_an_awkward_folder_gives_a_summary_a_plot_and_a_report(case_file, result, cli):
    folder = case_file.parent / "mes études"
    folder.mkdir()
    (folder / "poteau n°1.v2.toml").write_text(case_file.read_text(), encoding="utf-16", newline="\r\n")
    status, output, _ = cli("run", folder / "poteau n°1.v2.toml", "--out", folder / "résultats", "--threads", 1)
    assert status == 0 and f"peak load {result.steps[-1].peak_load:.5g} kip" in output
    assert cli("report", folder / "résultats/poteau n°1.v2.h5")[0] == 0
    written = sorted(path.name for path in (folder / "résultats").iterdir())
    assert written == [f"poteau n°1.v2.{suffix}" for suffix in ("h5", "html", "png")]


def test_an_exported_deck_gives_the_same_factors(case_file, result, cli):
    case_file.write_text(
        case_file.read_text().replace("[collapse]", "").replace('[imperfections]\nlocal = "0.34t"', "")
    )
    deck = case_file.with_suffix(".inp")
    assert cli("export", case_file, deck)[0] == 0
    assert json.loads(cli("check", deck, "--json")[1])["model"]["elements"] == result.model.element_count
    status, output, _ = cli("run", deck, "--out", deck.parent, "--json", "--threads", 1)
    assert status == 0
    assert json.loads(output)["steps"][0]["factors"] == pytest.approx(result.steps[0].factors, rel=5e-3)


def test_a_failed_analysis_exits_3_and_claims_no_peak(tmp_path, cli):
    from shell_models import flat, force, hold

    from femcfs.model import Metal, StaticStep

    grid = flat(4.0, 1.0, 2, 1)
    overload = StaticStep(hold(grid.ids[0], "012345"), (force(grid.ids[-1, 1], [50.0]),), method="newton")
    femcfs.export(grid.model(0.1, Metal(29500.0, 0.3, ((50.0, 0.0),)), overload), tmp_path / "bar.inp")
    status, output, errors = cli("run", tmp_path / "bar.inp", "--out", tmp_path, "--json", "--threads", 1)
    summary = json.loads(output)
    assert (status, summary["status"], summary["steps"][0]["passed_peak"]) == (3, "failed", False)
    assert "stopped early" in errors
    assert femcfs.load(tmp_path / "bar.h5").steps[0].factor.tolist() == summary["steps"][0]["factor"]


def test_the_starter_is_one_stud_in_either_units(tmp_path, cli):
    strengths = {}
    for units in ("kip-in", "N-mm"):
        assert cli("new", tmp_path / units, "--units", units)[0] == 0
        status, output, errors = cli("check", tmp_path / f"{units}.toml")
        assert status == 0 and "elements" in output and "warning" not in errors
        strengths[units] = json.loads(cli("dsm", tmp_path / f"{units}.toml", "--json")[1])["strength"]
    assert strengths["N-mm"] == pytest.approx(4448.2 * strengths["kip-in"], rel=0.005)
    assert cli("new", tmp_path / "N-mm.toml")[0] == 2
    assert tomllib.loads((tmp_path / "N-mm.toml").read_text())["units"] == "N-mm"


def test_strip_and_dsm_print_what_their_json_holds(case_file, cli):
    curve = json.loads(cli("strip", case_file, "--json", "--plot", case_file.with_suffix(".svg"))[1])
    assert "Half-wavelength (in)" in case_file.with_suffix(".svg").read_text(encoding="utf-8")
    assert f"Minima: {curve['minima'][0][1]:.5g}" in cli("strip", case_file)[1]
    assert "<svg" in case_file.with_suffix(".svg").read_text()
    design = json.loads(cli("dsm", case_file, "--json")[1])
    assert f"Strength: {design['strength']:.5g}" in cli("dsm", case_file)[1]


def test_a_study_runs_and_reports(case_file, cli):
    study = case_file.with_name("widths.toml")
    study.write_text(STUDY)
    status, output, _ = cli("study", study, "--out", study.parent, "--workers", 1)
    assert status == 0 and "2 completed" in output
    narrow, wide = femcfs.load(study.with_suffix(".h5"))["peak_load"]
    assert wide < narrow
    assert cli("report", study.with_suffix(".h5"))[0] == 0
    page = study.with_suffix(".html").read_text()
    assert f"<td>{wide:.5g}</td>" in page and page.count("<svg") == 3


@pytest.mark.parametrize("command", ["run", "check", "strip", "dsm", "study", "report", "view"])
@pytest.mark.parametrize(
    "name", ["missing.toml", "missing.h5", "noise.toml", "noise.inp", "noise.h5", "noise.txt", "."]
)
def test_a_wrong_file_exits_2_with_a_message(tmp_path, cli, monkeypatch, command, name):
    monkeypatch.chdir(tmp_path)
    if name.startswith("noise"):
        (tmp_path / name).write_bytes(bytes(range(256)))
    status, output, errors = cli(command, name)
    assert (status, output) == (2, "") and errors.startswith("error: ")


def test_an_unwritable_folder_is_refused_before_solving(case_file, cli):
    status, _, errors = cli("run", case_file, "--out", case_file / "below a file")
    assert status == 2 and "solving" not in errors


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("rnu a.toml", "did you mean 'run'"), ("a.toml", "femcfs run a.toml"), ("run a.toml --threads 0", "1 or more")],
)
def test_a_wrong_command_line_exits_2_with_the_cure(capsys, arguments, message):
    with pytest.raises(SystemExit) as stop:
        main(arguments.split())
    assert stop.value.code == 2 and message in capsys.readouterr().err
