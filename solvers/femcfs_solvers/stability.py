"""Noticing by the tangent's negative pivots that a path has passed a bifurcation, and leaving it along its mode."""

from collections.abc import Callable

from femcfs_solvers.blocks import Array
from femcfs_solvers.corrector import Corrector
from femcfs_solvers.snap import critical_mode
from femcfs_solvers.state import PathState, Step

_WATCHED = 0.99  # of the highest load; once the load is falling below it, the branch no longer matters to the peak
_MOST_SWITCHES = 6
_SWITCH_AMPLITUDES = (1.0, 0.2, 4.0)  # perturbations, tried in turn
_SWITCH_LOAD_CHANGE = 0.03


class Stability:
    """Of the corrector's trial state. `warn` is given each warning's text."""

    def __init__(self, corrector: Corrector, state: PathState, warn: Callable[[str], None]) -> None:
        self.corrector, self.problem, self.state, self.warn = corrector, corrector.problem, state, warn

    def is_watched(self) -> bool:
        state = self.state
        may_peak = state.load >= _WATCHED * state.highest_load or not state.steps or state.steps[-1].load > 0
        return may_peak and self.problem.can_buckle()

    def excess_pivots(self, normal: Array | None) -> int:
        """Negative pivots beyond the one that is explained by a load factor that falls along `normal`."""
        corrector = self.corrector

        def count() -> int:
            is_falling = normal is not None and normal @ corrector.rate < 0
            return self.problem.solver.negative_pivots - int(is_falling)

        if count() > self.state.excess_pivots and self.is_watched():
            corrector.factorize()  # The last tangent may belong to a state well out of balance.
            if self.problem.solver.make_pivots_exact():
                corrector.factorize()
        return count()

    def accept_unstable(self, method: str) -> None:
        """The trial state will stand. Arc length leaves it in the next increment; the other methods cannot."""
        self.state.must_switch_branch = method == "riks" and self.state.branch_switches < _MOST_SWITCHES
        if not self.state.must_switch_branch:
            self._warn_of_unstable_path()

    def switch_branch(self) -> bool:
        """From an unstable converged state, try to reach a trial state along its critical mode."""
        problem, state, corrector = self.problem, self.state, self.corrector
        state.must_switch_branch = False
        self.count_switch()
        mode = critical_mode(corrector, None)
        for amplitude in _SWITCH_AMPLITUDES:
            has_converged = corrector.converge(Step(amplitude * mode), problem.weights * mode)
            if has_converged and abs(problem.load() - state.load) < _SWITCH_LOAD_CHANGE * abs(state.load):
                state.steps, state.excess_pivots = [], 0
                return True
            problem.revert()
        self._warn_of_unstable_path()
        return False

    def count_switch(self) -> None:
        self.state.branch_switches += 1
        if self.state.branch_switches == 1:
            self.warn(
                f"The path became unstable at a load of {self.state.load:.4g}, in a mode that no imperfection "
                "starts. The buckled branch was followed; an imperfection in that mode may lower the peak."
            )

    def _warn_of_unstable_path(self) -> None:
        self.warn(
            f"The path is unstable beyond a load of {self.state.load:.4g}: it has passed a buckling load without "
            "buckling, so later loads may be too high. Add an imperfection in that mode."
        )
