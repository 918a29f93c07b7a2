"""The mapped generator: a plain grid, with a block of cells round each hole replaced by rings of elements."""

import math
from dataclasses import dataclass

import numpy as np

from femcfs_meshing.layout import Layout, Lines
from femcfs_meshing.mesh import Mesh, MeshError
from femcfs_meshing.midline import Array
from femcfs_meshing.outline import Cutout, Outline
from femcfs_meshing.sheet import Patch, fold_sheet, grid_elements, jacobian_ratios, lattice_elements, with_midpoints


class Unmappable(MeshError):
    """A layout that needs the Gmsh generator."""


@dataclass(frozen=True)
class _Block:
    """The grid lines that box a hole in. `straight` are those that lead to the ends of a slot's straight sides."""

    cutout: Cutout
    segment: int
    x: tuple[float, float]
    s: tuple[float, float]
    straight: tuple[float, ...]


def mapped_mesh(layout: Layout) -> Mesh:
    """Mesh circles, lengthwise slots and rectangles that each lie in one flat, or raise `Unmappable`."""
    along = layout.lines_along()
    across = [layout.lines_across(index) for index in range(len(layout.segments))]
    bounds = np.array([cutout.bounds for cutout in layout.cutouts])
    blocks = [_claim_block(layout, cutout, bounds, along, across) for cutout in layout.cutouts]
    x = along.fill()
    patches = []
    for index, lines in enumerate(across):
        s = lines.fill()
        plain = np.ones((len(x) - 1, len(s) - 1), bool)
        for block in (block for block in blocks if block.segment == index):
            (first, last), (low, high) = np.searchsorted(x, block.x), np.searchsorted(s, block.s)
            if not plain[first:last, low:high].all():
                raise Unmappable("the holes are staggered too closely for rings of elements")
            plain[first:last, low:high] = False
            size = layout.hole_scale * min(layout.size, layout.across(index))
            patches.append(Patch(index, _rings(block, x[first : last + 1], s[low : high + 1], size), True))
        patches.append(Patch(index, grid_elements(x, s)[plain]))
    return fold_sheet(layout, patches, "mapped")


def _claim_block(layout: Layout, cutout: Cutout, bounds: Array, along: Lines, across: list[Lines]) -> _Block:
    index, own, radius = layout.segment_at(cutout.s), cutout.bounds, cutout.outline.radius
    is_box = np.allclose(np.abs(cutout.outline.vertices), [cutout.length / 2, cutout.width / 2], 1e-3, 0.0)
    is_round = math.isclose(2 * radius, cutout.width, rel_tol=1e-3)
    if not (len(cutout.outline.vertices) == 4 and is_box and (is_round or not radius)):
        raise Unmappable("it makes only circles, lengthwise slots and sharp rectangles")
    if own[0, 1] <= layout.starts[index] or own[1, 1] >= layout.starts[index + 1]:
        raise Unmappable("a hole crosses a corner")
    size = layout.across(index)
    walls = np.array([[0.0, layout.starts[index]], [layout.length, layout.starts[index + 1]]])
    # For each side: the room up to a wall, or half-way to the next hole.
    rooms = {}
    for axis in (0, 1):
        abreast = bounds[(bounds[:, 0, 1 - axis] < own[1, 1 - axis]) & (bounds[:, 1, 1 - axis] > own[0, 1 - axis])]
        for side, sign in enumerate((-1, 1)):
            gaps = sign * (abreast[:, 1 - side, axis] - own[side, axis])
            rooms[axis, side] = min(abs(walls[side, axis] - own[side, axis]), gaps[gaps > 0].min(initial=np.inf) / 2)
    margin = max(0.4 * min(cutout.width, cutout.length), 0.6 * size)
    # Rings skew unless the margins are alike, and a square corner has no arc to take up the difference.
    margin = min(margin, max(1.5 * min(rooms.values()), 0.4 * radius))
    edges = {}
    for (axis, side), room in rooms.items():
        lines, sign, edge = (along, across[index])[axis], 2 * side - 1, own[side, axis]
        wish = room if room < margin + 0.4 * min(size, 2 * margin) else margin
        far = min(wish + 0.4 * min(size, 2 * margin), 1.5 * room)
        edges[axis, side] = lines.claim(edge + sign * wish, edge + sign * 0.6 * wish, edge + sign * far)
    x, s = (edges[0, 0], edges[0, 1]), (edges[1, 0], edges[1, 1])
    reach = cutout.length / 2 - radius
    straight: tuple[float, ...] = ()
    if radius and reach > 0.25 * radius:
        slack = 0.3 * min(radius, reach, size)
        straight = tuple(along.claim(end, end - slack, end + slack) for end in (cutout.x - reach, cutout.x + reach))
    # A narrow strip beside the hole bends over lengths like its own width.
    step = float(np.clip(1.5 * min(rooms[1, 0], rooms[1, 1]), 0.65 * min(size, layout.size), 1.25 * size))
    along.limit(*x, min((x[1] - x[0]) / 2, step, layout.size))
    across[index].limit(*s, min((s[1] - s[0]) / 2, step))
    return _Block(cutout, index, x, s, straight)


