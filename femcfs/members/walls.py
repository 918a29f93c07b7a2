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


def _walls(case: Case, profile: Profile) -> list[tuple[float, Material]]:
    walls = [(segment.thickness, case.material) for segment in profile.segments]
    for number, plate in enumerate(case.plates):
        for index in profile.indices(plate.on, f"plates.{number}.on"):
            thickness, material = walls[index]
            if plate.material:
                elastic = {key: getattr(material, key) for key in {"E", "nu"} - plate.material.model_fields_set}
                material = plate.material.model_copy(update=elastic)
            walls[index] = (plate.thickness or thickness, material)
    return walls


def element_thickness(case: Case, profile: Profile, mesh: Mesh) -> Floats:
    return np.array([thickness for thickness, _ in _walls(case, profile)])[mesh.element_segment]


def shell_blocks(case: Case, profile: Profile, mesh: Mesh) -> tuple[ShellBlock, ...]:
    """Walls that are alike share a block, which keeps the kernel's batches long."""
    for number, given in enumerate(case.residual_stress.profiles if case.residual_stress else ()):
        if given.on not in ("flats", "corners"):
            profile.indices(given.on, f"residual_stress.profiles.{number}.on")
    alike: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    states = []
    for index, (thickness, material) in enumerate(_walls(case, profile)):
        states.append(state := residual_state(case, profile.segments[index], thickness, material))
        metal = Metal(material.E, material.nu, material.curve, material.kinematic)
        alike[thickness, metal, *((state.points, state.rule) if state else (material.points, "simpson"))].append(index)
    blocks = []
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
