"""Solving a model: assembly, constraints, buckling and equilibrium paths."""

from femcfs.analysis.buckle import BucklingProblem
from femcfs.analysis.steps import solve

__all__ = ["BucklingProblem", "solve"]
