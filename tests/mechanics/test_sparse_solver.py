"""The block L D L^T and the Lanczos iteration against dense linear algebra."""

from itertools import combinations

import numpy as np
import pytest
from scipy.sparse.linalg import spsolve

from femcfs_solvers import LDLT, BlockPattern, Pencil, Plan, SuperLU, lanczos, least_fill, ordering
from femcfs_solvers.threads import in_parallel


@pytest.mark.parametrize(
    ("count", "links", "threads"), [(1, 0, 1), (12, 5, 1), (60, 150, 2), (220, 700, 2), (220, 700, 3)]
)
def test_solution_and_inertia_of_random_indefinite_matrices(count, links, threads):
    random = np.random.default_rng(count)
    pattern = BlockPattern(count, *random.integers(count, size=(2, links)))
    values = random.uniform(-1, 1, (len(pattern.rows), 5, 5))
    diagonal = pattern.diagonal_blocks
    values[diagonal] += values[diagonal].transpose(0, 2, 1)
    values.reshape(-1)[pattern.diagonal] = random.choice([30.0, 30.0, -30.0], pattern.size)
    free, load = random.random(pattern.size) > 0.2, random.standard_normal(pattern.size)
    dense = pattern.to_scipy(values).toarray()
    factor = LDLT(Plan(pattern, threads), free)
    factor.factorize(values)
    solution, kept = factor.solve(load), dense[np.ix_(free, free)]
    assert solution[free] == pytest.approx(np.linalg.solve(kept, load[free]), abs=1e-11)
    assert not solution[~free].any()
    assert factor.negative_pivots == np.count_nonzero(np.linalg.eigvalsh(kept) < 0)
    assert pattern.multiply(values, load) == pytest.approx(dense @ load)

    # No translation is a soft motion here, and keeping them exact must do no harm.
    is_translation = (np.arange(pattern.size) % 5 < 3) & (random.random(pattern.size) > 0.1)
    factor.work_in_single_precision(30.0 * is_translation)
    factor.factorize(values / 4, values, 0.75)
    assert factor.solve(load) == pytest.approx(solution, abs=1e-6)
    assert factor.negative_pivots == np.count_nonzero(np.linalg.eigvalsh(kept) < 0)


def test_a_tree_is_eliminated_with_no_fill():
    random = np.random.default_rng(0)
    children = np.arange(1, 400)
    pattern = BlockPattern(400, children, random.integers(children))
    assert ordering.eliminate(pattern)[1].nnz == 400 + 399


@pytest.mark.parametrize("room", [1, 30])
def test_a_grid_fills_no_more_than_by_nested_dissection(room, monkeypatch):
    """George (1973) gives 31/4 n^2 log2(n) entries for n x n elements, as against n^3 by rows."""
    monkeypatch.setattr(least_fill, "_FIRST_ROOM", room)
    grid = np.arange(129**2).reshape(129, 129)
    corners = [grid[1:, 1:], grid[:-1, 1:], grid[1:, :-1], grid[:-1, :-1]]
    rows, columns = np.array(list(combinations(corners, 2))).swapaxes(0, 1)
    places, factor = ordering.eliminate(BlockPattern(grid.size, rows, columns))
    assert np.array_equal(np.sort(places), grid.ravel())
    assert factor.nnz < 31 / 4 * 128**2 * 7


def floating_chain(ground, threads=1):
    """4,000 blocks, each joined to the next by like springs and to the ground by one `ground` times as stiff."""
    links = np.arange(3999)
    pattern, springs = BlockPattern(4000, links + 1, links), 0.37 * (np.eye(5) + 0.1)
    values = np.zeros((len(pattern.rows), 5, 5))
    values[pattern.find(links + 1, links)] = -springs
    values[pattern.diagonal_blocks] = 2 * springs
    values[pattern.diagonal_blocks[[0, -1]]] = springs
    values[pattern.diagonal_blocks] += 2 * springs[0, 0] * np.diag([ground, 1e-3, 1e-3, 1.0, 1.0])
    factor = LDLT(Plan(pattern, threads), np.ones(pattern.size, bool))
    factor.work_in_single_precision(np.tile(2 * springs[0, 0] * np.array([1, 1, 1, 0, 0]), 4000))
    factor.factorize(values)
    return factor, values, 2 * springs[0, 0] * ground


