"""Each kind of element, on each pattern of mesh and at equal node spacing, against published and closed-form values."""

from functools import cache

import element_trials as trials
import pytest

MESHES = [
    (kind, pattern)
    for kind in ("quad9", "quad4", "tri6", "tri3")
    for pattern in trials.PATTERNS
    if kind.startswith("tri") or pattern != "one-way"
]
BENCHMARKS = [
    (trials.straight_cantilever, 12, 2),
    (trials.cantilever_in_its_plane, 200, 10),
    (trials.curved_cantilever, 192, 10),
    (trials.twisted_beam, 24, 4),
    (trials.thin_twisted_beam, 88, 8),
    (trials.scordelis_lo_roof, 18, 18),
    (trials.pinched_cylinder, 32, 32),
    (trials.pinched_hemisphere, 20, 20),
    (trials.corrugated_sheet, 48, 4),
]
every_mesh = pytest.mark.parametrize(("kind", "pattern"), MESHES)


@every_mesh
@pytest.mark.parametrize(("trial", "m", "n"), BENCHMARKS)
def test_linear_benchmarks(trial, m, n, kind, pattern):
    assert trial(m, n, kind, pattern) == pytest.approx(1, abs=0.02)


@every_mesh
@pytest.mark.parametrize("slenderness", [10, 200, 10_000])
def test_plate_buckling_does_not_lock(slenderness, kind, pattern):
    assert trials.buckled_plate(12, 12, kind, pattern, slenderness) == pytest.approx(1, abs=0.012)


@cache
def nine_node_channel(length, m):
    return trials.buckled_channel(length, m, "quad9", "regular")


@every_mesh
@pytest.mark.parametrize(("length", "m"), [(3.0, 10), (20.0, 64)], ids=["local", "distortional"])
def test_lipped_channel_buckles_as_with_nine_nodes(length, m, kind, pattern):
    assert trials.buckled_channel(length, m, kind, pattern) == pytest.approx(nine_node_channel(length, m), rel=0.03)
