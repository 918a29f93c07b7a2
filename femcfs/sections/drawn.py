"""Sections drawn point by point: in the case file, or in CUFSM."""

import math
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import numpy as np

from femcfs.arrays import Floats
from femcfs.case.geometry import Section
from femcfs.errors import InputError
from femcfs.sections.folding import Wall, fold, turn_between
from femcfs.sections.shapes import corner_radii
from femcfs_meshing import Segment

MAX_STRIPS = 1000
# CUFSM files round their coordinates, so nodes on one flat are in line only to this angle.
IN_LINE = math.radians(0.5)


def point_walls(section: Section) -> tuple[list[Wall], bool]:
    """The walls through `points`, and whether they close."""
    points = np.array(section.points)
    repeats_first = len(points) > 2 and bool((points[0] == points[-1]).all())
    closed = section.closed or repeats_first
    if closed and not repeats_first:
        points = np.vstack([points, points[0]])
    if closed and len(points) < 4:
        raise InputError("section.points: a closed section needs three points or more. Add one, or remove closed.")
    walls = _through(points, section.thickness or 0.0, "section.points")
    radii = corner_radii(section, len(walls) - (not closed)) + [0.0] * (not closed)
    names = _wall_names(walls, closed)
    return [replace(w, name=name, radius=r) for w, name, r in zip(walls, names, radii, strict=True)], closed


def branch_segments(section: Section) -> list[Segment]:
    """The flats of `branches`, which fold sharply."""
    segments = []
    for number, branch in enumerate(section.branches):
        walls = _through(np.array(branch), section.thickness or 0.0, f"section.branches.{number}")
        suffixes = [f"-{index + 1}" if index else "" for index in range(len(walls))]
        segments += fold([replace(w, name=f"branch-{number + 1}{s}") for w, s in zip(walls, suffixes, strict=True)])
    return segments


def _through(points: Floats, thickness: float, key: str) -> list[Wall]:
    walls = [Wall("", start, end, thickness, 0.0, key) for start, end in zip(points, points[1:], strict=False)]
    for number, wall in enumerate(walls):
        if wall.length < 1e-4 * np.ptp(points, axis=0).max() or not wall.length:
            raise InputError(f"{key}: points {number} and {number + 1} coincide. Remove one.")
    return walls


def _wall_names(walls: list[Wall], closed: bool) -> list[str]:
    """The tallest wall is the web; the next two on each side of it are a flange and a lip."""
    heights = [wall.end[0] - wall.start[0] for wall in walls]
    tallest = [index for index, height in enumerate(heights) if abs(height) >= 0.999 * max(map(abs, heights))]
    web = min(tallest, key=lambda index: walls[index].start[1] + walls[index].end[1])
    names = [f"wall-{index + 1}" for index in range(len(walls))]
    names[web] = "web"
    for step in (-1, 1):
        side = "top" if step * heights[web] > 0 else "bottom"
        for distance, part in enumerate(["flange"] if closed else ["flange", "lip"], 1):
            index = web + step * distance
            if closed or 0 <= index < len(walls):
                names[index % len(walls)] = f"{side}-{part}"
    return names


def cufsm_segments(path: Path) -> list[Segment]:
    """A CUFSM model's mid-line, its z as our y and its x as our z.

    Strips in line become one flat, and the equal chords of a rounded corner become its arc.
    """
    from femcfs.matfile import read_matfile

    tables = read_matfile(path, ("node", "elem"))
    node, elem = tables.get("node", np.empty((0, 0))), tables.get("elem", np.empty((0, 0)))
    where = f"section.file: {path.name}"
    if node.shape[1] < 3 or elem.shape[1] < 4 or not 0 < len(elem) <= MAX_STRIPS:
        raise InputError(f"{where} needs CUFSM's node and elem tables, with 1 to {MAX_STRIPS} strips. Save it again.")
    places = {row[0]: row[[2, 1]].astype(float) for row in node}
    for row in elem:
        ends = [places.get(label, np.full(2, np.nan)) for label in row[1:3]]
        if not (0 < np.linalg.norm(ends[1] - ends[0]) < math.inf and 0 < row[3] < math.inf):
            raise InputError(f"{where}: strip {row[0]:g} needs two distinct nodes and a thickness. Mend it in CUFSM.")
    runs = []
    for chain in _chains([(row[1], row[2], float(row[3])) for row in elem]):
        walls: list[Wall] = []
        for start, end, thickness in chain:
            wall = Wall("", places[start], places[end], thickness, 0.0, "section.file")
            last = walls[-1] if walls else None
            if last and last.thickness == thickness and abs(turn_between(last.heading, wall.heading)) < IN_LINE:
                wall = replace(walls.pop(), end=wall.end)
            walls.append(wall)
        runs.append((_round_corners(walls), chain[0][0] == chain[-1][1]))
    everything = [wall for walls, _ in runs for wall in walls]
    if len(runs) == 1:
        names = _wall_names(*runs[0])
    else:
        names = [n if n == "web" else f"wall-{i + 1}" for i, n in enumerate(_wall_names(everything, False))]
    unused = iter(names)
    return [s for walls, closed in runs for s in fold([replace(wall, name=next(unused)) for wall in walls], closed)]


def _chains(strips: list[tuple[float, float, float]]) -> list[list[tuple[float, float, float]]]:
    """Strips (node, node, thickness) in runs between free edges and junctions."""
    touching = defaultdict(list)
    for index, strip in enumerate(strips):
        for label in strip[:2]:
            touching[label].append(index)
    left, chains = set(range(len(strips))), []
    for origin in sorted(touching, key=lambda label: len(touching[label]) == 2):
        while left.intersection(touching[origin]):
            chain: list[tuple[float, float, float]] = []
            here = origin
            while (onward := left.intersection(touching[here])) and (not chain or len(touching[here]) == 2):
                left.remove(index := min(onward))
                first, second, thickness = strips[index]
                chain.append((here, second if first == here else first, thickness))
                here = chain[-1][1]
            chains.append(chain)
    return chains


def _round_corners(walls: list[Wall]) -> list[Wall]:
    """Replace each run of equal chords that turns by half a step at both ends with a radius at the flats' apex."""
    turns = [turn_between(a.heading, b.heading) for a, b in zip(walls, walls[1:], strict=False)]
    result, index = [walls[0]], 1
    while index < len(walls):
        step, last = 2 * turns[index - 1], index
        while last < len(turns) and math.isclose(turns[last], step, rel_tol=0.05):
            last += 1
        chords, total = walls[index : last + 1], sum(turns[index - 1 : last + 1])
        is_arc = index < last < len(turns) and math.isclose(2 * turns[last], step, rel_tol=0.05)
        if is_arc and abs(total) < 3 and all(math.isclose(c.length, chords[0].length, rel_tol=0.05) for c in chords):
            before, after = result.pop(), walls[last + 1]
            directions = np.column_stack([before.end - before.start, after.end - after.start])
            apex = before.end + directions[:, 0] * np.linalg.solve(directions, after.start - before.end)[0]
            setback = min(np.linalg.norm(apex - before.end), np.linalg.norm(apex - after.start))
            result += [replace(before, end=apex, radius=float(setback) / math.tan(abs(total) / 2))]
            result += [replace(after, start=apex)]
            index = last + 2
        else:
            result.append(walls[index])
            index += 1
    return result
