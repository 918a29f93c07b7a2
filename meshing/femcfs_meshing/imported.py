"""Users' own meshes, in any format that meshio reads."""

import codecs
import contextlib
import io
import tempfile
from pathlib import Path

import numpy as np
from scipy.spatial import KDTree

from femcfs_meshing.mesh import SIDES, Mesh, MeshError
from femcfs_meshing.midline import Array, Segment, locate
from femcfs_meshing.quality import mesh_quality
from femcfs_meshing.sheet import ACROSS, ALONG, REVERSED, join_points

MAX_BYTES = 200_000_000
# How far nodes may lie from the section's mid-line, as a share of the section's size.
OFF_SECTION = 0.02

_SQUARE = np.column_stack([ALONG, ACROSS]) / 2
_TRIANGLE = np.array([(0, 0), (1, 0), (0, 1), (0.5, 0), (0.5, 0.5), (0, 0.5), (1 / 3, 1 / 3)])
_POWERS = [(0, 0), (1, 0), (0, 1), (1, 1), (2, 0), (0, 2), (2, 1), (1, 2), (2, 2)]
# Natural places of each kind's nodes; it interpolates with as many of the powers above.
_KINDS = {
    "quad9": _SQUARE,
    "quad8": _SQUARE[:8],
    "quad": _SQUARE[:4],
    "triangle6": _TRIANGLE[:6],
    "triangle": _TRIANGLE[:3],
}


def read_mesh(path: Path, segments: tuple[Segment, ...], length: float) -> Mesh:
    """Read a shell mesh of this member, with x along it, as nine-node elements.

    It is moved onto the section's axes and its normals are aligned. First-order cells gain nodes that follow the
    section's curves. If there are triangles, each becomes three quadrilaterals and each quadrilateral four.
    """
    points, cells = _read(path)
    used = np.unique(np.concatenate([nodes.ravel() for _, nodes in cells]))
    if used[0] < 0 or used[-1] >= len(points) or not np.isfinite(points[used]).all():
        raise MeshError(f"{path.name} has elements on missing nodes. Export it again.")
    outline = np.concatenate([segment.point(np.linspace(0, segment.length, 17)) for segment in segments])
    low, high, size = points[used].min(0), points[used].max(0), np.ptp(outline, axis=0)
    if abs(high[0] - low[0] - length) > 1e-3 * length or np.abs((high - low)[1:] - size).max() > 0.05 * size.max():
        raise MeshError(
            f"{path.name} measures {_triple(high - low)} in x, y and z, but the member {_triple([length, *size])}. "
            "Use the case's units, with x along the member and y up the web."
        )
    points = points - (low[0], *((low + high)[1:] - outline.min(0) - outline.max(0)) / 2)
    points[:, 0] *= length / (high[0] - low[0])
    worst = locate(segments, points[used, 1:])[2].max()
    if worst > OFF_SECTION * size.max():
        raise MeshError(
            f"{path.name} has nodes {worst:.3g} from the section's mid-line. Make [section] describe the meshed shape."
        )
    split = any(kind.startswith("triangle") for kind, _ in cells)
    places = np.concatenate([_nine_nodes(kind, points[nodes], split, segments) for kind, nodes in cells])
    element_segment, position, _ = locate(segments, places[:, 8, 1:])
    wanted = np.array([segments[index].normal(at) for index, at in zip(element_segment, position, strict=True)])
    normals = np.cross(places[:, 5] - places[:, 7], places[:, 6] - places[:, 4])
    backwards = (normals[:, 1:] * wanted).sum(1) < 0
    places[backwards] = places[backwards][:, REVERSED]
    nodes, kept = join_points(places.reshape(-1, 3), 1e-7 * size.max())
    coordinates, elements = places.reshape(-1, 3)[kept], nodes.reshape(-1, 9)
    node_segment, node_position, _ = locate(segments, coordinates[:, 1:])
    unmarked = np.zeros(len(elements), bool)
    mesh = Mesh(
        coordinates, elements, segments, node_segment, node_position, element_segment, unmarked, unmarked, "file"
    )
    _check_sound(mesh, path)
    return mesh


