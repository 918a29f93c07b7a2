"""A second opinion on a collapse: the same model in CalculiX."""

import re
import subprocess
import tempfile
import time
from pathlib import Path

import femcfs

_MOST_SECONDS = 300


def calculix_peak(case: femcfs.Case) -> float | None:
    """The highest load of the S8R twin, which is stopped once that has fallen by 2%, or when it stops converging."""
    with tempfile.TemporaryDirectory() as folder:
        femcfs.write_deck(femcfs.build_model(case), Path(folder) / "twin.inp", "S8R")
        table, loads, deadline = Path(folder) / "twin.dat", [], time.monotonic() + _MOST_SECONDS
        with subprocess.Popen(["ccx", "twin"], cwd=folder, stdout=subprocess.DEVNULL) as process:
            while process.returncode is None:
                time.sleep(0.5)
                process.poll()
                found = re.findall(
                    r"total force[^\n]*DRIVER[^\n]*\n\s+(\S+) ", table.read_text() if table.exists() else ""
                )
                loads = [abs(float(load)) for load in found]
                if time.monotonic() > deadline or (loads and loads[-1] < 0.98 * max(loads)):
                    process.kill()
    return max(loads) if loads and loads[-1] < max(loads) else None
