"""Running a case, a deck or a model from start to result file."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from femcfs.errors import InputError
from femcfs.model import BuckleStep, Model
from femcfs.results.listener import Checkpoint, Listener
from femcfs.results.records import BuckleResult, Result, StaticResult

if TYPE_CHECKING:
    from femcfs.case import Case


def build_model(case: "Case") -> Model:
    """The case's model, with its imperfections if it is loaded to collapse."""
    from femcfs.members import build_member

    if case.has_rig:
        from femcfs.rigs import build_rig

        return build_rig(case, build_member)
    return build_member(case)[0]


def perfect_model(case: "Case") -> Model | None:
    """The model that a case's buckling is found on, if that is not the case's own."""
    is_mixed = case.buckling and (case.collapse or case.stages or case.residual_stress)
    return build_model(case.for_buckling()) if is_mixed else None


@dataclass
class _Job:
    """`perfect` stands in for `model` in its first steps. `conclude` adds to the result, given the output's stem."""

    model: Model
    source: str = ""
    warnings: list[str] = field(default_factory=list)
    notes: dict[str, str] = field(default_factory=dict)
    perfect: Model | None = None
    conclude: Callable[[Result, Path | None], None] = lambda result, stem: None


def run(
    source: "Case | Model | str | Path",
    out: str | Path | None = None,
    threads: int | None = None,
    listeners: Sequence[Listener] = (),
    resume: bool = False,
) -> Result:
    """Solve a case, a model, or a `.toml` or `.inp` file. With a folder `out`, the result is kept there as STEM.h5.

    `resume` carries on from that file's last increment.
    """
    stem = None if out is None else Path(out) / (Path(source).stem if isinstance(source, str | Path) else "result")
    job = _job(source, out)
    if stem is not None:
        _make_folder(stem.parent)
    from femcfs.analysis import solve

    for text in job.warnings:
        for listener in listeners:
            listener.warning(text)
    start = _stored_start(job, stem) if resume else None
    if start is not None and start[0].status == "completed":
        return start[0]
    if start is None:
        first = solve(job.perfect, listeners, threads) if job.perfect else Result(job.model)
        if first.status != "completed":
            return first
        start = (replace(first, model=job.model, warnings=job.warnings + first.warnings), {})
    writer = None
    if stem is not None:
        from femcfs.results.writer import ResultWriter

        writer = ResultWriter(f"{stem}.h5", job.source, job.notes, earlier=start[0])
    result = solve(job.model, [*listeners, *([writer] if writer else [])], threads, start)
    result.source, result.notes = job.source, result.notes | job.notes
    try:
        if result.status != "interrupted":
            job.conclude(result, stem)
    finally:
        if writer and result.dofs:
            writer.finish(result)
    return result


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}. Choose another with --out.") from None


def _job(source: "Case | Model | str | Path", out: str | Path | None) -> _Job:
    if isinstance(source, Model):
        return _Job(source)
    if not isinstance(source, str | Path):
        import tomli_w

        return _case_job(
            source, tomli_w.dumps(source.model_dump(mode="json", by_alias=True, exclude_unset=True, exclude_none=True))
        )
    suffix = Path(source).suffix.lower()
    if suffix == ".inp":
        return _deck_job(Path(source), out)
    if suffix != ".toml":
        raise InputError(f"{source} is neither a case (.toml) nor a deck (.inp). Give one of those.")
    from femcfs.case import read_case
    from femcfs.textfile import read_text

    job = _case_job(read_case(source), read_text(source))
    return replace(job, notes={"folder": str(Path(source).parent.absolute())})


def _deck_job(path: Path, out: str | Path | None) -> _Job:
    from femcfs.abaqus import load_deck, write_table

    deck = load_deck(path, results=None if out is None else Path(out))

    def conclude(result: Result, stem: Path | None) -> None:
        if stem is not None:
            write_table(deck, result, Path(f"{stem}.dat"))

    return _Job(deck.model, warnings=[*deck.warnings, *deck.notes], perfect=deck.perfect, conclude=conclude)


def _case_job(case: "Case", source: str) -> _Job:
    model = build_model(case)
    if not model.steps:
        raise InputError("The case asks for no analysis. Add [buckling] or [collapse].")
    perfect = perfect_model(case)

    def conclude(result: Result, _: Path | None) -> None:
        for step, found in zip(model.steps, result.steps, strict=False):
            if isinstance(step, BuckleStep) and isinstance(found, BuckleResult):
                # The imperfect model may have one more node, which drives it.
                extra = len(model.coordinates) - found.modes.shape[1]
                if case.buckling and case.buckling.identify:
                    from femcfs.modes import identify

                    own = (perfect or model).steps[0]
                    assert isinstance(own, BuckleStep)
                    result.warnings += identify(case, perfect or model, own, found)
                found.modes = np.pad(found.modes, ((0, 0), (0, extra), (0, 0)))
                found.critical_modes = {k: np.pad(v, ((0, extra), (0, 0))) for k, v in found.critical_modes.items()}
            elif isinstance(found, StaticResult) and found.peak_increment is not None and not case.members:
                from femcfs.modes import modal_shares

                found.peak_shares = modal_shares(case, model, found.increments[found.peak_increment].displacements)

    return _Job(model, source, case.warnings, perfect=perfect, conclude=conclude)


def _stored_start(job: _Job, stem: Path | None) -> tuple[Result, Checkpoint] | None:
    """What an earlier run left to carry on from, if anything."""
    if stem is None:
        raise InputError("To resume, name the folder that holds the result with out.")
    from femcfs.results.files import load_checkpoint, load_result

    path = Path(f"{stem}.h5")
    if not path.exists():
        return None
    stored = load_checkpoint(path) or (load_result(path), {})
    if not _same(stored[0].model, job.model):
        raise InputError(f"{path} belongs to a different model. Run without --resume to start again.")
    return stored if stored[1] or stored[0].status == "completed" else None


def _same(a: object, b: object) -> bool:
    """Whether two models, or parts of them, agree but for round-off."""
    if is_dataclass(a) and type(a) is type(b):
        return all(_same(getattr(a, item.name), getattr(b, item.name)) for item in fields(a))
    if isinstance(a, Mapping) and isinstance(b, Mapping):
        return a.keys() == b.keys() and all(_same(a[key], b[key]) for key in a)
    if isinstance(a, tuple | list) and isinstance(b, tuple | list):
        return len(a) == len(b) and all(map(_same, a, b))
    if isinstance(a, np.ndarray | float) and isinstance(b, np.ndarray | float | int):
        return np.shape(a) == np.shape(b) and np.allclose(a, b, rtol=1e-7, atol=1e-9, equal_nan=True)
    return not isinstance(a, np.ndarray) and not isinstance(b, np.ndarray) and bool(a == b)
