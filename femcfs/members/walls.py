"""A member's elements in blocks of one thickness, material and initial state."""

from collections import defaultdict
from typing import Any

import numpy as np

from femcfs.arrays import Floats
from femcfs.case import Case, Material
from femcfs.initial import residual_state
from femcfs.model import Metal, ShellBlock, ShellSection
from femcfs.sections import Profile
from femcfs_meshing import Mesh


def _materials(case: Case, profile: Profile) -> list[Material]:
    materials = [case.material] * len(profile.segments)
    for plate in case.plates:
        for index in profile.indices(plate.on):
            materials[index] = plate.material or materials[index]
    return materials


def element_thickness(profile: Profile, mesh: Mesh) -> Floats:
    return np.array([segment.thickness for segment in profile.segments])[mesh.element_segment]


def shell_blocks(case: Case, profile: Profile, mesh: Mesh) -> tuple[ShellBlock, ...]:
    """Walls that are alike share a block, which keeps the kernel's batches long."""
    for number, given in enumerate(case.residual_stress.profiles if case.residual_stress else ()):
        if given.on not in ("flats", "corners"):
            profile.indices(given.on, f"residual_stress.profiles.{number}.on")
    alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    states = []
    for index, (segment, material) in enumerate(zip(profile.segments, _materials(case, profile), strict=True)):
        states.append(state := residual_state(case, segment, material))
        metal = Metal(material.E, material.nu, material.curve, material.kinematic)
        sampling = (state.points, state.rule) if state else (material.points, "simpson")
        alike[segment.thickness, metal, *sampling].append(index)
    blocks: list[ShellBlock] = []
    for key, segments in alike.items():
        elements = np.flatnonzero(np.isin(mesh.element_segment, segments))
        initial = {}
        for name in ("stress", "plastic_strain", "backstress"):
            shape = (key[2],) if name == "plastic_strain" else (key[2], 3)
            values = np.array([np.zeros(shape) if states[i] is None else getattr(states[i], name) for i in segments])
            if values.any():
                initial[name] = values[np.searchsorted(segments, mesh.element_segment[elements])]
        if len(elements):
            name = "walls" if len(alike) == 1 else f"walls-{len(blocks) + 1}"
            blocks.append(ShellBlock(name, "quad9", mesh.elements[elements], ShellSection(*key), **initial))  # type: ignore[arg-type]
    return tuple(blocks)
