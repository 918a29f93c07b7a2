"""Solving a model: assembly, constraints, buckling and equilibrium paths."""

from femcfs.analysis.buckle import BucklingProblem
from femcfs.analysis.steps import solve
from femcfs.analysis.structure import Structure

__all__ = ["BucklingProblem", "Structure", "solve"]
