"""The Direct Strength Method for columns and beams with holes."""

from femcfs.dsm.calibration import fit_curve, predictions, resistance_factor, statistics, strength_plot
from femcfs.dsm.equations import METHODS, Curve, Strength, nominal_strength
from femcfs.dsm.member import direct_strength

__all__ = [
    "METHODS",
    "Curve",
    "Strength",
    "direct_strength",
    "fit_curve",
    "nominal_strength",
    "predictions",
    "resistance_factor",
    "statistics",
    "strength_plot",
]
