"""Sparse factorisation, eigenvalues and path following, with no knowledge of shells."""

from femcfs_solvers.blocks import BlockPattern
from femcfs_solvers.eigen import Pencil
from femcfs_solvers.ldlt import Factor
from femcfs_solvers.path import Follower
from femcfs_solvers.problem import Control, PathError, Problem
from femcfs_solvers.symbolic import Plan

__all__ = ["BlockPattern", "Control", "Factor", "Follower", "PathError", "Pencil", "Plan", "Problem"]
