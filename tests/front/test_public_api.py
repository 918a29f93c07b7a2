"""What users' scripts and stored files rely on. Names and trailing parameters may be added."""

import inspect
from pathlib import Path

import pytest

import femcfs

DATA = Path(__file__).parent / "data"
FUNCTIONS = {
    "build_model": "case",
    "direct_strength": "case shell method",
    "effective_width": "result part stress",
    "export": "source target step frame field scale element perfect",
    "load": "path",
    "load_study": "path curves",
    "nominal_strength": "kind yield_gross yield_net local distortional global_ method",
    "parse_case": "tables folder",
    "plot_path": "result",
    "plot_signature": "curve shell length_unit",
    "read_case": "path",
    "read_cufsm": "path",
    "read_deck": "path",
    "read_study": "path",
    "run": "source out threads listeners resume",
    "run_study": "study out workers scheduler retry progress",
    "save": "result path",
    "signature": "source half_wavelengths",
    "simplified_buckling": "case",
    "solve": "model listeners threads resume",
    "summarize": "result",
    "view": "result step frame field scale",
    "write_deck": "model path element perfect",
    "write_report": "result path title",
}
CLASSES = {
    "AnalysisError": "",
    "InputError": "",
    "Case": "units section member holes braces material imperfections residual_stress load mesh buckling collapse",
    "Model": "coordinates shells steps springs equations rigid_links node_sets units",
    "Result": "model steps status warnings dofs source",
    "BuckleResult": "factors modes complete critical critical_modes identities",
    "StaticResult": "increments factor load displacement history passed_peak peak_load peak_increment failure peak",
    "Listener": "started message warning increment step_finished",
    "Study": "base grid table",
    "PlainChannel": "web flange thickness fy E",
}


def test_every_public_name_is_pinned():
    assert set(femcfs.__all__) == {*FUNCTIONS, *CLASSES}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_keep_their_parameters(name):
    pinned = FUNCTIONS[name].split()
    assert list(inspect.signature(getattr(femcfs, name)).parameters)[: len(pinned)] == pinned


@pytest.mark.parametrize("name", CLASSES)
def test_classes_keep_their_members(name):
    kind = getattr(femcfs, name)
    assert inspect.isclass(kind)
    assert set(CLASSES[name].split()) <= {*dir(kind), *inspect.get_annotations(kind)}


def test_a_result_of_format_1_opens_and_exports(tmp_path):
    result = femcfs.load(DATA / "format1_result.h5")
    buckling, collapse = result.steps
    assert (result.status, result.model.units, result.model.element_count) == ("completed", "kip-in", 12)
    assert buckling.factors[0] == pytest.approx(0.9607124) and collapse.peak_load == pytest.approx(1.3202139)
    assert collapse.peak.stress[0].shape == (12, 9, 5, 3)
    femcfs.export(result, tmp_path / "again.inp")
    assert femcfs.read_deck(tmp_path / "again.inp").element_count == 12


def test_a_study_of_format_1_opens():
    study = femcfs.load(DATA / "format1_study.h5")
    assert study["section.thickness"].tolist() == [0.03, 0.04] and set(study["status"]) == {"completed"}
    assert study["peak_load"].tolist() == pytest.approx([1.3202139, 2.2671123])
    assert study["peak_load"].tolist() == [load.max() for load in study["load"]]
