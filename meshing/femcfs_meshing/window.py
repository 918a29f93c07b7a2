"""One window of the unrolled sheet, meshed by Gmsh."""

import ctypes
import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from femcfs_meshing.mesh import MeshError
from femcfs_meshing.midline import Array
from femcfs_meshing.outline import Cutout
from femcfs_meshing.sheet import REVERSED, jacobian_ratios

_QUAD9 = 10
_OPTIONS = {
    "General.Terminal": 0,
    "General.NumThreads": 1,
    "Mesh.RecombineAll": 1,
    "Mesh.RecombinationAlgorithm": 1,
    "Mesh.SubdivisionAlgorithm": 1,
    "Mesh.Algorithm": 6,
    "Mesh.Smoothing": 5,
    "Mesh.ElementOrder": 1,
    "Mesh.MeshSizeFromPoints": 0,
}
# Tried in turn, as values of these options. Pairing triangles gives the best shapes but may leave some unpaired;
# meshing at twice the size and splitting every cell cannot.
_CHOICES = ("Mesh.Algorithm", "Mesh.RecombinationAlgorithm", "Mesh.SubdivisionAlgorithm")
_ALGORITHMS = ((6, 1, 0), (6, 1, 1), (6, 0, 1))
_SQUARE_ENOUGH = 0.35
_one_at_a_time = threading.Lock()


@dataclass(frozen=True, eq=False)
class Window:
    """Coarse lines `x`, of which those numbered in `cuts` run right across; `bands` as (segment, coarse lines in s).

    `rims` is the coarse size on the edge of each of `cutouts`.
    """

    x: Array
    cuts: tuple[int, ...]
    bands: list[tuple[int, Array]]
    cutouts: list[Cutout]
    rims: list[float]


@contextmanager
def gmsh_session() -> Iterator[Any]:
    """Gmsh with our options, left afterwards as it was found."""
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise MeshError(
            f"this mesh needs Gmsh, which did not load ({error}). On Debian or Ubuntu run: apt-get install "
            "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxft2 libxinerama1 libgomp1; and pip install "
            "gmsh. Circles, lengthwise slots and rectangles within a flat need no Gmsh."
        ) from error
    with _one_at_a_time:
        is_ours = not gmsh.isInitialized()
        if is_ours:
            _initialize(gmsh)
        before = {name: gmsh.option.getNumber(name) for name in _OPTIONS}
        try:
            for name, value in _OPTIONS.items():
                gmsh.option.setNumber(name, value)
            yield gmsh
        finally:
            for name, value in before.items():
                gmsh.option.setNumber(name, value)
            if is_ours:
                gmsh.finalize()


def _initialize(gmsh: Any) -> None:
    """Gmsh resets SIGPIPE, after which a write to a closed pipe would kill Python instead of raising an error."""
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    if hasattr(signal, "SIGPIPE") and signal.getsignal(signal.SIGPIPE) == signal.SIG_IGN:
        ctypes.pythonapi.PyOS_setsig(int(signal.SIGPIPE), ctypes.c_void_p(int(signal.SIG_IGN)))  # From any thread.


def mesh_window(gmsh: Any, window: Window) -> list[tuple[int, Array]]:
    """For each face, its segment and its elements (e, 9, 2)."""
    # Gmsh's tolerances are absolute, so it works in units of the window's own size.
    unit = float(np.diff(window.x).max())
    gmsh.model.add("femcfs-window")
    try:
        faces = _draw(gmsh.model.occ, window, unit)
        steps = _coarse_steps(gmsh.model, window, unit)
        best: dict[int, tuple[float, Array]] = {}
        for algorithm in _ALGORITHMS:
            for face, points in _fill(gmsh, faces, steps, algorithm).items():
                if (score := _squareness(points)) > best.get(face, (-math.inf,))[0]:
                    best[face] = score, points
            if len(best) == len(faces) and min(score for score, _ in best.values()) > _SQUARE_ENOUGH:
                break
    except Exception as error:  # Gmsh raises nothing narrower.
        raise MeshError(f"Gmsh failed beside a hole ({error}). Give a smaller size, or move the hole.") from error
    finally:
        gmsh.model.remove()
    if len(best) < len(faces):
        raise MeshError("Gmsh could not fill a sliver beside a hole. Move the hole a little or resize it.")
    return [(segment, unit * best[face][1]) for face, segment in faces.items()]


def _fill(gmsh: Any, faces: dict[int, int], steps: dict[int, int], algorithm: tuple[int, ...]) -> dict[int, Array]:
    """Anticlockwise elements of each face. The curves' nodes are fixed, so faces from different tries still match."""
    mesh = gmsh.model.mesh
    mesh.clear()
    for name, value in zip(_CHOICES, algorithm, strict=True):
        gmsh.option.setNumber(name, value)
    for curve, count in steps.items():
        mesh.setTransfiniteCurve(curve, count * (1 if algorithm[2] else 2) + 1)
    mesh.generate(2)
    mesh.setOrder(2)
    tags, coordinates, _ = mesh.getNodes()
    places = np.zeros((int(tags.max()) + 1, 2))
    places[tags] = coordinates.reshape(-1, 3)[:, :2]
    filled = {}
    for face in faces:
        kinds, _, nodes = mesh.getElements(2, face)
        if list(kinds) == [_QUAD9]:
            points = places[nodes[0].reshape(-1, 9)]
            filled[face] = points if np.median(jacobian_ratios(points)) > 0 else points[:, REVERSED]
    return filled


