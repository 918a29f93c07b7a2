"""Eigenbuckling against plate and column theory, and the faults known from other codes."""

from dataclasses import replace

import numpy as np
import pytest
from shell_models import STEEL, Grid, channel, compressed_plate, flat, hold, linear, plate_stress, plate_supports

from femcfs.analysis import BucklingProblem, solve
from femcfs.errors import InputError
from femcfs.model import BuckleStep, Metal, NodalLoad, Pressure, StaticStep
from femcfs_solvers import eigen, lanczos


def factors(model):
    step = solve(model, threads=1).steps[-1]
    assert step.complete
    return step.factors


def plate_spectrum(aspect):
    return np.sort([(m / aspect + n * n * aspect / m) ** 2 for m in range(1, 200) for n in range(1, 8)])


def test_stiffened_plate_converges_to_k_of_4():
    errors = [factors(compressed_plate(3, 1, 0.001, 3 * n, n))[0] / plate_stress(4, 1, 0.001) - 1 for n in (2, 4, 8)]
    assert abs(errors[0]) < 0.02 and abs(errors[1]) < abs(errors[0]) / 8 and abs(errors[2]) < 2e-4


def test_unstiffened_plate_converges_to_k_of_0_425():
    ks = [
        factors(compressed_plate(a, 1, 0.001, 12, 2, edges=(0,)))[0] / plate_stress(1, 1, 0.001) for a in (5, 20, 100)
    ]
    assert ks == pytest.approx([0.4255 + 1 / a**2 for a in (5, 20, 100)], rel=0.004)


@pytest.mark.parametrize(("kind", "n"), [("quad4", 16), ("tri6", 10), ("tri3", 32)])
def test_other_elements_buckle_alike(kind, n):
    assert factors(compressed_plate(1, 1, 0.005, n, n, kind=kind))[0] == pytest.approx(
        plate_stress(4, 1, 0.005), rel=0.015
    )


@pytest.mark.parametrize("load", [1e-6, 1.0, 1e6])
def test_size_of_the_reference_load_does_not_matter(load):
    critical = load * factors(compressed_plate(3, 1, 0.002, 12, 4, load=load))[0]
    assert critical == pytest.approx(plate_stress(4, 1, 0.002), rel=0.003)


@pytest.mark.parametrize("slenderness", [10, 100, 10_000])
def test_units_and_slenderness_do_not_matter(slenderness):
    ks = []
    for width, modulus in ((0.1, 2e11), (100.0, 2e5), (4.0, 29500.0)):
        metal, thickness = Metal(modulus, 0.3), width / slenderness
        model = compressed_plate(width, width, thickness, 6, 6, metal=metal)
        step = model.steps[0]
        ids = flat(1, 1, 6, 6).ids
        hard = step.mode_restraints + hold(ids[[0, -1]], "3") + hold(ids[:, [0, -1]], "4")
        ks.append(
            factors(replace(model, steps=(replace(step, mode_restraints=hard),)))[0]
            / plate_stress(1, width, thickness, metal)
        )
    mindlin = 4 / (1 + 2 * np.pi**2 / (5 * 0.7 * slenderness**2))
    assert ks == pytest.approx([ks[0]] * 3, rel=1e-5)
    assert ks[0] == pytest.approx(mindlin, rel=0.001)


def test_few_and_many_modes_of_a_cluster_agree_with_theory():
    found = [factors(compressed_plate(30, 1, 0.001, 180, 3, modes=modes)) for modes in (1, 5, 50)]
    assert [len(values) for values in found] == [1, 5, 50]
    assert found[0] == pytest.approx(found[2][:1], rel=1e-7)
    assert found[1] == pytest.approx(found[2][:5], rel=1e-7)
    assert found[2] == pytest.approx(plate_stress(plate_spectrum(30)[:50], 1, 0.001), rel=0.006)


def test_hundreds_of_modes_windows_and_counts_match_a_dense_solver():
    from scipy.linalg import eigh

    model = compressed_plate(8, 1, 0.002, 20, 3)
    problem = BucklingProblem(model, model.steps[0])
    exact = 1 / eigh(problem.geometric.toarray(), problem.stiffness.toarray(), eigvals_only=True)[::-1][:200]
    many = problem.lowest(150)
    assert many.complete and many.factors == pytest.approx(exact[:150], rel=1e-6)
    low, high = exact[29:31].mean(), exact[44:46].mean()
    assert problem.count_below(low) == 30
    assert problem.between(low, high).factors == pytest.approx(exact[30:45], rel=1e-6)
    assert problem.between(0, high, 3).factors == pytest.approx(exact[:3], rel=1e-6)
    assert problem.near(exact[70] * 1.00001, 1).factors == pytest.approx(exact[70], rel=1e-6)
    assert many.modes[:, :, :3].max(axis=(1, 2)) == pytest.approx(1, rel=1e-3)


