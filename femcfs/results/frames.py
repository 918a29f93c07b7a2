"""The shapes in a result, for pictures and exports: a step's frames are its modes or its increments."""

from dataclasses import dataclass, field

import numpy as np

from femcfs.arrays import Floats
from femcfs.errors import InputError
from femcfs.results.records import BuckleResult, Result, StaticResult
from femcfs.results.summary import has_gauge
from femcfs.results.units import Units


@dataclass(frozen=True, eq=False)
class Frame:
    """`displacements` is (nodes, 6); `element_fields` have a value for each element."""

    title: str
    displacements: Floats
    element_fields: dict[str, Floats] = field(default_factory=dict)
    is_mode: bool = False


def step_index(result: Result, step: int | None) -> int:
    """The index of the step that users number from 1; by default the last that has something to show."""
    shown = [index for index, each in enumerate(result.steps) if _frame_count(each)]
    if not shown:
        raise InputError("this result holds no mode or increment; solve the model with `femcfs run` first")
    if step is None:
        return shown[-1]
    if step - 1 not in shown:
        raise InputError(f"step {step} has nothing to show; choose from {', '.join(str(i + 1) for i in shown)}")
    return step - 1


def frames_of(result: Result, step: int | None = None) -> list[Frame]:
    """Every frame of a step. The lowest local, distortional and global modes follow a buckling step's own."""
    if step is None and not any(map(_frame_count, result.steps)):
        return [Frame("Mesh", np.zeros((len(result.model.coordinates), 6)))]
    index = step_index(result, step)
    chosen = result.steps[index]
    if isinstance(chosen, BuckleResult):
        return _modes(chosen)
    unit = Units.of(result).load
    frames = []
    for number, point in enumerate(chosen.increments):
        level = f"load {point.load:.4g} {unit}".rstrip() if has_gauge(result, index) else f"factor {point.factor:.4g}"
        title = f"Increment {number + 1}: {level}" + (" (peak)" if number == chosen.peak_increment else "")
        fields = {"von_mises": point.von_mises, "plastic_strain": point.plastic_strain}
        frames.append(Frame(title, point.displacements, fields))
    return frames


def frame_index(result: Result, step: int | None = None, frame: int | None = None) -> int:
    """The index of the frame that users number from 1; by default the first mode, the peak or the last increment."""
    if step is None and frame is None and not any(map(_frame_count, result.steps)):
        return 0
    chosen = result.steps[step_index(result, step)]
    count = _frame_count(chosen)
    if frame is not None:
        if not 1 <= frame <= count:
            raise InputError(f"frame {frame} does not exist; choose from 1 to {count}")
        return frame - 1
    if isinstance(chosen, BuckleResult):
        return 0
    return count - 1 if chosen.peak_increment is None else chosen.peak_increment


def _frame_count(step: BuckleResult | StaticResult) -> int:
    return len(step.factors) + len(step.critical_modes) if isinstance(step, BuckleResult) else len(step.increments)


def _modes(step: BuckleResult) -> list[Frame]:
    labels = [f", {identity['label']}" for identity in step.identities] or [""] * len(step.factors)
    frames = [
        Frame(f"Mode {index + 1}: factor {factor:.5g}{labels[index]}", step.modes[index], is_mode=True)
        for index, factor in enumerate(step.factors)
    ]
    for name, mode in step.critical_modes.items():
        frames.append(Frame(f"Lowest {name} mode: factor {(step.critical or {})[name]:.5g}", mode, is_mode=True))
    return frames
