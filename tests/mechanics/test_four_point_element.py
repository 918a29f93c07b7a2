"""The nine-node element with four points passes the tests of the one with nine."""

import element_trials as trials
import numpy as np
import pytest
import shell_models
from mechanics import test_element, test_every_element

import femcfs
from femcfs.model import ShellBlock


@pytest.fixture(autouse=True)
def four_points(monkeypatch):
    for module in (shell_models, test_element):
        monkeypatch.setattr(module, "ShellBlock", lambda *given, **more: ShellBlock(*given, **more, reduced=True))


def test_it_has_four_points_and_no_hourglass_mode():
    model = shell_models.Grid(test_element.warped, 1, 1, "quad9").model(0.05, shell_models.STEEL)
    assert femcfs.analysis.Structure(model, 1).shells.groups[0].areas.shape == (1, 4)
    for surface in (test_element.warped, lambda u, v: (u, v, 0)):
        test_element.test_exactly_six_motions_cost_no_energy("quad9", surface)


@pytest.mark.parametrize("bending", [False, True])
def test_patch(bending):
    test_element.test_patch("quad9", bending)


def test_finite_rotations():
    test_element.test_tangent_matches_differences_when_yielded_rotated_folded_and_linked("quad9", 0.6)
    test_element.test_channel_with_rigid_ends_turns_a_right_angle_free_of_stress("quad9")
    test_element.test_cycling_or_flipping_an_elements_nodes_changes_no_stress()


@pytest.mark.parametrize("pattern", [pattern for kind, pattern in test_every_element.MESHES if kind == "quad9"])
def test_published_benchmarks(pattern):
    for trial, m, n in test_every_element.BENCHMARKS:
        assert trial(m, n, "quad9", pattern) == pytest.approx(1, abs=0.02), trial.__name__
    assert trials.buckled_plate(12, 12, "quad9", pattern, 10_000) == pytest.approx(1, abs=0.012)


def test_a_stocky_stub_is_squashed_and_its_result_reopens(tmp_path):
    case = {
        "units": "N-mm",
        "section": {"shape": "box", "depth": 40.0, "flange": 40.0, "thickness": 3.0, "inside_radius": 3.0},
        "member": {"length": 60.0, "ends": "platens"},
        "material": {"fy": 350.0},
        "imperfections": {"local": "0.01t"},
        "load": {"axial": 1.0},
        "mesh": {"integration": "reduced"},
        "collapse": {},
    }
    femcfs.run(femcfs.parse_case(case), tmp_path)
    result = femcfs.load(tmp_path / "result.h5")
    area = 3.0 * (4 * 28.0 + 2 * np.pi * 4.5)
    assert result.model.shells[0].reduced
    assert result.steps[0].peak_load == pytest.approx(350.0 * area, rel=0.02)
    assert np.nanmedian(femcfs.field_values(result, "S11")) == pytest.approx(-350.0, rel=0.1)
