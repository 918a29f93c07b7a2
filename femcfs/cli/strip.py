"""`femcfs strip`."""

from pathlib import Path

from femcfs.cli.terminal import DONE, print_json, warn, working
from femcfs.strip import signature


def command(file: Path, as_json: bool, plot: Path | None) -> int:
    with working():
        curve = signature(file)
    warn(curve.warnings)
    if plot is not None:
        from femcfs.pictures.figures import save_figure
        from femcfs.pictures.signature import plot_signature

        save_figure(plot_signature(curve), plot)
    if as_json:
        print_json(curve.summary())
        return DONE
    print(f"{'half-wavelength':>15} {'factor':>12}")
    for length, factor in zip(curve.half_wavelengths, curve.factors, strict=True):
        print(f"{length:15.5g} {factor:12.5g}")
    print("Minima: " + ("; ".join(f"{factor:.5g} at {length:.4g}" for length, factor in curve.minima) or "none"))
    for name, mode in (("Local", curve.local), ("Distortional", curve.distortional)):
        if mode is not None:
            print(f"{name}: factor {mode.factor:.5g} at a half-wavelength of {mode.half_wavelength:.4g}")
    return DONE
