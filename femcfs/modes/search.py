"""Reaching the lowest mode of each kind without computing all those below it."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress, pairwise

import numpy as np
from scipy import linalg

from femcfs.analysis import BucklingProblem
from femcfs.arrays import Floats, Ints
from femcfs.modes.members import Projections
from femcfs.modes.naming import CLEAR
from femcfs.results.records import BuckleResult

TOO_MIXED = 0.25
_NEARLY = 0.8
_WINDOW_EDGES = (0.6, 1.15, 1.4)
_RIVAL, _FAR_RIVAL, _MOST_RIVALS = 1.25, 2.0, 4
_LIKE_WAVES = 1.5
_FIRST_LOOK = 6
_LOWEST_LOOK = 16
_LOCAL_WINDOW = (0.6, 1.0, 1.3)
_MOST_PER_WINDOW = 40


@dataclass(frozen=True, eq=False)
class Candidate:
    """A shape (nodes, 6), its load factor and its shares."""

    factor: float
    shape: Floats
    shares: dict[str, float]


class ModeSearch:
    """The modes of `problem` found so far, and the searches that add to them."""

    def __init__(self, problem: BucklingProblem, projection: Projections) -> None:
        self._problem, self._projection = problem, projection
        self._found: list[Candidate] = []
        self._searched_to = self._lowest_reach = 0.0

    def add(
        self, result: BuckleResult, shares: list[dict[str, float]] | None = None, from_lowest: bool = False
    ) -> None:
        shares = shares or [self._projection.shares(shape) for shape in result.modes]
        self._found += map(Candidate, result.factors.tolist(), result.modes, shares)
        if from_lowest and len(result.factors):
            self._lowest_reach = max(self._lowest_reach, float(result.factors[:_LOWEST_LOOK][-1]))
        if from_lowest and result.complete and len(result.factors):
            self._searched_to = max(self._searched_to, float(result.factors[-1]))

    def lowest_local(self, estimate: float | None) -> Candidate | None:
        """Local modes are met from below, since a hole can bring one far under the strip `estimate`.

        Modes beyond those that this search reaches are passed over, so the answer does not depend on how many the
        user asked for.
        """

        def settled() -> bool:
            return any(mode.shares["local"] >= CLEAR and mode.factor <= self._searched_to for mode in self._found)

        for count in (4, _LOWEST_LOOK):
            if not settled():
                self.add(self._problem.lowest(count), from_lowest=True)
        if estimate and self._searched_to and not settled():
            self._cover(*(share * estimate for share in _LOCAL_WINDOW))
        reach = max(self._lowest_reach, _LOCAL_WINDOW[-1] * (estimate or 0.0)) * (1 + 1e-6)
        within = [mode for mode in self._found if mode.factor <= reach]
        enough = min(CLEAR, _NEARLY * max((mode.shares["local"] for mode in within), default=0.0))
        return _lowest(mode for mode in within if mode.shares["local"] >= enough)

    def lowest_like(self, pure: list[Candidate], estimate: float) -> Candidate | None:
        """The lowest shell mode that most resembles one of `pure`; None if each is spread thinly over many.

        A few modes near `estimate` usually settle it. Failing that a window is searched, and then a higher one.
        """
        likeness = self._projection.likeness
        twins = []
        for field in pure:
            self.add(self._problem.near(estimate * field.factor / pure[0].factor, _FIRST_LOOK))
            twin = _lowest(mode for mode in self._found if likeness(mode.shape, field.shape, of_slopes=True) >= _NEARLY)
            if twin is None:
                break
            twins.append(twin)
        else:
            return _lowest(twins)
        for low, high in pairwise(estimate * np.array(_WINDOW_EDGES)):
            covered = self._cover(low, max(low, estimate), high)
            window = [mode for mode in self._found if mode.factor >= _WINDOW_EDGES[0] * estimate]
            matches: list[Candidate] = []
            for field in pure:
                alike = [mode for mode in window if likeness(mode.shape, field.shape) >= TOO_MIXED]
                weights = np.array([likeness(mode.shape, field.shape, of_slopes=True) for mode in alike])
                matches += compress(alike, weights >= _NEARLY * weights.max(initial=0.0))
            if matches or not covered:
                break
        return _lowest(matches)

    def lowest_clear(self, kind: str, pure: Candidate, shortest: float = _NEARLY) -> Candidate | None:
        """The lowest mode found so far that is mostly `kind`, in waves at least `shortest` times those of `pure`."""

        def half_wavelength(mode: Candidate) -> float:
            return self._projection.half_wavelength(mode.shape)

        least = shortest * half_wavelength(pure)
        return _lowest(mode for mode in self._found if mode.shares[kind] >= CLEAR and half_wavelength(mode) >= least)

    def _cover(self, low: float, middle: float, high: float) -> bool:
        """Find the modes from `low` to `high`; if there are too many, those nearest `middle`, and return False."""
        if high <= self._searched_to:
            return True
        low = max(low, self._searched_to * (1 + 1e-6))
        count = self._problem.count_below(high) - self._problem.count_below(low)
        if count > _MOST_PER_WINDOW:
            self.add(self._problem.near(middle, _MOST_PER_WINDOW))
        elif count:
            self.add(self._problem.between(low, high))
        return count <= _MOST_PER_WINDOW

    def pure_modes(self, waves: Ints, natural: float | None = None) -> dict[str, list[Candidate]]:
        """The lowest root within the global field and within the distortional field, and the next if it is close.

        The trial shapes are the shell's own static responses in which one field has one of `waves` sine half-waves
        and all the others none. So they meet every restraint, and they soften at the holes. A pure field errs the
        more the shorter its waves, so distortional roots with about the strip's `natural` half-wavelength are added.
        """
        problem, projection = self._problem, self._projection
        forces = projection.wave_forces(waves)
        lateral = problem.nodal_map[(6 * projection.nodes[:, None] + [1, 2]).ravel()]
        loads = lateral.T @ np.vstack(list(forces.values())).T
        responses = problem.deflect(loads)
        flexibility = loads.T @ responses
        scale = np.sqrt(np.diag(flexibility).clip(min=1e-20 * flexibility.max()))
        stiffness = linalg.pinvh(flexibility / np.outer(scale, scale), rtol=1e-10)
        responses /= scale
        geometric = responses.T @ (problem.geometric @ responses)
        found: dict[str, list[Candidate]] = {}
        for kind, chosen in (
            ("global", np.s_[: len(forces["global"])]),
            ("distortional", np.s_[len(forces["global"]) :]),
        ):
            energies, axes = np.linalg.eigh(stiffness[chosen, chosen])
            kept = energies > 1e-10 * energies.max(initial=0.0)
            trial = stiffness[:, chosen] @ (axes[:, kept] / np.sqrt(energies[kept]))
            inverse, vectors = np.linalg.eigh(trial.T @ geometric @ trial)
            least = max(inverse.max(initial=0.0) / _FAR_RIVAL, 1e-9 * np.abs(inverse).max(initial=0.0))
            roots = []
            for index in np.flatnonzero(inverse > least)[::-1][:_MOST_RIVALS]:
                shape = (problem.nodal_map @ (responses @ (trial @ vectors[:, index]))).reshape(-1, 6)
                shape /= shape[:, :3].flat[np.abs(shape[:, :3]).argmax()]
                roots.append(Candidate(float(1 / inverse[index]), shape, projection.shares(shape)))
            for rank, root in enumerate(roots):
                is_close = rank < 2 and root.factor < _RIVAL * roots[0].factor
                if is_close or (kind == "distortional" and natural and self._has_waves_like(root, natural)):
                    found.setdefault(kind, []).append(root)
        return found

    def _has_waves_like(self, mode: Candidate, natural: float) -> bool:
        return natural / _LIKE_WAVES < self._projection.half_wavelength(mode.shape) < natural * _LIKE_WAVES


def _lowest(modes: Iterable[Candidate]) -> Candidate | None:
    return min(modes, key=lambda mode: mode.factor, default=None)
