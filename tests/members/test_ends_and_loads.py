import math

import numpy as np
import pytest
from member_cases import BLOCK, STUD, TUBE, TUBE_AREA, TUBE_I_MAJOR, TUBE_I_MINOR, E, case, euler, run

import femcfs
from femcfs.sections import build_profile, section_properties

MAJOR, MINOR = euler(TUBE_I_MAJOR), euler(TUBE_I_MINOR)
WEB = build_profile(case(TUBE).section, "kip-in").names[0]


def critical(**tables):
    return run(TUBE, **{"buckling": {}} | tables).steps[-1].factors[0]


def middle_movement(result):
    middle = np.isclose(result.model.coordinates[:, 0], 60.0)
    return result.steps[-1].increments[-1].displacements[middle, 1:3].mean(0)


@pytest.mark.parametrize(
    ("ends", "expected"),
    [
        ("pinned", MINOR),
        ("ball", MINOR),
        ("pinned-minor", MINOR),
        ("pinned-major", MAJOR),
        ("fixed", 4 * MINOR),
        ("platens", 4 * MINOR),
    ],
)
def test_ends_give_eulers_loads(ends, expected):
    assert critical(member={"ends": ends}) == pytest.approx(expected, rel=0.012)


@pytest.mark.parametrize(
    ("brace", "expected"),
    [({"at": [60.0]}, MAJOR), ({"at": [60.0], "hold": ["y", "z"]}, 4 * MINOR), ({}, MAJOR)],
)
def test_braces_shorten_the_buckle(brace, expected):
    assert critical(braces=[{"on": WEB} | brace]) == pytest.approx(expected, rel=0.012)


def test_a_spring_brace_follows_timoshenko():
    load = 1.5 * MINOR
    u = math.pi / 2 * math.sqrt(1.5)
    stiffness = 2 * load / (60.0 * (1 - math.tan(u) / u))
    assert critical(braces=[{"on": WEB, "at": [60.0], "stiffness": stiffness}]) == pytest.approx(load, rel=0.012)


@pytest.mark.parametrize("ends", ["pinned", "ball"])
def test_a_preload_uses_up_its_share(ends):
    found = critical(member={"ends": ends}, buckling={"preload": {"axial": 0.4 * MINOR}})
    assert found == pytest.approx(0.6 * MINOR, rel=0.01)


@pytest.mark.parametrize("ends", ["pinned", "ball"])
def test_biaxial_eccentricity_follows_the_secant_formula(ends):
    load, offset = 0.5 * MINOR, np.array([0.2, -0.1])
    result = run(TUBE, member={"ends": ends}, load={"eccentricity": offset.tolist()}, stages=[{"load": load}])
    expected = -offset * (1 / np.cos(np.pi / 2 * np.sqrt(load / np.array([MAJOR, MINOR]))) - 1)
    assert middle_movement(result) == pytest.approx(expected, rel=0.015)


@pytest.mark.parametrize("ends", ["pinned", "ball"])
def test_moments_bend_the_member_away_from_the_side_they_compress(ends):
    load = {"axial": 0.0, "moment_major": 2.0, "moment_minor": 1.0}
    result = run(TUBE, member={"ends": ends}, load=load, stages=[{"load": 0.02}])
    expected = -np.array([0.02 / TUBE_I_MAJOR, 0.01 / TUBE_I_MINOR]) * 120**2 / (8 * E)
    assert middle_movement(result) == pytest.approx(expected, rel=0.005)


def test_a_bow_grows_as_perry_found():
    result = run(TUBE, imperfections={"bow": "-L/1000"}, stages=[{"load": 0.5 * MINOR}])
    assert middle_movement(result) == pytest.approx([0, -0.12], abs=0.0015)


def test_the_curve_of_a_column_is_its_shortening():
    path = run(TUBE, load={"axial": 7.0}, stages=[{"load": 0.1}]).steps[0]
    assert (path.load[-1], path.displacement[-1]) == pytest.approx((0.1, 0.1 * 120 / (E * TUBE_AREA)), rel=0.002)