@pytest.mark.parametrize("threads", [1, 2])
def test_single_precision_keeps_a_stiffness_that_is_far_below_its_round_off(threads):
    factor, _, ground = floating_chain(1e-8, threads)
    moves = factor.solve(np.tile(np.eye(5)[0], 4000))
    assert moves[::5] == pytest.approx(1.01 / ground, rel=0.002)  # Softened by 1e-10.


@pytest.mark.parametrize(("ground", "is_false"), [(5e-11, True), (-1e-8, False)])
def test_only_a_negative_pivot_that_the_softening_explains_brings_back_double_precision(ground, is_false):
    factor, values, _ = floating_chain(ground)
    assert factor.negative_pivots == 1
    assert factor.make_pivots_exact() is is_false
    factor.factorize(values)
    assert factor.negative_pivots == (0 if is_false else 1)


@pytest.mark.parametrize("threads", [1, 2])
def test_four_loads_side_by_side(threads):
    random = np.random.default_rng(threads)
    pattern = BlockPattern(220, *random.integers(220, size=(2, 700)))
    values = random.uniform(-1, 1, (len(pattern.rows), 5, 5))
    values[pattern.diagonal_blocks] = 30 * np.eye(5)
    free, loads = random.random(pattern.size) > 0.2, random.standard_normal((pattern.size, 4))
    dense = pattern.to_scipy(values).toarray()
    factor = LDLT(Plan(pattern, threads), free)
    factor.factorize(values)
    solutions = factor.solve_upper(factor.solve_lower(loads))
    assert solutions[free] == pytest.approx(np.linalg.solve(dense[np.ix_(free, free)], loads[free]), abs=1e-11)
    assert not solutions[~free].any()
    assert pattern.multiply(values, loads, threads) == pytest.approx(dense @ loads)


@pytest.mark.parametrize("threads", [2, 3, 8])
@pytest.mark.parametrize(("is_rounded", "error"), [(False, 1e-13), (True, 1e-7)])
def test_threads_share_long_strips_and_always_agree(threads, is_rounded, error):
    """Two separate strips, so that the tree has two roots and is deep enough for buffers to be used again."""
    random, grid = np.random.default_rng(threads), np.arange(2000).reshape(2, 125, 8)
    ends = [(grid[:, 1:], grid[:, :-1]), (grid[..., 1:], grid[..., :-1]), (grid[:, 1:, 1:], grid[:, :-1, :-1])]
    pattern = BlockPattern(grid.size, *(np.concatenate([pair[side].ravel() for pair in ends]) for side in (0, 1)))
    values = random.uniform(-1, 1, (len(pattern.rows), 5, 5))
    signs = random.choice([1, 1, -1], grid.size)
    values[pattern.diagonal_blocks] = 31 * signs[:, None, None] * np.eye(5)  # Dominant, so the signs are the inertia.
    factor, load = LDLT(Plan(pattern, threads), np.ones(pattern.size, bool)), random.standard_normal(pattern.size)
    assert len(factor.plan.jobs.spans) > 4 * threads
    if is_rounded:
        factor.round_panels()
    solutions = []
    for _ in range(10):
        factor.factorize(values)
        solutions.append(factor.solve(load))
    assert np.abs(solutions[0] - spsolve(pattern.to_scipy(values).tocsc(), load)).max() < error
    assert factor.negative_pivots == 5 * np.count_nonzero(signs < 0)
    assert (solutions == solutions[0]).all()

    def solve_scaled(scale):
        other = LDLT(factor.plan, factor.free)
        other.factorize(scale * values)
        return scale * other.solve(load)

    for solution in in_parallel(solve_scaled, [(1.0,), (2.0,), (-4.0,)]):
        assert np.abs(solution - solutions[0]).max() < error


