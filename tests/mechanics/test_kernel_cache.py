"""Compiled code is cached wherever it can be, by any number of processes at once."""

import os
import subprocess
import sys
from types import ModuleType

import numba
import pytest

from femcfs_solvers.cache import digest

MODULE = """
from femcfs_solvers.compiling import announcing_compilation, kernel
from femcfs_solvers.simd import splat_quad, total

@kernel
def triangle(n):
    return int(total(splat_quad(n) * (n + 1)) / 8)

@kernel
def square(n):
    return triangle(n) + triangle(n - 1)

def main():
    with announcing_compilation(lambda: print("compiling")):
        print(triangle(100))
"""


@pytest.fixture
def launch(tmp_path):
    """Starts a process on a module that cannot be cached beside its source, which a mode would not ensure for root."""
    (tmp_path / "installed.py").write_text(MODULE)
    (tmp_path / "__pycache__").touch()

    def start(home, code="installed.main()", **variables):
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home), "LOCALAPPDATA": str(home)} | variables
        command = [sys.executable, "-c", f"import installed; {code}"]
        return subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True)

    return start


def words(process):
    return process.communicate()[0].split()


def test_many_workers_fill_the_users_cache_of_a_read_only_install(launch, tmp_path):
    first = [words(process) for process in [launch(tmp_path / "home") for _ in range(4)]]
    assert all(said[-1] == "5050" for said in first) and ["compiling", "5050"] in first
    assert words(launch(tmp_path / "home")) == ["5050"]


def test_a_new_kernel_can_call_one_that_comes_from_the_cache(launch, tmp_path):
    assert words(launch(tmp_path / "home")) == ["compiling", "5050"]
    assert words(launch(tmp_path / "home", "installed.main(); print(installed.square(12))")) == ["5050", "144"]


def test_with_nowhere_to_write_every_process_compiles(launch, tmp_path):
    assert [words(launch(tmp_path / "installed.py" / "home")) for _ in range(2)] == [["compiling", "5050"]] * 2


def test_unlike_processors_that_share_a_home_never_write_to_the_same_file(launch, tmp_path):
    def names(home):
        return {file.name for file in (tmp_path / home).rglob("*.nb?")}

    assert words(launch(tmp_path / "one")) == words(launch(tmp_path / "other", NUMBA_CPU_NAME="generic"))
    assert len(names("one")) == len(names("other")) == 2 and not names("one") & names("other")


LAWS = """
from typing import NamedTuple
import numpy as np
from femcfs_solvers.compiling import generic, kernel, routine

SCALE, TABLE = 2.0, np.arange(3.0)

class Linear(NamedTuple):
    slope: float
    offset: float

class Cubic(NamedTuple):
    slope: float
    offset: float

@generic
def stress(law, strain):
    "A declaration."

@routine
def shifted(x, by=0.0):
    return x + by + TABLE[0] * other.GAIN

@stress.register(Linear)
def linear(law, strain):
    return shifted(law.slope * strain) + law.offset

@stress.register(Cubic)
def cubic(law, strain):
    return law.slope * strain**3

def make(extra):
    @kernel
    def force(law, strain):
        "The force."
        return SCALE * stress(law, strain) + extra
    return force

force = make(0.5)
"""


def laws(old="", new="", gain=1.0):
    other = ModuleType("other")
    other.GAIN = gain
    names = {"__name__": "laws", "other": other}
    assert old in LAWS
    exec(LAWS.replace(old, new, 1), names)
    return names


def linear_digest(names):
    return digest(names["force"], (numba.typeof(names["Linear"](1.0, 0.0)), numba.float64))


@pytest.mark.parametrize(
    "edit",
    [
        ("2.0,", "2.5,"),
        ("arange(3.0)", "ones(3)"),
        ("x + by", "x - by"),
        ("by=0.0", "by=1.0"),
        ("+ law.offset", "- law.offset"),
        ("slope: float\n    offset: float", "offset: float\n    slope: float"),
        ("make(0.5)", "make(0.6)"),
        ("", "", 3.0),
    ],
)
def test_the_digest_covers_every_constant_and_callee(edit):
    assert linear_digest(laws(*edit)) != linear_digest(laws())


@pytest.mark.parametrize("edit", [("The force.", "Twice the stress."), ("strain**3", "strain**5"), ("\n", "\n\n")])
def test_the_digest_ignores_what_is_not_compiled_in(edit):
    assert linear_digest(laws(*edit)) == linear_digest(laws())


def test_a_generic_routine_runs_the_version_for_its_record():
    names = laws()
    assert names["force"](names["Linear"](3.0, 1.0), 2.0) == 2 * 7 + 0.5
    assert names["force"](names["Cubic"](3.0, 1.0), 2.0) == 2 * 24 + 0.5
