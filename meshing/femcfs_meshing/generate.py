"""The choice of generator."""

from typing import Literal

from femcfs_meshing.layout import Layout
from femcfs_meshing.mapped import Unmappable, mapped_mesh
from femcfs_meshing.mesh import Mesh


def generate(layout: Layout, generator: Literal["mapped", "gmsh"] | None = None) -> Mesh:
    """Mesh with the named generator; by default the mapped one, and Gmsh for what it cannot do."""
    if generator != "gmsh":
        try:
            return mapped_mesh(layout)
        except Unmappable:
            if generator == "mapped":
                raise
    from femcfs_meshing.unstructured import gmsh_mesh

    return gmsh_mesh(layout)