@pytest.mark.parametrize("threads", [1, 2])
def test_lanczos_finds_repeated_and_crowded_eigenvalues(threads):
    spectrum = np.concatenate([[2.0] * 3, 1.5 - 1e-4 * np.arange(5), np.linspace(1.45, -3, 992)])
    start = np.random.default_rng(0).standard_normal((1000, 4))
    values, vectors = lanczos.largest(lambda block: spectrum[:, None] * block, start, 10, 1e-8, threads)
    assert values[::-1] == pytest.approx(spectrum[:10], abs=1e-10)
    assert vectors * spectrum == pytest.approx(values[:, None] * vectors, abs=1e-7)
    assert vectors @ vectors.T == pytest.approx(np.eye(10), abs=1e-10)


def test_lanczos_gives_up_on_an_operator_of_low_rank():
    spectrum = np.append(np.arange(1.0, 7.0), np.zeros(994))[:, None]
    start = spectrum * np.random.default_rng(0).standard_normal((1000, 4))
    assert lanczos.largest(lambda block: spectrum * block, start, 10, 1e-8, 1) is None


def test_superlu_gives_the_same_solutions_inertia_and_roots():
    random = np.random.default_rng(5)
    pattern = BlockPattern(40, *random.integers(40, size=(2, 90)))
    stiffness, geometric = random.uniform(-1, 1, (2, len(pattern.rows), 5, 5))
    stiffness[pattern.diagonal_blocks], geometric[pattern.diagonal_blocks] = 20 * np.eye(5), np.eye(5)
    free, load = random.random(pattern.size) > 0.2, random.standard_normal(pattern.size)
    ours, theirs = LDLT(Plan(pattern), free), SuperLU(pattern, free)
    roots = [Pencil(solver, stiffness, geometric, 1e3).lowest(4).values for solver in (ours, theirs)]
    assert roots[0] == pytest.approx(roots[1], rel=1e-8)
    shifted = stiffness - roots[0][2:].mean() * geometric
    for solver in (ours, theirs):
        solver.factorize(shifted)
        direction = solver.unstable_direction()
        assert solver.negative_pivots == 3 and direction @ pattern.multiply(shifted, direction) < 0
    assert ours.solve(load) == pytest.approx(theirs.solve(load), abs=1e-9)


@pytest.mark.parametrize("factorization", [lambda pattern, free: LDLT(Plan(pattern), free), SuperLU])
def test_a_cluster_far_above_the_lowest_roots_is_found_from_a_second_shift(factorization, monkeypatch):
    """Each block is A^T diag(roots) A against A^T A, so the roots are known."""
    random = np.random.default_rng(3)
    roots = np.concatenate([[1.0, 1.4, 2.0], [4.0] * 3, np.linspace(4.002, 9.0, 994)])
    pattern = BlockPattern(200, np.arange(200), np.arange(200))
    mixes = np.eye(5) + 0.2 * random.standard_normal((200, 5, 5))
    stiffness = mixes.transpose(0, 2, 1) @ (random.permutation(roots).reshape(200, 5, 1) * mixes)
    geometric = mixes.transpose(0, 2, 1) @ mixes
    solver = factorization(pattern, np.ones(1000, bool))
    negative_pivots, solve_lower = set(), solver.solve_lower
    monkeypatch.setattr(solver, "solve_lower", lambda x: negative_pivots.add(solver.negative_pivots) or solve_lower(x))
    found = Pencil(solver, stiffness, geometric, 1e3).lowest(10)
    assert found.complete and negative_pivots == {0, 3}
    assert found.values == pytest.approx(roots[:10], rel=1e-9)
    for value, vector in zip(found.values, found.vectors, strict=True):
        force = pattern.multiply(stiffness, vector)
        assert np.linalg.norm(force - value * pattern.multiply(geometric, vector)) < 1e-5 * np.linalg.norm(force)
