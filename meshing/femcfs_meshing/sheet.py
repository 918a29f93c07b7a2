"""Elements on the unrolled sheet, and their folding onto the section."""

import math
from dataclasses import dataclass

import numpy as np

from femcfs_meshing.layout import Layout
from femcfs_meshing.mesh import SIDES, Mesh
from femcfs_meshing.midline import Array

# Where each of an element's nine nodes lies in its 3 by 3 lattice.
ALONG = np.array([0, 2, 2, 0, 1, 2, 1, 0, 1])
ACROSS = np.array([0, 0, 2, 2, 0, 1, 2, 1, 1])
REVERSED = [0, 3, 2, 1, 7, 6, 5, 4, 8]


@dataclass(frozen=True, eq=False)
class Patch:
    """Unconnected elements of one `segment`, as anticlockwise `points` (e, 9, 2) in (x, s).

    `lift` (e, 9) raises the nodes of a hole's lip along the sheet's normal.
    """

    segment: int
    points: Array
    in_hole_zone: bool = False
    lift: Array | None = None


def with_midpoints(lines: Array) -> Array:
    return np.interp(np.arange(2 * len(lines) - 1) / 2, np.arange(len(lines)), lines)


def lattice_elements(lattice: Array) -> Array:
    """The elements (m, n, 9, ...) of a lattice of nodes (2m + 1, 2n + 1, ...)."""
    first, second = (np.arange(0, count - 1, 2) for count in lattice.shape[:2])
    return lattice[first[:, None, None] + ALONG, second[None, :, None] + ACROSS]


def grid_elements(x: Array, s: Array) -> Array:
    """The rectangles (m, n, 9, 2) between grid lines."""
    return lattice_elements(np.stack(np.meshgrid(with_midpoints(x), with_midpoints(s), indexing="ij"), -1))


def shape_slopes(samples: Array) -> Array:
    """dN/dr and dN/ds on the square grid of natural coordinates `samples`, as (2, samples², 9)."""
    values = np.stack([samples * (samples - 1) / 2, 1 - samples**2, samples * (samples + 1) / 2], -1)
    slopes = np.stack([samples - 0.5, -2 * samples, samples + 0.5], -1)
    pairs = ((slopes, values), (values, slopes))
    return np.array([(a[:, None, ALONG] * b[None, :, ACROSS]).reshape(-1, 9) for a, b in pairs])


def jacobian_ratios(points: Array) -> Array:
    """Each plane element's least Jacobian over its greatest: 1 for a parallelogram, negative if it folds over."""
    first, second = shape_slopes(np.linspace(-1, 1, 5))[:, None] @ points
    jacobians = first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0]
    return jacobians.min(1) / np.abs(jacobians).max(1)


def fold_sheet(layout: Layout, patches: list[Patch], generator: str) -> Mesh:
    """Put every node exactly on the section and join those that coincide."""
    patches = [patch for patch in patches if len(patch.points)]
    patches += _hole_lips(layout, patches)
    places, positions = [], []
    for patch in patches:
        segment = layout.segments[patch.segment]
        position = np.clip(patch.points[..., 1] - layout.starts[patch.segment], 0.0, segment.length)
        section = segment.point(position)
        if patch.lift is not None:
            section += patch.lift[..., None] * segment.normal(position)
        places.append(np.concatenate([patch.points[..., :1], section], -1).reshape(-1, 3))
        positions.append(position.ravel())
    points = np.concatenate(places)
    nodes, kept = join_points(points, 3e-8 * layout.starts[-1])
    counts = [len(patch.points) for patch in patches]
    element_segment = np.repeat([patch.segment for patch in patches], counts)
    return Mesh(
        coordinates=points[kept],
        elements=nodes.reshape(-1, 9),
        segments=layout.segments,
        node_segment=element_segment[kept // 9],
        node_position=np.concatenate(positions)[kept],
        element_segment=element_segment,
        in_hole_zone=np.repeat([patch.in_hole_zone for patch in patches], counts),
        on_hole_lip=np.repeat([patch.lift is not None for patch in patches], counts),
        generator=generator,
    )


def join_points(points: Array, tolerance: float) -> tuple[Array, Array]:
    """The node of each of `points` (p, 3), numbered along the member; and one point for each node."""
    labels = np.column_stack([_cluster(values, tolerance) for values in points.T])
    order = np.lexsort(labels.T[::-1])
    is_new = np.concatenate([[True], np.diff(labels[order], axis=0).any(1)])
    nodes = np.empty(len(points), np.int64)
    nodes[order] = np.cumsum(is_new) - 1
    return nodes, order[is_new]


def _cluster(values: Array, tolerance: float) -> Array:
    """Equal labels for values that agree. Rounding would part two that straddle a step."""
    order = np.argsort(values)
    labels = np.empty(len(values), np.int64)
    labels[order] = np.concatenate([[0], np.cumsum(np.diff(values[order]) > tolerance)])
    return labels


def _hole_lips(layout: Layout, patches: list[Patch]) -> list[Patch]:
    lips = []
    sides: dict[int, Array] = {}
    for cutout in layout.cutouts:
        if not cutout.lip:
            continue
        index = layout.segment_at(cutout.s)
        if index not in sides:
            beside = [patch.points[:, SIDES] for patch in patches if patch.segment == index and patch.in_hole_zone]
            sides[index] = np.concatenate(beside).reshape(-1, 3, 2)
        tolerance = 3e-4 * min(cutout.width, cutout.length)
        low, high = cutout.bounds + [[-tolerance], [tolerance]]
        near = sides[index][((sides[index] > low) & (sides[index] < high)).all((1, 2))]
        rim = near[(cutout.outline.distance(near.reshape(-1, 2) - cutout.centre) < tolerance).reshape(-1, 3).all(1)]
        layers = math.ceil(abs(cutout.lip) / np.linalg.norm(rim[:, 0] - rim[:, 2], axis=1).mean())
        for layer in range(layers):
            lift = np.tile(cutout.lip * (layer + ACROSS / 2) / layers, (len(rim), 1))
            lips.append(Patch(index, rim[:, 2 - ALONG], True, lift))
    return lips
