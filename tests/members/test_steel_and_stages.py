import math

import numpy as np
import pytest
from member_cases import BLOCK, STUD, E, case, run

import femcfs
from femcfs.case import Material

BILINEAR = [[50.0, 0.0], [70.0, 0.01]]
PLATE = {
    "units": "kip-in",
    "section": {"shape": "plate", "width": 3.4, "thickness": 0.0346},
    "member": {"length": 27.2, "ends": "platens"},
    "material": {
        "plastic": [[33, 0], [34.31, 0.0016], [42.14, 0.0259], [51.35, 0.07], [60.86, 0.1407], [65.5, 0.1988]]
    },
    "imperfections": {"local": "0.34t"},
    "load": {"axial": 1.0},
    "collapse": {},
}
SQUARE = PLATE | {"member": {"length": 3.4, "ends": "platens"}, "material": {"fy": 33.0}}


@pytest.fixture(scope="module")
def square_peak():
    return run(SQUARE).steps[0].peak_load


def test_a_coupon_becomes_true_stress_and_plastic_strain_up_to_its_ultimate():
    steel = Material(coupon=[[0, 0], [50, 50 / E], [60, 0.05], [70, 0.2], [55, 0.3]])
    expected = [[50 * (1 + 50 / E), 0], [63, math.log(1.05) - 63 / E], [84, math.log(1.2) - 84 / E]]
    assert np.array(steel.curve) == pytest.approx(np.array(expected))


def test_plasticity_may_start_at_yield():
    steel = Material(plastic=[[30, 0], [50, 0.002], [60, 0.012]], plasticity_starts="yield")
    assert np.array(steel.curve) == pytest.approx(np.array([[50, 0], [60, 0.01]]))


@pytest.mark.parametrize("stress", [30.0, 40.0, 50.0])
def test_a_ramberg_osgood_bar_follows_its_formula(stress):
    path = run(BLOCK, material={"fy": 50.0, "ramberg_osgood": 8.0}, stages=[{"load": stress}]).steps[0]
    assert path.displacement[-1] == pytest.approx(stress / E + 0.002 * (stress / 50) ** 8, rel=0.04)


@pytest.mark.parametrize("ends", ["pinned", "platens"])
def test_unloading_leaves_the_plastic_strain(ends):
    stages = [{"load": 54.0}, {"load": 0.0}]
    loaded, unloaded = run(
        BLOCK, member={"ends": ends, "length": 1.0}, material={"plastic": BILINEAR}, stages=stages
    ).steps
    assert loaded.displacement[-1] == pytest.approx(54 / E + 0.002, rel=0.04)
    assert (unloaded.load[-1], unloaded.displacement[-1]) == pytest.approx((0, 0.002), abs=1.2e-4)


@pytest.mark.parametrize(("hardening", "share"), [("isotropic", 0), ("kinematic", 1), ("mixed", 0.5), (0.25, 0.25)])
def test_reversed_yield_follows_the_hardening_rule(hardening, share):
    """Out to a plastic strain of 0.003 and back to none, with a plastic modulus of 2000."""
    back = 50 + (1 - share) * 2000 * 0.006
    stages = [{"displacement": 56 / E + 0.003}, {"displacement": -back / E}]
    first, second = run(BLOCK, material={"plastic": BILINEAR, "hardening": hardening}, stages=stages).steps
    assert (first.load[-1], second.load[-1]) == pytest.approx((56, -back), rel=0.012)


def test_a_plate_keeps_what_its_material_does_not_change():
    plates = [{"on": "web", "material": {"E": 20000.0}}, {"on": "top-flange", "material": {"fy": 80.0}}]
    model = femcfs.build_model(case(STUD, material={"plastic": BILINEAR, "nu": 0.25}, plates=plates))
    found = {(m.E, m.nu, m.plastic[0][0], len(m.plastic)) for m in (block.section.material for block in model.shells)}
    assert found == {(E, 0.25, 50, 2), (20000, 0.25, 50, 2), (E, 0.25, 80, 1)}


@pytest.mark.parametrize(
    ("holes", "width"), [([], 0.50), ([{"shape": "slot", "length": 4, "width": 1.5, "at": [13.6]}], 0.38)]
)
def test_effective_widths_of_moens_section_7_1(holes, width):
    x, ratios = femcfs.effective_width(run(PLATE, holes=holes))
    assert x[0] < 1 and x[-1] > 26
    assert ratios == pytest.approx(width, abs=0.015)


def test_an_elastic_wall_is_fully_effective_at_the_stress_it_is_given():
    result = run(BLOCK, stages=[{"load": 2.0}])
    assert femcfs.effective_width(result, stress=2.0)[1] == pytest.approx(1.0, rel=1e-3)
    with pytest.raises(femcfs.InputError, match="Give stress"):
        femcfs.effective_width(result)


@pytest.mark.parametrize(
    "tables",
    [
        {"collapse": {"control": "displacement"}},
        {"collapse": {"method": "newton"}},
        {"collapse": {"method": "damped"}},
        {"collapse": {"increment_scale": 0.5}},
        {"stages": [{"load": 1.0}, {"load": 0.0}]},
        {"stages": [{"displacement": 0.002}]},
        {"load": {"axial": 1e5}},
        {"buckling": {}},
    ],
)
def test_the_way_to_the_peak_does_not_move_it(tables, square_peak):
    assert run(SQUARE, **tables).steps[-1].peak_load == pytest.approx(square_peak, rel=0.004)


def test_millimetres_and_inches_agree():
    def peak(units, inch, ksi):
        section = {key: value * inch for key, value in STUD["section"].items() if key != "shape"}
        tables = {"section": section, "member": {"length": 6 * inch, "ends": "platens"}, "mesh": {"size": 1.5 * inch}}
        state = {"imperfections": {"level": 50}, "residual_stress": {"model": "moen"}, "material": {"fy": 50 * ksi}}
        return run(STUD, units=units, collapse={}, **tables, **state).steps[0].peak_load / (ksi * inch**2)

    assert peak("N-mm", 25.4, 6.894757) == pytest.approx(peak("kip-in", 1.0, 1.0), rel=0.001)


def test_friction_platens_hold_a_stub_as_tied_ones_do():
    def peak(**friction):
        member = {"length": 8.0, "ends": "platens"} | friction
        return run(STUD, member=member, imperfections={"local": "0.34t"}, collapse={}).steps[0].peak_load

    assert peak(friction=0.6) == pytest.approx(peak(), rel=0.02)


def test_buckling_is_of_the_perfect_member():
    state = {"imperfections": {"level": 99}, "residual_stress": {"model": "moen"}, "stages": [{"load": 0.1}]}
    short = STUD | {"member": {"length": 6.0}, "buckling": {}}
    assert run(short, **state).steps[0].factors == pytest.approx(run(short).steps[0].factors)
