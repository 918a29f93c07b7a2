"""A member's elements in blocks of one thickness, material and initial state."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.case import Case, Material
from femcfs.initial.residual import WallState, residual_state
from femcfs.model import Metal, ShellBlock, ShellSection
from femcfs.sections import Profile
from femcfs.sections.steels import reaches, segment_materials, sheet_material
from femcfs.steel.curves import blended
from femcfs_meshing import Mesh

_SHARE_STEPS = 40
"""An element's share of a corner's steel is rounded to so many steps, which limits the number of blocks."""


def element_thickness(profile: Profile, mesh: Mesh) -> Floats:
    return np.array([segment.thickness for segment in profile.segments])[mesh.element_segment]


def shell_blocks(case: Case, profile: Profile, mesh: Mesh) -> tuple[ShellBlock, ...]:
    """Walls that are alike share a block, which keeps the kernel's batches long."""
    for number, given in enumerate(case.residual_stress.profiles if case.residual_stress else ()):
        if given.on not in ("flats", "corners"):
            profile.indices(given.on, f"residual_stress.profiles.{number}.on")
    materials = segment_materials(case, profile)
    alike: dict[tuple[float, Metal, int, Any], list[tuple[Ints, WallState | None]]] = defaultdict(list)
    for index, (segment, material) in enumerate(zip(profile.segments, materials, strict=True)):
        state = residual_state(case, segment, material, sheet_material(case, profile, materials, index))
        sampling = (state.points, state.rule) if state else (material.points, "simpson")
        for elements, curve in _curves(case, profile, mesh, materials, index):
            metal = Metal(material.E, material.nu, tuple(map(tuple, curve.tolist())), material.kinematic)
            alike[segment.thickness, metal, *sampling].append((elements, state))
    names = ["walls"] if len(alike) == 1 else [f"walls-{number + 1}" for number in range(len(alike))]
    blocks = (_block(name, mesh, ShellSection(*key), alike[key]) for name, key in zip(names, alike, strict=True))
    return tuple(replace(block, reduced=case.mesh.integration == "reduced") for block in blocks)


def _curves(
    case: Case, profile: Profile, mesh: Mesh, materials: list[Material], index: int
) -> Iterator[tuple[Ints, Floats]]:
    """A segment's elements by hardening curve. One that is partly in a corner's reach has a blend of the two steels."""
    elements = np.flatnonzero(mesh.element_segment == index)
    if not len(elements):
        return
    zones = [zone for zone in reaches(case, profile, materials) if zone[1] == index]
    shares = np.zeros((len(elements), len(zones)))
    for column, (_, _, start, end) in enumerate(zones):
        across = profile.segments[index].project(mesh.coordinates[mesh.elements[elements], 1:])
        low, high = across.min(axis=1), across.max(axis=1)
        shares[:, column] = (np.clip(high, start, end) - np.clip(low, start, end)) / np.maximum(high - low, 1e-12)
    shares = np.round(shares * _SHARE_STEPS) / _SHARE_STEPS
    for row in sorted(set(map(tuple, shares))):
        parts = [(share, np.array(materials[zone[0]].curve)) for share, zone in zip(row, zones, strict=True) if share]
        own = np.array(materials[index].curve)
        yield elements[(shares == row).all(axis=1)], blended([(1 - sum(row), own), *parts]) if parts else own


def _block(name: str, mesh: Mesh, section: ShellSection, groups: list[tuple[Ints, WallState | None]]) -> ShellBlock:
    elements = np.concatenate([elements for elements, _ in groups])
    order = np.argsort(elements)
    initial: dict[str, Any] = {}
    for field in ("stress", "plastic_strain", "backstress"):
        shape = (section.points,) if field == "plastic_strain" else (section.points, 3)
        values = np.array([getattr(state, field) if state else np.zeros(shape) for _, state in groups])
        if values.any():
            initial[field] = np.repeat(values, [len(members) for members, _ in groups], axis=0)[order]
    return ShellBlock(name, "quad9", mesh.elements[elements[order]], section, **initial)
