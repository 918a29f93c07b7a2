"""`femcfs verify`."""

from pathlib import Path

from femcfs.cli.progress import Progress
from femcfs.cli.terminal import DONE, print_json, warn, working
from femcfs.results.units import in_figures
from femcfs.results.verification import HEADER, verification_rows, verification_words
from femcfs.runner.verification import verify


def command(file: Path, as_json: bool, threads: int | None, out: Path | None) -> int:
    progress, out = Progress(), out or Path()
    with working():
        found = verify(file, out, threads, (progress,))
    warn(text for text in found.warnings if text not in progress.warned)
    figures = found.as_dict()
    if as_json:
        print_json(figures)
        return DONE
    print(*verification_words(figures), sep="\n")
    print(f"\n{HEADER[0]:<18}{HEADER[1]:<26}{HEADER[2]:>12}{HEADER[3]:>10}")
    for varied, setting, peak, change in verification_rows(figures):
        print(f"{varied:<18}{setting:<26}{in_figures(peak) if peak else '':>12}{change:>10}")
    stored = out / f"{file.stem}.h5"
    print(f"\nWrote {stored}; `femcfs report {stored}` has a page on this.")
    return DONE
