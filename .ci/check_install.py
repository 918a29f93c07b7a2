"""Install into an empty environment, from a wheel or from git, and solve the collapse example elsewhere.

Usage: python .ci/check_install.py wheel|git
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ABAQUS_PEAK = 9.22  # Moen (2008), specimen 362-1-24-H, in kip.


def output_of(*command: str | Path, folder: Path) -> str:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


def check(route: str, scratch: Path) -> None:
    venv.create(scratch / "env", with_pip=True)
    python, femcfs = scratch / "env/bin/python", scratch / "env/bin/femcfs"
    source = f"git+{ROOT.as_uri()}"
    if route == "wheel":
        # From a copy, so that no leftover of an earlier build gets in.
        leftovers = shutil.ignore_patterns(".*", "build", "dist", "out", "runs", "__pycache__", "*.egg-info")
        tree = shutil.copytree(ROOT, scratch / "tree", ignore=leftovers)
        output_of(python, "-m", "pip", "wheel", "--quiet", "--no-deps", tree, folder=scratch)
        source = str(next(scratch.glob("*.whl")))
    output_of(python, "-m", "pip", "install", "--quiet", "--no-compile", source, folder=scratch)

    folder = scratch / "mes études"
    folder.mkdir()
    for name in ("solvers", "meshing"):
        (folder / f"{name}.py").write_text("raise SystemExit('femcfs imported a module of the user')\n")
    shutil.copy(ROOT / "examples/stud_collapse.toml", folder)
    # `python -m` puts the folder first on the path, as running a user's script does.
    summary = json.loads(output_of(python, "-m", "femcfs", "run", "stud_collapse.toml", "--json", folder=folder))
    peak = summary["steps"][-1]["peak_load"]
    if peak is None or abs(peak / ABAQUS_PEAK - 1) > 0.06:
        sys.exit(f"The installed femcfs found a peak of {peak}; ABAQUS found {ABAQUS_PEAK}")
    output_of(femcfs, "report", "stud_collapse.h5", folder=folder)
    output_of(femcfs, "new", "starter.toml", folder=folder)
    print(f"Installed from {route}: peak {peak:.3f} kip; report and starter case written")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        check(sys.argv[1], Path(name))
