"""Moen's formulas for long plates with holes (2008, chapter 3), as buckling coefficients of the whole plate.

A coefficient k gives the gross stress k pi^2 E / (12 (1 - nu^2)) (t / h)^2 at the more compressed edge. Strip A lies
between the hole and that edge, or the supported edge of an unstiffened plate; strip B is on the hole's other side.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class PlateHole:
    """A hole's sizes as fractions of the plate's width; `spacing` is infinite for a single hole."""

    strip_a: float
    width: float
    length: float
    spacing: float

    @property
    def strip_b(self) -> float:
        return 1 - self.strip_a - self.width


def stiffened_coefficient(hole: PlateHole, stress_ratio: float) -> float:
    """Buckling beside the hole with both edges simply supported; `stress_ratio` is B's edge stress over A's."""
    if stress_ratio == 1:
        return min(_strip(hole.length, strip) for strip in (hole.strip_a, hole.strip_b)) * (1 - hole.width)  # 3.3-3.7
    neutral = 1 / (1 - stress_ratio)
    if hole.strip_a >= neutral:
        return float("inf")
    psi_a = 1 - hole.strip_a / neutral
    aspect = hole.length / hole.strip_a
    net = (0.578 / (psi_a + 0.34) + (2.70 - 1.76 * psi_a) / (0.024 * psi_a + 0.035 + aspect**2)) / hole.strip_a**2
    compressed_b = neutral - hole.strip_a - hole.width
    if compressed_b <= 0:
        return net * (1 + psi_a) * hole.strip_a / neutral  # 3.22
    psi_b = min(max((1 - neutral) / compressed_b, 0.0), 10.0)
    stockiness = hole.strip_b / hole.length
    if stockiness < 0.5:
        k_b = 0.340 * psi_b**2 + 0.100 * psi_b + 0.573  # 3.19
    else:
        k_b = (0.38 * psi_b**1.8 + 1.6 * stockiness**2 + 0.49) / (stockiness**0.1 - 0.20 * psi_b**0.3 + 0.14)  # 3.20
    net = min(net, k_b / hole.strip_b**2 * neutral / compressed_b)
    # Equation 3.23, with the compressed zone cut off at the far edge where the whole plate is in compression.
    gross_force = 1 - max(stress_ratio, 0.0) ** 2
    return net * (1 - hole.width / neutral * (2 * psi_a - hole.width / neutral) / gross_force)


def unstiffened_coefficient(hole: PlateHole) -> float:
    """Uniform compression with one edge free (3.30 and 3.33); the empirical line is held at its limit of validity."""
    whole = 0.425 * (1 - 0.062 * min(hole.length / hole.strip_a, 10.0))
    return min(whole, _strip(hole.length, hole.strip_a) * (1 - hole.width))


def broken_limits(hole: PlateHole, stress_ratio: float, stiffened: bool) -> list[str]:
    """The ranges of the thesis's verification that this hole lies outside."""
    limits = {
        "hole spacing at least 1.5 plate widths": hole.spacing >= 1.5,
        "hole spacing at least twice the hole's length": hole.spacing >= 2 * hole.length,
    }
    if stiffened and stress_ratio == 1:
        limits["hole offset at most 0.15 of the plate's width"] = abs(hole.strip_a - hole.strip_b) <= 0.3
    else:
        narrowest = min(hole.strip_a, hole.strip_b)
        limits["hole length at most 10 times the strip beside it"] = hole.length <= 10 * narrowest
    if not stiffened:
        limits["hole width at most half the plate's"] = hole.width <= 0.5
    elif stress_ratio < 1:
        limits["neutral axis within the plate"] = stress_ratio <= 0
        limits["compressed strip at most 0.6 of the compressed depth"] = hole.strip_a * (1 - stress_ratio) <= 0.6
    return [limit for limit, met in limits.items() if not met]


def _strip(length: float, width: float) -> float:
    """An unstiffened strip of finite length in uniform compression (3.4 to 3.6)."""
    return (0.425 + 0.2 / (max(length / width, 1.0) ** 0.95 - 0.6)) / width**2
