"""Sparse factorisation, eigenvalues and path following, with no knowledge of shells."""
