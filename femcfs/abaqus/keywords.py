"""Every keyword that a deck may hold, with its parameters. Anything else is refused."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Keyword:
    """`parameters` maps each name to the values it may take, or to () for any. `place` is where the card may stand.

    `labels` is a data field and the pattern that it must match.
    """

    place: str
    parameters: dict[str, tuple[str, ...]]
    labels: tuple[int, str] | None = None


def _keyword(place: str, parameters: str = "", labels: tuple[int, str] | None = None) -> Keyword:
    pairs = [entry.partition("=") for entry in parameters.split()]
    return Keyword(place, {name: tuple(values.split("|")) if values else () for name, _, values in pairs}, labels)


SHELLS = {
    **dict.fromkeys(("S9R5", "S8R5", "S8R", "S8"), "quad9"),
    **dict.fromkeys(("S4", "S4R", "S4R5"), "quad4"),
    **dict.fromkeys(("S6", "STRI65"), "tri6"),
    **dict.fromkeys(("S3", "S3R", "STRI3"), "tri3"),
}
NODE_COUNTS = {name: 8 if name.startswith("S8") else int(kind[-1]) for name, kind in SHELLS.items()}
NODE_COUNTS |= {"SPRING1": 1, "SPRING2": 2, "SPRINGA": 2}

_LOAD = "OP=MOD|NEW AMPLITUDE"
_SPREAD = f"{_LOAD} FOLLOWER=YES|NO CONSTANTRESULTANT=YES|NO"
_EDGE = "ED(NOR|SHR|TRA|MOM|LD)"
_SECTION = "ELSET MATERIAL OFFSET ORIENTATION DENSITY CONTROLS POISSON"

KEYWORDS = {
    "HEADING": _keyword("model"),
    "INCLUDE": _keyword("any", "INPUT"),
    "PARAMETER": _keyword("any"),
    "PART": _keyword("model", "NAME"),
    "END PART": _keyword("model"),
    "ASSEMBLY": _keyword("model", "NAME"),
    "END ASSEMBLY": _keyword("model"),
    "INSTANCE": _keyword("model", "NAME PART"),
    "END INSTANCE": _keyword("model"),
    "SYSTEM": _keyword("model"),
    "NODE": _keyword("model", "NSET INPUT SYSTEM=R|C|S"),
    "ELEMENT": _keyword("model", f"ELSET INPUT TYPE={'|'.join(NODE_COUNTS)}"),
    "NSET": _keyword("any", "NSET ELSET GENERATE INSTANCE INTERNAL UNSORTED"),
    "ELSET": _keyword("any", "ELSET GENERATE INSTANCE INTERNAL UNSORTED"),
    "SURFACE": _keyword("model", "NAME TYPE=ELEMENT|NODE INTERNAL"),
    "SHELL SECTION": _keyword("model", f"{_SECTION} COMPOSITE SECTIONINTEGRATION=SIMPSON|GAUSS"),
    "SHELL GENERAL SECTION": _keyword("model", _SECTION),
    "SPRING": _keyword("model", "ELSET"),
    "NORMAL": _keyword("model", "TYPE=ELEMENT"),
    "ORIENTATION": _keyword(
        "model", "NAME DEFINITION=COORDINATES SYSTEM=RECTANGULAR|ZRECTANGULAR|CYLINDRICAL|SPHERICAL"
    ),
    "MATERIAL": _keyword("model", "NAME"),
    "ELASTIC": _keyword("model", "TYPE=ISOTROPIC"),
    "PLASTIC": _keyword(
        "model",
        "HARDENING=ISOTROPIC|KINEMATIC|MULTILINEARKINEMATIC|COMBINED DATATYPE=HALFCYCLE|PARAMETERS "
        "NUMBERBACKSTRESSES EXTRAPOLATION=CONSTANT|LINEAR",
    ),
    "CYCLIC HARDENING": _keyword("model"),
    "DENSITY": _keyword("model"),
    "INITIAL CONDITIONS": _keyword("model", "TYPE=STRESS|HARDENING SECTIONPOINTS INPUT UNBALANCEDSTRESS=RAMP|STEP"),
    "IMPERFECTION": _keyword("model", "FILE STEP INC NSET INPUT SYSTEM=R|C|S"),
    "TRANSFORM": _keyword("model", "NSET TYPE=R|C|S"),
    "EQUATION": _keyword("model", "INPUT"),
    "MPC": _keyword("model", "INPUT", (0, "TIE|PIN|BEAM")),
    "RIGID BODY": _keyword("model", "REFNODE PINNSET TIENSET ELSET POSITION=INPUT"),
    "KINEMATIC COUPLING": _keyword("model", "REFNODE"),
    "COUPLING": _keyword("model", "CONSTRAINTNAME REFNODE SURFACE ORIENTATION"),
    "KINEMATIC": _keyword("model"),
    "DISTRIBUTING": _keyword(
        "model", "WEIGHTINGMETHOD=UNIFORM COUPLING=CONTINUUM ROTATIONALCOUPLING=CONTINUUM|STRUCTURAL"
    ),
    "TIE": _keyword(
        "model", "NAME ADJUST=YES|NO POSITIONTOLERANCE NOROTATION NOTHICKNESS TYPE=SURFACETOSURFACE|NODETOSURFACE"
    ),
    "AMPLITUDE": _keyword(
        "any",
        "NAME INPUT DEFINITION=TABULAR|EQUALLYSPACED|SMOOTHSTEP TIME=STEPTIME|TOTALTIME VALUE=RELATIVE "
        "FIXEDINTERVAL BEGIN SMOOTH",
    ),
    "BOUNDARY": _keyword("any", f"{_LOAD} LOADCASE=1|2 TYPE=DISPLACEMENT FIXED"),
    "CLOAD": _keyword("step", _LOAD),
    "DLOAD": _keyword("step", _SPREAD, (1, f"P|GRAV|B[XYZ]|TRVEC|{_EDGE}[1-4]")),
    "DSLOAD": _keyword("step", _SPREAD, (1, f"P|TRVEC|{_EDGE}")),
    "STEP": _keyword(
        "model", "NAME NLGEOM=YES|NO INC PERTURBATION AMPLITUDE=RAMP|STEP UNSYMM EXTRAPOLATION CONVERTSDI SOLVER"
    ),
    "END STEP": _keyword("step"),
    "STATIC": _keyword("step", "RIKS STABILIZE FACTOR ALLSDTOL CONTINUE=NO DIRECT SOLVER"),
    "BUCKLE": _keyword("step", "EIGENSOLVER=SUBSPACE|LANCZOS SOLVER"),
    "FEMCFS": _keyword("step", "METHOD=AUTO|RIKS|DAMPED|NEWTON STOPAT INCREMENTSCALE DAMPING PERFECT"),
    "NODE PRINT": _keyword("step", "NSET TOTALS SUMMARY FREQUENCY GLOBAL MODE LASTMODE"),
    "OUTPUT": _keyword("output"),
    "NODE OUTPUT": _keyword("output"),
}
_ONLY_OUTPUT = (
    "PREPRINT, RESTART, PRINT, MONITOR, FILE FORMAT, FILE OUTPUT, NODE FILE, EL FILE, EL PRINT, ELEMENT OUTPUT, "
    "ENERGY FILE, ENERGY PRINT, ENERGY OUTPUT, CONTACT FILE, CONTACT PRINT, CONTACT OUTPUT, SECTION FILE, "
    "SECTION PRINT, INTEGRATED OUTPUT, INTEGRATED OUTPUT SECTION, INCREMENTATION OUTPUT, TIME POINTS"
)
KEYWORDS |= dict.fromkeys(_ONLY_OUTPUT.split(", "), _keyword("output"))
_NO_EFFECT = "CONTROLS, SOLVER CONTROLS, SECTION CONTROLS, HOURGLASS STIFFNESS, EXPANSION, CONDUCTIVITY, SPECIFIC HEAT"
KEYWORDS |= dict.fromkeys(_NO_EFFECT.split(", "), _keyword("idle"))

IDLE_PARAMETERS = {"CONTROLS", "POISSON", "UNSYMM", "CONVERTSDI", "SOLVER", "ALLSDTOL", "SMOOTH", "UNBALANCEDSTRESS"}
"""They tune ABAQUS's own elements and solver."""


def spelled_out(short: str, names: Iterable[str]) -> str | None:
    """The one of `names` that `short` is, or abbreviates without doubt. Blanks in `names` do not count."""
    fits = sorted((name for name in names if name.replace(" ", "").startswith(short)), key=len)
    if short and fits and (fits[0].replace(" ", "") == short or all(name.startswith(fits[0]) for name in fits)):
        return fits[0]
    return None
