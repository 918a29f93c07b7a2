"""The slips and turns of fasteners, from the movement of their nodes.

A fastener has twelve freedoms: the move and the spin of its first end, then those of its second.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femcfs.arrays import Floats
from femcfs.model.fasteners import Fastener, Footprint
from femcfs.vectors import cross_matrix, dot, outer, turning_stiffness, unit

_MOVE_1, _SPIN_1, _MOVE_2, _SPIN_2 = (slice(first, first + 3) for first in range(0, 12, 3))


class Pose(NamedTuple):
    """Of n ends with k nodes each. `map` (n, 6, k, 6) takes a change of those nodes to the end's move and spin."""

    move: Floats  # (n, 3)
    rotation: Floats  # (n, 3, 3)
    map: Floats
    slopes: Floats | None = None  # (n, k, 3) of a patch, as they have turned
    stretch: Floats | None = None  # (n, 3, 3): sum(arm slope^T), which is symmetric

    def turning(self, moment: Floats) -> Floats:
        """(n, 3 k, 3 k): the second derivative of a patch's fitted rotation, times the `moment` (n, 3) on it."""
        assert self.slopes is not None and self.stretch is not None
        spin = self.map[:, 3:, :, :3].reshape(len(moment), 3, -1)
        lever = np.einsum("nij,nj->ni", _inverse_inertia(self.stretch), moment)
        by_spin = dot(self.slopes, lever[:, None])[..., None, None] * np.eye(3) - outer(self.slopes, lever[:, None])
        half = (
            by_spin.reshape(len(moment), -1, 3) + spin.swapaxes(1, 2) @ self.stretch @ cross_matrix(lever) / 2
        ) @ spin
        return half + half.swapaxes(1, 2)


def _inverse_inertia(stretch: Floats) -> Floats:
    trace = np.einsum("nii->n", stretch)[:, None, None]
    return np.linalg.inv((1 + 1e-14) * trace * np.eye(3) - stretch)


class Ends:
    """Footprints with the same number of nodes, or the ground."""

    def __init__(self, footprints: Sequence[Footprint | None], coordinates: Floats) -> None:
        given = [each for each in footprints if each is not None]
        self.nodes = np.array([each.nodes for each in given], np.int64).reshape(len(footprints), -1)
        self.weights = np.array([each.weights for each in given], float).reshape(self.nodes.shape)
        self.centres = np.einsum("nk,nki->ni", self.weights, coordinates[self.nodes])
        self._arms = coordinates[self.nodes] - self.centres[:, None]
        self._slopes = self.weights[..., None] * self._arms
        for slopes, each in zip(self._slopes, given, strict=False):
            slopes[:] = slopes if each.slopes is None else each.slopes
        self._start = np.tile(np.eye(3), (len(footprints), 1, 1))
        if self.is_patch:
            self._start = self._fit(self._arms)

    @property
    def is_patch(self) -> bool:
        return self.nodes.shape[1] > 1

    def in_line(self) -> Floats:
        """Which patches are too narrow to tell how they turn."""
        spreads = np.linalg.svd(self._arms.transpose(0, 2, 1) @ self._slopes, compute_uv=False)
        return np.flatnonzero(self.is_patch & ~(spreads[:, 1] > 1e-8 * spreads[:, 0]))

    def _fit(self, arms: Floats) -> Floats:
        """The rotation of the polar decomposition of sum(arm slope^T)."""
        left, _, right = np.linalg.svd(arms.transpose(0, 2, 1) @ self._slopes)
        left[:, :, 2] *= np.linalg.det(left @ right)[:, None]
        return left @ right

    def mean(self, moves: Floats) -> Floats:
        return np.einsum("nk,nki->ni", self.weights, moves[self.nodes, :3])

    def pose(self, moves: Floats, turned: Floats | None) -> Pose:
        """After the nodes' `moves` (nodes, 3). Lone nodes have `turned` (n, 3, 3); None asks for the undeformed map."""
        count, size = self.nodes.shape
        rotation, to_end = np.tile(np.eye(3), (count, 1, 1)), np.zeros((count, 6, size, 6))
        own = moves[self.nodes]
        to_end[:, :3, :, :3] = self.weights[:, None, :, None] * np.eye(3)[:, None]
        move = self.mean(moves)
        if self.is_patch:
            arms, fit = self._arms, self._start
            if turned is not None:
                arms = arms + own - move[:, None]
                fit = self._fit(arms)
                rotation = fit @ self._start.transpose(0, 2, 1)
            slopes = self._slopes @ fit.transpose(0, 2, 1)
            stretch = arms.transpose(0, 2, 1) @ slopes
            to_end[:, 3:, :, :3] = (_inverse_inertia(stretch)[:, None] @ cross_matrix(slopes)).transpose(0, 2, 1, 3)
            return Pose(move, rotation, to_end, slopes, stretch)
        if size:
            to_end[:, 3:, 0, 3:] = np.eye(3)
            rotation = rotation if turned is None else turned
        return Pose(move, rotation, to_end)


class Strain(NamedTuple):
    """The three slips and three turns of each fastener, and their derivative by its twelve freedoms."""

    values: Floats  # (n, 6)
    rates: Floats  # (n, 6, 12)
    axes: Floats  # (n, 3, 3), as rows
    arm: Floats  # (n, 3): from the second end to its point
    reach: Floats  # (n, 3): from the first end to that point
    sides: "tuple[Strain, Strain] | None" = None  # of mutual frames: as each end sees it


