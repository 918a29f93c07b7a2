"""The minima of a signature curve, and which of them are the local and the distortional mode."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise

import numpy as np

from femcfs.arrays import Floats
from femcfs.strip.fields import Fields
from femcfs.strip.section import StripSection
from femcfs.strip.solver import Buckle, StripSolver

Curve = Callable[[float], Buckle]

_LEVEL = 1e-8
"""A logarithmic slope below which a curve counts as flat."""


@dataclass(frozen=True, eq=False)
class SectionMode:
    """A buckling mode of the cross-section, with its nodal `shape` (nodes, 4).

    The largest movement in the section's plane is 1 and points away from the centroid. Of equally large ones, that at
    the largest y decides; one that points neither in nor out points to positive z, or failing that y.
    `distinct` is False where the signature curve has no minimum for the mode.
    """

    half_wavelength: float
    factor: float
    distinct: bool
    section: StripSection
    shape: Floats

    def at(self, points: Floats) -> Floats:
        """(dy, dz) at `points` (p, 2) of the mid-line, given as (y, z)."""
        return self.section.movement(self.shape, np.asarray(points, dtype=float))


@dataclass(frozen=True, eq=False)
class StripModes:
    """The local and distortional modes of an unperforated section; None for one that it lacks under its load."""

    local: SectionMode | None
    distortional: SectionMode | None


def find_minima(curve: Curve, samples: Iterable[Buckle]) -> list[Buckle]:
    """Every minimum between the first and the last of `samples`, refined to 0.2% in half-wavelength."""
    return [found for left, right in pairwise(samples) for found in _minima_between(curve, left, right)]


def _minima_between(curve: Curve, left: Buckle, right: Buckle) -> list[Buckle]:
    """Split the interval wherever the cubic through its ends' values and slopes has a minimum."""
    if not np.isfinite(left.factor + right.factor):
        return []
    span = np.log(right.half_wavelength / left.half_wavelength)
    rise, start, end = np.log(right.factor / left.factor), left.slope * span, right.slope * span
    slope = np.array([3 * (start + end - 2 * rise), 2 * (3 * rise - 2 * start - end), start])
    brackets = left.slope < 0 <= right.slope
    turning = [s.real for s in np.roots(slope) if not s.imag and 0 < s.real < 1 and 2 * slope[0] * s.real > -slope[1]]
    if not brackets and (not turning or span < 0.05):
        return []
    if brackets and (span < 2e-3 or not turning or min(turning[0], 1 - turning[0]) * span < 2e-3):
        return [min(left, right, key=lambda sample: sample.factor)]
    if max(abs(left.slope), abs(right.slope)) < _LEVEL:
        return []
    middle = curve(left.half_wavelength * float(np.exp(span * (turning[0] if brackets else 0.5))))
    return _minima_between(curve, left, middle) + _minima_between(curve, middle, right)


