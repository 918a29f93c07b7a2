"""The path solver alone, on springs and bars whose paths are known in closed form."""

from itertools import islice

import numpy as np
import pytest

from femcfs_solvers import LDLT, BlockPattern, Control, PathError, PathSolver, Plan
from femcfs_solvers.state import PathState

ONE_BLOCK = Plan(BlockPattern(1, np.zeros(0, int), np.zeros(0, int)))


class Toy:
    """A `Problem` of two unknowns, held in one block. `law(q)` gives their internal forces and stiffness.

    The first unknown is loaded by `reference` times the load factor, or else driven by that much.
    """

    has_contact, dissipated, perturbation, stabilization = False, 0.0, 0.01, 0.02
    weights = np.ones(5)
    conjugate = np.eye(5)[0]

    def __init__(self, law, reference=1.0, is_driven=False):
        self.law, self.reference, self.is_driven = law, reference, is_driven
        self.free = np.array([not is_driven, True, False, False, False])
        self.damping_weights = 1.0 * self.free
        self.solver = LDLT(ONE_BLOCK, self.free)
        self.q, self.load_factor, self.forces, self.tangent = np.zeros(5), 0.0, np.zeros(5), np.zeros((5, 5))
        self.commit()

    def move(self, move, load_factor):
        self.q, self.load_factor = self.q + move * self.free, self.load_factor + load_factor
        if self.is_driven:
            self.q[0] = self.reference * self.load_factor

    def residual(self, with_tangent, extrapolation=None, is_guess=False):
        self.forces[:2], stiffness = self.law(*self.q[:2])
        if with_tangent:
            self.tangent[:2, :2] = stiffness
        return (self.forces - self.reference * self.load_factor * self.conjugate) * self.free

    def imbalance(self, residual):
        return np.abs(residual).max() / 1e-6

    def factorize(self, diagonal=None):
        self.solver.factorize((self.tangent + np.diag(np.zeros(5) if diagonal is None else diagonal))[None])

    def rate(self):
        if self.is_driven:
            return self.reference * (self.conjugate - self.solver.solve(self.tangent[0]))
        return self.solver.solve(self.reference * self.conjugate)

    def tangent_step(self, load_factor):
        return load_factor * self.rate()

    def natural_step(self, rate):
        return 0.5 / np.abs(rate).max(), rate @ self.tangent @ rate

    def load(self):
        return self.forces[0] if self.is_driven else self.reference * self.load_factor

    def linear_load(self, move, load_factor):
        return self.load() + (self.tangent[0] @ move if self.is_driven else self.reference * load_factor)

    def can_buckle(self):
        return True

    def commit(self):
        self.converged = (self.q, self.load_factor)

    def set_trend(self, move, load_factor):
        pass

    def revert(self):
        self.q, self.load_factor = self.converged


def follow(problem, until=lambda q: False, state=None, **control):
    """The loads, the unknowns, the points and the warnings of a path."""
    rows, warnings = [], []
    for point in islice(PathSolver(problem, Control(**control), warnings.append, state), 500):
        rows.append((problem.load(), problem.q[:2].copy(), point))
        if until(problem.q):
            break
    assert len(rows) < 500
    loads, unknowns, points = zip(*rows, strict=True)
    return np.array(loads), np.array(unknowns).T, points, warnings


def truss_load(w):
    """Von Mises's shallow two-bar truss with Green's strain, for a rise of 1 and EA / L^3 = 1."""
    return w * (1 - w) * (2 - w)


TRUSS_PEAK = 2 / np.sqrt(27)


def truss(spring):
    """The truss, whose apex moves by w, is loaded through a spring whose far end moves by v."""

    def law(v, w):
        force, slope = spring * (v - w), 2 - 6 * w + 3 * w**2
        return (force, truss_load(w) - force), [[spring, -spring], [-spring, spring + slope]]

    return law


