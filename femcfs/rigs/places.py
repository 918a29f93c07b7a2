"""Points, cross-sections and stretches of one member, as weights on its nodes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.errors import InputError
from femcfs.sections import Profile
from femcfs.shell.shapes import nodal_areas, shape_functions
from femcfs_meshing import Mesh

Weights = tuple[Ints, Floats]
"""Nodes of the whole model, which may repeat, and the share of each."""


@dataclass(frozen=True, eq=False)
class Spot:
    """A point in a wall: `shares` of `nodes` give its movement, and `around` are the elements' nodes that touch it."""

    nodes: Ints
    shares: Floats
    around: Ints


@dataclass(frozen=True, eq=False)
class Member:
    """A member whose `mesh`, in its own axes, starts at node `first` of the model; `matrix` turns those axes."""

    mesh: Mesh
    profile: Profile
    first: int
    matrix: Floats

    @cached_property
    def _positions(self) -> Floats:
        return self.mesh.coordinates[self.mesh.elements]

    @cached_property
    def _boxes(self) -> tuple[Floats, Floats]:
        low, high = self._positions.min(1), self._positions.max(1)
        margin = 0.1 * (high - low) + 0.1 * self.profile.thickness
        return low - margin, high + margin

    def _elements_of(self, on: str | None, key: str) -> Ints:
        if on is None:
            return np.flatnonzero(~self.mesh.on_hole_lip)
        chosen = np.isin(self.mesh.element_segment, self.profile.indices(on, f"{key}.on"))
        return np.flatnonzero(chosen & ~self.mesh.on_hole_lip)

    def _across(self, on: str, offset: float, key: str) -> float:
        found, starts = self.profile.indices(on, f"{key}.on"), self.profile.starts
        half = float(starts[found[-1] + 1] - starts[found[0]]) / 2
        if abs(offset) > half * (1 + 1e-6):
            raise InputError(f"{key}.offset: {offset:g} is off the {on}, which reaches {half:.4g} from its centre.")
        return self.profile.across(on, float(np.clip(offset, -half, half)) * (1 - 1e-9))

    def wall_axes(self, on: str, offset: float, key: str) -> Floats:
        """Unit vectors across the wall and normal to it, in the case's axes."""
        s = self._across(on, offset, key)
        index = self.profile.segment_at(s)
        y, z = self.profile.segments[index].tangent(s - self.profile.starts[index])
        return np.array([[0.0, y, z], [0.0, -z, y]]) @ self.matrix.T

    def spot(self, x: float, on: str, offset: float, key: str) -> Spot:
        """Found by Gauss-Newton steps in each element whose box holds the point, so it need not be a node."""
        point = np.array([x, *self.profile.point(self._across(on, offset, key))])
        low, high = self._boxes
        near = np.flatnonzero(((low <= point) & (point <= high)).all(1))
        misses, shapes = np.empty(0), np.empty((0, 3, 9))
        if len(near):
            natural = np.zeros((len(near), 2))
            for _ in range(8):
                shapes = shape_functions("quad9", natural)
                found = shapes @ self._positions[near]
                step = np.einsum("eia,ei->ea", np.linalg.pinv(found[:, 1:]), point - found[:, 0])
                natural = np.clip(natural + step, -1.0, 1.0)
            misses = np.linalg.norm(point - found[:, 0], axis=1)
        if misses.min(initial=np.inf) > 0.25 * self.profile.thickness:
            raise InputError(f"{key}: the point at x = {x:g} on the {on} lies in a hole. Move it, or change offset.")
        best, touching = misses.argmin(), misses <= misses.min() + 1e-3 * self.profile.thickness
        elements = self.mesh.elements[near] + self.first
        return Spot(elements[best], shapes[best, 0], np.unique(elements[touching]))

    def cut(self, x: float, on: str | None, key: str) -> Weights:
        """The cross-section at `x`, or its part `on`, weighted by area; the weights add up to 1."""
        sides, elements = self.mesh.edges_at(x)
        kept = np.isin(elements, self._elements_of(on, key))
        if not kept.any():
            raise InputError(f"{key}: the {on or 'mesh'} has no row of nodes at x = {x:g}. Move it clear of the holes.")
        widths = np.linalg.norm(np.diff(self.mesh.coordinates[sides[kept]], axis=1), axis=2).sum(1)
        shares = np.outer(widths * self.mesh.thickness[elements[kept]], [1, 4, 1]).ravel()
        return sides[kept].ravel() + self.first, shares / shares.sum()

    def band(self, low: float, high: float, on: str, key: str) -> Weights:
        """The part `on` between two rows of nodes, weighted by area; the weights add up to 1."""
        elements = self._elements_of(on, key)
        centres = self._positions[elements, 8, 0]
        elements = elements[(low < centres) & (centres < high)]
        if not len(elements):
            raise InputError(f"{key}.over: the {on} has no elements from {low:g} to {high:g}. Lengthen the stretch.")
        shares = nodal_areas("quad9", self._positions[elements]).ravel()
        return self.mesh.elements[elements].ravel() + self.first, shares / shares.sum()

    def line(self, low: float, high: float, on: str, offset: float, key: str) -> Weights:
        """A line along the member, by two Gauss points in each element that it crosses; the weights add up to 1."""
        point = self.profile.point(self._across(on, offset, key))
        crossed = ((self._boxes[0][:, 1:] <= point) & (point <= self._boxes[1][:, 1:])).all(1)
        breaks = np.unique(np.clip([low, high, *self._positions[crossed, :4, 0].round(9).ravel()], low, high))
        nodes, shares = [], []
        for start, end in zip(breaks, breaks[1:], strict=False):
            for x in (start + end) / 2 + (end - start) / 12**0.5 * np.array([-1, 1]):
                spot = self.spot(x, on, offset, key)
                nodes.append(spot.nodes)
                shares.append(spot.shares * (end - start) / (high - low) / 2)
        return np.concatenate(nodes), np.concatenate(shares)