def test_in_plane_bending_has_k_of_23_9_though_its_roots_have_both_signs():
    grid = flat(2, 1, 12, 8)
    push = grid.edge_load(grid.ids[-1], [0.002])
    bend = NodalLoad(push.nodes, push.values * (2 * grid.points[push.nodes, 1:2] - 1))
    step = BuckleStep(plate_supports(grid), (bend,))
    assert factors(grid.model(0.002, STEEL, step))[0] == pytest.approx(plate_stress(23.9, 1, 0.002), rel=0.005)


def test_preload_takes_its_share_of_the_critical_load():
    model = compressed_plate(1, 1, 0.002, 4, 4)
    step, critical = model.steps[0], plate_stress(4, 1, 0.002)
    preload = linear(step.restraints, replace(step.loads[0], values=0.6 * critical * step.loads[0].values))
    assert factors(replace(model, steps=(preload, step)))[0] == pytest.approx(0.4 * critical, rel=0.005)
    too_much = linear(step.restraints, replace(step.loads[0], values=2 * critical * step.loads[0].values))
    result = solve(replace(model, steps=(too_much, step)))
    assert result.status == "failed" and "already buckled" in result.warnings[0]


def test_ring_under_follower_pressure_buckles_at_3_EI_over_R_cubed():
    grid = Grid(lambda u, v: (np.cos(u * np.pi / 2), np.sin(u * np.pi / 2), 0.1 * v), 8, 1)
    supports = hold(grid.ids[0], "135") + hold(grid.ids[-1], "045") + hold(grid.ids, "2")
    step = BuckleStep(supports, (Pressure(0, np.arange(8), -1.0),))
    assert factors(grid.model(0.01, Metal(1e6, 0.0), step))[0] == pytest.approx(3 * 1e6 * 0.01**3 / 12, rel=0.005)


def test_tension_says_that_it_does_not_buckle():
    grid = channel(20.0, 4, corner=1)
    loads = (grid.edge_load(grid.ids[0], [-1]), grid.edge_load(grid.ids[-1], [1]))
    result = solve(
        grid.model(0.074, STEEL, BuckleStep(hold(grid.ids[[0, -1]], "12") + hold(grid.ids[4, 0], "0"), loads))
    )
    assert len(result.steps[0].factors) == 0 and "does not buckle" in result.warnings[0]


@pytest.mark.parametrize(
    ("motion", "ends", "freedoms"), [("slide along x", [0, -1], "12"), ("turn about y", [0], "012")]
)
def test_unsupported_model_is_refused_with_its_free_motion(motion, ends, freedoms):
    grid = flat(4, 1, 4, 2)
    step = BuckleStep(hold(grid.ids[ends], freedoms), (grid.edge_load(grid.ids[-1], [-1]),))
    with pytest.raises(InputError, match=f"free to {motion}\\."):
        solve(grid.model(0.01, STEEL, step))


def test_arpack_and_the_block_lanczos_are_each_used_when_chosen_and_agree(monkeypatch):
    model, found = compressed_plate(3, 1, 0.002, 12, 4, modes=6), []
    for solver, other in (("arpack", (lanczos, "largest")), ("lanczos", (eigen.Pencil, "_arpack"))):
        with monkeypatch.context() as patch:
            patch.delattr(*other)
            found.append(BucklingProblem(model, replace(model.steps[0], solver=solver)).solve())
    assert found[0].factors == pytest.approx(plate_stress(plate_spectrum(3)[:6], 1, 0.002), rel=0.02)
    assert found[0].factors == pytest.approx(found[1].factors, rel=1e-8)
    assert found[0].modes[0] == pytest.approx(found[1].modes[0], abs=1e-4)


def pulled_and_pushed(push, **options):
    """A square plate under a stress of `push` along x and a tension of 1 along y. Its roots are, as values of k,
    (m^2 + n^2)^2 / (push m^2 - n^2)."""
    grid = flat(1, 1, 6, 6)
    ids = grid.ids
    edges = [(ids[-1], [-push]), (ids[:, -1], [0, 1]), (ids[:, 0], [0, -1])]
    loads = tuple(grid.edge_load(nodes, 0.002 * np.array(stress)) for nodes, stress in edges)
    supports = plate_supports(grid)
    result = solve(grid.model(0.002, STEEL, BuckleStep(supports, loads, **options)), threads=1)
    step, unit = result.steps[0], plate_stress(1, 1, 0.002)
    return step.factors / unit, step.negative_factors / unit, step, result.warnings


