"""Rigs against beam theory."""

import math
from dataclasses import replace

import numpy as np
import pytest

import femcfs
from femcfs.results.curve import curve_of
from femcfs.sections import build_profile, section_properties

E, LENGTH = 200e3, 3000.0
SECTION = {"shape": "plain-c", "depth": 60.0, "flange": 30.0, "thickness": 3.0}
SIMPLE = [{"at": [0.0, LENGTH]}, {"at": [0.0], "hold": ["x"]}]
UNTWISTED = [{"on": on, "hold": ["z"]} for on in ("top-flange", "bottom-flange")]
BACK_TO_BACK = [{"offset": [0.0, 1.5]}, {"offset": [0.0, -1.5], "mirror": True}]


def case(ends="free", **tables):
    base = {
        "units": "N-mm",
        "section": SECTION,
        "member": {"length": LENGTH, "ends": ends},
        "material": {"E": E, "fy": 1e3},
        "mesh": {"size": 30.0, "along": 150.0},
    }
    return femcfs.parse_case(base | ({} if "buckling" in tables else {"collapse": {}}) | tables)


def deflect(**tables):
    """The linear response to the reference load."""
    model = femcfs.build_model(case(**tables))
    step = replace(model.steps[-1], nlgeom=False, method="newton", end_factor=1.0, stop_at=None, first_increment=1.0)
    return model, femcfs.solve(replace(model, steps=(step,))).steps[0].increments[-1]


def sag(freedom=1, x=LENGTH / 2, **tables):
    model, point = deflect(**tables)
    nodes = np.unique(np.concatenate([block.nodes.ravel() for block in model.shells]))
    at = nodes[np.isclose(model.coordinates[nodes, 0], x) & (np.abs(model.coordinates[nodes, 2]) < 4)]
    return point.displacements[at, freedom].mean()


def critical(**tables):
    return femcfs.run(case(ends="pinned", load={"axial": 1.0}, buckling={"modes": 1}, **tables)).steps[0].factors[0]


@pytest.fixture(scope="module")
def section():
    return section_properties(build_profile(femcfs.case.Section(**SECTION), "N-mm"))


def test_a_central_load(section):
    loads = [{"at": [LENGTH / 2], "force": [0, -100.0, 0]}]
    assert sag(supports=SIMPLE, loads=loads, braces=UNTWISTED) == pytest.approx(
        -100 * LENGTH**3 / (48 * E * section.I_major), rel=0.01
    )


@pytest.mark.parametrize("where", [{}, {"offset": 7.0}])
def test_a_line_load_and_its_curve(section, where):
    tables = {"supports": SIMPLE, "loads": [{"over": [0.0, LENGTH], "force": [0, -0.1, 0]} | where]}
    assert sag(**tables, braces=UNTWISTED) == pytest.approx(-0.5 * LENGTH**4 / (384 * E * section.I_major), rel=0.01)
    assert deflect(**tables)[1].load == pytest.approx(0.1 * LENGTH, rel=1e-4)


def test_a_cantilever_loaded_between_nodes(section):
    supports = [{"at": [0.0], "hold": ["x", "y", "z"], "clamped": True}]
    loads = [{"at": [2020.0], "offset": 4.0, "force": [0, -10.0, 0]}]
    expected = -10 * 2020**2 * (3 * LENGTH - 2020) / (6 * E * section.I_major)
    assert sag(x=LENGTH, supports=supports, braces=UNTWISTED, loads=loads) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("where", [{}, {"on": "web", "offset": 0.0}])
def test_two_spans(section, where):
    supports = [*SIMPLE, {"at": [LENGTH / 2], "hold": ["y"]} | where]
    found = sag(
        x=LENGTH / 4, supports=supports, braces=UNTWISTED, loads=[{"over": [0.0, LENGTH], "force": [0, -0.1, 0]}]
    )
    assert found == pytest.approx(
        -0.1 * (LENGTH / 2) ** 4 / (192 * E * section.I_major), rel=0.07
    )  # Shear adds a few percent.


def test_four_point_bending_of_a_pair(section):
    tables = {"four_point": {"span": 1000.0, "overhang": 100.0}, "load": {"moment_major": 1e5}, "members": BACK_TO_BACK}
    assert sag(**tables) == pytest.approx(-0.5e5 * (3 * 2800**2 - 4 * 900**2) / (24 * E * section.I_major), rel=0.01)
    assert deflect(**tables)[1].load == pytest.approx(1e5, rel=1e-4)


@pytest.mark.parametrize(
    ("tables", "label"),
    [
        ({"four_point": {"span": 1000.0}, "load": {"moment_major": 7e4}, "members": BACK_TO_BACK}, "Moment (N-mm)"),
        ({"four_point": {"span": 2000.0}, "load": {"moment_major": -1e3}}, "Moment (N-mm)"),
        ({"supports": SIMPLE, "loads": [{"force": [0.0, -3.0, 0.0], "at": [0.0, 1000.0, 2000.0]}]}, "Load (N)"),
        ({"supports": SIMPLE, "loads": [{"force": [0.0, -0.01, 0.0], "over": [0.0, LENGTH]}]}, "Load (N)"),
    ],
)
def test_a_curve_across_a_span_has_the_unit_of_what_it_shows(tables, label):
    model, point = deflect(**tables)
    assert curve_of(femcfs.Result(model, [femcfs.StaticResult([point])])).y_label == label


@pytest.mark.parametrize("side", [1, -1])
def test_a_tilted_member_bends_about_both_axes(section, side):
    tables = {"ends": "pinned", "load": {"moment_major": 1e4}, "members": [{"tilt": 10.0, "mirror": side < 0}]}
    sideways = math.sin(math.radians(20)) / 2 * (1 / section.I_minor - 1 / section.I_major)
    assert sag(2, **tables) == pytest.approx(side * 1e4 * LENGTH**2 / (8 * E) * sideways, rel=0.01)


