"""Imperfections of single walls: measured grids, flange angles and random fields. Movements are (nodes, 2) in y, z."""

import numpy as np

from femcfs.arrays import Bools, Floats
from femcfs.case import MeasuredGrid, RandomField
from femcfs.errors import InputError
from femcfs.sections import Profile, section_properties
from femcfs_meshing import Mesh


def _flat(name: str, profile: Profile, mesh: Mesh, key: str) -> tuple[Bools, Floats, Floats, list[bool]]:
    """A flat's nodes, their offsets over its half-width, its outward normal, and which edges are free."""
    index, *others = profile.indices(name, f"{key}.on")
    segment = profile.segments[index]
    if others or not segment.is_flat:
        raise InputError(f"{key}.on: {name} is not a single flat. Name one that is.")
    nodes = np.isin(np.arange(len(mesh.x)), mesh.node_sets[segment.name])
    sense, middle = profile.sense(name), segment.length / 2
    offsets = sense * (segment.project(mesh.coordinates[nodes, 1:]) / middle - 1)
    normal = segment.normal(middle)
    inward = normal @ (section_properties(profile).centroid - segment.point(middle)) > 1e-9 * middle
    free = [bool(profile.joint_degrees[joint] == 1) and len(profile.segments) > 1 for joint in segment.joints]
    return nodes, offsets, -normal if inward else normal, free[:: int(sense)]


def _along_spline(known: Floats, values: Floats, wanted: Floats) -> Floats:
    """Shape-preserving interpolation of rows, level beyond the ends."""
    if len(known) == 1:
        return np.broadcast_to(values[0], (len(wanted), *values.shape[1:]))
    from scipy.interpolate import PchipInterpolator

    return PchipInterpolator(known, values)(np.clip(wanted, known[0], known[-1]))


def grid_movement(grid: MeasuredGrid, profile: Profile, mesh: Mesh, key: str) -> Floats:
    """Across the flat the deviation falls to zero at each supported edge."""
    nodes, across, normal, free = _flat(grid.on, profile, mesh, key)
    half = profile.segments[profile.indices(grid.on)[0]].length / 2
    lines, values = np.array(grid.offsets) / half, np.array(grid.values)
    if np.abs(lines).max() > 1.001 or grid.x[0] < 0 or grid.x[-1] > mesh.x.max() * 1.001:
        raise InputError(f"{key}: the grid runs off its flat. Keep offsets within ±{half:.4g} and x on the member.")
    for side, edge in enumerate((-1.0, 1.0)):
        if not free[side]:
            kept = np.abs(lines - edge) > 0.002
            lines, values = np.append(lines[kept], edge), np.pad(values[:, kept], ((0, 0), (0, 1)))
    order = np.argsort(lines)
    stations, row = np.unique(mesh.x[nodes].round(9), return_inverse=True)
    sections = _along_spline(np.array(grid.x), values[:, order], stations)
    heights = np.empty(len(across))
    for index, section in enumerate(sections):
        heights[row == index] = _along_spline(lines[order], section, across[row == index])
    moves = np.zeros((len(mesh.x), 2))
    moves[nodes] = heights[:, None] * normal
    return moves


def random_movement(field: RandomField, profile: Profile, mesh: Mesh, key: str) -> Floats:
    """Largest movement 1. It is a half sine across a supported flat, and rises linearly to a free edge."""
    nodes, across, normal, free = _flat(field.on, profile, mesh, key)
    frequencies, weights = np.array(field.spectrum).T
    cosines, sines = weights * np.random.default_rng(field.seed).standard_normal((2, len(weights)))

    def signal(x: Floats) -> Floats:
        phases = 2 * np.pi * np.outer(x, frequencies)
        return np.cos(phases) @ cosines + np.sin(phases) @ sines

    largest = np.abs(signal(np.linspace(0, mesh.x.max(), 4001))).max()  # The same on any mesh.
    shape = (1 + (1 if free[1] else -1) * across) / 2 if any(free) else np.cos(np.pi * across / 2)
    moves = np.zeros((len(mesh.x), 2))
    moves[nodes] = (signal(mesh.x[nodes]) / largest * shape)[:, None] * normal
    return moves


def opened_flanges(rows: Floats, profile: Profile, mesh: Mesh) -> Floats:
    """Turn all that lies beyond each edge of the web about that edge, by `rows` of (x, bottom, top) degrees."""
    key = "imperfections.flange_angles"
    if not {"web", "bottom-flange", "top-flange"} <= set(profile.names) or (np.diff(rows[:, 0]) <= 0).any():
        raise InputError(f"{key}: give one row [x, bottom, top] for each x, on a section with a web and two flanges.")
    angles = np.radians(_along_spline(rows[:, 0], rows[:, 1:], mesh.x))
    web, moves = profile.indices("web"), np.zeros((len(mesh.x), 2))
    for side, (name, beyond, edge) in enumerate(
        (
            ("bottom-flange", mesh.node_segment < web[0], web[0]),
            ("top-flange", mesh.node_segment > web[-1], web[-1] + 1),
        )
    ):
        hinge = profile.point(profile.starts[edge])
        flange = profile.point(profile.across(name)) - hinge
        turn = angles[beyond, side] * (-1 if side else 1) * np.sign(flange[1])
        arms = (mesh.coordinates[beyond, 1:] - hinge) @ [1, 1j]
        moved = arms * (np.exp(1j * turn) - 1)
        moves[beyond] = np.column_stack([moved.real, moved.imag])
    return moves