@pytest.mark.parametrize(
    ("method", "is_driven"), [("riks", False), ("auto", False), ("newton", True), ("riks", True), ("auto", True)]
)
def test_snap_through_passes_both_limit_points(method, is_driven):
    problem = Toy(truss(5.0), is_driven=is_driven)
    loads, (_, w), _, warnings = follow(problem, lambda q: q[1] > 2, method=method, end=None)
    assert loads == pytest.approx(truss_load(w), abs=1e-5)
    assert (np.diff(w) > 0).all() and not warnings
    assert loads[w < 1].max() == pytest.approx(TRUSS_PEAK, rel=0.003)
    assert loads.min() == pytest.approx(-TRUSS_PEAK, rel=0.03)


def test_arc_length_follows_a_snap_back():
    """With a spring of 0.5 the loaded end turns back where the truss's slope is -0.5."""
    loads, (v, w), _, _ = follow(Toy(truss(0.5)), lambda q: q[1] > 2, method="riks", end=None, scale=0.3)
    turn = 1 - np.sqrt(1 / 6)
    assert loads == pytest.approx(truss_load(w), abs=1e-5)
    assert (np.diff(w) > 0).all()
    assert v[w < 1].max() == pytest.approx(turn + 2 * truss_load(turn), rel=0.003)
    assert v[w > 1].min() == pytest.approx(2 - turn - 2 * truss_load(turn), rel=0.01)


@pytest.mark.parametrize("is_driven", [False, True])
def test_auto_jumps_a_snap_back_as_a_stiff_machine_would(is_driven):
    problem = Toy(truss(0.5), is_driven=is_driven)
    loads, (v, w), points, _ = follow(problem, lambda q: q[1] > 2, end=None)
    turn, jump = 1 - np.sqrt(1 / 6), np.argmax(np.diff(w))
    assert loads == pytest.approx(truss_load(w), abs=1e-5)
    assert (np.diff(v) > 0).all() and w[jump] == pytest.approx(turn, abs=0.05) and w[jump + 1] > 2 - turn
    assert v[jump + 1] == pytest.approx(turn + 2 * truss_load(turn), rel=0.01)
    assert points[jump + 1].method == "damped" and points[jump + 1].damping_energy == 0


def test_a_dead_load_beyond_the_limit_point_snaps_to_the_far_branch_or_stops_there():
    loads, (_, w), _, _ = follow(Toy(truss(5.0), truss_load(2.2)))
    assert w[-1] == pytest.approx(2.2, rel=1e-5) and loads[w < 1].max() == pytest.approx(TRUSS_PEAK, rel=0.002)
    problem = Toy(truss(5.0), truss_load(2.2))
    with pytest.raises(PathError):
        follow(problem, method="newton", smallest=1e-3)
    assert truss_load(problem.converged[0][1]) == pytest.approx(TRUSS_PEAK, rel=0.02)


@pytest.mark.parametrize("reference", [1e-2, 0.3, 1.0, 1.7, 3.0, 30.0, 1e3])
@pytest.mark.parametrize(("method", "is_driven"), [("riks", False), ("newton", True), ("auto", True)])
@pytest.mark.parametrize("end", [None, 1e3])
def test_no_reference_load_or_first_increment_skips_the_peak(reference, method, is_driven, end):
    problem = Toy(truss(5.0), reference, is_driven)
    loads, (_, w), _, _ = follow(problem, lambda q: q[1] > 1, method=method, end=end, first=1.0)
    assert loads[w < 1].max() == pytest.approx(TRUSS_PEAK, rel=0.003)


def strut(moment):
    """A rigid bar of length 1 tilts by t against `moment(t)`; its load acts through a spring whose end moves by u."""

    def law(u, t):
        force, (resisted, slope) = 10 * (u - 1 + np.cos(t)), moment(t)
        coupling = -10 * np.sin(t)
        stiffness = [[10, coupling], [coupling, slope - force * np.cos(t) + 10 * np.sin(t) ** 2]]
        return (force, resisted - force * np.sin(t)), stiffness

    return law


