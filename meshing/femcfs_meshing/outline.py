"""Holes as outlines on the unrolled sheet, where x runs along the member and s round the section."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcfs_meshing.midline import Array


@dataclass(frozen=True)
class Outline:
    """An anticlockwise polygon of (x, s) `vertices` about a hole's centre, its corners rounded to `radius`."""

    vertices: tuple[tuple[float, float], ...]
    radius: float = 0.0

    @classmethod
    def box(cls, length: float, width: float, radius: float = 0.0) -> "Outline":
        """A rectangle; a radius of half the width makes it a slot or a circle."""
        a, b = length / 2, width / 2
        return cls(((-a, -b), (a, -b), (a, b), (-a, b)), radius)

    def turned(self, angle: float) -> "Outline":
        cos, sin = round(math.cos(angle), 15), round(math.sin(angle), 15)
        return Outline(tuple((x * cos - s * sin, x * sin + s * cos) for x, s in self.vertices), self.radius)

    @cached_property
    def corners(self) -> list[tuple[Array, Array, Array, float]]:
        """Each corner's arc as its start, centre, end and anticlockwise turn."""
        vertices = np.array(self.vertices)
        leaving = np.roll(vertices, -1, 0) - vertices
        leaving /= np.linalg.norm(leaving, axis=1, keepdims=True)
        arcs = []
        for vertex, before, after in zip(vertices, np.roll(leaving, 1, 0), leaving, strict=True):
            turn = math.atan2(before[0] * after[1] - before[1] * after[0], before @ after)
            setback = self.radius * math.tan(abs(turn) / 2)
            start = vertex - setback * before
            centre = start + math.copysign(self.radius, turn) * np.array([-before[1], before[0]])
            arcs.append((start, centre, vertex + setback * after, turn))
        return arcs

    @cached_property
    def points(self) -> Array:
        """The outline as a polygon (n, 2), arcs in chords of about two degrees."""
        if not self.radius:
            return np.array(self.vertices)
        arcs = []
        for start, centre, _, turn in self.corners:
            first = math.atan2(*(start - centre)[::-1])
            angles = first + np.linspace(0, turn, 2 + round(abs(turn) * 30))
            arcs.append(centre + self.radius * np.column_stack([np.cos(angles), np.sin(angles)]))
        return np.concatenate(arcs)

    @cached_property
    def bounds(self) -> Array:
        """The least (x, s) and the greatest, (2, 2)."""
        return np.array([self.points.min(0), self.points.max(0)])

    @cached_property
    def area(self) -> float:
        x, s = np.array(self.vertices).T
        trimmed = sum(self.radius**2 * (math.tan(turn / 2) - turn / 2) for *_, turn in self.corners)
        return float(x @ np.roll(s, -1) - s @ np.roll(x, -1)) / 2 - trimmed

    @cached_property
    def perimeter(self) -> float:
        return float(np.linalg.norm(np.roll(self.points, -1, 0) - self.points, axis=1).sum())

    def chords(self, x: float) -> Array:
        """The (low s, high s) intervals that a cut at `x` from the centre finds open."""
        a, b = self.points, np.roll(self.points, -1, 0)
        cut = (a[:, 0] <= x) != (b[:, 0] <= x)
        a, b = a[cut], b[cut]
        return np.sort(a[:, 1] + (x - a[:, 0]) * (b - a)[:, 1] / (b - a)[:, 0]).reshape(-1, 2)

    def contains(self, point: Array) -> bool:
        return any(low < point[1] < high for low, high in self.chords(point[0]))

    def distance(self, points: Array) -> Array:
        """From each of `points` (n, 2) to the outline."""
        sides = np.roll(self.points, -1, 0) - self.points
        relative = points[:, None] - self.points
        share = np.clip((relative * sides).sum(-1) / np.maximum((sides**2).sum(-1), 1e-300), 0, 1)
        return np.linalg.norm(relative - share[..., None] * sides, axis=-1).min(1)

    def gap(self, other: "Outline", shift: Array) -> float:
        """The steel left between this outline and `other` moved by `shift`; 0 where they overlap."""
        moved = other.points + shift
        if sides_cross(self.points, moved) or self.contains(moved[0]) or other.contains(self.points[0] - shift):
            return 0.0
        return float(min(self.distance(moved).min(), other.distance(self.points - shift).min()))


def sides_cross(first: Array, second: Array) -> bool:
    """Whether a side of one polygon (n, 2) passes through a side of another, or of itself."""

    def straddles(a: Array, b: Array) -> Array:
        sides, relative = (np.roll(a, -1, 0) - a)[:, None], b[None] - a[:, None]
        area = sides[..., 0] * relative[..., 1] - sides[..., 1] * relative[..., 0]
        area[np.abs(area) < 1e-12 * np.ptp(a) ** 2] = 0.0
        return area * np.roll(area, -1, 1) < 0

    return bool((straddles(first, second) & straddles(second, first).T).any())


@dataclass(frozen=True)
class Cutout:
    """An `outline` centred at (`x`, `s`). `lip` is the height of an edge stiffener along the sheet's normal."""

    outline: Outline
    x: float
    s: float
    lip: float = 0.0

    @property
    def centre(self) -> Array:
        return np.array([self.x, self.s])

    @property
    def bounds(self) -> Array:
        """The least (x, s) and the greatest, (2, 2)."""
        return self.outline.bounds + self.centre

    @property
    def length(self) -> float:
        return float(np.ptp(self.outline.bounds[:, 0]))

    @property
    def width(self) -> float:
        return float(np.ptp(self.outline.bounds[:, 1]))
