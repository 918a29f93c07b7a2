"""Checking that a model is held, naming the motion if it is not, and holding a slide that nothing loads."""

from typing import NamedTuple, Self

import numpy as np

from femcfs.analysis.structure import Structure
from femcfs.arrays import Bools, Floats, Ints
from femcfs.errors import InputError
from femcfs_solvers import LDLT, Plan
from femcfs_solvers.ldlt import SOFTENING

_NO_STIFFNESS = 2e-16
"""A motion is free when its stiffness, over that of the diagonal, is lost in round-off."""
_WELL_HELD = 1e-10
"""Above this, factors rounded to single precision still give a correction within 0.2% in the energy norm."""
_STIFF = 10 * SOFTENING
"""Above this, a factorisation in single precision leaves every motion nine tenths of its stiffness."""
_SMALL_ERROR = 1e-3  # of a motion's stiffness, by which round-off may go beyond the softening
_SINGLE_RANGE = (1e-12, 1e20)  # of the diagonal, which leaves room for products and quotients
_UNLOADED = 1e-6
"""The share of the forces' sizes that their resultant along a slide may have, from the rounding of typed numbers."""
_RIGID = 1e-4
_NOTICEABLE = 0.01  # the share of a motion that is worth naming
_MOST_SLIDES = 30


class Slides(NamedTuple):
    """Motions that strain nothing and turn nothing. Holding the equations `pins` stops them all."""

    pins: Ints  # (slides,)
    motions: Floats  # (slides, equations)
    means: Floats  # (slides, equations): how far a move goes along each slide, as a mean over the steel's volume


class SupportedLDLT(LDLT):
    """A factorisation whose solutions have no mean movement along the `slides`.

    The pins only make the matrix regular. They stay among the `free` equations, so a force on one would be out of
    balance, and could not pass for a reaction.
    """

    def __init__(self, plan: Plan, free: Bools, slides: Slides) -> None:
        unpinned = free.copy()
        unpinned[slides.pins] = False
        super().__init__(plan, unpinned)
        self.free, self.slides = free, slides

    def _blank_on(self, plan: Plan) -> Self:
        return type(self)(plan, self.free, self.slides)

    def solve(self, load: Floats) -> Floats:
        return self.without_slides(super().solve(load))

    def without_slides(self, move: Floats) -> Floats:
        slides = self.slides
        return move - slides.motions.T @ (slides.means @ move) if len(slides.motions) else move


def supported_ldlt(
    structure: Structure, free: Bools, stiffness: Floats, load: Floats, for_iterating: bool = False
) -> SupportedLDLT:
    """Factorise an elastic `stiffness` with its unused freedoms held, or raise `InputError` if it can move freely.

    If the model asks to `hold_free_motions`, slides along which `load` (equations,) has no resultant are held.
    Factors `for_iterating` may be rounded, or even found in single precision.
    """
    diagonal = stiffness.reshape(-1)[structure.pattern.diagonal]
    unused = free & structure.freedoms.unused(diagonal)
    if load[unused].any():
        node = structure.freedoms.node_of(int(np.flatnonzero(unused & (load != 0))[0]))
        raise InputError(f"Nothing resists the load on {structure.model.describe_node(node)}. Connect it to the mesh.")
    free, pins, none = free & ~unused, np.zeros(0, int), np.zeros((0, len(free)))
    if for_iterating:
        ldlt = SupportedLDLT(structure.plan, free, Slides(pins, none, none))
        if _holds_in_single_precision(ldlt, stiffness, diagonal, structure.is_translation):
            return ldlt
    while True:
        ldlt = SupportedLDLT(structure.plan, free, Slides(pins, none, none))
        ldlt.factorize(stiffness)
        motion, softness, _ = _softest_motion(ldlt, stiffness, np.abs(diagonal))
        if softness > _NO_STIFFNESS:
            break
        if not (structure.model.hold_free_motions and len(pins) < _MOST_SLIDES and _is_slide(structure, motion)):
            raise not_held(structure, motion)
        pins = np.append(pins, np.argmax(np.abs(motion) * _volumes(structure)))
    if len(pins):
        ldlt.slides = _slides(structure, ldlt, stiffness, pins)
        for slide in ldlt.slides.motions:
            if abs(slide @ load) > _UNLOADED * np.abs(load[structure.is_translation]).sum():
                raise not_held(structure, slide)
    if for_iterating and softness > _WELL_HELD:
        ldlt.round_panels()
    return ldlt