HINGE = (strut(lambda t: (t, 1.0)), lambda t: t / np.sin(t))
STAY = (strut(lambda t: (np.sin(2 * t) / 2, np.cos(2 * t))), np.cos)


@pytest.mark.parametrize(("law", "buckled_load"), [HINGE, STAY])
@pytest.mark.parametrize("method", ["auto", "riks"])
def test_a_bifurcation_is_found_and_its_branch_followed(law, buckled_load, method):
    """Both struts buckle at a load of 1: stably with a spring at the hinge, unstably with a horizontal stay."""
    loads, (_, t), points, warnings = follow(Toy(law), lambda q: abs(q[1]) > 0.8, method=method, end=None)
    found = next(point.bifurcation for point in points if point.bifurcation)
    assert 0.995 <= found.load <= 1 and abs(found.mode[0]) < 1e-6 * abs(found.mode[1])
    is_buckled = abs(t) > 1e-3
    assert loads[is_buckled] == pytest.approx(buckled_load(t[is_buckled]), rel=1e-3)
    assert loads[~is_buckled].max() <= 1.005 and "became unstable" in warnings[0]


def test_a_dead_load_that_passes_a_bifurcation_is_warned_of():
    _, (_, t), _, warnings = follow(Toy(HINGE[0], 2.0), method="newton")
    assert not t.any() and "unstable beyond a load of 0.99" in warnings[0]


@pytest.mark.parametrize("imperfection", [1e-4, 1e-2])
def test_an_imperfect_strut_peaks_by_koiters_law(imperfection):
    """The stay is slack at a tilt e, so P = (1 - sin e / sin t) cos t, whose top is (1 - sin^(2/3) e)^(3/2)."""
    slack = np.sin(imperfection)
    law = strut(lambda t: ((np.sin(t) - slack) * np.cos(t), np.cos(2 * t) + slack * np.sin(t)))
    problem = Toy(lambda u, t: law(u + 1 - np.cos(imperfection), t + imperfection))
    loads, (_, t), _, _ = follow(problem, lambda q: abs(q[1]) > 0.6, end=None)
    assert t[-1] > 0 and loads.max() == pytest.approx((1 - slack ** (2 / 3)) ** 1.5, rel=0.003)


def test_increments_land_on_stations_and_keep_to_their_limit():
    loads = follow(Toy(truss(5.0), 0.3), stations=(0.123, 0.5), largest=0.1)[0] / 0.3
    assert {0.123, 0.5, 1.0} <= set(loads.round(12)) and np.diff(loads).max() < 0.1 * 1.002


def test_a_path_goes_on_from_the_arrays_of_its_state():
    whole = follow(Toy(truss(0.5)), lambda q: q[1] > 2, end=None)[0]
    problem, state = Toy(truss(0.5)), PathState()
    first = follow(problem, lambda q: q[1] > 1, state, end=None)[0]
    rest = follow(problem, lambda q: q[1] > 2, PathState.from_arrays(state.as_arrays(5)), end=None)[0]
    assert [*first, *rest] == pytest.approx(whole, rel=1e-12)


def test_the_state_of_a_checkpoint_from_version_0_1_is_read():
    names = "growth unit_length unit_conjugate natural_step longest travel restart load highest dissipated damping"
    names += " damped_left excess_pivots switches must_switch"
    arrays = {name: np.array(float(value)) for value, name in enumerate(names.split())}
    state = PathState.from_arrays(arrays | {"steps": np.array([[1.0, 2.0, 3.0, 4.0], [np.nan] * 4])})
    (step,) = state.steps
    assert (step.move.tolist(), step.load_factor, step.load) == ([1, 2], 3, 4)
    assert (state.unit_travel, state.highest_load, state.branch_switches, state.must_switch_branch) == (2, 8, 13, True)
