"""Collapse, steps in a row, contact and resuming."""

import re
from copy import deepcopy
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from shell_models import HARDENING, STEEL, Grid, flat, force, hold, last, linear, plate_supports

from femcfs.analysis import Structure, solve
from femcfs.analysis.equilibrium import Equilibrium
from femcfs.analysis.loading import Carried
from femcfs.model import Equation, Gauge, Metal, NodalLoad, Platen, Restraint, Spring, StaticStep
from femcfs.results.listener import Listener
from femcfs.results.records import Result, StaticResult


def crushed_plate(length_unit=1.0, stress_unit=1.0, load=1.0, driven=False, **options):
    """A square plate with a bow, shortened between straight ends."""
    size = 3.4 * length_unit
    grid = Grid(lambda u, v: (size * u, size * v, 0.003 * size * np.sin(np.pi * u) * np.sin(np.pi * v)), 4, 4)
    end = grid.ids[-1]
    straight = tuple(Equation(((node, 0, 1.0), (end[0], 0, -1.0))) for node in end[1:])
    push = force(end[0], [-1])
    restraints = plate_supports(grid) + (hold(end[0], "0", -load) if driven else ())
    loads = () if driven else (force(end[0], [-load]),)
    step = StaticStep(restraints, loads, end_factor=None, stop_at=0.95, gauge=Gauge(push.nodes, push.values))
    metal = Metal(29500 * stress_unit, 0.3, ((33 * stress_unit, 0.0),))
    return grid.model(0.0346 * length_unit, metal, replace(step, **options), equations=straight)


def peak(model):
    result = solve(model, threads=1)
    assert result.status == "completed" and result.steps[0].passed_peak
    return result.steps[0].peak_load


@cache
def usual_peak():
    return peak(crushed_plate())


def test_plate_collapses_near_winters_effective_width():
    slenderness = 1.052 / 2 * 3.4 / 0.0346 * np.sqrt(33 / 29500)
    assert usual_peak() / (33 * 3.4 * 0.0346) == pytest.approx((1 - 0.22 / slenderness) / slenderness, rel=0.06)


@pytest.mark.parametrize(
    ("options", "tolerance"),
    [
        ({"method": "damped"}, 0.01),
        ({"method": "damped", "driven": True}, 0.01),
        ({"method": "newton", "driven": True}, 0.003),
        ({"driven": True}, 0.003),
        ({"increment_scale": 0.5}, 0.003),
        ({"load": 1e-6}, 1e-4),
        ({"load": 1e6}, 1e-4),
    ],
)
def test_peak_does_not_depend_on_how_it_is_reached(options, tolerance):
    assert peak(crushed_plate(**options)) == pytest.approx(usual_peak(), rel=tolerance)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "riks", "load": 60.0},
        {"method": "riks", "load": 2000.0, "end_factor": 1.0, "min_increment": 1e-5},
        {"method": "damped", "load": 60.0},
        {"method": "newton", "driven": True, "load": 0.05, "end_factor": 1.0},
        {"driven": True, "load": 0.012, "end_factor": 1.0, "stop_at": 0.99},
    ],
)
def test_a_long_first_increment_does_not_skip_the_peak(options):
    assert peak(crushed_plate(first_increment=1.0, **options)) == pytest.approx(usual_peak(), rel=0.005)


def test_a_step_that_runs_out_of_increments_while_rising_names_inc():
    endless = solve(crushed_plate(stop_at=None, max_increments=3))
    assert endless.status == "completed" and endless.steps[0].peak_load is None
    for text in (endless.warnings[0], solve(crushed_plate(max_increments=3)).steps[0].failure):
        assert "still rising" in text and "INC" in text


@pytest.mark.parametrize("method", ["auto", "damped"])
def test_inches_and_millimetres_agree(method):
    metric = peak(crushed_plate(25.4, 6.894757, method=method)) / (25.4**2 * 6.894757)
    assert metric == pytest.approx(peak(crushed_plate(method=method)), rel=1e-3)


def test_heavy_damping_is_reported():
    result = solve(crushed_plate(method="damped", driven=True, load=0.01, damping=3e4))
    assert any("Damping carried" in text for text in result.warnings)


