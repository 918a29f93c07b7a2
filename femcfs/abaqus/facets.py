"""Integrals over the faces and edges of shells, and the nearest points on them."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from femcfs.abaqus.mesh import Mesh
from femcfs.abaqus.names import Surface
from femcfs.arrays import Floats, Ints
from femcfs.shell.shapes import NODE_POSITIONS, quadrature, shape_functions


class Patch(NamedTuple):
    """The faces (`edge` 0), or one of the edges, of some elements of one kind."""

    kind: str
    edge: int
    elements: Ints
    nodes: Ints

    def edge_line(self) -> tuple[Floats, Floats]:
        """The edge's first corner and the way to its second, in natural coordinates."""
        corners = NODE_POSITIONS[self.kind][: 4 if self.kind.startswith("quad") else 3]
        return corners[self.edge - 1], corners[self.edge % len(corners)] - corners[self.edge - 1]

    def samples(self, coordinates: Floats) -> tuple[Floats, Floats, Floats]:
        """Each node's share (elements, points, nodes) of the length or area, unit normals, and unit edge tangents."""
        points, weights = quadrature(self.kind)
        along = np.array([1.0, 0.0])
        if self.edge:
            (line, weights), (start, along) = np.polynomial.legendre.leggauss(3), self.edge_line()
            points, weights = start + (line[:, None] + 1) / 2 * along, weights / 2
        shape = shape_functions(self.kind, points)
        first, second = (shape[:, axis] @ coordinates[self.nodes] for axis in (1, 2))
        normals, tangents = np.cross(first, second), along[0] * first + along[1] * second
        area, length = (np.maximum(np.linalg.norm(v, axis=-1, keepdims=True), 1e-300) for v in (normals, tangents))
        shares = (length if self.edge else area) * weights[:, None] * shape[:, 0].round(14)
        return shares, normals / area, tangents / length

    def nearest(self, coordinates: Floats, points: Floats) -> tuple[Ints, Floats, Floats]:
        """For each of `points`: the nearest element's row, its shape functions there, and the way from there."""
        from scipy.spatial import KDTree

        corners, tries = coordinates[self.nodes], min(8, len(self.nodes))
        start, along = self.edge_line() if self.edge else (NODE_POSITIONS[self.kind].mean(0), np.zeros(2))
        middle = (start + along / 2)[None]
        rows = KDTree(shape_functions(self.kind, middle)[0, 0] @ corners).query(points, tries)[1].ravel()
        corners, targets = corners[rows], np.repeat(points, tries, axis=0)
        at, basis = np.repeat(middle, len(rows), axis=0), along[None] if self.edge else np.eye(2)
        for _ in range(8):
            here = shape_functions(self.kind, at) @ corners
            at += np.einsum("nij,ni->nj", np.linalg.pinv(basis @ here[:, 1:]), targets - here[:, 0]) @ basis
            if self.edge:
                at = start + np.clip((at - start) @ along / (along @ along), 0, 1)[:, None] * along
            elif self.kind.startswith("quad"):
                at = np.clip(at, -1, 1)
            else:
                at = np.maximum(at, 0) / np.maximum(np.maximum(at, 0).sum(1, keepdims=True), 1)
        weights = shape_functions(self.kind, at)[:, 0]
        gaps = targets - np.einsum("nk,nki->ni", weights, corners)
        best = np.linalg.norm(gaps, axis=1).reshape(-1, tries).argmin(1) + tries * np.arange(len(points))
        return rows[best], weights[best], gaps[best]


def patches(mesh: Mesh, facets: Ints) -> Iterator[Patch]:
    """Group rows of (element, side)."""
    kinds, edges = mesh.kinds[facets[:, 0]], np.maximum(facets[:, 1], 0)
    for kind in np.unique(kinds).tolist():
        for edge in np.unique(edges[kinds == kind]).tolist():
            elements = np.unique(facets[(kinds == kind) & (edges == edge), 0])
            yield Patch(kind, edge, elements, mesh.connectivity[elements, : int(kind[-1])])


def surface_nodes(mesh: Mesh, surface: Surface) -> tuple[Ints, Floats]:
    """A surface's nodes and their shares of its area or length."""
    nodes, areas = [surface.nodes], [surface.areas]
    for patch in patches(mesh, surface.facets):
        shares = patch.samples(mesh.coordinates)[0]
        touched = np.abs(shares).sum(1) > 1e-9 * np.abs(shares).sum((1, 2))[:, None]
        nodes.append(patch.nodes[touched])
        areas.append(shares.sum(1)[touched])
    unique, which = np.unique(np.concatenate(nodes), return_inverse=True)
    return unique, np.bincount(which, np.concatenate(areas))
