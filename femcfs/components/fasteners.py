"""Screws, bolts, straps and nonlinear springs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.components.assembly import Assembler
from femcfs.components.base import Component, Configuration, Context, Energy, Request, Response
from femcfs.errors import InputError
from femcfs.fasteners.laws import TRACE, Law
from femcfs.fasteners.movement import Ends, Frames, MutualFrames, Pose, Strain
from femcfs.model import Model
from femcfs.model.fasteners import Fastener, FastenerLaw

# A wall is about E t stiff at a point, and E t^3 in bending. These many times more is rigid beside it.
_RIGID_IN_SLIP = 1e2
_RIGID_IN_TURN = 1e4


class _Movement(NamedTuple):
    strain: Strain
    map: Floats  # (n, 12, nodes x freedoms)
    poses: list[Pose]


class _Batch:
    """The fasteners numbered `index`, whose frames and numbers of nodes are alike."""

    def __init__(self, context: Context, records: Sequence[Fastener], index: Ints) -> None:
        own, coordinates = [records[i] for i in index], context.model.coordinates
        self.index, self._first_triads = index, context.directors.triads
        self.ends = Ends([each.first for each in own], coordinates), Ends([each.second for each in own], coordinates)
        self.frames = (MutualFrames if own[0].mutual else Frames)(own, *self.ends)
        self.nodes = np.hstack([end.nodes for end in self.ends])
        self._apart = np.hstack([-self.ends[0].weights, self.ends[1].weights])
        self._freedoms = 6 if any(end.nodes.shape[1] == 1 for end in self.ends) else 3
        turns = np.array([any(max(law.freedoms) >= 3 for law in each.laws) for each in own])
        is_turning = self.frames.kind == "turning"
        self.needs_spin = [turns | (is_turning & arms.any(1)) for arms in (self.frames.reach, self.frames.arm)]
        if self.frames.kind == "line" and not (self.ends[0].nodes.size and self.frames.reach.any(1).all()):
            raise InputError(f"{_place(context.model, own[np.argmin(self.frames.reach.any(1))])}: {_NO_LINE}")
        for end, needs in zip(self.ends, self.needs_spin, strict=True):
            for narrow in end.in_line()[(needs | is_turning)[end.in_line()]]:
                raise InputError(f"{_place(context.model, own[narrow])}: its footprint's nodes lie in line. Widen it.")
        self._last: tuple[Floats, _Movement] | None = None
        self._undeformed = self._movement(np.zeros_like(coordinates), None)

    def _movement(self, moves: Floats, triads: Floats | None) -> _Movement:
        poses = []
        for end in self.ends:
            lone = end.nodes[:, :1].ravel()
            poses.append(
                end.pose(moves, None if triads is None else triads[lone].swapaxes(1, 2) @ self._first_triads[lone])
            )
        split = self.ends[0].nodes.shape[1]
        to_ends = np.zeros((len(self.nodes), 12, self.nodes.shape[1], self._freedoms))
        to_ends[:, :6, :split], to_ends[:, 6:, split:] = (pose.map[..., : self._freedoms] for pose in poses)
        return _Movement(self.frames.strain(*poses), to_ends.reshape(len(self.nodes), 12, -1), poses)

    def movement(self, at: Configuration) -> _Movement:
        if at.finite and self.frames.kind == "line":  # How its ends turn does not matter.
            poses = [
                pose._replace(move=end.mean(at.displacements))
                for end, pose in zip(self.ends, self._undeformed.poses, strict=True)
            ]
            return self._undeformed._replace(strain=self.frames.strain(*poses))
        if at.finite and self.frames.kind == "turning":
            state = np.concatenate([at.displacements[self.nodes].ravel(), at.triads[self.nodes].ravel()])
            if self._last is None or not np.array_equal(state, self._last[0]):
                self._last = state, self._movement(at.displacements[:, :3], at.triads)
            return self._last[1]
        values = self.change(self._undeformed, at.displacements)
        return self._undeformed._replace(strain=self._undeformed.strain._replace(values=values))

    def change(self, movement: _Movement, moves: Floats) -> Floats:
        """The slips and turns (n, 6) that small `moves` (nodes, 6) add."""
        own = moves[self.nodes, : self._freedoms].reshape(len(self.nodes), -1, 1)
        return (movement.strain.rates @ (movement.map @ own))[..., 0]

    def add(
        self, movement: _Movement, forces: Floats, tangents: Floats | None, geometric: bool, out: Assembler
    ) -> None:
        """Add `forces` (n, 6), the stiffness of any `tangents` (n, 6, 6), and that of the forces if `geometric`."""
        strain, to_ends, poses = movement
        on_ends = (forces[:, None] @ strain.rates)[:, 0]
        stiffness = None
        if tangents is not None or geometric:
            stiffness = self.frames.geometric(strain, forces * geometric)
            stiffness += 0.0 if tangents is None else strain.rates.swapaxes(1, 2) @ tangents @ strain.rates
        if self.frames.kind == "line":  # It resists only the move of its second end from its first.
            on_second = None if stiffness is None else stiffness[:, 6:9, 6:9]
            out.add_relative(self.nodes, self._apart, on_ends[:, 6:9], on_second)
            return
        out.add(self.nodes, (on_ends[:, None] @ to_ends).reshape(*self.nodes.shape, -1))
        if stiffness is None:
            return
        out.add(self.nodes, None, to_ends.swapaxes(1, 2) @ (stiffness @ to_ends))
        for end, pose, moment in zip(self.ends, poses, (on_ends[:, 3:6], on_ends[:, 9:]), strict=True):
            if geometric and end.is_patch and self.frames.kind == "turning":
                out.add(end.nodes, None, pose.turning(moment))


class _Trial(NamedTuple):
    """One row for each fastener, and a column for each of its freedoms."""

    movements: list[_Movement]
    slips: Floats
    forces: Floats
    tangents: Floats  # (6, 6)
    sets: Floats
    flows: Floats
    intact: Floats
    stored: float
    dissipated: float


class Fasteners(Component):
    """When one of a fastener's laws fails, the others lose their force with it. The tangent leaves that link out."""

    record = Fastener

    def __init__(self, context: Context, records: Sequence[Fastener]) -> None:
        self._model, self._records = context.model, records
        sections = [block.section for block in context.model.shells]
        wall = max(section.material.E * section.thickness for section in sections)
        rigid = (_RIGID_IN_SLIP * wall, _RIGID_IN_TURN * wall * max(section.thickness for section in sections) ** 2)
        users: dict[FastenerLaw, list[int]] = {}
        alike: dict[tuple[str, bool, int, int], list[int]] = {}
        for number, each in enumerate(records):
            _check(context.model, each)
            sizes = (0 if each.first is None else len(each.first.nodes), len(each.second.nodes))
            alike.setdefault((each.frame, each.mutual, *sizes), []).append(number)
            for law in each.laws:
                users.setdefault(law, []).append(number)
        self._laws = [
            (
                Law(law, rigid[max(law.freedoms, default=0) >= 3], _place(context.model, records[index[0]])),
                np.array(index),
            )
            for law, index in users.items()
        ]
        self._springs = np.zeros((len(records), 6))  # The stiffness of the linear laws, which are evaluated together.
        for ready, numbers in self._laws:
            if ready.record.stiffness is not None:
                self._springs[np.ix_(numbers, ready.freedoms)] = ready.stiffness
        self._laws = [(law, index) for law, index in self._laws if law.record.stiffness is None]
        self._batches = [_Batch(context, records, np.array(index)) for index in alike.values()]
        self.is_linear = all(law.stiffness is not None for law in users)
        self._sets, self._flows = np.zeros((2, len(records), 6))
        self._intact, self._dissipated = np.ones((len(records), 6)), np.zeros(1)

    def rotation_axes(self) -> tuple[Ints, Floats]:
        nodes, axes = [np.empty(0, int)], [np.empty((0, 3))]
        for batch in self._batches:
            rates = batch.frames.axes if batch.frames.kind == "fixed" else None
            for end, needs in zip(batch.ends, batch.needs_spin, strict=True):
                for row in np.flatnonzero(needs & (end.nodes.shape[1] == 1)):
                    laws = self._records[batch.index[row]].laws
                    turns = [freedom - 3 for law in laws for freedom in law.freedoms if freedom >= 3]
                    axes.append(np.eye(3) if rates is None else rates[row, turns])
                    nodes.append(np.repeat(end.nodes[row], len(axes[-1])))
        return np.concatenate(nodes), np.vstack(axes)

    def couplings(self) -> list[Ints]:
        return [batch.nodes for batch in self._batches]

    def _trial(self, at: Configuration, elastic: bool = False) -> _Trial:
        movements = [batch.movement(at) for batch in self._batches]
        slips = np.zeros_like(self._sets)
        for batch, movement in zip(self._batches, movements, strict=True):
            slips[batch.index] = movement.strain.values
        sets, flows, intact = self._sets.copy(), self._flows.copy(), self._intact.copy()
        found = []
        for law, index in self._laws:
            own, first = np.ix_(index, law.freedoms), (index, law.freedoms[0])
            found.append(each := law.resist(slips[own], sets[own], flows[first], elastic))
            sets[own], flows[first], intact[first] = each.set, each.flow, np.minimum(intact[first], each.intact)
        left = intact.min(1, keepdims=True)
        forces, tangents = left * self._springs * slips, (np.maximum(left, TRACE) * self._springs)[:, None] * np.eye(6)
        stored, dissipated = np.vdot(forces, slips) / 2, 0.0
        for (law, index), each in zip(self._laws, found, strict=True):
            others = intact[index]
            # A law's own curve takes its force away, except that which pushes a pulled-out screw back in.
            is_pushed = (each.force[:, 0] < 0) & (law.record.behaviour == "tension")
            others[~is_pushed, law.freedoms[0]] = 1.0
            share = others.min(1)
            forces[np.ix_(index, law.freedoms)] = share[:, None] * each.force
            tangents[np.ix_(index, law.freedoms, law.freedoms)] = np.maximum(share, TRACE)[:, None, None] * each.tangent
            stored, dissipated = stored + share @ each.stored, dissipated + share @ each.dissipated
        return _Trial(movements, slips, forces, tangents, sets, flows, intact, float(stored), float(dissipated))

    def evaluate(self, at: Configuration, request: Request, out: Assembler) -> Response:
        if not np.isfinite(at.displacements).all():
            return Response()
        trial = self._trial(at, request.elastic)
        for batch, movement in zip(self._batches, trial.movements, strict=True):
            tangents = trial.tangents[batch.index] if request.material else None
            batch.add(movement, trial.forces[batch.index], tangents, request.geometric, out)
        return Response(trial.dissipated)

    def add_stress_stiffness(self, at: Configuration, moves: Floats, out: Assembler) -> None:
        trial = self._trial(at, elastic=True)
        for batch, movement in zip(self._batches, trial.movements, strict=True):
            forces = np.einsum("nij,nj->ni", trial.tangents[batch.index], batch.change(movement, moves))
            batch.add(movement, forces, None, True, out)

    def yielding_rate(self, at: Configuration, moves: Floats) -> float:
        slips = np.zeros_like(self._sets)
        for batch in self._batches:
            slips[batch.index] = batch.change(batch.movement(at), moves)
        rates = [np.linalg.norm(slips[np.ix_(i, law.freedoms)], axis=1).max() / law.first_kink for law, i in self._laws]
        return float(max(rates, default=0.0))

    def commit(self, at: Configuration) -> Energy:
        trial = self._trial(at)
        self._sets, self._flows, self._intact = trial.sets, trial.flows, trial.intact
        self._dissipated += trial.dissipated
        return Energy(trial.stored, float(self._dissipated[0]))

    def state(self) -> dict[str, Floats]:
        arrays = (self._sets, self._flows, self._intact, self._dissipated)
        return dict(zip(("fastener_sets", "fastener_flows", "fastener_intact", "fastener_work"), arrays, strict=True))

    def _points(self) -> Floats:
        points = np.zeros((len(self._sets), 3))
        for batch in self._batches:
            points[batch.index] = batch.frames.points
        return points

    def fields(self, at: Configuration) -> dict[str, Floats]:
        trial = self._trial(at)
        return {"fastener_points": self._points(), "fastener_forces": trial.forces, "fastener_slips": trial.slips}

    def measures(self, at: Configuration) -> dict[str, float]:
        forces = self._trial(at).forces[:, :3]
        return {
            "fastener_force": float(np.linalg.norm(forces, axis=1).max()),
            "failed_fasteners": float(np.count_nonzero(self._intact.min(1) < 1)),
        }

    def warnings(self, at: Configuration) -> list[str]:
        failed = np.flatnonzero(self._intact.min(1) < 1)
        if not len(failed):
            return []
        first = _place(self._model, self._records[failed[0]])
        return [f"{len(failed)} of the fasteners passed the end of their curves and failed, among them {first}."]


_NO_LINE = "it acts along the line between its ends, but they are at the same place. Move one, or give it axes."


def _place(model: Model, fastener: Fastener) -> str:
    x, y, z = fastener.second.weights @ model.coordinates[fastener.second.nodes]
    return f"{fastener.name or 'the fastener'} at ({x:.4g}, {y:.4g}, {z:.4g})"


def _check(model: Model, fastener: Fastener) -> None:
    for end in (fastener.first, fastener.second):
        if end is not None and not (len(end.nodes) == len(end.weights) and abs(np.sum(end.weights) - 1) < 1e-6):
            raise InputError(f"{fastener.name or 'A fastener'}: give each node of a footprint a weight, 1 in all.")
    if fastener.mutual and (fastener.frame != "turning" or fastener.first is None or fastener.point is None):
        raise InputError(f"{_place(model, fastener)}: a mutual one needs turning axes, two ends and a point.")
    freedoms = [freedom for law in fastener.laws for freedom in law.freedoms]
    if len(set(freedoms)) < len(freedoms) or (fastener.frame == "line" and any(freedoms)):
        raise InputError(f"{_place(model, fastener)}: give each freedom one law. Along a line there is only freedom 0.")
