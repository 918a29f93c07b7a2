"""From a case to the model of one member."""

from femcfs.members.build import build_member
from femcfs.members.mesh import mesh_member
from femcfs.members.widths import effective_width

__all__ = ["build_member", "effective_width", "mesh_member"]