class SectionCurves:
    """The signature curve of a section and its pure curves."""

    def __init__(self, section: StripSection) -> None:
        self.section = section
        self.solver = StripSolver(section)
        self.fields = Fields(section)

    def pure_buckle(self, kind: str, half_wavelength: float) -> Buckle:
        """The lowest mode within one kind of field."""
        return self.fields.solver.solve(half_wavelength, field=self.fields.basis(kind, half_wavelength))

    def _pure_distortional(self, half_wavelength: float) -> Buckle:
        """With the slope by differences, since this field changes with the half-wavelength."""
        here, beyond = (self.pure_buckle("distortional", half_wavelength * step) for step in (1.0, np.exp(1e-4)))
        return replace(here, slope=float(np.log(beyond.factor / here.factor)) / 1e-4) if len(here.factors) else here

    @cached_property
    def shortest(self) -> float:
        """A half-wavelength safely below that of any local mode."""
        flats = self.fields.flats
        widths = np.bincount(flats[flats >= 0], self.section.widths[flats >= 0])
        return 0.3 * max(widths.min(), widths.max() / 8)

    def scan(self, curve: Curve, ratio: float = 1.5) -> list[Buckle]:
        """The minima of `curve` over the half-wavelengths at which a section can deform."""
        longest = 60 * self.section.size
        count = int(np.log(longest / self.shortest) / np.log(ratio)) + 2
        return find_minima(curve, map(curve, np.geomspace(self.shortest, longest, count).tolist()))

    @cached_property
    def minima(self) -> list[Buckle]:
        return self.scan(self.solver.solve)

    def modes(self, length: float | None = None) -> StripModes:
        """Name the minima; one into which both modes have merged counts as local.

        A mode without a minimum is read off the signature curve where its pure curve is lowest, or at the member's
        `length` if that curve only falls.
        """
        pure_distortional = _lowest(self.scan(self._pure_distortional, ratio=3.0))
        named: dict[str, list[Buckle]] = {"local": [], "distortional": [], "global": []}
        for minimum in self.minima:
            shares = self.fields.shares(minimum.shapes[0])
            kind = max(shares, key=shares.__getitem__)
            # A deep web bows so much in distortional buckling that the local share can be the larger.
            if pure_distortional and named["local"] and shares["distortional"] > 0.25:
                ratio = minimum.half_wavelength / pure_distortional.half_wavelength
                kind = "distortional" if 0.5 < ratio < 2 else kind
            elif not named["local"] and shares["local"] > 1 / 3:
                kind = "local"
            named[kind].append(minimum)

        local, distortional = (self._mode(_lowest(named[kind]), True) for kind in ("local", "distortional"))
        if distortional is None and pure_distortional:
            distortional = self._read_off(pure_distortional.half_wavelength, "distortional")
        if local is None:
            pure_local = _lowest(self.scan(partial(self.pure_buckle, "local"), ratio=2.0))
            local = self._read_off(pure_local.half_wavelength if pure_local else length, "local")
        return StripModes(local, distortional)

    def lowest_of_kind(self, solver: StripSolver, half_wavelength: float, kind: str) -> Buckle | None:
        """The lowest mode at one half-wavelength in which `kind` has a real part; `solver` may differ in thickness."""
        found = solver.solve(half_wavelength, count=6)
        if not len(found.factors):
            return None
        shares = np.array([self.fields.shares(shape)[kind] for shape in found.shapes])
        first = int(np.argmax(shares >= min(0.2, shares.max())))
        return Buckle(half_wavelength, found.factors[first:], found.shapes[first:], 0.0)

    def _read_off(self, half_wavelength: float | None, kind: str) -> SectionMode | None:
        return self._mode(self.lowest_of_kind(self.solver, half_wavelength, kind), False) if half_wavelength else None

    def _mode(self, found: Buckle | None, distinct: bool) -> SectionMode | None:
        if found is None:
            return None
        shape = _normalized(self.section, self._symmetric_choice(found) if distinct else found.shapes[0])
        return SectionMode(found.half_wavelength, found.factor, distinct, self.section, shape)

    def _symmetric_choice(self, found: Buckle) -> Floats:
        """Where two roots coincide, any blend is a mode: take the one that moves outwards most."""
        pair = self.solver.solve(found.half_wavelength, count=2)
        if len(pair.factors) < 2 or pair.factors[1] > pair.factors[0] * (1 + 1e-7):
            return found.shapes[0]
        reach = self.section.points - self.section.centroid
        weights = self.section.nodal_areas * np.exp(reach @ [0.2, 0.1] / self.section.size)
        return np.tensordot(np.einsum("mni,ni,n->m", pair.shapes[..., :2], reach, weights), pair.shapes, 1)


def _lowest(minima: list[Buckle]) -> Buckle | None:
    return min(minima, key=lambda minimum: minimum.factor, default=None)


def _normalized(section: StripSection, shape: Floats) -> Floats:
    start, end = section.points[section.strips].transpose(1, 0, 2)
    points = (start + np.linspace(0, 1, 9)[:, None, None] * (end - start)).reshape(-1, 2)
    moves = section.movement(shape, points)
    sizes = np.linalg.norm(moves, axis=1)
    largest = np.flatnonzero(sizes > sizes.max() * (1 - 1e-4))
    peak = largest[np.argmax(points[largest] @ [1.0, 1e-3])]
    move, reach = moves[peak] / sizes[peak], (points[peak] - section.centroid) / section.size
    sense = next(value for value in (move @ reach, move[1], move[0]) if abs(value) > 1e-3)
    return shape * np.sign(sense) / sizes.max()
