import csv
import shutil
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
from shell_models import STEEL, flat, force, hold, linear

import femcfs
from femcfs.model import Model


def assert_sound_quad9(points, cells):
    """Each mid-side node is nearest its own edge's middle, and the corners turn one way."""
    corners, sides = points[cells[:, :4]], points[cells[:, 4:8]]
    middles = (corners + np.roll(corners, -1, axis=1)) / 2
    distances = np.linalg.norm(sides[:, :, None] - middles[:, None], axis=-1)
    assert (distances.argmin(axis=2) == np.arange(4)).all()
    normals = np.cross(np.roll(corners, -1, axis=1) - corners, np.roll(corners, 1, axis=1) - corners)
    assert (np.einsum("eci,ei->ec", normals, normals.mean(axis=1)) > 0).all()


@pytest.mark.parametrize("suffix", ["vtu", "msh", "xdmf"])
def test_a_model_keeps_its_nine_node_cells(tmp_path, result, suffix):
    femcfs.export(result.model, tmp_path / f"mesh.{suffix}")
    mesh = meshio.read(tmp_path / f"mesh.{suffix}", "gmsh" if suffix == "msh" else None)
    assert [(block.type, len(block)) for block in mesh.cells] == [("quad9", result.model.element_count)]
    assert mesh.points == pytest.approx(result.model.coordinates)
    assert_sound_quad9(mesh.points, mesh.cells[0].data)


def test_a_vtu_holds_the_peak_or_the_modes(tmp_path, result):
    modes, path = result.steps
    femcfs.export(result, tmp_path / "peak.vtu")
    mesh, peak = meshio.read(tmp_path / "peak.vtu"), path.increments[path.peak_increment]
    np.testing.assert_array_equal(mesh.point_data["displacement"], peak.displacements[:, :3])
    np.testing.assert_array_equal(mesh.cell_data["von_mises"][0], peak.von_mises)
    femcfs.export(result, tmp_path / "modes.vtu", step=1)
    np.testing.assert_array_equal(meshio.read(tmp_path / "modes.vtu").point_data["mode_2"], modes.modes[1, :, :3])


def test_an_xdmf_series_spares_the_result_of_the_same_name(tmp_path, result_file, result, cli, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(result_file, "stub.h5")
    assert cli("export", "stub.h5", "stub.xdmf")[0] == 0
    assert (tmp_path / "stub.h5").read_bytes() == result_file.read_bytes()
    increments = result.steps[-1].increments
    with meshio.xdmf.TimeSeriesReader("stub.xdmf") as series:
        points, cells = series.read_points_cells()
        assert series.num_steps == len(increments)
        _, at_nodes, in_cells = series.read_data(len(increments) - 1)
    assert_sound_quad9(points, cells[0].data)
    np.testing.assert_array_equal(at_nodes["displacement"], increments[-1].displacements[:, :3])
    np.testing.assert_array_equal(in_cells["plastic_strain"][0], increments[-1].plastic_strain)


def test_a_collection_lists_a_vtu_for_each_frame(tmp_path, result):
    femcfs.export(result, tmp_path / "modes.pvd", step=1)
    names = [entry.get("file") for entry in ElementTree.parse(tmp_path / "modes.pvd").iter("DataSet")]
    shapes = [meshio.read(tmp_path / name).point_data["displacement"] for name in names]
    np.testing.assert_array_equal(shapes, result.steps[0].modes[..., :3])


def test_mixed_elements_keep_their_own_values(tmp_path):
    quads, triangles = flat(4.0, 1.0, 4, 2, "quad4"), flat(4.0, 1.0, 4, 2, "tri3")
    parts = [("quad4", quads.elements[:2]), ("tri3", triangles.elements[4:8]), ("quad4", quads.elements[4:])]
    blocks = tuple(
        femcfs.model.ShellBlock(str(i), kind, nodes, femcfs.model.ShellSection(0.1 * (i + 1), STEEL))
        for i, (kind, nodes) in enumerate(parts)
    )
    step = linear(hold(quads.ids[0], "012345"), force(quads.ids[-1, 1], [0, 0, 0.01]))
    result = femcfs.solve(Model(quads.points, blocks, (step,)), threads=1)
    femcfs.export(result, tmp_path / "mixed.vtu")
    data = meshio.read(tmp_path / "mixed.vtu").cell_data_dict
    stress = result.steps[0].increments[-1].von_mises
    assert data["thickness"]["quad"] == pytest.approx([0.1] * 2 + [0.3] * 4)
    assert data["von_mises"]["triangle"] == pytest.approx(stress[2:6])
    femcfs.export(result, tmp_path / "mixed.xdmf")
    with meshio.xdmf.TimeSeriesReader(tmp_path / "mixed.xdmf") as series:
        assert [(block.type, len(block)) for block in series.read_points_cells()[1]] == [("quad", 6), ("triangle", 4)]


def test_csv_holds_the_curve_or_the_factors(tmp_path, result):
    def column(name, **options):
        femcfs.export(result, tmp_path / "table.csv", **options)
        with open(tmp_path / "table.csv", newline="") as file:
            return [float(row[name]) for row in csv.DictReader(file)]

    assert column("load") == result.steps[1].load.tolist()
    assert column("factor", step=1) == result.steps[0].factors.tolist()


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.stl", {}, "unknown format"),
        ("a.csv", {"scale": 2.0}, "applies only to .png .gif"),
        ("a.vtu", {"step": 3}, "choose from 1, 2"),
        ("a.vtu", {"step": 1, "frame": 9}, "choose from 1 to 2"),
        ("a.png", {"step": 1, "field": "von_mises"}, "use displacement"),
    ],
)
def test_impossible_exports_say_what_to_do(tmp_path, result, name, options, message):
    with pytest.raises(femcfs.InputError, match=message):
        femcfs.export(result, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())
