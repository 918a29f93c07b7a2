"""Finding the flats and the rounded corners among a section's strips."""

import numpy as np

from femcfs.arrays import Bools, Ints
from femcfs.strip.section import StripSection

# Coordinates saved to two decimals kink a sloping lip by up to four degrees.
_STRAIGHT = np.cos(np.radians(6.0))
_SHARP = np.radians(65.0)


def straight_runs(section: StripSection) -> Ints:
    """A number for each strip, shared by strips that continue one another in a line; -1 in rounded corners."""
    runs = np.full(len(section.strips), -1)
    # Growing from the widest strip keeps a flat from following the chords of a finely divided corner.
    for seed in np.argsort(-section.widths, kind="stable"):
        if runs[seed] >= 0 or section.bends[seed]:
            continue
        aligned = (np.abs(section.tangents @ section.tangents[seed]) > _STRAIGHT) & ~section.bends & (runs < 0)
        members = np.arange(len(runs)) == seed
        while (joined := aligned & ~members & np.isin(section.strips, section.strips[members]).any(axis=1)).any():
            members |= joined
        runs[members] = runs.max() + 1
    return runs


def find_bends(section: StripSection) -> Bools:
    """The strips that are chords of tight curves: runs that turn gently, and the same way, at both of their ends."""
    runs = straight_runs(section)
    bends = np.zeros(len(runs), dtype=bool)
    for run in range(runs.max() + 1):
        members = runs == run
        nodes, uses = np.unique(section.strips[members], return_counts=True)
        ends = nodes[uses == 1]
        neighbours = [section.strips[~members & (section.strips == end).any(axis=1)] for end in ends]
        if [len(strips) for strips in neighbours] != [1, 1]:
            continue
        before, after = (strips.sum() - end for strips, end in zip(neighbours, ends, strict=True))
        steps = np.diff(section.points[[before, *ends, after]] @ [1, 1j])
        turns = np.angle(steps[1:] / steps[:-1])
        tight = max(15 * section.thickness[members].max(), 0.08 * section.size)
        if turns.prod() > 0 and np.abs(turns).max() < _SHARP and abs(steps[1]) < tight * np.abs(turns).mean():
            bends[members] = True
    return bends if not bends.all() else ~bends
