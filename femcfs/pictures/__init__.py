"""Plots, three-dimensional views and the HTML report. Each module loads its own drawing library."""
