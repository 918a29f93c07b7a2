import math

import numpy as np
import pytest

from femcfs.dsm import METHODS, nominal_strength
from femcfs.errors import InputError


def distortional(kind, net, critical, method="aisi"):
    found = nominal_strength(kind, 10.0, net, local=None, distortional=critical, global_=None, method=method)
    return found.nominal["distortional"]


def test_column_of_the_aisi_design_manual_example_iii_4():
    # The manual works from rounded intermediate values.
    found = nominal_strength("column", 0.327 * 33, 0.275 * 33, local=1.34, distortional=5.46, global_=0.327 * 39.5)
    assert found.nominal == pytest.approx({"global": 7.607, "local": 3.52, "distortional": 5.98}, abs=0.01)
    assert found.slenderness["distortional"] == pytest.approx(1.41, abs=0.005)
    assert (found.mode, found.strength) == ("local", found.nominal["local"])


def test_beam_of_the_aisi_design_manual_example_ii_14():
    found = nominal_strength("beam", 18.0, 17.8, local=9.60, distortional=20.5, global_=None)
    assert found.nominal == pytest.approx({"global": 18.0, "local": 12.4, "distortional": 14.7}, abs=0.05)
    assert found.slenderness["distortional"] == pytest.approx(0.937, abs=0.0005)


@pytest.mark.parametrize(
    ("kind", "net", "end"), [("column", 10 * 0.275 / 0.327, 1.124), ("beam", 10 * 17.8 / 18, 0.708)]
)
def test_the_manuals_transitions_end_where_it_says(kind, net, end):
    before, after = (10 / (end + step) ** 2 for step in (-0.002, 0.002))
    assert distortional(kind, net, before) < distortional(kind, 10.0, before)
    assert distortional(kind, net, after) == distortional(kind, 10.0, after)


def test_straight_line_branches():
    assert distortional("column", 8.0, 20.0) == pytest.approx(7.3864, abs=5e-5)
    assert distortional("beam", 9.0, 20.0) == pytest.approx(8.4310, abs=5e-5)


@pytest.mark.parametrize(("critical", "expected"), [(5.0, 5.0), (10.0, 100 / 9 * 26 / 36), (28.0, 10.0)])
def test_lateral_torsional_curve(critical, expected):
    assert nominal_strength("beam", 10.0, local=None, distortional=None, global_=critical).strength == pytest.approx(
        expected
    )


def test_slender_column_keeps_0_877_of_its_euler_load():
    found = nominal_strength("column", 10.0, local=50.0, distortional=50.0, global_=2.0)
    assert (found.mode, found.strength) == ("global", pytest.approx(0.877 * 2.0))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("kind", "net"), [("column", 6.0), ("column", 9.0), ("beam", 8.0), ("beam", 9.9), ("beam", 10.0)]
)
@pytest.mark.parametrize("mode", ["local", "distortional", "global_"])
def test_every_curve_is_continuous_and_never_rises(method, kind, net, mode):
    loads = {"local": 9.0, "distortional": 9.0, "global_": 40.0}
    found = [
        nominal_strength(kind, 10.0, net, **loads | {mode: 10 / slenderness**2}, method=method).nominal[
            mode.rstrip("_")
        ]
        for slenderness in np.arange(0.2, 4, 0.004)
    ]
    assert np.diff(found).min() > -0.05
    assert np.diff(found).max() < 1e-12


def test_stocky_limits_of_the_options():
    def stocky(method):
        return nominal_strength("column", 10.0, 7.0, local=1e4, distortional=1e4, global_=10.0, method=method).nominal

    assert [stocky(method)["distortional"] for method in METHODS] == [7.0, 10.0, 7.0, 7.0, 7.0, 7.0, 7.0]
    assert stocky("moen-2")["global"] == pytest.approx(7.0 * 0.658**0.7)
    assert stocky("moen-5")["local"] == pytest.approx(6.58)
    assert stocky("moen-6")["local"] == pytest.approx(0.7 * 6.58)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"yield_net": 11.0}, "swapped"),
        ({"local": 0.0}, "local load"),
        ({"global_": math.nan}, "global load"),
        ({"method": "moen-7"}, "moen-6"),
        ({"kind": "joist"}, "beam"),
    ],
)
def test_bad_loads_are_refused(change, message):
    given = {"kind": "column", "yield_gross": 10.0, "local": 5.0, "distortional": 5.0, "global_": 5.0}
    with pytest.raises(InputError, match=message):
        nominal_strength(**given | change)
