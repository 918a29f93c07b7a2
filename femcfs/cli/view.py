"""`femcfs view`."""

from pathlib import Path
from typing import Any

from femcfs.cli.sources import read_source
from femcfs.cli.terminal import DONE
from femcfs.pictures.scene import view


def command(file: Path, **options: Any) -> int:
    view(read_source(file), **options)
    return DONE
