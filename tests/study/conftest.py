import pytest

PLATE = """
units = "kip-in"
section = {shape = "plate", width = 4.0, thickness = 0.04, edges = ["simple", "simple"]}
member = {length = 4.0, ends = "pinned"}
load = {edge_stress = [1.0, 1.0]}
mesh = {size = 1.0}
buckling = {modes = 1}
"""


@pytest.fixture
def study_file(tmp_path):
    """Writes a study of square plates from the text that follows its base."""
    (tmp_path / "plate.toml").write_text(PLATE)

    def write(text):
        (tmp_path / "plates.toml").write_text(f'base = "plate.toml"\n{text}\n')
        return tmp_path / "plates.toml"

    return write
