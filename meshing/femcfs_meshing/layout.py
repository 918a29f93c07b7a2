"""What to mesh, and the grid of lines that both generators start from."""

import bisect
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from femcfs_meshing.midline import Array, Segment, unrolled_starts
from femcfs_meshing.outline import Cutout


@dataclass(frozen=True)
class Layout:
    """A member with elements `size` long and `divisions` of them across each segment, with lines at `stations`.

    Each of `stretches`, (from x, to x, size), has its own element length away from holes.
    `seams` are places on the unrolled sheet that need a line along the member.
    `hole_scale` multiplies the size of the elements that are shaped by holes.
    """

    segments: tuple[Segment, ...]
    length: float
    size: float
    divisions: tuple[int, ...]
    cutouts: tuple[Cutout, ...] = ()
    stations: tuple[float, ...] = ()
    stretches: tuple[tuple[float, float, float], ...] = ()
    seams: tuple[float, ...] = ()
    hole_scale: float = 1.0

    @cached_property
    def starts(self) -> Array:
        return unrolled_starts(self.segments)

    @property
    def estimated_elements(self) -> float:
        """Found without meshing: the plain grid, and two dozen round each hole."""
        extra = sum((high - low) * (1 / size - 1 / self.size) for low, high, size in self.stretches)
        return (self.length / self.size + extra + len(self.stations)) * sum(self.divisions) + 24 * len(self.cutouts)

    def segment_at(self, s: float) -> int:
        return int(np.clip(np.searchsorted(self.starts, s, "right") - 1, 0, len(self.segments) - 1))

    def across(self, index: int) -> float:
        """The width of a segment's elements."""
        return self.segments[index].length / self.divisions[index]

    def lines_along(self) -> "Lines":
        lines = Lines(0.0, self.length, self.size, self.stretches)
        for x in (*self.stations, *(end for stretch in self.stretches for end in stretch[:2])):
            lines.claim(x, x - 1e-6 * self.length, x + 1e-6 * self.length)
        return lines

    def lines_across(self, index: int) -> "Lines":
        lines = Lines(self.starts[index], self.starts[index + 1], self.across(index))
        for s in self.seams:
            if self.segment_at(s) == index:
                lines.claim(s, s)
        return lines


class Lines:
    """Grid lines in one direction: first those that are claimed, then even steps between them."""

    def __init__(self, low: float, high: float, size: float, stretches: Iterable[tuple[float, ...]] = ()) -> None:
        self._stretches = stretches
        self.claimed = [float(low), float(high)]
        self._size = size
        self._limits: list[tuple[float, float, float]] = []

    def claim(self, wish: float, *window: float) -> float:
        """The claimed line nearest to `wish` between the two ends of `window`; failing that, a new one at `wish`."""
        usable = self.claimed[bisect.bisect_left(self.claimed, min(window)) : bisect.bisect(self.claimed, max(window))]
        if not usable:
            bisect.insort(self.claimed, float(wish))
        return min(usable or [float(wish)], key=lambda line: abs(line - wish))

    def limit(self, low: float, high: float, size: float) -> None:
        """Keep the steps between two claimed lines to about `size`."""
        self._limits.append((low, high, size))

    def fill(self, multiple: int = 1) -> Array:
        """All lines, with a `multiple` of steps between claimed ones."""
        claimed = np.array(self.claimed)
        sizes = np.full(len(claimed) - 1, self._size)
        middles = (claimed[1:] + claimed[:-1]) / 2
        for low, high, size in self._stretches:
            sizes[(low < middles) & (middles < high)] = size
        for low, high, size in self._limits:
            inside = slice(*np.searchsorted(claimed, [low, high]))
            sizes[inside] = np.minimum(sizes[inside], size)
        steps: list[Iterable[float]] = [claimed[:1]]
        for low, high, size in zip(claimed, claimed[1:], sizes, strict=False):
            count = multiple * max(1, math.ceil((high - low) / size / multiple / 1.02))
            steps.append(np.linspace(low, high, count + 1)[1:])
        return np.array([line for step in steps for line in step])
