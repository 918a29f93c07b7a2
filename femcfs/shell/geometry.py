"""What the element kernel needs to know of the undeformed shell."""

from typing import NamedTuple

import numpy as np

from femcfs.arrays import Floats, Ints
from femcfs.materials.section import SectionLaw
from femcfs.shell.shapes import NODE_POSITIONS, quadrature, shape_functions
from femcfs.shell.tying import tying
from femcfs.vectors import dot, strain_map, unit
from femcfs_solvers.simd import WIDTH, aligned_zeros

_TRI6_FLEXIBILITY = 0.004
"""Times h^2 / D, added to the shear flexibility of a six-node triangle."""
_QUAD_SHEAR_LIMIT = 1e4
"""Times D / h^2, the most shear stiffness of a quadrilateral; steel reaches it at a width of 53 thicknesses."""


class Geometry(NamedTuple):
    """Tables shared by a block's elements, then arrays (batches, ..., lanes) with one element in each lane.

    m, g and s count membrane samples, quadrature points and shear samples. Strain triples are (11, 22, 2 x 12).
    """

    gradients: Floats  # (m + g, 2, nodes): dN/dr and dN/ds at the membrane samples, then at the quadrature points
    shear_shapes: Floats  # (s, 2, nodes): the derivative of N along the sample's direction, and N
    component_start: Ints  # (4,): where each component's membrane samples begin
    membrane_weights: Floats  # (g, m)
    sampling: Floats  # (m, 3): a sample from the covariant strains at its point
    membrane_axes: Floats  # (3, 3): local strains from those in the centre's covariant axes
    bending_axes: Floats  # (g, 3, 3): local curvatures from covariant ones
    curvature: Floats  # (g, 3): the undeformed b11, b22, b12
    area: Floats  # (g,)
    shear_stiffness: Floats  # (s, s)
    mixed_rows: Ints  # (terms, 2), shared: a row, and the sampled row that it takes a share of
    mixing: Floats  # (terms,): those shares
    hourglass: Floats  # (h, h): an elastic stiffness on the first membrane samples; h is 0 unless points are `reduced`