def _read(path: Path) -> tuple[Array, list[tuple[str, Array]]]:
    import meshio

    if not path.is_file():
        raise MeshError(f"there is no file {path}. Check the name; it is relative to the case file.")
    if path.stat().st_size > MAX_BYTES:
        raise MeshError(f"{path.name} is over {MAX_BYTES // 10**6} MB. Export the shell elements alone.")
    try:
        # meshio prints as it tries formats, fails in each reader's own way, and may end the process.
        with (
            tempfile.TemporaryDirectory() as folder,
            contextlib.redirect_stdout(io.StringIO()),
            contextlib.redirect_stderr(io.StringIO()),
        ):
            data = meshio.read(_unmarked(path, Path(folder)))
    except (Exception, SystemExit) as error:
        raise MeshError(f"{path.name} could not be read as a mesh. Export it again, as .msh or .vtu.") from error
    cells = [(block.type, np.asarray(block.data, np.int64)) for block in data.cells if block.dim >= 2 and len(block)]
    others = sorted({kind for kind, _ in cells} - set(_KINDS))
    if others or not cells:
        raise MeshError(
            f"{path.name} holds {', '.join(others) or 'no surface'} cells. "
            "Mesh the midsurface in first- or second-order quadrilaterals or triangles."
        )
    points = np.asarray(data.points, float)
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), cells


def _unmarked(path: Path, folder: Path) -> Path:
    """The file, or a UTF-8 copy in `folder` if an editor has given it a byte-order mark, which meshio refuses."""
    with path.open("rb") as file:
        start = file.read(3)
    is_wide = start[:2] in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    if not is_wide and start != codecs.BOM_UTF8:
        return path
    (folder / path.name).write_text(path.read_text("utf-16" if is_wide else "utf-8-sig"), "utf-8", newline="\n")
    return folder / path.name


def _nine_nodes(kind: str, corners: Array, split: bool, segments: tuple[Segment, ...]) -> Array:
    def basis(kind: str, at: Array) -> Array:
        nodes = _KINDS[kind]
        i, j = np.array(_POWERS[: len(nodes)]).T
        return (at[:, :1] ** i * at[:, 1:] ** j) @ np.linalg.inv(nodes[:, :1] ** i * nodes[:, 1:] ** j)

    def to_section(places: Array) -> Array:
        flat = places.reshape(-1, 3)
        nearest, position, _ = locate(segments, flat[:, 1:])
        moves = np.zeros_like(flat)
        for index, segment in enumerate(segments):
            moves[nearest == index, 1:] = segment.point(position[nearest == index]) - flat[nearest == index, 1:]
        return moves.reshape(places.shape)

    if kind.startswith("triangle"):
        parts = _TRIANGLE[[[0, 3, 6, 5], [1, 4, 6, 3], [2, 5, 6, 4]]]
    else:
        parts = _SQUARE[[[0, 4, 8, 7], [1, 5, 8, 4], [2, 6, 8, 5], [3, 7, 8, 6]] if split else [[0, 1, 2, 3]]]
    weights = basis(kind, (basis("quad", _SQUARE) @ parts).reshape(-1, 2))
    places = weights @ corners
    if kind in ("quad", "triangle"):
        # New nodes keep the distance from the mid-line that the given ones have.
        places += to_section(places) - weights @ to_section(corners)
    return places.reshape(-1, 9, 3)


def _check_sound(mesh: Mesh, path: Path) -> None:
    if len(np.unique(mesh.elements[:, 8])) < len(mesh.elements) or not mesh_quality(mesh).jacobian > 0:
        raise MeshError(f"{path.name} has repeated, collapsed or inverted elements. Mend them and export it again.")
    sides = mesh.elements[:, SIDES].reshape(-1, 3)
    free = mesh.coordinates[sides[np.bincount(sides[:, 1])[sides[:, 1]] == 1]]

    # A crack shows as a free side with another's end at its middle, or with another's middle just beside its own.
    lengths = np.linalg.norm(free[:, 0] - free[:, 2], axis=1)
    gaps = KDTree(free.reshape(-1, 3)).query(free[:, 1], k=2)[0][:, 1]
    if (gaps < 2e-3 * lengths).any():
        raise MeshError(
            f"{path.name} has elements that touch without sharing nodes, near x = "
            f"{free[(gaps / lengths).argmin(), 1, 0]:.4g}. Merge the nodes there and export it again."
        )


def _triple(values: Array | list[float]) -> str:
    return " by ".join(f"{value:.4g}" for value in values)
