"""Springs, platens and pressure: forces on the special nodes that do not come from the shells' strain."""

from typing import Any

import numpy as np
from scipy import sparse

from femcfs.analysis.constraints import cross_matrix, from_blocks
from femcfs.analysis.freedoms import Freedoms
from femcfs.arrays import Floats, Ints
from femcfs.model import Pressure
from femcfs.shell.geometry import dot, unit
from femcfs.shell.shapes import quadrature, shape_functions


class Connectors:
    """Forces are (special nodes, 6) and stiffnesses their derivative, in global axes."""

    def __init__(self, freedoms: Freedoms) -> None:
        self._model = model = freedoms.model
        self._index, self._count = freedoms.special_index, len(freedoms.special)
        self._shape = (6 * self._count,) * 2
        fixed = [spring for spring in model.springs if spring.freedom is not None]
        stretch = sparse.lil_matrix((len(fixed), self._shape[0]))
        for row, spring in enumerate(fixed):
            other_freedom = spring.freedom if spring.other_freedom is None else spring.other_freedom
            for node, freedom, sign in ((spring.node, spring.freedom, 1), (spring.other, other_freedom, -1)):
                if node is not None and freedom is not None:
                    first = 6 * self._index[node] + freedom // 3 * 3
                    for i, share in enumerate(freedoms.axes[self._index[node], freedom % 3]):
                        stretch[row, first + i] += sign * share
        self._linear = (
            (stretch.T @ sparse.diags([float(s.stiffness) for s in fixed]) @ stretch).tocsr() if fixed else None
        )
        axial = [spring for spring in model.springs if spring.freedom is None]
        self._axial_ends = np.array([(spring.node, spring.other) for spring in axial], int).reshape(-1, 2)
        self._axial_stiffness = np.array([spring.stiffness for spring in axial])

        platens = model.platens
        counts = [len(platen.nodes) for platen in platens]
        self._touching = np.array([(node, p.reference) for p in platens for node in p.nodes], int).reshape(-1, 2)
        self._normals = unit(np.repeat(np.reshape([platen.normal for platen in platens], (-1, 3)), counts, axis=0))
        self._penalty = np.array([k for p in platens for k in np.broadcast_to(p.stiffness, len(p.nodes))])
        self._friction = np.repeat([platen.friction for platen in platens], counts)
        self.slip = np.zeros((len(self._touching), 3))
        self.trial_slip = self.slip
        self.energy = 0.0

    def node_pairs(self) -> Ints:
        """The special nodes (pairs, 2) that anything here may join."""
        pairs = [self._touching, np.array([(s.node, s.other) for s in self._model.springs if s.other is not None], int)]
        for load in (load for step in self._model.steps for load in step.loads if isinstance(load, Pressure)):
            nodes = self._model.shells[load.block].nodes[load.elements]
            pairs.append(np.stack(np.broadcast_arrays(nodes[:, :, None], nodes[:, None, :]), -1))
        return self._index[np.vstack([pair.reshape(-1, 2) for pair in pairs])]

    def _between(self, ends: Ints, pull: Floats, stiffness: Floats, forces: Floats) -> Any:
        """Add a force on the first ends and its opposite on the second; return the matrix."""
        a, b = self._index[ends].T
        np.add.at(forces[:, :3], a, pull)
        np.add.at(forces[:, :3], b, -pull)
        blocks = np.concatenate([stiffness, stiffness, -stiffness, -stiffness])
        return from_blocks(6 * np.concatenate([a, b, a, b]), 6 * np.concatenate([a, b, b, a]), blocks, self._shape)

    def evaluate(self, displacements: Floats, special: Ints, finite: bool) -> tuple[Floats, list[Any]]:
        forces, matrices, self.energy = np.zeros((self._count, 6)), [], 0.0
        if self._linear is not None:
            forces += (self._linear @ displacements[special].ravel()).reshape(-1, 6)
            self.energy += float(np.vdot(forces, displacements[special])) / 2
            matrices.append(self._linear)
        if len(self._axial_ends):
            matrices.append(self._between(self._axial_ends, *self._axial(displacements, finite), forces))
        if len(self._touching):
            matrices.append(self._between(self._touching, *self._contact(displacements), forces))
        return forces, matrices

    def _axial(self, displacements: Floats, finite: bool) -> tuple[Floats, Floats]:
        a, b = self._axial_ends.T
        span, move = (
            self._model.coordinates[a] - self._model.coordinates[b],
            displacements[a, :3] - displacements[b, :3],
        )
        now = span + move if finite else span
        length = np.linalg.norm(now, axis=1)
        stretch = dot(span + now, move) / (length + np.linalg.norm(span, axis=1))
        along, tension = unit(now), self._axial_stiffness * stretch
        outer = along[:, :, None] * along[:, None, :]
        self.energy += float(tension @ stretch) / 2
        swing = (finite * tension / length)[:, None, None] * (np.eye(3) - outer)
        return tension[:, None] * along, self._axial_stiffness[:, None, None] * outer + swing

    def _contact(self, displacements: Floats) -> tuple[Floats, Floats]:
        """Penalty contact with Coulomb's return. The tangent leaves out how pressure changes friction, to stay
        symmetric, and keeps a trace of stiffness along a slip so that a sliding end is never free."""
        normal, penalty = self._normals, self._penalty
        move = displacements[self._touching[:, 0], :3] - displacements[self._touching[:, 1], :3]
        gap = dot(move, normal)
        sideways = move - gap[:, None] * normal
        pressure = penalty * np.maximum(-gap, 0.0)
        trial = penalty[:, None] * (sideways - self.slip)
        size, limit = np.linalg.norm(trial, axis=1), self._friction * pressure
        slides = size > limit
        kept = np.where(slides, limit / np.maximum(size, 1e-300), 1.0)
        grip = kept[:, None] * trial
        self.trial_slip = sideways - grip / penalty[:, None]
        self.energy += float(((pressure**2 + dot(grip, grip)) / penalty).sum()) / 2
        across, along = normal[:, :, None] * normal[:, None, :], slides[:, None] * unit(trial)
        plane = np.eye(3) - across - 0.98 * along[:, :, None] * along[:, None, :]
        stiffness = (gap <= 0)[:, None, None] * across + np.maximum(kept, 1e-9)[:, None, None] * plane
        return grip - pressure[:, None] * normal, penalty[:, None, None] * stiffness

    def pressure(self, load: Pressure, positions: Floats, with_stiffness: bool = False) -> tuple[Floats, Any]:
        """The nodal forces (nodes, 6) of a unit pressure at `positions`, and the symmetric part of their derivative."""
        block = self._model.shells[load.block]
        nodes = block.nodes[load.elements]
        points, weights = quadrature(block.kind)
        shape, along_r, along_s = shape_functions(block.kind, points).transpose(1, 0, 2)
        x_r, x_s, weighted = along_r @ positions[nodes], along_s @ positions[nodes], weights[:, None] * shape
        forces = np.zeros((len(positions), 6))
        np.add.at(forces[:, :3], nodes, weighted.T @ np.cross(x_r, x_s))
        if not with_stiffness:
            return forces, None
        vectors = np.einsum("ga,gb,egi->eabi", weighted, along_s, x_r) - np.einsum(
            "ga,gb,egi->eabi", weighted, along_r, x_s
        )
        rows, columns = np.broadcast_arrays(self._index[nodes][:, :, None], self._index[nodes][:, None, :])
        matrix = from_blocks(
            6 * rows.ravel(), 6 * columns.ravel(), cross_matrix(vectors).reshape(-1, 3, 3), self._shape
        )
        return forces, (matrix + matrix.T) / 2