class Frames:
    """The axes and arms of fasteners that have the same kind of `frame`."""

    def __init__(self, records: Sequence[Fastener], first: Ends, second: Ends) -> None:
        self.kind = records[0].frame
        pairs = zip(records, second.centres, strict=True)
        self.points = np.array([c if r.point is None or self.kind != "turning" else r.point for r, c in pairs], float)
        origins = first.centres if first.nodes.size and self.kind != "fixed" else self.points
        self.axes = np.array([np.eye(3) if each.axes is None else each.axes for each in records], float)
        self.arm, self.reach = self.points - second.centres, self.points - origins

    def strain(self, first: Pose, second: Pose) -> Strain:
        """Slips are those of the second end's point from the first's, and turns the rotation vector between the two."""
        arm = np.einsum("nij,nj->ni", second.rotation, self.arm)
        shift = second.move - first.move + (arm - self.arm)
        reach = self.reach + shift
        values, rates = np.zeros((len(arm), 6)), np.zeros((len(arm), 6, 12))
        if self.kind == "line":
            lengths = np.linalg.norm(reach, axis=1) + np.linalg.norm(self.reach, axis=1)
            values[:, 0] = dot(reach + self.reach, shift) / lengths
            rates[:, 0, _MOVE_1], rates[:, 0, _MOVE_2] = -unit(reach), unit(reach)
            return Strain(values, rates, self.axes, arm, reach)
        axes = self.axes @ first.rotation.transpose(0, 2, 1)
        swing = np.einsum("nij,nj->ni", first.rotation - np.eye(3), self.reach)
        values[:, :3] = np.einsum("nij,nj->ni", axes, shift - swing)
        rates[:, :3] = axes @ _reach_rates(arm)
        rates[:, :3, _SPIN_1] = axes @ cross_matrix(reach)
        values[:, 3:], by_spin = _rotation_vector(axes @ second.rotation @ self.axes.transpose(0, 2, 1))
        rates[:, 3:, _SPIN_1], rates[:, 3:, _SPIN_2] = -by_spin @ axes, by_spin @ axes
        return Strain(values, rates, axes, arm, reach)

    def geometric(self, strain: Strain, forces: Floats) -> Floats:
        """(n, 12, 12): the second derivatives of the slips and turns, times their `forces` (n, 6)."""
        stiffness, by_reach = np.zeros((len(forces), 12, 12)), _reach_rates(strain.arm)
        if self.kind == "line":
            along, tension = unit(strain.reach), forces[:, 0] / np.linalg.norm(strain.reach, axis=1)
            return by_reach.transpose(0, 2, 1) @ (tension[:, None, None] * (np.eye(3) - outer(along, along))) @ by_reach
        if self.kind == "turning":
            force, moment = (forces.reshape(-1, 2, 3) @ strain.axes).transpose(1, 0, 2)
            stiffness[:, _SPIN_1] = cross_matrix(force) @ by_reach
            stiffness[:, _SPIN_1, _SPIN_2] += cross_matrix(moment) / 2
            stiffness += stiffness.transpose(0, 2, 1).copy()
            stiffness[:, _SPIN_1, _SPIN_1] += turning_stiffness(force, strain.reach)
            stiffness[:, _SPIN_2, _SPIN_2] += turning_stiffness(force, strain.arm)
        return stiffness


class MutualFrames(Frames):
    """Turning frames that favour neither end: the strain is the mean of what each end sees of the other."""

    def __init__(self, records: Sequence[Fastener], first: Ends, second: Ends) -> None:
        super().__init__(records, first, second)
        self._backward = Frames(records, second, first)

    def strain(self, first: Pose, second: Pose) -> Strain:
        forward, backward = super().strain(first, second), self._backward.strain(second, first)
        values, rates = forward.values - backward.values, forward.rates - np.roll(backward.rates, 6, axis=2)
        return forward._replace(values=values / 2, rates=rates / 2, sides=(forward, backward))

    def geometric(self, strain: Strain, forces: Floats) -> Floats:
        assert strain.sides is not None
        forward, backward = strain.sides
        reversed_ends = np.roll(self._backward.geometric(backward, -forces), (6, 6), axis=(1, 2))
        return (super().geometric(forward, forces) + reversed_ends) / 2


def _reach_rates(arm: Floats) -> Floats:
    rates = np.zeros((len(arm), 3, 12))
    rates[:, :, _MOVE_1], rates[:, :, _MOVE_2], rates[:, :, _SPIN_2] = -np.eye(3), np.eye(3), -cross_matrix(arm)
    return rates


def _rotation_vector(rotation: Floats) -> tuple[Floats, Floats]:
    """For turns short of half a circle: the vector (n, 3), and its derivative (n, 3, 3) by a spin."""
    sines = (rotation - rotation.transpose(0, 2, 1))[:, [2, 0, 1], [1, 2, 0]] / 2
    angle = np.arctan2(np.linalg.norm(sines, axis=1), (np.einsum("nii->n", rotation) - 1) / 2)
    vector = angle[:, None] * unit(sines)
    half, crossed = np.maximum(angle, 1e-3) / 2, cross_matrix(vector)
    factor = (1 - half / np.tan(half)) / (2 * half) ** 2
    return vector, np.eye(3) - crossed / 2 + factor[:, None, None] * crossed @ crossed
