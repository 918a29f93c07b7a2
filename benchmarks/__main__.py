"""Run benchmarks by name, or all of them. Leave the machine otherwise idle."""

import argparse
import os
import platform
from collections.abc import Callable
from functools import partial

from benchmarks import kernels, peers, scaling, study

BENCHMARKS: dict[str, Callable[[int], None]] = {
    "collapse": partial(peers.beside_calculix, "stud24_collapse"),
    "buckle": partial(peers.beside_calculix, "stud24_buckle"),
    "long-buckle": partial(peers.beside_calculix, "stud96_buckle"),
    "opensees": lambda repeats: peers.opensees(),
    "profile": lambda repeats: kernels.profile(),
    "element": kernels.element_rate,
    "factor": kernels.factorization_rate,
    "threads": scaling.threads,
    "length": lambda repeats: scaling.length(),
    "million": lambda repeats: scaling.million(),
    "case": scaling.default_case,
    "start": scaling.start_up,
    "study": lambda repeats: study.main(),
}


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    parser.add_argument("--repeats", type=int, default=3, help="runs to take the median of")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(BENCHMARKS):
        parser.error(f"unknown benchmark {', '.join(sorted(unknown))}; choose from {', '.join(BENCHMARKS)}")
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in arguments.names or BENCHMARKS:
        print(f"\n{name}", flush=True)
        BENCHMARKS[name](max(1, arguments.repeats))


if __name__ == "__main__":
    main()
