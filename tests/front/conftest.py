import shutil
from pathlib import Path

import pytest

import femcfs

DATA = Path(__file__).parent / "data"


@pytest.fixture
def case_file(tmp_path):
    """A short perforated stud on a coarse mesh, which collapses in about a second."""
    return Path(shutil.copy(DATA / "stub.toml", tmp_path))


@pytest.fixture(scope="session")
def result_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("solved")
    femcfs.run(DATA / "stub.toml", out=folder, threads=1)
    return folder / "stub.h5"


@pytest.fixture
def result(result_file):
    return femcfs.load(result_file)


@pytest.fixture
def cli(capsys):
    """Run a command line in this process; gives its status, standard output and standard error."""
    from femcfs.cli import main

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        return status, *capsys.readouterr()

    return call
