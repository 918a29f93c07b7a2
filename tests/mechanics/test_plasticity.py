"""Yielding, hardening and initial stress against closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from shell_models import HARDENING, flat, hold, last, linear

from femcfs.analysis import solve
from femcfs.model import Metal

E = 29500.0
GRID = flat(1.0, 1.0, 1, 1)
ROOT = hold(GRID.ids[0], "0") + hold(0, "1") + hold(GRID.ids, "2")


def stretch(strain):
    return linear(ROOT + hold(GRID.ids, "0", strain * GRID.points[:, 0]), history={"end": GRID.ids[-1]})


@pytest.mark.parametrize(("plastic", "stress"), [(0.005, 55.0), (0.03, 62.5), (0.1, 65.0)])
def test_tension_follows_the_table_and_stays_level_past_it(plastic, stress):
    end = last(GRID.model(0.1, HARDENING, stretch(plastic + stress / E)))
    assert end.history["end"]["RF1"] == pytest.approx(0.1 * stress, rel=3e-3)
    assert end.plastic_strain == pytest.approx(plastic, rel=1e-3)
    assert end.displacements[GRID.ids[0, -1], 1] == pytest.approx(-0.3 * stress / E - plastic / 2, rel=3e-3)
    assert end.energies["elastic"] + end.energies["plastic"] == pytest.approx(end.energies["work"], rel=0.01)


@pytest.mark.parametrize("kinematic", [0.0, 0.5, 1.0])
def test_reversed_yield_shows_the_bauschinger_effect(kinematic):
    metal = Metal(E, 0.3, ((50.0, 0.0), (150.0, 0.1)), kinematic)
    stress = -(60 - 20 * kinematic + 5)  # out to a plastic strain of 0.01, then back by 0.005
    end = last(GRID.model(0.1, metal, stretch(0.01 + 60 / E), stretch(0.005 + stress / E)))
    assert end.history["end"]["RF1"] == pytest.approx(0.1 * stress, rel=2e-3)


def test_shear_yields_at_one_over_root_three():
    y = GRID.points[:, 1]
    step = linear(hold(GRID.ids, "0", 0.02 * y) + hold(GRID.ids, "12"))
    final = solve(GRID.model(0.1, Metal(E, 0.3, ((50.0, 0.0),)), step)).steps[0].final
    assert final.stress[0][..., 2] == pytest.approx(50 / np.sqrt(3))


@pytest.mark.parametrize("section", [{"points": 5}, {"points": 10, "rule": "split"}])
def test_wide_plate_reaches_its_plastic_moment(section):
    restraints = hold(GRID.ids[0], "024") + hold(GRID.ids, "13") + hold(GRID.ids[-1], "4", 2.0)
    step = linear(restraints, history={"end": GRID.ids[-1]})
    end = last(GRID.model(0.1, Metal(E, 0.3, ((50.0, 0.0),)), step, section=section))
    assert end.history["end"]["RM2"] == pytest.approx(2 / np.sqrt(3) * 50 * 0.1**2 / 4, rel=0.003)


@pytest.mark.parametrize("points", [5, 31])
def test_initial_values_come_back_unchanged(points):
    random = np.random.default_rng(points)
    stress, plastic = random.uniform(-15, 15, (1, points, 3)), random.uniform(0, 0.02, (1, points))
    block = {"stress": stress, "plastic_strain": plastic}
    model = GRID.model(0.1, HARDENING, linear(hold(GRID.ids, "012345")), section={"points": points}, block=block)
    final = solve(model).steps[0].final
    assert final.stress[0] == pytest.approx(np.repeat(stress[:, None], 9, 1))
    assert final.plastic_strain[0] == pytest.approx(np.repeat(plastic[:, None], 9, 1))


def test_initial_plastic_strain_raises_the_yield_stress():
    end = last(GRID.model(0.1, HARDENING, stretch(59 / E), block={"plastic_strain": np.full((1, 5), 0.01)}))
    assert end.history["end"]["RF1"] == pytest.approx(5.9, rel=1e-4)


@pytest.mark.parametrize("flipped", [False, True])
def test_face_with_residual_tension_yields_first_when_bent_that_way(flipped):
    """The upper face starts at 40 ksi of tension, and sagging the tip adds 20 to it."""
    grid = flat(1.0, 1.0, 1, 1)
    upwards = np.array([0, 0, 0, 0, 40.0])
    if flipped:
        grid.elements = grid.elements[:, [0, 3, 2, 1, 7, 6, 5, 4, 8]]
    stress = np.outer(upwards[::-1] if flipped else upwards, [1, 0, 0])[None]
    x, curvature = grid.points[:, 0], 20 / E / 0.05
    bent = hold(grid.ids, "013") + hold(grid.ids, "2", -curvature * x**2 / 2) + hold(grid.ids, "4", curvature * x)
    model = grid.model(0.1, replace(HARDENING, nu=0.0), linear(bent), block={"stress": stress})
    yielded = solve(model).steps[0].final.plastic_strain[0].max(axis=(0, 1)) > 0
    assert np.flatnonzero(yielded).tolist() == [0 if flipped else 4]


def test_stress_out_of_balance_relaxes():
    block = {"stress": np.tile([20.0, 0, 0], (1, 5, 1))}
    end = last(GRID.model(0.1, HARDENING, linear(ROOT), block=block))
    assert end.displacements[GRID.ids[-1], 0] == pytest.approx(-20 / E)
