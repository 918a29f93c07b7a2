"""The signature curve of a case or a CUFSM model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from femcfs.arrays import Floats
from femcfs.case import Case, read_case
from femcfs.errors import InputError
from femcfs.strip.cufsm import read_cufsm
from femcfs.strip.curve import SectionCurves, SectionMode
from femcfs.strip.fields import KINDS
from femcfs.strip.member import section_curves, unseen_tables

_MOST_LENGTHS = 1000


@dataclass(frozen=True, eq=False)
class Signature:
    """The lowest load `factors` at `half_wavelengths`, and the refined `minima` as (half-wavelength, factor).

    `pure` has the local, distortional and global curves that exist, at the same half-wavelengths; they are infinite
    where that field does not buckle.
    """

    half_wavelengths: Floats
    factors: Floats
    minima: list[tuple[float, float]]
    pure: dict[str, Floats]
    local: SectionMode | None
    distortional: SectionMode | None
    warnings: list[str]

    def summary(self) -> dict[str, Any]:
        """What JSON can express."""
        modes = {"local": self.local, "distortional": self.distortional}
        return {
            "half_wavelengths": self.half_wavelengths.tolist(),
            "factors": self.factors.tolist(),
            "minima": [list(minimum) for minimum in self.minima],
            "pure": {
                kind: [f if np.isfinite(f) else None for f in curve.tolist()] for kind, curve in self.pure.items()
            },
            **{
                kind: mode
                and {"half_wavelength": mode.half_wavelength, "factor": mode.factor, "distinct": mode.distinct}
                for kind, mode in modes.items()
            },
            "warnings": self.warnings,
        }


def signature(source: Case | str | Path, half_wavelengths: Any = None) -> Signature:
    """The signature curve of a case, a case file or a CUFSM `.mat` file.

    `half_wavelengths` replaces the file's or the default ones. The minima do not depend on them.
    """
    warnings: list[str] = []
    lengths, member_length = np.empty(0), None
    if isinstance(source, Case) or Path(source).suffix.lower() != ".mat":
        case = source if isinstance(source, Case) else read_case(source)
        curves, member_length = section_curves(case), case.member.length
        warnings = unseen_tables(case, "holes", "braces")
    else:
        model = read_cufsm(source)
        curves, lengths = SectionCurves(model.section), model.half_wavelengths
    if half_wavelengths is not None:
        lengths = np.unique(np.asarray(half_wavelengths, dtype=float))
    elif len(lengths) < 3:
        longest = max(100 * curves.section.size, member_length or 0.0)
        lengths = np.union1d(lengths, np.geomspace(curves.shortest, longest, 60))
    if not 0 < len(lengths) <= _MOST_LENGTHS or not (np.isfinite(lengths) & (lengths > 0)).all():
        raise InputError(f"Give between 1 and {_MOST_LENGTHS} half-wavelengths, all positive.")

    factors = np.array([curves.solver.solve(length).factor for length in lengths])
    buckles = np.isfinite(factors)
    if not buckles.any():
        warnings.append("The section does not buckle under this load: nothing that can move is in compression.")
    lengths = lengths[buckles]
    pure = {kind: np.array([curves.pure_buckle(kind, length).factor for length in lengths]) for kind in KINDS}
    modes = curves.modes(member_length)
    for kind, mode in (("local", modes.local), ("distortional", modes.distortional)):
        if mode and not mode.distinct:
            warnings.append(
                f"The curve has no distinct {kind} minimum. Its factor is read at a half-wavelength of "
                f"{mode.half_wavelength:.4g}, where the pure {kind} curve is lowest."
            )
    return Signature(
        lengths,
        factors[buckles],
        [(minimum.half_wavelength, minimum.factor) for minimum in curves.minima],
        {kind: curve for kind, curve in pure.items() if np.isfinite(curve).any()},
        modes.local,
        modes.distortional,
        warnings,
    )
