"""Compiled code is cached wherever it can be, by any number of processes at once."""

import os
import subprocess
import sys

import pytest

MODULE = """
from femcfs_solvers.compiling import announcing_compilation, kernel

@kernel
def triangle(n):
    return n * (n + 1) // 2

def main():
    with announcing_compilation(lambda: print("compiling")):
        print(triangle(100))
"""


@pytest.fixture
def launch(tmp_path):
    """Starts a process on a module that cannot be cached beside its source, which a mode would not ensure for root."""
    (tmp_path / "installed.py").write_text(MODULE)
    (tmp_path / "__pycache__").touch()

    def start(home):
        environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
        environment |= {"HOME": str(home), "XDG_CACHE_HOME": str(home), "LOCALAPPDATA": str(home)}
        command = [sys.executable, "-c", "import installed; installed.main()"]
        return subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=subprocess.PIPE, text=True)

    return start


def words(process):
    return process.communicate()[0].split()


def test_many_workers_fill_the_users_cache_of_a_read_only_install(launch, tmp_path):
    first = [words(process) for process in [launch(tmp_path / "home") for _ in range(4)]]
    assert all(said[-1] == "5050" for said in first) and ["compiling", "5050"] in first
    assert words(launch(tmp_path / "home")) == ["5050"]


def test_with_nowhere_to_write_every_process_compiles(launch, tmp_path):
    assert [words(launch(tmp_path / "installed.py" / "home")) for _ in range(2)] == [["compiling", "5050"]] * 2
