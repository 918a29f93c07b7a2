"""Signature curves, pure curves and mode shapes, against closed forms and an independent solver."""

import numpy as np
import pytest

from femcfs.case import parse_case
from femcfs.sections import build_profile, section_properties
from femcfs.strip import signature, strip_modes

E, NU = 29500.0, 0.3
PLATE_STRESS = np.pi**2 * E / (12 * (1 - NU**2))
STUD = {"name": "362S162-33"}


def member(section, length=96.0, load=None, **tables):
    member = {"length": length, "ends": "pinned"}
    return parse_case(
        {"units": "kip-in", "section": section, "member": member, "load": load or {"axial": 1.0}} | tables
    )


def folded(shape, depth, flange, thickness, **more):
    return {"shape": shape, "depth": depth, "flange": flange, "thickness": thickness} | more


@pytest.mark.parametrize("slenderness", [10, 100, 10_000])
@pytest.mark.parametrize(
    ("edges", "stress", "k", "aspect"),
    [  # Timoshenko and Gere, Theory of Elastic Stability, chapter 9
        (["simple", "simple"], [1.0, 1.0], 4.0, 1.0),
        (["fixed", "fixed"], [1.0, 1.0], 6.97, 0.66),
        (["fixed", "free"], [1.0, 1.0], 1.28, 1.64),
        (["simple", "simple"], [-1.0, 1.0], 23.9, 0.67),
    ],
)
def test_plates_have_their_classical_minima(edges, stress, k, aspect, slenderness):
    plate = {"shape": "plate", "width": 5.0, "thickness": 5 / slenderness, "edges": edges}
    modes = strip_modes(member(plate, load={"edge_stress": stress}))
    assert modes.local.factor == pytest.approx(k * PLATE_STRESS / slenderness**2, rel=2e-3)
    assert modes.local.half_wavelength == pytest.approx(5 * aspect, rel=0.01)
    assert modes.distortional is None


def test_a_square_tube_buckles_as_four_plates():
    tube = {"shape": "points", "points": [[0, 0], [4, 0], [4, 4], [0, 4]], "closed": True, "thickness": 0.04}
    assert strip_modes(member(tube)).local.factor / 0.64 == pytest.approx(4 * PLATE_STRESS / 100**2, rel=2e-3)


@pytest.mark.parametrize(
    ("section", "load"),
    [
        (STUD, "axial"),
        ({"name": "250S137-68"}, "axial"),
        ({"name": "800S200-54"}, "moment_major"),
        ({"name": "600S162-43"}, "moment_minor"),
        ({"name": "600T125-54"}, "axial"),
        (folded("lipped-z", 8.0, 2.5, 0.07, lip=0.9, lip_angle=50.0, inside_radius=0.19), "moment_major"),
        (folded("hat", 4.0, 3.0, 0.05, lip=1.0, inside_radius=0.1), "axial"),
        (folded("rack", 3.0, 1.8, 0.07, lip=0.5, rear_flange=1.0, inside_radius=0.1), "axial"),
        (folded("angle", 3.0, 3.0, 0.05, lip=0.7, inside_radius=0.1), "axial"),
        ({"shape": "points", "points": [[0, -1.5], [0, 1.5]], "thickness": 0.06,
          "branches": [[[0, 0], [5, 0]], [[5, -1.5], [5, 0], [5, 1.5]]]}, "axial"),
    ],
)  # fmt: skip
def test_minima_match_an_independent_solver_on_a_finer_mesh(section, load):
    peer = pytest.importorskip("cufsm_rs")
    case = member(section, load={load: 1.0})
    profile = build_profile(case.section, case.units)
    strips, properties = profile.discretize(per_flat=6, per_corner=4, size=0.6), section_properties(profile)
    inertia = [[properties.I_major, properties.I_product], [properties.I_product, properties.I_minor]]
    gradient = np.linalg.solve(inertia, [load == "moment_major", load == "moment_minor"])
    stress = (load == "axial") / properties.area + (strips.nodes - properties.centroid) @ gradient
    count = len(strips.nodes)
    model = peer.Model(
        prop=[[1, E, E, NU, NU, E / 2.6]],
        node=np.column_stack([np.arange(count) + 1, strips.nodes[:, ::-1], np.ones((count, 4)), stress]),
        elem=np.column_stack([np.arange(len(strips.strips)) + 1, strips.strips + 1, strips.thickness]),
    )
    minima = signature(case, [1.0]).minima
    assert minima
    for length, factor in minima:
        before, at, after = peer.strip(model, length * np.array([0.95, 1, 1.05]), neigs=1).load_factors[:, 0]
        assert factor == pytest.approx(at, rel=5e-3)
        assert at < min(before, after)


def test_long_half_wavelengths_follow_euler():
    case = member(STUD)
    inertia = section_properties(build_profile(case.section, case.units)).I_minor
    lengths = np.geomspace(500, 500_000, 7)
    curve = signature(case, lengths)
    assert curve.factors == pytest.approx(np.pi**2 * E * inertia / lengths**2, rel=5e-3)
    assert curve.pure["global"] == pytest.approx(curve.factors, rel=2e-3)


@pytest.mark.parametrize("radius", [0.0, 0.08, 0.25])
def test_pure_curves_lie_just_above_the_minima_at_any_corner_radius(radius):
    case = member(folded("lipped-c", 3.6, 1.6, 0.035, lip=0.5, inside_radius=radius))
    modes = strip_modes(case)
    pure = signature(case, [modes.local.half_wavelength, modes.distortional.half_wavelength]).pure
    assert 1 <= pure["local"][0] / modes.local.factor < 1.03
    assert 1 <= pure["distortional"][1] / modes.distortional.factor < 1.12


def test_a_curve_without_a_distortional_minimum_still_gives_the_mode():
    curve = signature(member({"name": "800S162-68"}))
    assert len(curve.minima) == 1
    assert curve.local.distinct and not curve.distortional.distinct
    assert curve.distortional.factor == pytest.approx(12.0, rel=0.05)  # Moen (2008), appendix K
    assert "no distinct distortional" in curve.warnings[0]


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_shapes_point_outwards_whatever_the_load(scale):
    modes = strip_modes(member(STUD, load={"axial": scale}))
    assert modes.local.at([[0.0, 0.0]])[0] == pytest.approx([0.0, -1.0], abs=1e-6)
    top, bottom = modes.distortional.at([[1.4, 1.59], [-1.4, 1.59]])
    assert top[0] > 0.7
    assert bottom == pytest.approx(top * [-1, 1], abs=1e-6)


def test_millimetres_give_the_same_load():
    inches = strip_modes(member(STUD))
    millimetres = strip_modes(member(STUD, 2438.4, units="N-mm", material={"E": E * 4448.22 / 25.4**2}))
    assert millimetres.local.factor == pytest.approx(inches.local.factor * 4448.22, rel=1e-5)
    assert millimetres.distortional.half_wavelength == pytest.approx(inches.distortional.half_wavelength * 25.4)


def test_tension_does_not_buckle():
    curve = signature(member(STUD, load={"axial": -1.0}), [3.0, 30.0, 300.0])
    assert (len(curve.factors), curve.minima, curve.local, curve.distortional) == (0, [], None, None)
    assert "does not buckle" in curve.warnings[0]
