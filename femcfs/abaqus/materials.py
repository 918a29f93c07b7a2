"""*MATERIAL and its options."""

import numpy as np

from femcfs.abaqus.cards import Card, Remarks
from femcfs.arrays import Floats
from femcfs.model import Metal

_FAR_STRAIN = 10.0
"""Where a slope that never ends is cut off; an analysis stops at a plastic strain of 1."""


def read_metal(material: Card, remarks: Remarks) -> Metal:
    if "ELASTIC" not in material.options:
        raise material.error("the material has no *ELASTIC. Add one.")
    row = material.options["ELASTIC"].only_row(3)
    modulus, poisson = row.positive(0), row.number(1, 0.0)
    if not -1 < poisson <= 0.5:
        raise row.error(f"Poisson's ratio is {poisson:g}. Give one above -1 and up to 0.5.")
    card, cyclic = material.options.get("PLASTIC"), material.options.get("CYCLIC HARDENING")
    if cyclic and not (card and card.get("HARDENING") == "COMBINED"):
        raise cyclic.error("it needs *PLASTIC, HARDENING=COMBINED. Add that or remove this card.")
    if card is None:
        return Metal(modulus, poisson)
    hardening = card.get("HARDENING", "ISOTROPIC")
    curve = _backstress_curve(card) if card.get("DATATYPE") == "PARAMETERS" else _curve(card)
    if hardening == "KINEMATIC" and len(curve) > 2:
        raise card.error("linear kinematic hardening takes two rows. Use HARDENING=COMBINED for a curve.")
    if len(curve) > 1 and (hardening == "KINEMATIC" or card.get("EXTRAPOLATION") == "LINEAR"):
        last = curve[-1] - curve[-2]
        curve = np.vstack([curve, curve[-1] + last * _FAR_STRAIN / last[1]])
    share = float(hardening != "ISOTROPIC")
    if cyclic:
        curve, share = _combined(cyclic, curve)
    if hardening in ("COMBINED", "MULTILINEARKINEMATIC") and len(curve) > 1:
        remarks.warn(card, "the curve is followed under rising load; where yielding reverses, ABAQUS's law differs.")
    return Metal(modulus, poisson, tuple((stress, strain) for stress, strain in curve.tolist()), share)


def read_density(material: Card) -> float:
    return material.options["DENSITY"].only_row(2).number(0) if "DENSITY" in material.options else 0.0


def _curve(card: Card) -> Floats:
    """Rows of (stress, plastic strain). One temperature may be given, and then means nothing."""
    rows = list(card.rows())
    if not rows:
        raise card.error("the data lines are missing. Give stress and plastic strain.")
    curve = np.array([(row.at_most(3).positive(0), row.number(1, 0.0)) for row in rows])
    if curve[0, 1] != 0:
        raise rows[0].error("the first plastic strain is not 0. Give plastic strains, not total ones.")
    for row, rise in zip(rows[1:], np.diff(curve[:, 1]), strict=True):
        if rise <= 0 or row.number(2, 0.0) != rows[0].number(2, 0.0):
            raise row.error("plastic strains must rise, at one temperature. Correct or remove this line.")
    return curve


def _backstress_curve(card: Card) -> Floats:
    """The yield stress plus C / gamma (1 - exp(-gamma strain)) for each pair, as a fine table."""
    pairs = card.integer("NUMBERBACKSTRESSES", 1)
    if pairs > 3 or card.get("HARDENING") != "COMBINED":
        raise card.error("DATA TYPE=PARAMETERS needs HARDENING=COMBINED and up to 3 backstresses. Give a table.")
    row = card.only_row(1 + 2 * pairs)
    strain = np.append(0.0, np.geomspace(1e-5, _FAR_STRAIN, 150))
    stress = np.full(len(strain), row.positive(0))
    for pair in range(pairs):
        slope, rate = row.number(1 + 2 * pair), row.positive(2 + 2 * pair) if row.number(2 + 2 * pair, 0.0) else 0.0
        stress += -slope / rate * np.expm1(-rate * strain) if rate else slope * strain
    return np.column_stack([stress, strain])


def _combined(cyclic: Card, total: Floats) -> tuple[Floats, float]:
    """The kinematic share of a half-cycle curve, of which `cyclic` gives the yield surface's size."""
    size = _curve(cyclic)
    strain = np.union1d(total[:, 1], size[:, 1])
    rise, growth = (np.interp(strain, curve[:, 1], curve[:, 0]) - total[0, 0] for curve in (total, size))
    isotropic = float(growth @ rise / (rise @ rise)) if rise.any() else 0.0
    if not 0 <= isotropic <= 1 + 1e-9 or np.abs(growth - isotropic * rise).max() > 1e-4 * total[0, 0]:
        raise cyclic.error("only growth that is a fixed share of the hardening under *PLASTIC is supported.")
    return total, max(1 - isotropic, 0.0)
