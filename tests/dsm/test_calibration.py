import numpy as np
import pandas as pd
import pytest

from femcfs.dsm import fit_curve, resistance_factor, statistics, strength_plot
from femcfs.errors import InputError
from validation.databases import design_statistics, printed_database, simulations


@pytest.fixture(scope="module")
def tables():
    thesis = printed_database(pd.DataFrame(simulations()).query("n_holes > 0"))
    return design_statistics(thesis, thesis.head(0)).dropna(subset="printed_mean")


def database(a, b):
    slenderness = np.linspace(0.9, 3, 12)
    r = slenderness ** (-2 * b)
    loads = {"critical_local": np.nan, "critical_distortional": 10 / slenderness**2, "critical_global": np.nan}
    return pd.DataFrame({"kind": "column", "yield": 10.0, "yield_net": 10.0, "peak_load": 10 * (1 - a * r) * r} | loads)


def test_as_many_analyses_have_holes_as_moens_tables_count():
    assert pd.DataFrame(simulations()).query("n_holes > 0").kind.value_counts().to_dict() == {
        "column": 385,
        "beam": 204,
    }


def test_option_1_matches_moens_tables_8_1_and_8_4(tables):
    first = tables[tables.method == "moen-1"]
    assert len(first) == 5
    assert first.recomputed_mean.to_numpy() == pytest.approx(first.printed_mean.to_numpy(), abs=0.03)


def test_every_option_shares_out_the_modes_as_in_moens_tables(tables):
    # A fifth of the strengths are withheld, so the shares are compared and not the counts.
    counts = tables[["printed_n", "recomputed_n"]]
    shares = counts / counts.groupby([tables.kind, tables.method]).transform("sum")
    assert shares.recomputed_n.to_numpy() == pytest.approx(shares.printed_n.to_numpy(), abs=0.03)


def test_resistance_factors_of_moens_tables(tables):
    found = (tables.printed_sd / tables.printed_mean).map(resistance_factor)
    assert found.to_numpy() == pytest.approx(tables.printed_phi.to_numpy(), abs=0.012)


def test_a_database_on_the_curve_has_no_scatter():
    [row] = statistics(database(0.25, 0.6)).to_dict("records")
    assert (row["mode"], row["n"], row["mean"], row["sd"]) == ("distortional", 12, pytest.approx(1), pytest.approx(0))


def test_a_fit_recovers_its_curve():
    curve = fit_curve(database(0.18, 0.45), "distortional")
    assert (curve.a, curve.b) == pytest.approx((0.18, 0.45), abs=1e-5)
    r = curve.limit ** (-2 * curve.b)
    assert (1 - curve.a * r) * r == pytest.approx(1)


def test_the_plot_shows_every_member():
    members = database(0.18, 0.45)
    [axes] = strength_plot(members).axes
    assert axes.lines[-1].get_ydata() == pytest.approx(members.peak_load.to_numpy() / 10)


def test_what_cannot_be_fitted_is_refused():
    with pytest.raises(InputError, match="governed by 'local'"):
        fit_curve(database(0.2, 0.5), "local")
    with pytest.raises(InputError, match="three or more"):
        fit_curve(database(0.2, 0.5).head(2), "distortional")
    with pytest.raises(InputError, match="no column yield_net"):
        statistics(database(0.2, 0.5).drop(columns="yield_net"))