def test_negative_roots_are_listed_apart_and_warned_of_when_smallest():
    positive, negative, step, warnings = pulled_and_pushed(0.8, modes=2)
    assert positive == pytest.approx([25 / 2.2, 100 / 6.2], rel=0.015)
    assert negative == pytest.approx([-25 / 3.2, -100 / 8.2], rel=0.015)
    x, y, _ = flat(1, 1, 6, 6).points.T
    shape = np.sin(np.pi * x) * np.sin(2 * np.pi * y)
    assert abs(step.negative_modes[0, :, 2]) == pytest.approx(abs(shape), abs=0.01)
    assert len(warnings) == 1 and "negative" in warnings[0]
    assert step.nodal_reactions[:, 0].sum() == pytest.approx(0.8 * 0.002)


def test_larger_negative_roots_are_left_out_unless_a_range_takes_them_in():
    unit = plate_stress(1, 1, 0.002)
    positive, negative, _, warnings = pulled_and_pushed(2.0, modes=1)
    assert positive == pytest.approx([25 / 7], rel=0.01) and not len(negative) and not warnings
    positive, negative, _, warnings = pulled_and_pushed(2.0, modes=None, range=(-13 * unit, 3.8 * unit))
    assert [*negative, *positive] == pytest.approx([-25 / 2, 25 / 7], rel=0.01) and not warnings


def sliding_strut(step, turn=0.0, **parts):
    """A pinned strip that nothing holds across its width, which is turned about x out of the y axis."""
    axes = np.array([[1, 0, 0], [0, np.cos(turn), np.sin(turn)], [0, -np.sin(turn), np.cos(turn)]])
    grid = Grid(lambda u, v: (10 * u, v, 0.001 * np.sin(np.pi * u) * (step is StaticStep)), 8, 1)
    supports = hold(grid.ids[0], "0") + hold(grid.ids[[0, -1]], "2")
    load = grid.edge_load(grid.ids[-1], [-EULER, parts.pop("sideways", 0.0)])
    grid.points = grid.points @ axes
    steps = step(supports, (load,), **parts.pop("options", {}))
    own_axes = dict.fromkeys(grid.ids[[0, -1]].ravel().tolist(), axes)
    return grid.model(0.05, replace(STEEL, nu=0.0), steps, node_axes=own_axes, **parts), axes


EULER = np.pi**2 * STEEL.E * 0.05**3 / 12 / 10**2


@pytest.mark.parametrize("turn", [0.0, 0.6])
def test_a_slide_that_nothing_loads_is_held_without_stiffening_any_mode(turn):
    model, axes = sliding_strut(BuckleStep, turn, hold_free_motions=True, options={"modes": 2})
    result = solve(model, threads=1)
    assert result.steps[0].factors == pytest.approx([1, 4], rel=0.003)
    assert result.steps[0].modes[0, :, :3] @ axes[1] == pytest.approx(0, abs=1e-6)
    assert (
        result.warnings == BucklingProblem(model, model.steps[0]).check()
        and "free to slide along y" in result.warnings[0]
    )


@pytest.mark.parametrize("method", ["newton", "damped"])
def test_a_held_slide_carries_no_force_along_a_path(method):
    """At half Euler's load a bow doubles."""
    options = {"method": method, "end_factor": 0.5, "damping_fraction": 1e-6}
    model, axes = sliding_strut(StaticStep, 0.6, hold_free_motions=True, options=options)
    path = solve(model, threads=1).steps[0]
    assert (path.increments[-1].displacements[:, :3] @ axes[2]).max() == pytest.approx(0.001, rel=0.02)
    assert path.final.reactions[:, :3] @ axes[1] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("parts", [{}, {"hold_free_motions": True, "sideways": 1e-4 * EULER}])
def test_a_slide_is_refused_if_it_is_loaded_or_the_model_does_not_ask(parts):
    with pytest.raises(InputError, match="not held: it is free to slide along y"):
        solve(sliding_strut(BuckleStep, **parts)[0])


def test_a_free_turn_is_refused_even_so():
    grid = flat(4, 1, 4, 2)
    step = BuckleStep(hold(grid.ids[0], "02"), (grid.edge_load(grid.ids[-1], [-1]),))
    with pytest.raises(InputError, match="turn about y"):
        solve(grid.model(0.01, STEEL, step, hold_free_motions=True))
