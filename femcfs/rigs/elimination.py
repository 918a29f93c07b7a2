"""Turning linear conditions on the freedoms into equations that each eliminate a different, unrestrained one."""

from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from femcfs.arrays import Floats
from femcfs.model import Equation, RigidLink

Freedom = tuple[int, int]
"""A node and one of its six freedoms."""
Terms = dict[Freedom, float]

_ROUND_OFF = 1e-9
_GOOD_PIVOT = 0.3
"""A condition's first term is eliminated if it is at least this share of the largest, since that keeps it sparse."""


class Elimination:
    """Gaussian elimination, one condition at a time. One that others already meet is dropped.

    `held` freedoms are never eliminated, and those of `spared` nodes only if nothing else is left. Nodes of rigid
    `links` are replaced by their body's small movement.
    """

    def __init__(
        self, coordinates: Floats, links: Iterable[RigidLink], held: Collection[Freedom], spared: Collection[int]
    ) -> None:
        self._held, self._spared = held, spared
        self._solved: dict[Freedom, Terms] = {}
        self._linked = {
            (int(node), freedom): _rigid_movement(
                link.reference, coordinates[node] - coordinates[link.reference], freedom
            )
            for link in links
            for node in link.nodes
            for freedom in link.freedoms
        }

    def add(self, condition: Terms) -> None:
        """Make the terms sum to zero, unless that follows from the restraints and the earlier conditions."""
        terms = self._expanded(condition)
        free = {freedom: value for freedom, value in terms.items() if freedom not in self._held}
        free = {freedom: value for freedom, value in free.items() if freedom[0] not in self._spared} or free
        if not free:
            return
        pivot, first = max(free, key=lambda freedom: abs(free[freedom])), next(iter(condition))
        if abs(free.get(first, 0.0)) >= _GOOD_PIVOT * abs(free[pivot]):
            pivot = first
        self._solved[pivot] = {freedom: -value / terms[pivot] for freedom, value in terms.items() if freedom != pivot}

    def _expanded(self, terms: Terms) -> Terms:
        """In freedoms that are neither linked nor eliminated."""
        smallest = _ROUND_OFF * max(map(abs, terms.values()), default=0.0)
        while any(freedom in self._solved or freedom in self._linked for freedom in terms):
            total: Terms = defaultdict(float)
            for freedom, value in terms.items():
                for other, share in self._solved.get(freedom, self._linked.get(freedom, {freedom: 1.0})).items():
                    total[other] += value * share
            terms = total
        return {freedom: value for freedom, value in terms.items() if abs(value) > smallest}

    def equations(self) -> list[Equation]:
        """None of them holds a freedom that another eliminates."""
        for pivot in reversed(self._solved):
            self._solved[pivot] = self._expanded(self._solved[pivot])
        return [
            Equation(((*pivot, 1.0), *((*freedom, -value) for freedom, value in terms.items())))
            for pivot, terms in self._solved.items()
        ]


def _rigid_movement(reference: int, arm: Floats, freedom: int) -> Terms:
    terms = {(reference, freedom): 1.0}
    if freedom < 3:
        levers = np.cross(arm, np.eye(3)[freedom])
        terms |= {(reference, 3 + axis): float(lever) for axis, lever in enumerate(levers) if lever}
    return terms