def test_end_forces_have_the_resultants_asked_for():
    given = case(STUD, section={"shape": "lipped-z"}, load={"moment_major": 3.0, "moment_minor": -2.0}, buckling={})
    model = femcfs.build_model(given)
    (load,) = model.steps[0].loads
    at_start = model.coordinates[load.nodes, 0] == 0
    arms = (
        model.coordinates[load.nodes[at_start], 1:]
        - section_properties(build_profile(given.section, "kip-in")).centroid
    )
    forces = load.values[at_start, 0]
    assert (forces.sum(), *(forces @ arms)) == pytest.approx((1.0, 3.0, -2.0))
    assert load.values.sum(0) == pytest.approx(0, abs=1e-9)


def test_a_thicker_wall_moves_the_centroid_and_the_load_with_it():
    result = run(TUBE, plates=[{"on": WEB, "thickness": 0.1}], stages=[{"load": 0.1}])
    assert result.steps[0].displacement[-1] == pytest.approx(0.1 * 120 / (E * (TUBE_AREA + 0.075)), rel=0.002)
    assert middle_movement(result) == pytest.approx(0, abs=1e-4)


@pytest.mark.parametrize(
    ("edges", "stress", "length", "k"),
    [
        (["simple", "simple"], [1.0, 1.0], 12.0, 4.0),
        (["fixed", "fixed"], [1.0, 1.0], 8.0, 6.97),
        (["free", "simple"], [1.0, 1.0], 40.0, 0.435),
        (["simple", "simple"], [-1.0, 1.0], 8.0, 23.9),
    ],
)
def test_plates_give_the_classical_coefficients(edges, stress, length, k):
    plate = {"section": {"shape": "plate", "width": 4.0, "thickness": 0.02, "edges": edges}, "units": "kip-in"}
    found = run(plate, member={"length": length}, load={"edge_stress": stress}, buckling={}).steps[0].factors[0]
    assert found == pytest.approx(k * math.pi**2 * E / (12 * 0.91) * (0.02 / 4) ** 2, rel=0.012)


@pytest.mark.parametrize(
    ("base", "tables", "words"),
    [
        (TUBE, {"member": {"ends": "fixed"}, "load": {"moment_major": 1.0}}, "do not turn about the major"),
        (TUBE, {"member": {"ends": "pinned-major"}, "load": {"eccentricity": 0.1}}, "do not turn about the minor"),
        (STUD, {"braces": [{"at": [30.0]}]}, "braces.0.at"),
        (STUD, {"braces": [{"on": "flange"}]}, "braces.0.on.*top-flange"),
        (STUD, {"plates": [{"on": "flange", "thickness": 0.1}]}, "plates.0.on"),
        (BLOCK, {"member": {"ends": "ball"}}, "member.ends"),
        (BLOCK, {"load": {"moment_minor": 1.0}}, "load.moment_minor"),
    ],
)
def test_what_cannot_act_is_refused(base, tables, words):
    with pytest.raises(femcfs.InputError, match=words):
        femcfs.build_model(case(base, **tables))


def test_an_inset_load_leaves_half_the_stress_off_the_ends():
    """Between the end and the inset row the tube carries half the force, so it shortens by P (L - inset) / EA."""
    result = run(TUBE, member={"load_inset": 20.0}, material={"fy": 50.0}, stages=[{"load": 0.01}])
    moves = result.steps[-1].increments[-1].displacements[:, 0]
    ends = [moves[result.model.node_sets[name]].mean() for name in ("start", "end")]
    assert ends[0] - ends[1] == pytest.approx(0.01 * 100.0 / (E * TUBE_AREA), rel=0.005)


@pytest.mark.parametrize("member", [{"load_inset": 31.0}, {"load_inset": 1.0, "ends": "fixed"}])
def test_an_impossible_inset_is_refused(member):
    with pytest.raises(femcfs.InputError, match="load_inset"):
        case(TUBE, member=member)


def test_a_long_studs_cluster_of_local_modes_is_the_same_however_many_are_asked_for():
    """Bracing leaves only local modes, of which a finite strip gives the lowest."""
    tables = {
        "member": {"length": 72.0},
        "mesh": {"size": 1.0},
        "braces": [{"hold": ["y", "z", "twist"], "at": [18.0, 36.0, 54.0]}],
    }
    one, five, fifty = (run(STUD, buckling={"modes": modes}, **tables).steps[0] for modes in (1, 5, 50))
    assert fifty.complete and len(fifty.factors) == 50
    assert [*one.factors, *five.factors] == pytest.approx(fifty.factors[[0, 0, 1, 2, 3, 4]], rel=1e-7)
    assert one.factors[0] == pytest.approx(femcfs.signature(case(STUD)).local.factor, rel=0.02)
