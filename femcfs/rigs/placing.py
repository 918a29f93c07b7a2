"""Putting the models of single members side by side in one model."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from femcfs.arrays import Floats
from femcfs.case.rig import Placement
from femcfs.model import BuckleStep, Equation, Gauge, Model, NodalLoad, Restraint, ShellBlock, StaticStep
from femcfs_meshing.sheet import REVERSED

Step = BuckleStep | StaticStep


def orientation(placement: Placement) -> Floats:
    """The matrix from a member's own axes to the case's."""
    cos, sin = math.cos(math.radians(placement.tilt)), math.sin(math.radians(placement.tilt))
    side = -1.0 if placement.mirror else 1.0
    return np.array([[1.0, 0.0, 0.0], [0.0, cos, -sin], [0.0, side * sin, side * cos]])


def place(model: Model, placement: Placement, first: int, prefix: str) -> Model:
    """`model` in its place, with its nodes numbered from `first` and its names after `prefix`.

    Loads turn with the member. Restraints and springs keep to the case's axes.
    """
    matrix = orientation(placement)
    signs = np.array([1, 1, -1, -1, -1, 1]) if placement.mirror else np.ones(6)

    def turned(values: Floats) -> Floats:
        return np.hstack([values[:, :3] @ matrix.T, signs[2] * values[:, 3:] @ matrix.T])

    def held(restraints: Sequence[Restraint]) -> tuple[Restraint, ...]:
        return tuple(
            replace(r, nodes=r.nodes + first, value=None if r.value is None else signs[r.freedom] * r.value)
            for r in restraints
        )

    def moved(step: Step) -> Step:
        loads = tuple(
            NodalLoad(load.nodes + first, turned(load.values)) for load in step.loads if isinstance(load, NodalLoad)
        )
        step = replace(step, restraints=held(step.restraints), loads=loads)
        if isinstance(step, BuckleStep):
            return replace(step, mode_restraints=step.mode_restraints and held(step.mode_restraints))
        gauge = step.gauge and Gauge(step.gauge.nodes + first, turned(step.gauge.weights))
        return replace(step, gauge=gauge, history={prefix + k: nodes + first for k, nodes in step.history.items()})

    return replace(
        model,
        coordinates=model.coordinates @ matrix.T + (0.0, *placement.offset),
        shells=tuple(_place_block(block, matrix, first, prefix) for block in model.shells),
        steps=tuple(moved(step) for step in model.steps),
        springs=tuple(
            replace(s, node=s.node + first, other=None if s.other is None else s.other + first) for s in model.springs
        ),
        equations=tuple(
            Equation(tuple((node + first, freedom, signs[freedom] * value) for node, freedom, value in equation.terms))
            for equation in model.equations
        ),
        rigid_links=tuple(replace(k, reference=k.reference + first, nodes=k.nodes + first) for k in model.rigid_links),
        platens=tuple(replace(p, reference=p.reference + first, nodes=p.nodes + first) for p in model.platens),
        node_axes={node + first: axes @ matrix.T for node, axes in model.node_axes.items()},
        node_sets={prefix + name: nodes + first for name, nodes in model.node_sets.items()},
    )


def _place_block(block: ShellBlock, matrix: Floats, first: int, prefix: str) -> ShellBlock:
    """A mirrored element is listed the other way round, so that its inner face stays the positive one."""
    is_mirrored = np.linalg.det(matrix) < 0
    order = REVERSED if is_mirrored else list(range(9))
    shear = np.array([1.0, 1.0, -1.0 if is_mirrored else 1.0])
    return replace(
        block,
        name=prefix + block.name,
        nodes=block.nodes[:, order] + first,
        axis=None if block.axis is None else block.axis @ matrix.T,
        normals=None if block.normals is None else block.normals[:, order] @ matrix.T,
        stress=None if block.stress is None else block.stress * shear,
        backstress=None if block.backstress is None else block.backstress * shear,
    )


def merge(models: Sequence[Model]) -> Model:
    """Placed models as one. Its curve shows their total load against their mean movement."""
    return replace(
        models[0],
        coordinates=np.vstack([model.coordinates for model in models]),
        shells=tuple(block for model in models for block in model.shells),
        steps=tuple(_merge_steps(steps) for steps in zip(*(model.steps for model in models), strict=True)),
        springs=tuple(spring for model in models for spring in model.springs),
        equations=tuple(equation for model in models for equation in model.equations),
        rigid_links=tuple(link for model in models for link in model.rigid_links),
        platens=tuple(platen for model in models for platen in model.platens),
        node_axes={node: axes for model in models for node, axes in model.node_axes.items()},
        node_sets={name: nodes for model in models for name, nodes in model.node_sets.items()},
    )


def _merge_steps(steps: Sequence[Step]) -> Step:
    merged = replace(
        steps[0],
        restraints=tuple(restraint for step in steps for restraint in step.restraints),
        loads=tuple(load for step in steps for load in step.loads),
    )
    if isinstance(merged, BuckleStep):
        for_modes = [r for step in steps if isinstance(step, BuckleStep) for r in step.mode_restraints or ()]
        return replace(merged, mode_restraints=tuple(for_modes) or None)
    paths = [step for step in steps if isinstance(step, StaticStep)]
    merged = replace(merged, history={name: nodes for step in paths for name, nodes in step.history.items()})
    if not (gauges := [step.gauge for step in paths if step.gauge]):
        return merged
    weights = np.vstack([gauge.weights for gauge in gauges]) / len(gauges)
    return replace(merged, gauge=Gauge(np.concatenate([gauge.nodes for gauge in gauges]), weights))
