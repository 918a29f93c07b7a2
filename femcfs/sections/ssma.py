"""SSMA designations, with the design values of the SSMA Product Technical Guide, in inches."""

import re

from femcfs.case.geometry import Section
from femcfs.errors import InputError

# Mils: (design thickness, inside radius).
_GAUGES = {
    18: (0.0188, 0.0843),
    27: (0.0283, 0.0796),
    30: (0.0312, 0.0781),
    33: (0.0346, 0.0764),
    43: (0.0451, 0.0712),
    54: (0.0566, 0.0849),
    68: (0.0713, 0.1069),
    97: (0.1017, 0.1525),
    118: (0.1242, 0.1863),
}
_LIPS = {125: 0.188, 137: 0.375, 162: 0.5, 200: 0.625, 250: 0.625, 300: 0.625, 350: 1.0}


def ssma_section(name: str, inch: float = 1.0) -> Section:
    """The dimensions of a stud (S), track (T) or channel (U), in units of which `inch` make an inch."""
    match = re.fullmatch(r"(\d{2,4})([STU])(\d{2,3})[-–](\d{2,3})", "".join(name.split()).upper())
    if not match or not int(match[1]) or not int(match[3]):
        raise InputError(
            f"section.name: {name!r} is not an SSMA name. Write depth, style (S, T or U), flange and mils, "
            'as in "362S162-33", or give shape and dimensions.'
        )
    depth, style, flange, mils = int(match[1]), match[2], int(match[3]), int(match[4])
    if mils not in _GAUGES:
        raise InputError(
            f"section.name: SSMA has no {mils} mil sheet. Use one of {list(_GAUGES)}, or give shape and dimensions."
        )
    if style == "S" and flange not in _LIPS:
        raise InputError(
            f"section.name: SSMA has no S{flange} flange. Use one of {list(_LIPS)}, or give shape and dimensions."
        )
    thickness, radius = _GAUGES[mils]
    # A track is named for the stud that fits inside it.
    allowance = 2 * thickness + radius if style == "T" else 0.0
    return Section(
        shape="lipped-c" if style == "S" else "plain-c",
        depth=(_inches(depth) + allowance) * inch,
        flange=_inches(flange) * inch,
        lip=_LIPS[flange] * inch if style == "S" else None,
        thickness=thickness * inch,
        inside_radius=radius * inch,
    )


def _inches(hundredths: int) -> float:
    """Names drop the last digit of an odd eighth: 362 is 3.625."""
    return (hundredths + (0.5 if hundredths % 25 == 12 else 0.0)) / 100
