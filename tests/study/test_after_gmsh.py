import subprocess
import sys

import pytest

SCRIPT = """
import os, femcfs
hole = {"shape": "circle", "width": 1.0, "at": [2.0]}
case = {"units": "kip-in", "section": {"name": "362S162-33"}, "member": {"length": 4.0}, "load": {"axial": 1.0}}
femcfs.build_model(femcfs.parse_case(case | {"holes": [hole], "mesh": {"generator": "gmsh"}}))
reader, writer = os.pipe()
os.close(reader)
os.write(writer, b"to a worker that has died")
"""


def test_a_closed_pipe_still_raises_after_gmsh_has_run():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    if "libglu1-mesa" in done.stderr:
        pytest.skip("needs Gmsh's system libraries")
    assert "BrokenPipeError" in done.stderr