def _squareness(points: Array) -> float:
    """The sine of the worst corner angle, or twice the worst Jacobian ratio if that is less."""
    sides = np.roll(points[:, :4], -1, 1) - points[:, :4]
    directions = (sides @ (1, 1j)) / np.linalg.norm(sides, axis=-1)
    return min((np.roll(directions, -1, 1) / directions).imag.min(), 2 * jacobian_ratios(points).min())


def _draw(occ: Any, window: Window, unit: float) -> dict[int, int]:
    """Draw the sheet less its holes; return the segment of each face."""

    @cache
    def point(x: float, s: float) -> int:
        return occ.addPoint(x / unit, s / unit, 0.0)

    @cache
    def line(first: int, second: int) -> int:
        return occ.addLine(first, second) if first < second else -line(second, first)

    edges = [s for _, lines in window.bands for s in (lines[0], lines[-1])]

    def is_kept(x: float, s: float) -> bool:
        """Inside the window, a grid point too near a hole would only make a sliver."""
        if x in (window.x[0], window.x[-1]) or edges.count(s) == 1:
            return True
        for cutout, rim in zip(window.cutouts, window.rims, strict=True):
            place = np.array([x, s]) - cutout.centre
            if abs(place[0]) < cutout.length + rim and cutout.outline.distance(place[None])[0] < 0.4 * rim:
                return False
        return True

    sheet, segments = [], []
    for segment, s in window.bands:
        for first, last in zip(window.cuts, window.cuts[1:], strict=False):
            x = window.x[first : last + 1]
            sides = [(x[:-1], s[0]), (x[-1], s[:-1]), (x[:0:-1], s[-1]), (x[0], s[:0:-1])]
            border = [enumerate(np.broadcast(*side)) for side in sides]
            tags = [point(*place) for side in border for step, place in side if not step or is_kept(*place)]
            loop = occ.addCurveLoop([line(a, b) for a, b in zip(tags, [*tags[1:], tags[0]], strict=True)])
            sheet.append((2, occ.addPlaneSurface([loop])))
            segments.append(segment)
    holes = [(2, _draw_hole(occ, cutout, unit)) for cutout in window.cutouts]
    _, pieces = occ.fragment(sheet, holes)
    removed = {piece for hole in pieces[len(sheet) :] for piece in hole}
    occ.remove(sorted(removed), recursive=True)
    occ.synchronize()
    kept = zip(pieces, segments, strict=False)
    return {piece[1]: segment for face, segment in kept for piece in face if piece not in removed}


def _draw_hole(occ: Any, cutout: Cutout, unit: float) -> int:
    def point(place: Array) -> int:
        return occ.addPoint(*((place + cutout.centre) / unit), 0.0)

    tiny = 1e-5 * min(cutout.width, cutout.length)
    # Each step is (where it ends, the centre if it is an arc).
    steps: list[tuple[Array, Array | None]] = []
    here = cutout.outline.corners[-1][2]
    for start, centre, end, _ in cutout.outline.corners:
        for target, pivot in ((start, None), (end, centre)):
            if np.linalg.norm(target - here) > tiny:
                steps.append((here := target, pivot))
    ends = [point(target) for target, _ in steps]
    curves = []
    for index, (_, pivot) in enumerate(steps):
        if pivot is None:
            curves.append(occ.addLine(ends[index - 1], ends[index]))
        else:
            curves.append(occ.addCircleArc(ends[index - 1], middle := point(pivot), ends[index]))
            occ.remove([(0, middle)])
    return occ.addPlaneSurface([occ.addCurveLoop(curves)])


def _coarse_steps(model: Any, window: Window, unit: float) -> dict[int, int]:
    """How many pairs of element sides each curve has: one between grid points, and by the rim's size on holes."""
    steps = {}
    bounds = np.array([cutout.bounds for cutout in window.cutouts])
    for _, curve in model.getEntities(1):
        (low,), (high,) = model.getParametrizationBounds(1, curve)
        samples = unit * model.getValue(1, curve, [low, (low + high) / 2, high]).reshape(3, 3)[:, :2]
        length, count = unit * model.occ.getMass(1, curve), 1
        for number in np.flatnonzero(((samples[1] > bounds[:, 0] - unit) & (samples[1] < bounds[:, 1] + unit)).all(1)):
            cutout, rim = window.cutouts[number], window.rims[number]
            if cutout.outline.distance(samples - cutout.centre).max() < 2e-4 * min(cutout.width, cutout.length):
                count = math.ceil(length / rim - 0.01)
                if model.getType(1, curve) != "Line":
                    count = max(count, math.ceil(length / cutout.outline.radius / (math.pi / 2) - 0.01))
        steps[curve] = max(count, 1)
    return steps
