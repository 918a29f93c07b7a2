"""Where a descent starts, and how far along the path it goes. Its *advance* is a share of the travel so far."""

import numpy as np

from femcfs_solvers import step_control
from femcfs_solvers.predictor import Predictor
from femcfs_solvers.snap import Descent, amplitude, damped_tangent
from femcfs_solvers.state import Step

_SHORTEST_ADVANCE = 0.007
_UNSEEN_RISE = 0.003  # of the highest load
_LONGEST_RISING, _LONGEST_FALLING = 0.03, 0.06  # for a descent that stands in for an increment that failed
_TOO_LONG_TO_REPLACE = 0.08  # such an increment is better cut, while the load rises
_SWEEPING = 20.0  # perturbations: an increment that moves a node further is a poor start for a descent
_FALLEN = 0.97  # of the last load: a stride that falls so far has met a jump
_WELL_PAST = 0.99  # of the highest load
_LONGEST_SECANT = 4.0  # the most that the last increment is stretched, to start a descent


class Jumps:
    """Each descent holds the travel, or the load factor where that is given, as a stiff testing machine would.

    It starts from the converged state, and on success leaves a stable equilibrium as the trial state. `room` is the
    load factor that it may not exceed, and `failed` the guess of an increment that it stands in for. `moves` is the
    number that the last descent took.
    """

    def __init__(self, predictor: Predictor) -> None:
        self.predictor, self.corrector, self.problem = predictor, predictor.corrector, predictor.problem
        self.control, self.state = predictor.control, predictor.state
        self._normal = None if predictor.fixes_load_factor("damped") else self.problem.conjugate
        self.moves = 0

    def is_collapsing(self) -> bool:
        """Whether the load is falling as the structure yields. Newton's method then fails where parts must unload."""
        state = self.state
        can_fall = self.control.end is None or self.problem.is_driven
        return can_fall and state.dissipated > 0 and bool(state.steps) and state.steps[-1].load < 0 < state.load

    def is_sweeping(self, guess: Step | None) -> bool:
        """Whether a member that is well past its peak swings far, as a long column does.

        A descent's short straight moves are then slow, and Newton's method deserves its full patience.
        """
        is_well_past = self.state.load < _WELL_PAST * self.state.highest_load
        return is_well_past and guess is not None and amplitude(self.corrector, guess.move) > _SWEEPING

    def is_before_jump(self) -> bool:
        """Whether a stride has failed, and the path has yet to pass its end."""
        return abs(self.state.travel) < self.state.jump_within

    def _is_rising_to_peak(self) -> bool:
        state = self.state
        return self.control.end is None and state.dissipated > 0 and bool(state.steps) and state.steps[-1].load > 0

    def suits_stride(self, failed: Step) -> bool:
        """Whether that increment was a short one, in a collapse that is yielding but still rising."""
        return self._is_rising_to_peak() and not self.is_before_jump() and self._advance(failed) <= _TOO_LONG_TO_REPLACE

    def stride(self, failed: Step, room: float) -> bool:
        """Replace a rising increment at once, since buckles that jump one by one would defeat shorter ones too."""
        state, advance = self.state, min(self._advance(failed), _LONGEST_RISING * self.control.scale)
        if advance <= self._shortest_advance():
            return self.snap(None, None, room)
        straight = state.steps[-1] * (advance / (self._advance(state.steps[-1]) or np.inf))
        floor = max(_FALLEN * state.load, step_control.lowest_safe_load(state, straight))
        descent = self._descent(advance, room)
        has_settled = descent.stride(0.0 if self._normal is None else floor)
        if has_settled and step_control.is_safe_stride(self.corrector, state, straight, self._normal):
            self.moves = descent.moves
            return True
        state.jump_within = abs(state.travel) * (1 + advance)
        self.problem.revert()
        return False

    def snap(self, failed: Step | None, saddle: Step | None, room: float) -> bool:
        """The advance is short while it could pass over the peak, and otherwise as long as the increment that failed.

        A `saddle` is an increment to an unstable equilibrium, which serves as the start if it goes further.
        """
        advance = self._shortest_advance()
        if saddle and self._advance(saddle) > advance:
            descent = Descent(self.corrector, saddle, self._normal)
        elif failed and self.is_collapsing():
            descent = self._descent(float(np.clip(self._advance(failed), advance, _LONGEST_FALLING)), room)
        else:
            descent = self._descent(advance, room)
        stop_load = 0.0 if self._normal is None else (self.control.stop_at or 0.0) * self.state.highest_load
        has_settled = descent.snap(stop_load)
        self.moves = descent.moves
        return has_settled

    def _shortest_advance(self) -> float:
        """A jump within it goes unseen, so on the way up it is kept to a small rise of the load."""
        if not self._is_rising_to_peak():
            return _SHORTEST_ADVANCE
        last = self.state.steps[-1]
        by_rise = self._advance(last) * _UNSEEN_RISE * self.state.highest_load / last.load
        return float(np.clip(by_rise, _UNSEEN_RISE, _SHORTEST_ADVANCE))

    def onwards(self) -> Step:
        """A step along the tangent at the end of a descent, with the same advance but no longer than it.

        The jump itself is no guide to the path beyond, and nor is a converged state's tangent, in which nothing yields.
        """
        corrector, size = self.corrector, self.predictor.size
        tangent = Step(corrector.rate, 1.0)
        tangent *= size("damped", corrector.increment) / size("damped", tangent)
        return tangent * min(1.0, corrector.reach() / (corrector.length(tangent.move) or np.inf))

    def _so_far(self) -> float:
        return self.problem.load_factor if self._normal is None else self.state.travel

    def _advance(self, step: Step) -> float:
        travel = step.load_factor if self._normal is None else float(self._normal @ step.move)
        return travel / (self._so_far() or np.inf)

    def _descent(self, advance: float, room: float) -> Descent:
        """From the last increment stretched to `advance`, unless it was nearly at a standstill."""
        steps = self.state.steps
        if self._normal is None:
            advance = min(advance, room / (self._so_far() or np.inf))
        stretch = advance / (self._advance(steps[-1]) or np.inf) if steps else 0.0
        if 0 < stretch <= _LONGEST_SECANT:
            return Descent(self.corrector, steps[-1] * stretch, self._normal, stretch)
        start = damped_tangent(self.corrector, advance * self._so_far(), self._normal)
        return Descent(self.corrector, start, self._normal)