@pytest.mark.parametrize("method", ["newton", "auto"])
def test_load_beyond_the_capacity_fails_with_a_place_and_no_peak(method):
    result = solve(crushed_plate(load=4.0, method=method, end_factor=1.0, stop_at=None))
    assert result.status == "failed" and result.steps[0].peak_load is None
    place = re.search(r"largest imbalance is at [^(]*\(([^)]*)\)", result.steps[0].failure)[1]
    distances = np.linalg.norm(result.model.coordinates - np.array(place.split(","), float), axis=1)
    assert distances.min() < 1e-3


def perfect_column(**options):
    grid = flat(10.0, 0.5, 10, 1)
    euler = np.pi**2 * 29500 * 0.5 * 0.1**3 / 12 / 10**2
    supports = hold(grid.ids[[0, -1]], "12") + hold(grid.ids[0], "0")
    step = StaticStep(supports, (grid.edge_load(grid.ids[-1], [-euler]),), **options)
    return solve(grid.model(0.1, replace(HARDENING, nu=0.0), step))


def test_perfect_model_pushed_past_its_buckling_load_warns():
    assert "unstable" in perfect_column(end_factor=2.0).warnings[0]


def test_perfect_column_collapses_at_eulers_load():
    result = perfect_column(end_factor=None, stop_at=0.9)
    assert result.steps[0].peak_load == pytest.approx(1.0, rel=0.01)
    assert "unstable" in result.warnings[0]
    found = result.steps[0].bifurcations[0]
    assert found.load == pytest.approx(1.0, rel=0.01)
    assert abs(found.mode[:, 2]) == pytest.approx(np.sin(np.pi * result.model.coordinates[:, 0] / 10), abs=0.005)


BEAM = flat(10.0, 1.0, 4, 1)
CLAMP, TIP = hold(BEAM.ids[0], "012345"), BEAM.ids[-1]
TIP_STIFFNESS = 3 * 29500 * 0.1**3 / 12 / 10**3


def beam(*steps, **parts):
    return BEAM.model(0.1, replace(STEEL, nu=0.0), *steps, **parts)


def test_restated_restraint_changes_nothing_and_a_dropped_one_ramps_out():
    lifted = linear(CLAMP + hold(TIP, "2", 0.1), history={"tip": TIP})
    steps = solve(
        beam(lifted, replace(lifted, stations=(0.5,)), linear(CLAMP, stations=(0.25,), history={"tip": TIP}))
    ).steps
    assert steps[0].history["tip"]["RF3"] == pytest.approx([0.1 * TIP_STIFFNESS], rel=1e-3)
    assert steps[1].history["tip"]["RF3"] == pytest.approx(steps[0].history["tip"]["RF3"] * len(steps[1].factor))
    assert steps[2].history["tip"]["U3"] == pytest.approx(0.1 * (1 - steps[2].factor), abs=1e-6)
    assert steps[2].factor[0] == 0.25


def test_amplitude_and_spring():
    load = replace(BEAM.edge_load(TIP, [0, 0, 1e-3]), amplitude=((0, 0), (0.4, 1), (1, -0.5)))
    path = solve(beam(linear(CLAMP, load, history={"tip": TIP}), springs=(Spring(TIP[1], 2, TIP_STIFFNESS),))).steps[0]
    expected = np.interp(path.factor, [0, 0.4, 1], [0, 1, -0.5]) * 1e-3 / (2 * TIP_STIFFNESS)
    assert 0.4 in path.factor
    assert path.history["tip"]["U3"] == pytest.approx(expected, rel=2e-3)


def test_platen_grips_then_slides_at_the_friction_limit_then_lifts_off():
    grid = flat(1.0, 1.0, 2, 2)
    platen, top = len(grid.points), grid.ids[-1]
    fixed = hold(grid.ids, "2") + hold(platen, "012")

    def moved(down, sideways):
        return linear(fixed + hold(top, "0", -down) + hold(top, "1", sideways), history={"platen": np.array([platen])})

    face = Platen(platen, grid.ids[0], (1.0, 0.0, 0.0), np.full(5, 1e5), friction=0.2)
    steps = (moved(1e-3, 0.0), moved(1e-3, 5e-3), moved(-1e-3, 5e-3))
    result = solve(grid.model(0.1, replace(STEEL, nu=0.0), *steps, points=[(0, 0, 0)], platens=(face,)))
    pressed, slid, lifted = (step.increments[-1].history["platen"] for step in result.steps)
    assert pressed["RF1"] == pytest.approx(1e-3 / (1 / 2950 + 1 / 5e5), rel=0.01)
    assert slid["RF2"] == pytest.approx(-0.2 * slid["RF1"], rel=0.005)
    assert lifted["RF1"] == lifted["RF2"] == 0


