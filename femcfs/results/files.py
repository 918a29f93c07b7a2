"""Result files: atomic saving, and loading with clear complaints."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import h5py

from femcfs.errors import InputError
from femcfs.results.listener import Checkpoint
from femcfs.results.model_io import read_model, write_model
from femcfs.results.records import Result, StaticResult
from femcfs.results.step_io import read_step, to_json, write_step
from femcfs.results.summary import FORMAT


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield a scratch path that becomes `path` only once the block has succeeded."""
    path = Path(path)
    scratch = path.with_name(f".{os.getpid()}.{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        scratch.replace(path)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno else error
        raise InputError(f"{path}: cannot write this file ({reason}); choose another place for it") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


@contextmanager
def opened(path: str | Path) -> Iterator[h5py.File]:
    """Open a result or a study for reading; faults of the file met inside the block become InputError."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such result file; `femcfs run` writes one")
    try:
        with h5py.File(path, "r", locking=False) as file:
            if "format" not in file.attrs:
                raise InputError(f"{path}: this HDF5 file was not written by femcfs; give the .h5 file of a run")
            if (found := int(file.attrs["format"])) > FORMAT:
                raise InputError(f"{path}: format {found} is newer than this femcfs reads ({FORMAT}); upgrade femcfs")
            yield file
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, IndexError, StopIteration) as error:
        raise InputError(
            f"{path}: not a readable result; it is truncated, damaged or another kind of file. "
            "Copy it again or rerun the analysis"
        ) from error


def write_result(file: h5py.File, result: Result, spare_rows: int = 0) -> None:
    """`spare_rows` leaves room for that many more increments in the last step."""
    file.attrs.update(format=FORMAT, kind="result", status=result.status, dofs=result.dofs)
    file["details"] = to_json({"warnings": result.warnings, "source": result.source, "notes": result.notes})
    write_model(file.create_group("model"), result.model)
    steps = file.create_group("steps")
    for index, step in enumerate(result.steps):
        write_step(steps.create_group(str(index)), step, spare_rows if step is result.steps[-1] else 0)


def save(result: Result, path: str | Path) -> None:
    """Write a result. An existing file is replaced whole or not at all."""
    with replacing(path) as scratch, h5py.File(scratch, "w", locking=False) as file:
        write_result(file, result)


def load_result(path: str | Path) -> Result:
    with opened(path) as file:
        if file.attrs.get("kind") != "result":
            raise InputError(f"{path}: this file holds a study; give the result of a single run")
        return Result(
            read_model(file["model"]),
            [read_step(file[f"steps/{index}"]) for index in range(len(file["steps"]))],
            status=file.attrs["status"],
            dofs=int(file.attrs["dofs"]),
            **json.loads(file["details"][()]),
        )


def load_checkpoint(path: str | Path) -> tuple[Result, Checkpoint] | None:
    """The result up to its last stored increment and the state there; None if the file holds no such state."""
    result = load_result(path)
    with opened(path) as file:
        if "checkpoint" not in file:
            return None
        stored = file["checkpoint"]
        del result.steps[int(stored.attrs["step"]) + 1 :]
        last = result.steps[-1]
        assert isinstance(last, StaticResult)
        slot = len(last.increments) % 2
        return result, {name: stored[str(i)][slot, ...] for i, name in enumerate(json.loads(stored["names"][()]))}
