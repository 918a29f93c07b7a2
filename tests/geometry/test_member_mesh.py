"""A case's mesh: its accuracy and its refusals."""

import tomllib
from pathlib import Path

import meshio
import pytest

from femcfs.case import parse_case, read_case
from femcfs.errors import InputError
from femcfs.members.mesh import member_layout, mesh_member
from femcfs.runner import run
from femcfs_meshing import mesh_quality

EXAMPLES = Path(__file__).parents[2] / "examples"


def stud(**tables):
    case = tomllib.loads((EXAMPLES / "stud_buckling.toml").read_text())
    return parse_case(case | {"buckling": {"modes": 1}} | tables)


def critical(case):
    return run(case, threads=1).steps[0].factors[0]


def test_both_generators_and_a_saved_mesh_give_the_published_load(tmp_path):
    mapped = critical(stud())
    assert mapped == pytest.approx(3.605, rel=0.01)
    assert critical(stud(mesh={"generator": "gmsh"})) == pytest.approx(mapped, rel=0.01)
    mesh = mesh_member(stud())
    meshio.write(tmp_path / "own.vtu", meshio.Mesh(mesh.coordinates, [("quad9", mesh.elements)]))
    assert critical(stud(holes=[], mesh={"file": str(tmp_path / "own.vtu")})) == pytest.approx(mapped, rel=1e-5)


def test_default_mesh_is_within_a_percent_of_a_fine_one_beside_a_large_hole():
    tables = {
        "section": {"name": "800S162-43"},
        "member": {"length": 12.0, "ends": "pinned"},
        "holes": [{"shape": "circle", "width": 7.0, "at": [6.0]}],
    }
    fine = {"size": member_layout(stud(**tables)).size / 2.5, "corner": 4}
    assert critical(stud(**tables)) == pytest.approx(critical(stud(**tables, mesh=fine)), rel=0.01)


def test_default_mesh_keeps_the_aspect_rules_of_flats_and_corners():
    rules = mesh_quality(mesh_member(stud(section={"name": "800S162-33"}))).rules
    assert [rule.beyond for rule in rules[:2]] == [0, 0]


def test_rack_upright_example_meshes_with_its_hundred_holes():
    case = read_case(EXAMPLES / "rack_upright.toml")
    layout, quality = member_layout(case), mesh_quality(mesh_member(case))
    assert len(layout.cutouts) == 100
    assert quality.area == pytest.approx(1250 * layout.starts[-1] - 50 * (220 + 78.54), rel=1e-3)


def test_stretches_set_the_element_length():
    mesh = mesh_member(stud(holes=[], mesh={"along": 1.0, "coarse": [[0.0, 12.0, 4.0]]}))
    assert sorted(set(mesh.x[mesh.elements[:, 0]].round(6))) == [0, 4, 8, *range(12, 24)]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"mesh": {"size": 1e-6}}, "mesh.size.*mesh.max_elements"),
        ({"mesh": {"max_elements": 100}}, "limit of 100"),
        ({"mesh": {"coarse": [[0.0, 30.0, 2.0]]}}, "mesh.coarse"),
        ({"mesh": {"file": "own.msh"}}, "holes"),
        ({"mesh": {"file": "missing.msh"}, "holes": []}, "mesh.file: there is no file"),
        (
            {"mesh": {"generator": "mapped"}, "holes": [{"shape": "slot", "width": 2.0, "length": 1.0, "at": [9.0]}]},
            "mesh.generator.*gmsh",
        ),
    ],
)
def test_bad_meshes_are_named(tables, message):
    with pytest.raises(InputError, match=message):
        mesh_member(stud(**tables))