def test_own_axes_turn_restraints_and_loads():
    axes = np.array([[0.0, 0, 1], [1, 0, 0], [0, 1, 0]])
    load = NodalLoad(TIP, BEAM.edge_load(TIP, [1e-3]).values)
    end = last(beam(linear((*CLAMP, Restraint(TIP, 2)), load), node_axes=dict.fromkeys(TIP.tolist(), axes)))
    assert end.displacements[TIP, 2] == pytest.approx(1e-3 / TIP_STIFFNESS, rel=1e-3)


def test_resumed_run_ends_as_an_unbroken_one():
    class Interrupter(Listener):
        def __init__(self):
            self.points = []

        def increment(self, step, point, checkpoint):
            self.points.append(point)
            if point.plastic_strain.any():
                self.saved = deepcopy(checkpoint())
                raise KeyboardInterrupt

    model, stop = crushed_plate(), Interrupter()
    assert solve(model, [stop]).status == "interrupted"
    resumed = solve(model, resume=(Result(model, [StaticResult(stop.points)]), stop.saved)).steps[0]
    assert resumed.load == pytest.approx(solve(model).steps[0].load, rel=1e-6)


def test_threads_change_nothing():
    grid = flat(30.0, 4.0, 60, 8)
    model = grid.model(
        0.1, STEEL, StaticStep(hold(grid.ids[0], "012345"), (grid.edge_load(grid.ids[-1], [0, 0, 1e-3]),))
    )
    one, three = (solve(model, threads=threads).steps[0].increments[-1].displacements for threads in (1, 3))
    assert three == pytest.approx(one, abs=1e-6)  # Sums in another order round the single-precision factor apart.


def test_load_taken_off_at_once_leaves_no_displacement():
    load = BEAM.edge_load(TIP, [0, 0, 1e-3])
    off = replace(load, amplitude=((0, 0), (1, 0)))
    assert last(beam(StaticStep(CLAMP, (load,)), StaticStep(CLAMP, (off,)))).displacements == pytest.approx(0, abs=1e-5)


def test_curve_shows_a_released_reaction_while_it_ramps_out():
    pattern = BEAM.edge_load(TIP, [0, 0, 1])
    released = linear(CLAMP, stations=(0.25,), gauge=Gauge(TIP, pattern.values))
    path = solve(beam(linear(CLAMP + hold(TIP, "2", 0.1)), released)).steps[1]
    assert path.load == pytest.approx(TIP_STIFFNESS * path.displacement, rel=2e-3, abs=1e-9)


@pytest.mark.parametrize(("thickness", "accuracy"), [(0.1, 0.012), (0.02, 0.002), (0.003, 0.002), (0.0005, 0.002)])
def test_the_first_correction_is_accurate_however_slender_the_model(thickness, accuracy):
    """A tip load does the work P^2 L^3 / 3 E I. A tilt lets round-off mix bending with stretching.

    The thickest is factorised in single precision, whose softening takes 0.5% of this motion's stiffness.
    """
    grid = Grid(lambda u, v: (8 * u, v, 6 * u), 20, 2)
    step = StaticStep(hold(grid.ids[0], "012345"), (grid.edge_load(grid.ids[-1], [-0.6, 0, 0.8]),))
    structure = Structure(grid.model(thickness, replace(STEEL, nu=0.0), step), 1)
    structure.allow_finite_rotations()
    problem = Equilibrium(structure, step, Carried.nothing(structure))
    problem.residual(True)
    problem.factorize()
    move, stiffness = problem.rate(), structure.tangent()
    forces = structure.pattern.multiply(stiffness, move)
    assert move @ forces == pytest.approx(4000 / (STEEL.E * thickness**3), rel=accuracy)
    error = problem.solver.solve(forces) - move
    assert error @ structure.pattern.multiply(stiffness, error) < max(0.003, accuracy / 2) ** 2 * (move @ forces)
