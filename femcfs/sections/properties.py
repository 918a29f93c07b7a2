"""Thin-walled section properties, gross and net."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from femcfs.arrays import Floats
from femcfs.sections.profile import Profile
from femcfs_meshing import Cutout

CHORDS_PER_CORNER = 32


@dataclass(frozen=True)
class Properties:
    """With y and z from the centroid: `I_major` = ∫y² dA, `I_minor` = ∫z² dA and `I_product` = ∫yz dA.

    Points are (y, z) in the profile's axes. `y_range` and `z_range` reach the outer faces, from the centroid.
    `wagner` is (∫y (y² + z²) dA, ∫z (y² + z²) dA), from which the monosymmetry constants follow.
    """

    area: float
    centroid: tuple[float, float]
    I_major: float
    I_minor: float
    I_product: float
    J: float
    Cw: float
    shear_centre: tuple[float, float]
    y_range: tuple[float, float]
    z_range: tuple[float, float]
    wagner: tuple[float, float]

    @property
    def principal(self) -> tuple[float, float, float]:
        """The larger and the smaller second moment, and the angle from y towards z along which the larger is taken."""
        mean, half = (self.I_major + self.I_minor) / 2, (self.I_major - self.I_minor) / 2
        radius = math.hypot(half, self.I_product)
        return mean + radius, mean - radius, math.atan2(self.I_product, half) / 2

    @property
    def S_major(self) -> float:
        return self.I_major / max(-self.y_range[0], self.y_range[1])

    @property
    def S_minor(self) -> float:
        return self.I_minor / max(-self.z_range[0], self.z_range[1])


def section_properties(profile: Profile, gaps: Sequence[tuple[float, float]] = ()) -> Properties:
    """Mid-line properties, less the `gaps` (low, high) on the unrolled sheet.

    The warping function w minimises ∫t (dw/ds - r)² ds, with r the tangent's lever arm. The minimum is Bredt's
    torsion constant, zero without a closed cell, so one solve serves open, branched and closed sections.
    A gap is a wall of vanishing thickness: w carries on across it, as in the net sections of Moen (2008), 4.2.7.
    """
    strips = profile.discretize(per_flat=1, per_corner=CHORDS_PER_CORNER, cuts=[s for gap in gaps for s in gap])
    middle, widths = strips.span.mean(1), np.diff(strips.span)[:, 0]
    solid = np.ones(len(middle), bool)
    for low, high in gaps:
        solid &= (middle < low) | (middle > high)
    areas = strips.thickness * widths * solid
    first, second = strips.strips.T

    def integral(f: Floats, g: Floats) -> float:
        return float(areas @ (f[first] * (2 * g[first] + g[second]) + f[second] * (g[first] + 2 * g[second]))) / 6

    area, one = float(areas.sum()), np.ones(len(strips.nodes))
    centroid = np.array([integral(column, one) for column in strips.nodes.T]) / area
    nodes = strips.nodes - centroid
    y, z = nodes.T
    inertia = np.array([[integral(a, b) for b in (y, z)] for a in (y, z)])

    swept = y[first] * z[second] - z[first] * y[second]
    weights = np.sqrt(strips.thickness / widths) * np.where(solid, 1.0, 1e-5)
    difference = np.zeros((len(first), len(y)))
    difference[np.arange(len(first)), first], difference[np.arange(len(first)), second] = -1.0, 1.0
    orthogonal, triangular = np.linalg.qr(weights[:, None] * difference[:, 1:])
    warping = np.append(0.0, np.linalg.solve(triangular, orthogonal.T @ (weights * swept)))
    bredt = float(np.sum((weights * (difference @ warping - swept)) ** 2))
    slope = np.linalg.lstsq(inertia, [integral(warping, y), integral(warping, z)], rcond=1e-12)[0]
    warping = warping - integral(warping, one) / area - nodes @ slope

    ends = nodes[strips.strips]
    samples = np.stack([ends[:, 0], ends.mean(1), ends[:, 1]])
    wagner = np.einsum("p,m,pmi,pm->i", np.array([1, 4, 1]) / 6, areas, samples, (samples**2).sum(-1))
    normals = (ends[:, 1] - ends[:, 0])[:, ::-1] * (-1, 1) * (strips.thickness / widths / 2)[:, None]
    faces = np.concatenate([(ends + side * normals[:, None])[solid].reshape(-1, 2) for side in (-1, 1)])
    if len(profile.segments) == 1:
        # A flat plate has nothing but its own thickness to bend about its plane.
        inertia += area / 3 * np.outer(normals[0], normals[0])
    return Properties(
        area=area,
        centroid=_pair(centroid),
        I_major=float(inertia[0, 0]),
        I_minor=float(inertia[1, 1]),
        I_product=float(inertia[0, 1]),
        J=float(areas @ strips.thickness**2) / 3 + bredt,
        Cw=integral(warping, warping),
        shear_centre=_pair(centroid + (slope[1], -slope[0])),
        y_range=_pair(np.sort(faces[:, 0])[[0, -1]]),
        z_range=_pair(np.sort(faces[:, 1])[[0, -1]]),
        wagner=_pair(wagner),
    )


def net_gaps(cutouts: Sequence[Cutout]) -> list[tuple[float, float]]:
    """The openings, on the unrolled sheet, of the cross-section that loses the most width."""
    bounds = np.array([cutout.bounds[:, 0] for cutout in cutouts]).reshape(-1, 2)
    widest: list[tuple[float, float]] = []
    seen = set()
    for cutout, (low, high) in zip(cutouts, bounds, strict=True):
        beside = [cutouts[i] for i in np.flatnonzero((bounds[:, 0] < high) & (bounds[:, 1] > low)).tolist()]
        pattern = tuple((other.outline, round(other.x - cutout.x, 9), other.s) for other in beside)
        if pattern in seen:
            continue
        seen.add(pattern)
        # The open width is piecewise linear in x, so it peaks at a vertex; the nudge keeps cuts off square ends.
        for x in cutout.x + np.unique(cutout.outline.points[:, 0].round(9)) * (1 - 1e-7):
            gaps = [_pair(other.s + chord) for other in beside for chord in other.outline.chords(x - other.x)]
            widest = max(widest, gaps, key=lambda found: sum(b - a for a, b in found))
    return widest


def net_properties(profile: Profile, cutouts: Sequence[Cutout]) -> Properties:
    """Properties of the cross-section that loses the most width. Lips round holes are not counted."""
    return section_properties(profile, net_gaps(cutouts))


def _pair(values: Floats) -> tuple[float, float]:
    return float(values[0]), float(values[1])