def to_lanes(values: Floats) -> Floats:
    """(lanes x batches, ...) as (batches, ..., lanes)."""
    packed = aligned_zeros((len(values) // WIDTH, *values.shape[1:], WIDTH))
    np.moveaxis(packed, -1, 1)[...] = values.reshape(len(packed), WIDTH, *values.shape[1:])
    return packed


def from_lanes(values: Floats) -> Floats:
    return np.moveaxis(values, -1, 1).reshape(-1, *values.shape[1:-1])


def _inverse(a: Floats) -> Floats:
    p, q, r, s = a[..., 0, 0], a[..., 0, 1], a[..., 1, 0], a[..., 1, 1]
    return (np.stack([s, -q, -r, p], -1) / (p * s - q * r)[..., None]).reshape(a.shape)


def _derivatives(gradients: Floats, values: Floats) -> Floats:
    return (gradients.reshape(-1, gradients.shape[-1]) @ values).reshape(len(values), -1, 2, 3)


def _jacobian(tangents: Floats, first: Floats, normal: Floats) -> Floats:
    """The tangents' components along `first` and across it."""
    return np.stack([dot(tangents, axis[..., None, :]) for axis in (first, np.cross(normal, first))], -1)


def surface_normals(kind: str, coordinates: Floats, points: Floats) -> Floats:
    """dX/dr x dX/ds (elements, points, 3), not normalised."""
    tangents = _derivatives(shape_functions(kind, points)[:, 1:], coordinates)
    return np.cross(tangents[:, :, 0], tangents[:, :, 1])


def first_axis(axis: Floats, normal: Floats) -> Floats:
    """Local 1 (elements, 3): `axis` projected on the surface, or global z or x where it lies along the `normal`."""
    across = np.linalg.norm(np.cross(normal, unit(axis)), axis=-1, keepdims=True)
    fallback = np.where(np.abs(normal[:, 2:]) < 0.9, [0.0, 0.0, 1.0], [1.0, 0.0, 0.0])
    wanted = np.where(across > np.sin(np.radians(0.1)), axis, fallback)
    return unit(wanted - dot(wanted, normal)[:, None] * normal)


def _relieved(kind: str, shear_stiffness: Floats, rigidity: Floats, jacobian: Floats) -> Floats:
    """The transverse shear stiffness (elements, 2, 2), held down to a multiple of D / h^2 so that it cannot lock.

    The added flexibility vanishes as the mesh is refined (Lyly, Stenberg and Vihinen 1993). `jacobian` is the centre's.
    """
    if not rigidity.min() > 0:  # A wall that cannot bend cannot lock.
        return np.tile(shear_stiffness, (len(jacobian), 1, 1))
    if kind == "tri6":
        sides = np.array([(1.0, 0.0), (0.0, 1.0), (-1.0, 1.0)]) @ jacobian
        squared_size = 2 / 3 * sides.swapaxes(1, 2) @ sides  # h^2 in each direction
        return np.linalg.inv(
            np.linalg.inv(shear_stiffness) + _TRI6_FLEXIBILITY * squared_size / rigidity[:, None, None]
        )
    share = np.ones(len(jacobian))
    if kind.startswith("quad"):
        width = 2 * np.linalg.norm(jacobian, axis=-1).min(1)
        share = np.minimum(_QUAD_SHEAR_LIMIT * rigidity / (width**2 * shear_stiffness.trace() / 2), 1.0)
    return share[:, None, None] * shear_stiffness


def shell_geometry(
    kind: str,
    coordinates: Floats,
    directors: Floats,
    axis: Floats,
    section: SectionLaw,
    stretch: Floats,
    area_ratios: Floats,
    reduced: bool = False,
) -> Geometry:
    """From node positions and directors (elements, nodes, 3), the local 1 `axis` (elements, 3) and a section.

    `stretch` (elements, g) is the wall's thickness over the section's. A wall that is s times as thick stores the
    energy of the section on s times the area, at s times the curvature, and so the kernel need not know of it.
    `area_ratios` (elements,) scale the area alone.
    """
    scheme = tying(kind, reduced)
    points, weights = quadrature(kind, reduced)
    m = len(scheme.components)
    centre = NODE_POSITIONS[kind].mean(0, keepdims=True)
    gradients = shape_functions(kind, np.vstack([scheme.membrane_points, points, centre]))[:, 1:]
    tangents = _derivatives(gradients, coordinates)
    crossed = np.cross(tangents[:, :, 0], tangents[:, :, 1])
    normal = unit(crossed)

    # The centre's axes are carried to every point by the least rotation.
    centre_normal = normal[:, -1:]
    first = first_axis(axis, normal[:, -1])[:, None]
    first = first - (dot(first, normal) / (1 + dot(centre_normal, normal)))[..., None] * (centre_normal + normal)
    jacobian = _jacobian(tangents, first, normal)
    inverse = _inverse(jacobian)

    sampling = (scheme.basis @ strain_map(jacobian[:, -1:] @ inverse[:, :m]))[:, np.arange(m), scheme.components]
    area = np.linalg.norm(crossed[:, m:-1], axis=-1) * weights * stretch * area_ratios[:, None]
    turning = inverse[:, m:-1] @ _jacobian(_derivatives(gradients[m:-1], directors), first[:, m:-1], normal[:, m:-1])
    curvature = np.stack([turning[..., 0, 0], turning[..., 1, 1], (turning[..., 0, 1] + turning[..., 1, 0]) / 2], -1)
    shear = inverse[:, m:-1] @ scheme.shear_weights
    rigidity = np.linalg.eigvalsh(section.rigidity[:2, :2]).mean() * stretch.mean(1) ** 2
    stiffness = _relieved(kind, section.shear_stiffness, rigidity, jacobian[:, -1])
    shear = np.linalg.cholesky(stiffness).swapaxes(1, 2)[:, None] @ shear * np.sqrt(area)[..., None, None]
    shear = shear.reshape(len(coordinates), -1, shear.shape[-1])
    shapes = shape_functions(kind, scheme.shear_points)
    return Geometry(
        np.ascontiguousarray(gradients[:-1]),
        np.ascontiguousarray(np.stack([np.einsum("kd,kdn->kn", scheme.directions, shapes[:, 1:]), shapes[:, 0]], 1)),
        np.searchsorted(scheme.components, np.arange(4)),
        np.ascontiguousarray(scheme.membrane_weights),
        to_lanes(sampling),
        to_lanes(strain_map(inverse[:, -1]) @ np.linalg.inv(scheme.basis)),
        to_lanes(strain_map(inverse[:, m:-1]) * stretch[..., None, None]),
        to_lanes(curvature * stretch[..., None]),
        to_lanes(area),
        to_lanes(shear.transpose(0, 2, 1) @ shear),
        np.empty((0, 2), np.int64),
        to_lanes(np.empty((len(coordinates), 0))),
        to_lanes(np.empty((len(coordinates), 0, 0))),
    )
