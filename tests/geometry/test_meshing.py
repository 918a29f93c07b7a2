"""The generators, the quality report and users' meshes."""

import math
import sys
from dataclasses import replace

import meshio
import numpy as np
import pytest

from femcfs.case.geometry import Hole, Section
from femcfs.sections import build_profile, place_holes
from femcfs_meshing import Layout, MeshError, Unmappable, generate, mesh_quality
from femcfs_meshing.imported import read_mesh

STUD = build_profile(Section(name="800S162-43"), "kip-in")
FLAT = STUD.segments[4].length


def layout(*holes, length=24.0, stations=()):
    cutouts = place_holes([Hole(**hole) for hole in holes], STUD, length)
    return Layout(STUD.segments, length, 1.5, (2, 2, 2, 2, 4, 2, 2, 2, 2), cutouts, stations)


@pytest.mark.parametrize("share", [0.05, 0.3, 0.6, 0.9])
@pytest.mark.parametrize("shift", [0.0, 0.5, -0.9])
@pytest.mark.parametrize("shape", ["circle", "slot", "rectangle"])
def test_mapped_mesher_takes_any_width_and_offset(shape, share, shift):
    width = share * FLAT
    length = width if shape == "circle" else 1.6 * width
    hole = {"shape": shape, "width": width, "length": length, "at": [11.0], "offset": shift * (FLAT - width) / 2}
    quality = mesh_quality(generate(layout(hole, stations=(12.0,)), "mapped"))
    opening = width * length - (0 if shape == "rectangle" else (1 - math.pi / 4) * width**2)
    assert quality.jacobian > 0
    assert mesh_quality(generate(layout())).area - quality.area == pytest.approx(opening, rel=5e-3)


@pytest.mark.parametrize(
    "hole",
    [
        {"shape": "circle", "width": 7.0, "spacing": 12.0},
        {"shape": "slot", "width": 1.5, "length": 12.0, "spacing": 20.0},
    ],
)
def test_mapped_mesher_takes_the_closest_published_holes(hole):
    assert mesh_quality(generate(layout(hole, length=60.0), "mapped")).jacobian > 0.2


@pytest.mark.parametrize("generator", ["mapped", "gmsh"])
def test_stations_are_whole_rows_of_nodes(generator):
    mesh = generate(layout({"shape": "circle", "width": 3.0, "at": [12.0]}, stations=(3.3, 12.0)), generator)
    for x, opening in ((0.0, 0.0), (3.3, 0.0), (12.0, 3.0)):
        ends = mesh.coordinates[mesh.edges_at(x)[0]]
        assert np.linalg.norm(np.diff(ends, axis=1), axis=-1).sum() == pytest.approx(
            STUD.starts[-1] - opening, rel=1e-3
        )


def test_gmsh_takes_over_and_its_absence_is_explained(monkeypatch):
    slanted = layout({"shape": "slot", "width": 1.0, "length": 3.0, "angle": 30.0, "at": [12.0]})
    assert generate(slanted).generator == "gmsh"
    with pytest.raises(Unmappable):
        generate(slanted, "mapped")
    monkeypatch.setitem(sys.modules, "gmsh", None)
    with pytest.raises(MeshError, match="apt-get install libglu1-mesa"):
        generate(slanted)
    assert generate(layout({"shape": "circle", "width": 1.0, "at": [12.0]})).generator == "mapped"


def test_quality_measures_a_sheared_plate():
    plate = build_profile(Section(shape="plate", width=1.0, thickness=0.01), "kip-in")
    mesh = generate(Layout(plate.segments, 15.0, 15.0, (1,)))
    sheared = replace(mesh, coordinates=mesh.coordinates + np.outer(mesh.coordinates[:, 1], (math.sqrt(3), 0, 0)))
    found = {rule.name: (rule.worst, rule.beyond) for rule in mesh_quality(sheared).rules}
    assert found["aspect in flats"] == pytest.approx((7.5, 0))
    assert found["skew, degrees"] == pytest.approx((60.0, 1))
    mesh.coordinates[mesh.elements[0, 2]] = (1.0, -0.4, 0.0)
    assert "inverted" in mesh_quality(mesh).warnings[0]


CELLS = {
    "quad9": [[0, 1, 2, 3, 4, 5, 6, 7, 8]],
    "quad8": [[0, 3, 2, 1, 7, 6, 5, 4]],
    "quad": [[0, 1, 2, 3]],
    "triangle": [[0, 1, 2], [0, 3, 2]],
    "triangle6": [[0, 1, 2, 4, 5, 8], [0, 2, 3, 8, 6, 7]],
}


@pytest.mark.parametrize("kind", CELLS)
def test_users_mesh_is_moved_raised_and_turned_the_right_way(kind, tmp_path):
    ours = generate(layout(length=6.0))
    cells = np.concatenate([ours.elements[:, order] for order in CELLS[kind]])
    path = tmp_path / ("own.vtu" if "8" in kind else "own.msh")
    meshio.write(path, meshio.Mesh(ours.coordinates + (5, 4, 3), [(kind, cells)]), None if "8" in kind else "gmsh22")
    mesh = read_mesh(path, STUD.segments, 6.0)
    assert mesh_quality(mesh).area == pytest.approx(6 * STUD.starts[-1], rel=1e-3)
    web = mesh.coordinates[mesh.elements[mesh.element_sets["web"]]]
    assert np.abs(web[..., 2]).max() < 1e-9
    assert (np.cross(web[:, 1] - web[:, 0], web[:, 3] - web[:, 0])[:, 2] > 0).all()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_mesh_saved_by_a_windows_editor_reads_the_same(tmp_path, encoding):
    ours, path = generate(layout(length=6.0)), tmp_path / "own.msh"
    meshio.write(path, meshio.Mesh(ours.coordinates, [("quad9", ours.elements)]), "gmsh22", binary=False)
    path.write_text(path.read_text(), encoding, newline="\r\n")
    assert read_mesh(path, STUD.segments, 6.0).coordinates == pytest.approx(ours.coordinates)


def test_bad_mesh_files_are_explained(tmp_path):
    ours, path = generate(layout(length=6.0)), tmp_path / "own.vtu"
    path.write_text("not a mesh")
    with pytest.raises(MeshError, match="could not be read"):
        read_mesh(path, STUD.segments, 6.0)
    meshio.write(path, meshio.Mesh(25.4 * ours.coordinates, [("quad9", ours.elements)]))
    with pytest.raises(MeshError, match="units"):
        read_mesh(path, STUD.segments, 6.0)
    meshio.write(path, meshio.Mesh(ours.coordinates, [("quad9", ours.elements[[0, *range(len(ours.elements))]])]))
    with pytest.raises(MeshError, match="repeated"):
        read_mesh(path, STUD.segments, 6.0)
