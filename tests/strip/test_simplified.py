"""The simplified methods, against the thesis's tables, its formulas and the classical closed forms."""

import numpy as np
import pytest
from strip.test_curves import NU, PLATE_STRESS, STUD, E, member

from femcfs.errors import InputError
from femcfs.sections import build_profile, section_properties
from femcfs.strip import simplified_buckling

SLOT = {"shape": "slot", "length": 4.0, "width": 1.5, "spacing": 20.0}


def plate(width, edges, stress, **hole):
    section = {"shape": "plate", "width": width, "thickness": 0.0346, "edges": edges}
    loads = simplified_buckling(member(section, 100.0, {"edge_stress": stress}, holes=[SLOT | hole]))
    return loads.local / (PLATE_STRESS * (0.0346 / width) ** 2), loads.warnings


def test_column_1_of_the_thesis():
    hole = {"shape": "circle", "width": 4.59, "spacing": 12.0}
    loads = simplified_buckling(member({"name": "600S250-97"}, 24.0, holes=[hole]))
    assert loads.critical == pytest.approx({"local": 52.3, "distortional": 54.4, "global": 179.1}, rel=0.01)
    assert any("closer" in warning for warning in loads.warnings)


def test_beam_1_of_the_thesis():
    hole = {"shape": "circle", "width": 3.09, "spacing": 16.0}
    loads = simplified_buckling(member({"name": "400S162-68"}, 48.0, {"moment_major": 1.0}, holes=[hole]))
    assert (loads.local, loads.distortional) == pytest.approx((156.3, 77.1), rel=0.025)


@pytest.mark.parametrize(("ends", "effective"), [("pinned", 1.0), ("fixed", 0.5)])
def test_global_loads_are_the_classical_ones(ends, effective):
    def factor(load):
        return simplified_buckling(member(STUD, load=load, member={"length": 60.0, "ends": ends})).global_

    section = section_properties(build_profile(member(STUD).section, "kip-in"))
    euler = np.pi**2 * E / (60 * effective) ** 2
    arm = section.centroid[1] - section.shear_centre[1]
    polar = arm**2 + (section.I_major + section.I_minor) / section.area
    major, twist = euler * section.I_major, (E / (2 + 2 * NU) * section.J + euler * section.Cw) / polar
    flexural_torsional = np.roots([1 - arm**2 / polar, -(major + twist), major * twist]).min()
    assert factor({"axial": 1.0}) == pytest.approx(flexural_torsional, rel=2e-3)
    assert factor({"moment_major": 1.0}) == pytest.approx(np.sqrt(euler * section.I_minor * twist * polar), rel=2e-3)


def test_a_mid_length_brace_on_the_compressed_flange_halves_the_buckling_length():
    moment, brace = {"moment_major": 1.0}, {"on": "top-flange", "at": [48.0], "hold": ["z"]}
    braced = simplified_buckling(member(STUD, 96.0, moment, braces=[brace]))
    assert braced.global_ == pytest.approx(simplified_buckling(member(STUD, 48.0, moment)).global_, rel=1e-3)


def test_a_stiffened_plate_buckles_beside_a_small_hole_and_between_large_ones():
    strip = (7.89 - 1.5) / 2
    beside = (0.425 + 0.2 / ((4 / strip) ** 0.95 - 0.6)) * (7.89 / strip) ** 2 * (1 - 1.5 / 7.89)
    assert plate(7.89, ["simple", "simple"], [1.0, 1.0]) == (pytest.approx(min(beside, 4.0), rel=1e-3), [])
    strip = (5.0 - 1.5) / 2
    beside = (0.425 + 0.2 / ((4 / strip) ** 0.95 - 0.6)) * (5.0 / strip) ** 2 * (1 - 1.5 / 5.0)
    assert plate(5.0, ["simple", "simple"], [1.0, 1.0])[0] == pytest.approx(beside)
    assert plate(2.14, ["simple", "simple"], [1.0, 1.0])[0] == pytest.approx(4.0, rel=1e-3)


def test_a_plate_in_bending_is_the_same_upside_down_and_below_the_shell_result():
    k, _ = plate(5.0, ["simple", "simple"], [-1.0, 1.0], offset=-0.31)
    assert plate(5.0, ["simple", "simple"], [1.0, -1.0], offset=0.31)[0] == pytest.approx(k)
    assert 0.4 < k * PLATE_STRESS * (0.0346 / 5) ** 2 / 21.25 < 1  # plate BO-015


def test_an_unstiffened_plate_follows_the_empirical_coefficient():
    expected = 0.425 * (1 - 0.062 * 4 / 1.75)
    assert plate(6.0, ["free", "simple"], [1.0, 1.0], offset=0.5)[0] == pytest.approx(expected)


def test_limits_of_validity_are_warned_of():
    _, warnings = plate(5.0, ["simple", "simple"], [1.0, 1.0], spacing=6.0, offset=1.0)
    assert len(warnings) == 3
    long_hole = simplified_buckling(member(STUD, holes=[SLOT | {"length": 24.0, "spacing": 48.0}]))
    assert any("longer" in warning for warning in long_hole.warnings)
    assert long_hole.distortional < simplified_buckling(member(STUD, holes=[SLOT])).distortional
    with pytest.raises(InputError, match="section.edges"):
        plate(5.0, ["simple", "free"], [-1.0, 1.0])
