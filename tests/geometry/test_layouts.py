"""Random valid layouts give valid meshes."""

import math

import numpy as np
import pytest

from femcfs.case.geometry import Hole, Section
from femcfs.errors import InputError
from femcfs.sections import build_profile, place_holes
from femcfs_meshing import Layout, generate, mesh_quality
from femcfs_meshing.mesh import SIDES


def random_section(rng):
    shape = str(rng.choice(["lipped-c", "lipped-c", "plain-c", "lipped-z", "hat", "angle", "rack", "plate", "points"]))
    depth, flange, t = rng.uniform(3, 8), rng.uniform(1.8, 3), rng.uniform(0.03, 0.08)
    if shape == "plate":
        return Section(shape=shape, width=depth, thickness=t)
    keys = {"shape": shape, "thickness": t, "inside_radius": rng.choice([0, 1.5, 3]) * t}
    if shape == "points":
        keys |= {"points": [(0.0, flange), (0.0, 0.0), (depth, 0.0), (depth, flange)], "closed": rng.random() < 0.5}
        return Section(**keys, branches=[[(0.0, flange / 2), (-1.0, flange / 2)]] if rng.random() < 0.5 else [])
    if shape not in ("plain-c", "angle"):
        keys |= {"lip": rng.uniform(0.6, 0.9), "lip_angle": rng.uniform(45, 95)}
    if rng.random() < 0.15:
        keys["stiffeners"] = [{"width": 0.6, "depth": 0.25, "offset": rng.uniform(-0.5, 0.5)}]
    return Section(**keys, depth=depth, flange=flange, flange_angle=rng.uniform(85, 95))


def random_hole(rng, profile, length):
    """A table, and the area and perimeter of one of its holes in closed form."""
    on = str(rng.choice([name for name in profile.names if name in ("web", "top-flange", "bottom-flange")]))
    flat = sum(profile.segments[index].length for index in profile.indices(on))
    width = flat * rng.uniform(0.05, 0.9)
    long = width * rng.uniform(0.6, 3)
    keys = {"on": on, "offset": rng.uniform(-0.48, 0.48) * (flat - width)}
    keys |= {"at": [rng.uniform(0, length)]} if rng.random() < 0.6 else {"spacing": rng.uniform(0.3, 0.6) * length}
    if rng.random() < 0.2:
        keys |= {"cross_corners": True, "offset": rng.uniform(-0.6, 0.6) * flat}
    elif rng.random() < 0.15:
        keys["lip"] = rng.uniform(-0.4, 0.4)
    shape = str(rng.choice(["circle", "slot", "rectangle", "polygon"]))
    if shape == "circle":
        return Hole(shape=shape, width=width, **keys), math.pi * width**2 / 4, math.pi * width
    if rng.random() < 0.2:
        keys["angle"] = rng.uniform(-90, 90)
    if shape == "polygon":
        count = rng.integers(3, 8)
        angles = (np.arange(count) + rng.uniform(-0.2, 0.2, count)) * math.tau / count
        points = rng.uniform(0.25, 0.5, count) * width * np.exp(1j * angles)
        area, perimeter = (points.conj() * np.roll(points, -1)).imag.sum() / 2, abs(points - np.roll(points, 1)).sum()
        return Hole(shape=shape, points=[(p.real, p.imag) for p in points.tolist()], **keys), area, perimeter
    radius = min(width, long) * (0.5 if shape == "slot" else rng.choice([0.0, 0.0, 0.2]))
    hole = Hole(shape=shape, width=width, length=long, radius=0.0 if shape == "slot" else radius, **keys)
    return hole, width * long - (4 - math.pi) * radius**2, 2 * (width + long) - (8 - math.tau) * radius


def random_layout(seed):
    """A layout, its area, and the length of its free edges."""
    rng = np.random.default_rng(seed)
    while True:
        length = rng.uniform(8, 20)
        try:
            profile = build_profile(random_section(rng), "kip-in")
            drawn = [random_hole(rng, profile, length) for _ in range(rng.choice([1, 1, 2, 3]))]
            cutouts = place_holes([hole for hole, *_ in drawn], profile, length)
        except InputError:
            continue
        girth = profile.starts[-1]
        area, edge = girth * length, 2 * girth + length * np.sum(profile.joint_degrees == 1)
        for hole, opening, perimeter in drawn:
            count = len(hole.at) if hole.at else math.floor(length / hole.spacing)
            area += count * (abs(hole.lip) * perimeter - opening)
            edge += count * perimeter
        size = max(segment.length for segment in profile.segments) / 3
        divisions = tuple(max(2, math.ceil(segment.length / size)) for segment in profile.segments)
        return Layout(profile.segments, length, size, divisions, cutouts, (length / 2,)), area, edge


def check(mesh, area, edge):
    quality = mesh_quality(mesh)
    assert quality.jacobian > 0
    assert quality.area == pytest.approx(area, rel=1e-3)

    # A crack between patches would add to the free edges.
    sides = mesh.elements[:, SIDES].reshape(-1, 3)
    uses = np.bincount(sides[:, 1])[sides[:, 1]]
    a, middle, b = mesh.coordinates[sides[uses == 1].T]
    halves = np.linalg.norm(a - middle, axis=1) + np.linalg.norm(b - middle, axis=1)
    assert np.sum(4 * halves - np.linalg.norm(a - b, axis=1)) / 3 == pytest.approx(edge, rel=1e-3)

    sheet = mesh.elements[~mesh.on_hole_lip]
    for index, segment in enumerate(mesh.segments):
        points = mesh.coordinates[sheet[mesh.element_segment[~mesh.on_hole_lip] == index]]
        position = segment.project(points[..., 1:].reshape(-1, 2)).reshape(-1, 9)
        assert np.abs(segment.point(position) - points[..., 1:]).max() < 1e-6
        normals = np.cross(points[:, 5] - points[:, 7], points[:, 6] - points[:, 4])
        assert ((normals[:, 1:] * segment.normal(position[:, 8])).sum(1) > 0).all()


@pytest.mark.parametrize("seed", range(200))
def test_random_layout_gives_a_valid_mesh(seed):
    layout, area, edge = random_layout(seed)
    check(generate(layout, "gmsh" if seed % 5 == 0 else None), area, edge)
