"""The block L D L^T against dense linear algebra."""

import numpy as np
import pytest

from femcfs_solvers import BlockPattern, Factor, Plan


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
    factor = Factor(Plan(pattern, threads), free)
    factor.factorize(values)
    solution, kept = factor.solve(load), dense[np.ix_(free, free)]
    assert solution[free] == pytest.approx(np.linalg.solve(kept, load[free]), abs=1e-11)
    assert not solution[~free].any()
    assert factor.negative_pivots == np.count_nonzero(np.linalg.eigvalsh(kept) < 0)
    assert pattern.multiply(values, load) == pytest.approx(dense @ load)
