"""`femcfs strip`."""

from collections.abc import Sequence
from pathlib import Path

from femcfs.cli.terminal import DONE, print_json, warn, working
from femcfs.strip import Signature, signature


def command(
    file: Path,
    as_json: bool,
    plot: Path | None = None,
    ends: str | None = None,
    terms: Sequence[int] | None = None,
    local: float | None = None,
    distortional: float | None = None,
) -> int:
    with working():
        curve = signature(file, ends=ends, terms=terms, local=local, distortional=distortional)
    warn(curve.warnings)
    if plot is not None:
        from femcfs.case import read_case
        from femcfs.pictures.figures import save_figure
        from femcfs.pictures.signature import plot_signature
        from femcfs.results.units import length_unit

        unit = "" if file.suffix.lower() == ".mat" else length_unit(read_case(file).units)
        save_figure(plot_signature(curve, length_unit=unit), plot)
    if as_json:
        print_json(curve.summary())
    elif curve.ends:
        _print_members(curve)
    else:
        _print_signature(curve)
    return DONE


def _print_members(curve: Signature) -> None:
    print(f"Whole member with {curve.ends} ends")
    print(f"{'length':>15} {'factor':>12}  mode")
    for member in curve.members:
        print(f"{member.length:15.5g} {member.mode.factor:12.5g}  {member.kind}, from {len(member.terms)} terms")


def _print_signature(curve: Signature) -> None:
    for name, mode in (("Local", curve.local), ("Distortional", curve.distortional)):
        found = f"factor {mode.factor:.5g} at a half-wavelength of {mode.half_wavelength:.4g}" if mode else "none"
        print(f"{name}: {found}")
    print("Minima: " + ("; ".join(f"{factor:.5g} at {length:.4g}" for length, factor in curve.minima) or "none"))
    print(f"\n{'half-wavelength':>15} {'factor':>12}")
    for length, factor in zip(curve.half_wavelengths, curve.factors, strict=True):
        print(f"{length:15.5g} {factor:12.5g}")