def _rings(block: _Block, x: Array, s: Array, size: float) -> Array:
    """Elements (e, 9, 2) on straight spokes from the hole's edge to the nodes of the block's border."""
    cutout = block.cutout
    x, s = with_midpoints(x - cutout.x), with_midpoints(s - cutout.s)
    sides = [(x[:-1], s[0]), (x[-1], s[:-1]), (x[:0:-1], s[-1]), (x[0], s[:0:-1]), (x[:1], s[0])]
    border = np.concatenate([np.column_stack(np.broadcast_arrays(*side)) for side in sides])
    if cutout.outline.radius:
        rim = _slot_rim(cutout.outline, border, np.subtract(block.straight, cutout.x))
    else:
        low, high = cutout.outline.bounds
        rim = low + (border - border[0]) / np.ptp(border, axis=0) * (high - low)
    spokes = np.linalg.norm(border - rim, axis=1)
    # Rings deepen as the distance from the centre of the hole's end, which keeps their elements near square.
    half_width = min(cutout.width, cutout.length) / 2
    growth = 1 + spokes.mean() / half_width
    count = max(2, math.ceil(1.3 * spokes.max() / size), math.ceil(math.log(growth) / math.log(2.2)))
    if not cutout.outline.radius:
        growth, count = max(growth, 6.0), count + 1
    shares = with_midpoints((growth ** np.linspace(0, 1, count + 1) - 1) / (growth - 1))[:, None, None]
    elements = lattice_elements((1 - shares) * rim + shares * border).reshape(-1, 9, 2)
    if jacobian_ratios(elements).min() < 0.05:
        raise Unmappable("a hole is too near an edge or another hole for rings of elements")
    return elements + cutout.centre


def _slot_rim(outline: Outline, border: Array, straight: Array) -> Array:
    """The foot of each spoke: the block's corners face the end arcs, and feet are evenly spread between them."""
    radius = outline.radius
    reach = max(outline.vertices[2][0] - radius, 0.0)
    (left, bottom), (right, top) = border.min(0), border.max(0)
    width, height, arc = right - left, top - bottom, math.pi * radius

    def swept(run: float, rise: float) -> float:
        """Along an end arc, from the straight side to the point that faces a corner of the block."""
        return radius * float(np.clip(math.atan2(abs(run) - reach, abs(rise)), 0.5, 1.07))

    # Distances round the border from its first corner, against those round the rim from the start of the lower side.
    half = 2 * reach + arc
    anchors = [
        (0.0, -swept(left, bottom)),
        (width, 2 * reach + swept(right, bottom)),
        (width + height, half - swept(right, top)),
        (2 * width + height, half + 2 * reach + swept(left, top)),
        (2 * width + 2 * height, 2 * half - swept(left, bottom)),
    ]
    for line, foot in zip(straight, (0.0, 2 * reach), strict=False):
        anchors += [(line - left, foot), (width + height + right - line, half + 2 * reach - foot)]
    travelled = np.concatenate([[0.0], np.cumsum(np.abs(np.diff(border, axis=0)).sum(1))])
    laps, distance = np.divmod(np.interp(travelled, *np.transpose(sorted(anchors))), half)
    angle = np.maximum(distance - 2 * reach, 0.0) / radius
    rim = np.column_stack([np.minimum(distance, 2 * reach) - reach + radius * np.sin(angle), -radius * np.cos(angle)])
    return rim * np.where(laps % 2, -1.0, 1.0)[:, None]
