"""The parts of a solution, timed inside one process on the collapse deck."""

import cProfile
import pstats
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import numpy as np
from scipy import sparse
from threadpoolctl import threadpool_limits

from benchmarks.processes import scratch
from femcfs.abaqus import read_deck
from femcfs.analysis import BucklingProblem, Structure, solve
from femcfs.analysis.supports import supported_ldlt
from femcfs.model import BuckleStep, Model
from femcfs_solvers import LDLT

_BLAS_SPIN = 0.2  # seconds, for which its threads keep the cores after a call


def _model(deck: str = "stud24_collapse_s9r5") -> Model:
    with scratch(deck) as folder:
        return read_deck(folder / f"{deck}.inp")


def _median(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(5 * repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return float(np.median(times[1:]))


def profile() -> None:
    model, profiler = _model(), cProfile.Profile()
    solve(model, threads=1)
    profiler.runcall(solve, model, threads=1)
    stats = pstats.Stats(profiler).get_stats_profile()
    own = {name: entry.tottime for name, entry in stats.func_profiles.items()}
    rows = pstats.Stats(profiler).stats.items()  # type: ignore[attr-defined]
    parts = {
        "factorisation": own["factor_fronts"],
        "elements": sum(row[2] for (file, _, _), row in rows if file.endswith("kernel.py")),
        "solves": own["substitute"],
    }
    for name, seconds in (parts | {"everything else": stats.total_tt - sum(parts.values())}).items():
        print(f"  {name:16}{seconds:6.2f} s{seconds / stats.total_tt:6.0%}")


def element_rate(repeats: int) -> None:
    """Every section point yields; the time includes scattering into the matrix."""
    model = _model()
    structure = Structure(model, 1)
    structure.allow_finite_rotations()
    squash = np.zeros(structure.freedoms.size)
    squash[structure.freedoms.equation[:, 0]] = -0.005 * model.coordinates[:, 0]
    structure.move(squash)
    print(f"  {model.element_count / _median(structure.tangent, repeats):,.0f} plastic elements a second, one thread")


def eigensolvers(repeats: int) -> None:
    """CPU time on one thread for the lowest roots of the short buckling deck, with the counts that prove them."""
    model = _model("stud24_buckle_s9r5")
    (step,) = model.steps
    assert isinstance(step, BuckleStep)
    structure = Structure(model, 1)
    problems = [BucklingProblem(model, replace(step, solver=name), structure) for name in ("arpack", "lanczos")]

    def seconds(problem: BucklingProblem, modes: int) -> float:
        start = time.process_time()
        problem.lowest(modes)
        return time.process_time() - start

    seconds(problems[1], 1)
    for modes in (1, 3, 10, 50):
        arpack, lanczos = np.median([[seconds(each, modes) for each in problems] for _ in range(repeats)], axis=0)
        print(f"  {modes:2} modes: ARPACK {arpack:.2f} s, block Lanczos {lanczos:.2f} s", flush=True)


def factorization_rate(repeats: int) -> None:
    """In the precision that the deck's collapse chooses."""
    model, dense = _model(), np.ones((1000, 1000))
    for threads in (1, 2):
        structure = Structure(model, threads)
        values = structure.tangent()
        load = np.zeros(structure.pattern.size)
        ldlt = supported_ldlt(structure, structure.freedoms.free(model.steps[0].restraints), values, load, True)
        values.reshape(-1)[structure.pattern.diagonal] *= 1.001  # Stands in for the supports, in the other solvers.
        matrix, load = structure.pattern.to_scipy(values), load + 1.0
        _compare(ldlt, values, matrix, load, dense, threads, repeats)


def _compare(
    ldlt: LDLT,
    values: np.ndarray,
    matrix: sparse.csr_matrix,
    load: np.ndarray,
    dense: np.ndarray,
    threads: int,
    repeats: int,
) -> None:
    seconds, solving = _median(lambda: ldlt.factorize(values), repeats), _median(lambda: ldlt.solve(load), repeats)
    print(
        f"  {threads} thread(s): {seconds * 1e3:.0f} ms, {ldlt.plan.flops / seconds / 1e9:.1f} Gflop/s; "
        f"solve {solving * 1e3:.1f} ms"
    )
    if find_spec("rslab"):
        import rslab

        analysis, lower = rslab.analyze(matrix.tocsc(), path="ldlt"), sparse.tril(matrix).tocsc().data
        print(f"    rslab {_median(lambda: analysis.factor(lower, threads=threads), repeats) * 1e3:.0f} ms")
    if find_spec("pypardiso"):
        _pardiso(matrix, load, threads, repeats)
    rates = []
    for _ in range(3 * repeats):  # In turns, so that a drift in the machine's speed falls on both.
        with threadpool_limits(threads):
            dense_rate = 2 * len(dense) ** 3 / _median(lambda: dense @ dense, 1)
        time.sleep(_BLAS_SPIN)
        rates.append((dense_rate, ldlt.plan.flops / _median(lambda: ldlt.factorize(values), 1) / dense_rate))
    dense_rate, share = np.median(rates, axis=0)
    print(f"    dense multiply {dense_rate / 1e9:.1f} Gflop/s; ours is {share:.2f} of it")


def _pardiso(matrix: sparse.csr_matrix, load: np.ndarray, threads: int, repeats: int) -> None:
    """Symmetric and indefinite, with its analysis done beforehand as ours is; only a private call allows that."""
    from pypardiso import PyPardisoSolver

    solver, upper = PyPardisoSolver(mtype=-2), sparse.triu(matrix, format="csr")
    solver.libmkl.MKL_Set_Num_Threads(threads)
    for index, value in ((1, 1), (2, 2), (10, 8)):  # Its defaults, but no refinement of a solve.
        solver.set_iparm(index, value)

    def phase(number: int) -> None:
        solver.set_phase(number)
        solver._call_pardiso(upper, load)

    phase(11)
    factoring, solving = (_median(partial(phase, number), repeats) for number in (22, 33))
    print(f"    PARDISO {factoring * 1e3:.0f} ms; solve {solving * 1e3:.1f} ms")
