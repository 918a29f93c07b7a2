"""Loads and supports along the span, sheathing, and several members joined together."""

from femcfs.rigs.build import build_rig

__all__ = ["build_rig"]
