"""Nine-node shell meshes of prismatic thin-walled members with holes. No mechanics."""

from femcfs_meshing.generate import generate
from femcfs_meshing.layout import Layout
from femcfs_meshing.mapped import Unmappable
from femcfs_meshing.mesh import Mesh, MeshError
from femcfs_meshing.midline import Segment, locate, unrolled_starts
from femcfs_meshing.outline import Cutout, Outline, sides_cross
from femcfs_meshing.quality import CORNER_ASPECT, FLAT_ASPECT, Quality, mesh_quality

__all__ = [
    "CORNER_ASPECT",
    "FLAT_ASPECT",
    "Cutout",
    "Layout",
    "Mesh",
    "MeshError",
    "Outline",
    "Quality",
    "Segment",
    "Unmappable",
    "generate",
    "locate",
    "mesh_quality",
    "sides_cross",
    "unrolled_starts",
]
