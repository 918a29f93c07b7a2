"""`femcfs export`."""

from pathlib import Path
from typing import Any

from femcfs.cli.sources import read_source
from femcfs.cli.terminal import DONE, warn, working
from femcfs.errors import InputError
from femcfs.exports import check_target, export


def command(file: Path, target: Path, **options: Any) -> int:
    check_target(target, **options)
    if target.resolve() == file.resolve():
        raise InputError(f"{target}: this would overwrite the file being exported; choose another name")
    with working():
        warn(export(read_source(file), target, **options))
    print(f"Wrote {target}")
    return DONE
