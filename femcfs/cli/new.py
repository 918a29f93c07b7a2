"""`femcfs new`."""

from importlib.resources import files
from pathlib import Path
from string import Template

from femcfs.cli.terminal import DONE
from femcfs.errors import InputError

# The same stud in each system: depth, flange, lip, thickness and radius are those of a 362S162-33.
_NAMES = "depth flange lip thickness radius length middle hole_length hole_width E fy load size"
_VALUES = {
    "kip-in": "3.625 1.625 0.5 0.0346 0.0764 24.0 12.0 4.0 1.5 29500.0 50.0 1.0 0.4",
    "N-mm": "92.1 41.3 12.7 0.879 1.94 610.0 305.0 102.0 38.1 203400.0 345.0 1000.0 10.0",
}


def command(file: Path, units: str) -> int:
    file = file if file.suffix.lower() == ".toml" else Path(f"{file}.toml")
    template = Template((files("femcfs.cli") / "starter.toml").read_text(encoding="utf-8"))
    text = template.substitute(dict(zip(_NAMES.split(), _VALUES[units].split(), strict=True)), units=units)
    if file.exists():
        raise InputError(f"{file}: this file exists; choose another name")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{file}: cannot write this file ({error.strerror}); choose another place for it") from error
    print(f"Wrote {file}. Edit it, then solve it with `femcfs run`.")
    return DONE