def test_sheathing_is_an_elastic_foundation(section):
    euler, foundation = math.pi**2 * E * section.I_minor / LENGTH**2, 2 * 0.2 / 100
    rows = [{"on": on, "spacing": 100.0, "lateral": 0.2} for on in ("top-flange", "bottom-flange")]
    assert critical(sheathing=rows) == pytest.approx(euler + foundation * LENGTH**2 / math.pi**2, rel=0.01)


def test_rotational_sheathing_resists_twist():
    loads = [{"over": [0.0, LENGTH], "offset": y, "force": [0, 0, 1e-3 * y / 25]} for y in (25.0, -25.0)]
    springs = [{"on": "web", "spacing": 100.0, "rotational": 1e5}]
    # Far from the supports the springs carry the whole torque.
    decay = math.sqrt(1e3 / (E / 2.6 * 114 * 27 / 3))
    expected = 0.05 / 1e3 * (1 - 1 / math.cosh(decay * LENGTH / 2))
    assert sag(3, supports=SIMPLE, loads=loads, sheathing=springs) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("kind", ["screw", "tie"])
def test_closely_joined_members_buckle_as_one(section, kind):
    inertia = 2 * (section.I_minor + section.area * (section.centroid[1] + 1.5) ** 2)
    joints = [{"kind": kind, "spacing": 150.0, "offset": offset} for offset in (-20.0, 20.0)]
    # Pinned ends each hold x at mid-length, where this mode has no slip.
    assert critical(members=BACK_TO_BACK, joints=joints) == pytest.approx(
        math.pi**2 * E * inertia / LENGTH**2, rel=0.02
    )


def test_a_strap_shares_a_load_by_its_stiffness(section):
    beam = 48 * E * section.I_minor / LENGTH**3
    tables = {
        "members": [{}, {"offset": [0.0, 100.0]}],
        "supports": SIMPLE,
        "loads": [{"at": [LENGTH / 2], "force": [0, 0, 1.0], "members": [2]}],
        "joints": [{"kind": "strap", "at": [LENGTH / 2], "area": beam * 100 / E}],
    }
    assert sag(2, **tables) == pytest.approx(1 / (3 * beam), rel=0.01)


def test_a_mirrored_member_keeps_its_inner_face():
    model = femcfs.build_model(case(ends="pinned", load={"axial": 1.0}, members=BACK_TO_BACK))
    normals = []
    for block in (model.shells[0], model.shells[len(model.shells) // 2]):
        a, b, _, d = model.coordinates[block.nodes[:, :4]].transpose(1, 0, 2)
        normals.append(np.cross(b - a, d - a))
    assert normals[1] == pytest.approx(normals[0] * [1, 1, -1])


def test_mirrored_members_bow_the_same_way():
    tables = {"ends": "pinned", "load": {"axial": 1.0}, "members": BACK_TO_BACK}
    straight = femcfs.build_model(case(**tables)).coordinates
    bowed = femcfs.build_model(case(**tables, imperfections={"global": "L/1000", "lean": 2.0})).coordinates
    share = straight[:, 0] / LENGTH
    assert (bowed - straight)[:, 2] == pytest.approx(3 * np.sin(np.pi * share) + 2 * share, abs=1e-9)


def test_span_loads_alone_collapse_near_the_plastic_hinge_load():
    tables = {"supports": SIMPLE, "braces": UNTWISTED, "material": {"E": E, "fy": 250.0}}
    loads = [{"over": [0.0, LENGTH], "force": [0, -1.0, 0]}]
    model = femcfs.build_model(case(**tables, loads=loads, imperfections={"local": "0.01t"}))
    step = replace(model.steps[0], max_increments=25, nlgeom=False)
    plastic_moment = 250 * 3 * (28.5 * 57 + 57**2 / 4)
    highest = femcfs.solve(replace(model, steps=(step,))).steps[0].load.max()
    assert highest == pytest.approx(8 * plastic_moment / LENGTH, rel=0.04)


LOAD = {"at": [1500.0], "force": [0, -1.0, 0]}
HOLE = {"shape": "circle", "width": 20.0, "at": [1500.0]}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"loads": [LOAD | {"at": [3001.0]}]}, "loads.0.at.*off the member"),
        ({"loads": [LOAD | {"at": [0.0]}]}, "straight into a support"),
        ({"loads": [LOAD | {"over": [0.0, 1.0]}]}, "either at"),
        ({"loads": [LOAD | {"on": "lid"}]}, "loads.0.on"),
        ({"loads": [LOAD | {"offset": 40.0}]}, "loads.0.offset"),
        ({"loads": [LOAD | {"members": [2]}]}, "no member 2"),
        ({"loads": [LOAD | {"offset": 0.0}], "holes": [HOLE]}, "lies in a hole"),
        ({"loads": [LOAD], "members": [{}, {}]}, "on top of"),
        ({"loads": [LOAD], "sheathing": [{"spacing": 1e-3, "lateral": 1.0}]}, "sheathing.0.spacing"),
        ({"loads": [LOAD], "sheathing": [{"spacing": 100.0}]}, "give a stiffness"),
        ({"load": {"axial": 1.0}, "four_point": {"span": 1000.0}}, "moment_major"),
        ({"load": {"moment_major": 1.0}, "four_point": {"span": 3000.0}}, "four_point.span"),
    ],
)
def test_bad_rigs_are_refused(tables, message):
    with pytest.raises(femcfs.InputError, match=message):
        femcfs.build_model(case(supports=SIMPLE, **tables))
