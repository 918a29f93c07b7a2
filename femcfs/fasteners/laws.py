"""The force of a fastener at a slip."""

import math
from typing import NamedTuple

import numpy as np

from femcfs.arrays import Floats
from femcfs.errors import InputError
from femcfs.model.fasteners import FastenerLaw, backbone_problem, curve_problem

_FALL = 0.1
"""A fastener that fails loses its force over this share of its last slip."""
TRACE = 1e-7
"""The share of its stiffness that stays in the tangent of a fastener that flows or has failed."""


class Resistance(NamedTuple):
    """Of n fasteners in the m freedoms of one law. `set` and `flow` are the new state."""

    force: Floats  # (n, m)
    tangent: Floats  # (n, m, m)
    set: Floats  # (n, m): the slip that would remain without force
    flow: Floats  # (n,): the length of the way to that
    intact: Floats  # (n,): 1, falling to 0 as it fails
    stored: Floats  # (n,)
    dissipated: Floats  # (n,): since the state that was given


class Law:
    """A `FastenerLaw` made ready. An infinite stiffness becomes `rigid`; errors name `place`."""

    def __init__(self, record: FastenerLaw, rigid: float, place: str) -> None:
        _check(record, place)
        self.record, self.freedoms = record, np.array(record.freedoms)
        self.first_kink = self.last_slip = math.inf
        if record.stiffness is not None:
            self.stiffness = rigid if math.isinf(record.stiffness) else record.stiffness
            return
        rows = list(record.curve)
        if record.behaviour != "elastic":
            rows = [(0.0, 0.0), *(row for row in rows if row[1] > 0)]
            if record.fails:
                self.last_slip = rows[-1][1]
                rows.append((0.0, (1 + _FALL) * self.last_slip))
        self._forces, self._slips = np.array(rows, float).T
        self._slopes = np.concatenate([[0.0], np.diff(self._forces) / np.diff(self._slips), [0.0]])
        areas = np.diff(self._slips) * (self._forces[1:] + self._forces[:-1]) / 2
        self._areas = np.concatenate([[0.0], np.cumsum(areas)])
        self.stiffness = float(self._slopes.max())
        self.first_kink = float(np.abs(self._slips[self._slips != 0]).min())

    def _curve(self, slip: Floats) -> tuple[Floats, Floats, Floats]:
        """The force, its slope, and the area under it from the first row."""
        after = np.searchsorted(self._slips, slip, "right")
        force, row = np.interp(slip, self._slips, self._forces), np.maximum(after - 1, 0)
        return (
            force,
            self._slopes[after],
            self._areas[row] + (slip - self._slips[row]) * (force + self._forces[row]) / 2,
        )

    def resist(self, slip: Floats, set_: Floats, flow: Floats, elastic: bool = False) -> Resistance:
        """Of a curve at `slip` (n, m), from the converged `set_` and `flow`. An `elastic` tangent is for unloading."""
        whole, nothing = np.ones(len(slip)), np.zeros(len(slip))
        if self.record.behaviour == "elastic":
            force, slope, area = self._curve(slip[:, 0])
            tangent = (slope + TRACE * self.stiffness)[:, None, None]
            return Resistance(force[:, None], tangent, set_, flow, whole, area - self._curve(np.zeros(1))[2], nothing)
        return self._yield(slip, set_, flow, elastic)

    def _yield(self, slip: Floats, set_: Floats, flow: Floats, elastic: bool) -> Resistance:
        """With k the steepest slope and e = |slip - set|, the force is the lesser of k e and the curve at flow + e.

        That is plasticity with isotropic hardening, solved exactly, since flow + force / k is the place on the curve.
        """
        stretch = slip - set_
        length = np.linalg.norm(stretch, axis=1)
        heading = stretch / np.maximum(length, 1e-300)[:, None]
        limit, slope, area = self._curve(flow + length)
        is_pushed = (stretch[:, 0] < 0) & (self.record.behaviour == "tension")
        yields = (self.stiffness * length >= limit) & ~is_pushed
        size = np.where(yields, limit, self.stiffness * length)
        further = np.where(yields, length - size / self.stiffness, 0.0)

        slope = np.where(yields & ~(elastic & (flow > 0)), slope, self.stiffness)
        secant = np.where(length > 1e-12 * self.first_kink, size / np.maximum(length, 1e-300), slope)
        along = heading[:, :, None] * heading[:, None, :]
        across = (secant + TRACE * self.stiffness)[:, None, None] * np.eye(slip.shape[1])
        stored = size**2 / (2 * self.stiffness)
        lost = np.where(yields, area - stored - self._lost(flow), 0.0)
        reached = flow + np.where(is_pushed, 0.0, length)
        intact = np.clip((1 + _FALL - reached / self.last_slip) / _FALL, 0.0, 1.0)
        return Resistance(
            size[:, None] * heading,
            across + (slope - secant)[:, None, None] * along,
            set_ + further[:, None] * heading,
            flow + further,
            intact,
            stored,
            np.maximum(lost, 0.0),
        )

    def _lost(self, flow: Floats) -> Floats:
        """The work that it takes to reach a `flow`."""
        flows = np.maximum.accumulate(self._slips - self._forces / self.stiffness)
        slip = np.interp(flow, flows, self._slips) + np.maximum(flow - flows[-1], 0.0)
        force, _, area = self._curve(slip)
        return area - force**2 / (2 * self.stiffness)


def _check(law: FastenerLaw, place: str) -> None:
    freedoms = set(law.freedoms)
    if not freedoms or len(freedoms) < len(law.freedoms) or not (freedoms <= {0, 1, 2} or freedoms <= {3, 4, 5}):
        raise InputError(f"{place}: a law acts on slips (0 to 2) or on turns (3 to 5). List each of its freedoms once.")
    if (law.stiffness is None) != bool(law.curve) or not (law.stiffness is None or law.stiffness >= 0):
        raise InputError(f"{place}: give a law either a stiffness that is not negative, or a curve.")
    if not law.curve:
        return
    if law.behaviour != "plastic" and len(freedoms) > 1:
        raise InputError(f'{place}: only a "plastic" law acts on a resultant. Give this one a single freedom.')
    problem = curve_problem(law.curve) if law.behaviour == "elastic" else backbone_problem(law.curve)
    if problem:
        raise InputError(f"{place}: {problem}.")
