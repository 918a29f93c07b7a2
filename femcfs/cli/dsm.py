"""`femcfs dsm`."""

from pathlib import Path

from femcfs.cli.terminal import DONE, print_json, warn, working
from femcfs.dsm import direct_strength


def command(file: Path, as_json: bool, shell: bool, method: str) -> int:
    with working():
        design = direct_strength(file, shell=shell, method=method)
    warn(design.warnings)
    summary = design.summary()
    if as_json:
        print_json(summary)
        return DONE
    print(
        f"{design.kind.capitalize()} by {method}, with buckling from {'shell modes' if shell else 'simplified methods'}"
    )
    print(f"Yield: {design.yield_gross:.5g} gross, {design.yield_net:.5g} net")
    print(f"{'':12} {'critical':>10} {'slenderness':>12} {'nominal':>10}")
    for mode, nominal in design.nominal.items():
        critical = "none" if design.critical[mode] is None else f"{design.critical[mode]:.5g}"
        print(f"{mode:12} {critical:>10} {design.slenderness[mode]:12.3f} {nominal:10.5g}")
    print(f"Strength: {design.strength:.5g} ({design.mode}); LRFD {summary['lrfd']:.5g}, ASD {summary['asd']:.5g}")
    return DONE
