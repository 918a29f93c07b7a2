"""Models and results in other programs' formats."""

from pathlib import Path
from typing import Literal

from femcfs.errors import InputError
from femcfs.model import Model
from femcfs.results.records import Result

__all__ = ["check_target", "export"]

_OPTIONS = {
    ".inp": {"element"},
    ".csv": {"step"},
    ".vtu": {"step", "frame"},
    ".msh": {"step", "frame"},
    ".pvd": {"step"},
    ".xdmf": {"step"},
    ".png": {"step", "frame", "field", "scale"},
    ".gif": {"step", "field", "scale"},
}


def check_target(target: Path, **options: object) -> None:
    """Refuse an unknown format, or an option that it would ignore."""
    suffix = target.suffix.lower()
    if suffix not in _OPTIONS:
        raise InputError(f"{target}: unknown format; end the name in one of {' '.join(_OPTIONS)}")
    for name, value in options.items():
        if value is not None and name not in _OPTIONS[suffix]:
            formats = " ".join(each for each, names in _OPTIONS.items() if name in names)
            raise InputError(f"{target}: the option {name!r} applies only to {formats}; leave it out")


def export(
    source: Result | Model,
    target: str | Path,
    *,
    step: int | None = None,
    frame: int | None = None,
    field: str | None = None,
    scale: float | None = None,
    element: Literal["S9R5", "S8R"] | None = None,
    perfect: Model | None = None,
) -> list[str]:
    """Write `source` in the format that the name of `target` ends in, and return warnings of what it could not keep.

    `step` and `frame` (a mode or an increment) count from 1. They default to the last step, and to its first mode,
    its peak or its last increment. `field` and `scale` colour and magnify a picture; `element` is a deck's,
    as is the `perfect` model that its first steps are meant for.
    """
    target = Path(target)
    check_target(target, step=step, frame=frame, field=field, scale=scale, element=element)
    result = Result(source) if isinstance(source, Model) else source
    match target.suffix.lower():
        case ".inp":
            from femcfs.abaqus import write_deck

            return write_deck(result.model, target, element or "S9R5", perfect)
        case ".csv":
            from femcfs.exports.tables import write_csv

            write_csv(result, target, step)
        case ".vtu" | ".msh":
            from femcfs.exports.meshes import write_frame

            write_frame(result, target, step, frame)
        case ".pvd":
            from femcfs.exports.meshes import write_vtu_series

            write_vtu_series(result, target, step)
        case ".xdmf":
            from femcfs.exports.meshes import write_xdmf

            write_xdmf(result, target, step)
        case ".png":
            from femcfs.pictures.scene import save_picture

            save_picture(result, target, step, frame, field, scale)
        case ".gif":
            from femcfs.pictures.scene import save_animation

            save_animation(result, target, step, field, scale)
    return []