def _holds_in_single_precision(ldlt: LDLT, stiffness: Floats, diagonal: Floats, is_translation: Bools) -> bool:
    """Factorise in it, and say whether the model is held and its softest motion has come out right."""
    if not _SINGLE_RANGE[0] < diagonal[ldlt.free].min(initial=1.0) <= diagonal.max() < _SINGLE_RANGE[1]:
        return False
    ldlt.work_in_single_precision(diagonal * is_translation)
    ldlt.factorize(stiffness)
    with np.errstate(all="ignore"):  # A free motion can overflow.
        _, softness, factorized = _softest_motion(ldlt, stiffness, diagonal)
    return softness > _STIFF and abs(factorized + SOFTENING - softness) < SOFTENING + _SMALL_ERROR * softness


def held_slides(structure: Structure, ldlt: SupportedLDLT) -> list[str]:
    """A warning for each slide that is held."""
    return [
        f"The model is not fully held: {_describe(structure, slide)}. Nothing loads it that way, so the mean of that "
        "movement is held at zero, which takes no force."
        for slide in ldlt.slides.motions
    ]


def not_held(structure: Structure, motion: Floats) -> InputError:
    return InputError(f"The model is not held: {_describe(structure, motion)}. Add a restraint against that.")


def _softest_motion(ldlt: LDLT, stiffness: Floats, diagonal: Floats) -> tuple[Floats, float, float]:
    """By inverse iteration; and its energy, exact and as factorised, over what the diagonal alone would give it."""
    motion = np.random.default_rng(0).standard_normal(len(diagonal))
    for _ in range(2):
        force = diagonal * motion
        motion = ldlt.solve(force)
        largest = np.abs(motion).max() or 1.0
        motion, force = motion / largest, force / largest
    if not motion.any():
        return motion, 1.0, 1.0
    exact, on_diagonal = abs(motion @ ldlt.pattern.multiply(stiffness, motion)), motion @ (diagonal * motion)
    return motion, float(exact / on_diagonal), float(motion @ force / on_diagonal)


def _is_slide(structure: Structure, motion: Floats) -> bool:
    """Whether every element moves as a whole, without turning."""
    moves = structure.expand(motion)[:, :3]
    largest = np.abs(moves[structure.directors.on_shell]).max()
    differences = max(np.ptp(moves[block.nodes], axis=1).max() for block in structure.model.shells)
    extent = np.ptp(structure.model.coordinates, axis=0).max()
    return bool(differences < _RIGID * largest * structure.element_size / extent)


def _volumes(structure: Structure) -> Floats:
    """Each translation's share of the steel, on the equations."""
    volumes = np.zeros(structure.freedoms.size)
    volumes[structure.freedoms.equation[:, :3]] = structure.volumes[:, None]
    return volumes


def _slides(structure: Structure, ldlt: SupportedLDLT, stiffness: Floats, pins: Ints) -> Slides:
    """Each slide moves one pin, and the rest follows without force."""
    motions = np.zeros((len(pins), structure.freedoms.size))
    for motion, pin in zip(motions, pins, strict=True):
        motion[pin] = 1.0
        for _ in range(2):  # The second pass removes round-off.
            motion -= ldlt.solve(structure.pattern.multiply(stiffness, motion))
    weighted = motions * _volumes(structure)
    return Slides(pins, motions, np.linalg.solve(weighted @ motions.T, weighted))


def _describe(structure: Structure, motion: Floats) -> str:
    moves = np.nan_to_num(structure.expand(motion))
    points = structure.model.coordinates - structure.model.coordinates.mean(0)
    shift = moves[:, :3].mean(0)
    inertia = np.sum(points**2) * np.eye(3) - points.T @ points
    turn = np.linalg.lstsq(inertia, np.cross(points, moves[:, :3]).sum(0), rcond=None)[0]
    size = np.linalg.norm(moves[:, :3])
    if not np.linalg.norm(moves[:, :3] - shift - np.cross(turn, points)) < _NOTICEABLE * size:
        node = int(np.argmax(np.linalg.norm(moves[:, :3] if size else moves, axis=1)))
        return f"the part round {structure.model.describe_node(node)} can move freely"
    turning = {axis: np.linalg.norm(np.cross(turn * np.eye(3)[i], points)) for i, axis in enumerate("xyz")}
    # Where slides may be held, the turn is the fault, however little of it round-off has mixed into one.
    scale = max(turning.values()) if structure.model.hold_free_motions and not _is_slide(structure, motion) else size
    motions = [f"turn about {axis}" for axis, share in turning.items() if share > _NOTICEABLE * scale]
    sliding = np.abs(shift) * np.sqrt(len(points)) > _NOTICEABLE * size
    along = [
        axis
        for i, axis in enumerate("xyz")
        if sliding[i] and np.abs(moves[:, i]).min() > 1e-3 * np.abs(moves[:, i]).max()
    ]
    motions += [f"slide along {' and '.join(along)}"] if along else []
    return "it is free to " + " and to ".join(motions or ["move as a rigid body"])
