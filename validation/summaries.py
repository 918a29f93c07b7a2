"""The manual's tables, each made from the files in `results`. A name is that of its study, a slash, and a word."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from validation.reporting import agreement
from validation.running import DATA, RESULTS, Row

TABLES: dict[str, Callable[[], pd.DataFrame]] = {}
Groups = Iterable[tuple[Any, pd.DataFrame]]


def _table(name: str) -> Callable[[Callable[[], Iterable[Row]]], None]:
    def register(rows: Callable[[], Iterable[Row]]) -> None:
        TABLES[name] = lambda: pd.DataFrame(list(rows()), dtype=object)

    return register


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(RESULTS / f"{name}.csv")


def _number(value: float, style: str = ".2f") -> str:
    return "" if pd.isna(value) else format(value, style)


def _scatter(ratios: pd.Series) -> str:
    """The mean, with the coefficient of variation."""
    spread = _number(ratios.std() / ratios.mean())
    return _number(ratios.mean()) + (spread and f" ({spread})")


def _range(ratios: pd.Series) -> str:
    return f"{ratios.min():.2f} to {ratios.max():.2f}"


def _agreement(heading: str, groups: Groups, ours: str, reference: str, within: float) -> Iterable[Row]:
    for name, rows in groups:
        found = agreement(rows[ours], rows[reference], within)
        styles = {"mean_ratio": ".3f", "mean_error": ".1%", "median_error": ".1%", "worst_error": ".1%"}
        figures = {
            key.replace("_", " ").capitalize(): _number(found.get(key, np.nan), style) for key, style in styles.items()
        }
        share = _number(found.get("within", np.nan), ".0%")
        yield {heading: name, "Compared": found["n"]} | figures | {f"Within {within:.0%}": share}


def _with_all(table: pd.DataFrame, by: Any) -> Groups:
    return [("All", table), *table.groupby(by, sort=False)]


@_table("protocol/series")
def _series() -> Iterable[Row]:
    for name, rows in sorted(
        _read("protocol").groupby("series", sort=False), key=lambda g: not g[1].chose_protocol.any()
    ):
        ratios, chose = rows.test_over_prediction, rows.chose_protocol
        parts = (
            {"Those that chose": _scatter(ratios[chose]), "Held out": _scatter(ratios[~chose])} if chose.any() else {}
        )
        counts = {"Tests": len(rows), "Predicted": ratios.count()}
        yield {"Series": name} | counts | {"All": _scatter(ratios), "Range": _range(ratios)} | parts


@_table("protocol/trials")
def _trials() -> Iterable[Row]:
    for (steel, level), rows in _read("protocol_trials").groupby(["steel", "level"], sort=False):
        series = {str(label): _scatter(own.test_over_prediction) for label, own in rows.groupby("series", sort=False)}
        yield {"Steel": steel, "Level": level} | series


def mean_over_signs(columns: pd.DataFrame) -> pd.DataFrame:
    """One row for each tested column and model."""
    loads = ["ptest_kip", "abaqus_kip", "femcfs_kip"]
    return columns.groupby(["specimen", "model"], sort=False, as_index=False)[loads].mean()


@_table("columns/signs")
def _column_signs() -> Iterable[Row]:
    for name, rows in _read("columns_signs").groupby("specimen"):
        peaks = {row.signs: f"{row.femcfs_kip:.2f}, {'opens' if row.opens else 'closes'}" for row in rows.itertuples()}
        yield (
            {"Specimen": name}
            | peaks
            | {"ABAQUS": f"{rows.abaqus_kip.max():.2f}", "Test": f"{rows.ptest_kip.max():.2f}"}
        )


@_table("columns/abaqus")
def _columns_beside_abaqus() -> Iterable[Row]:
    table = mean_over_signs(_read("columns")).dropna(subset="abaqus_kip")
    groups = [*_with_all(table, "model"), *table.groupby(table.specimen.str[:3] + "S162")]
    return _agreement("Amplitudes, or section", groups, "femcfs_kip", "abaqus_kip", 0.05)


@_table("columns/tests")
def _columns_beside_tests() -> Iterable[Row]:
    for name, rows in mean_over_signs(_read("columns")).groupby("model", sort=False):
        ours, theirs = (rows.ptest_kip / rows[column] for column in ("femcfs_kip", "abaqus_kip"))
        counts = {"Runs": len(rows), "Peaks": ours.count(), "Test over ours": _scatter(ours)}
        yield {"Model": name} | counts | {"ABAQUS's peaks": theirs.count() or "", "Test over ABAQUS": _scatter(theirs)}


@_table("column-buckling/modes")
def _column_modes() -> Iterable[Row]:
    table = _read("column-buckling")
    tight = table[table.kind == "local"].assign(femcfs=table.with_lip_radii)
    return _agreement(
        "Mode", [*table.groupby("kind", sort=False), ("local, lip's radii", tight)], "femcfs", "thesis", 0.05
    )


@_table("plates/series")
def _plates() -> Iterable[Row]:
    table = _read("plates")
    counted, offset = table[table.counted], table[table.id.str.startswith("UO")]
    groups = [*_with_all(counted, counted.id.str[:2]), ("UO, not counted", offset)]
    return _agreement("Series", groups, "femcfs_ksi", "abaqus_ksi", 0.03)


@_table("simplified/members")
def _simplified_members() -> Iterable[Row]:
    table = _read("simplified").query("quality != 'doubtful' and kind != 'plate'")
    modes = table.load.str[3].map({"l": "local", "d": "distortional", "e": "global"})
    return _agreement("Load", table.groupby(table.kind + ", " + modes, sort=False), "femcfs", "thesis", 0.05)


@_table("simplified/plates")
def _simplified_plates() -> Iterable[Row]:
    table = _read("simplified").query("quality != 'doubtful' and kind == 'plate' and thesis >= 0.3 and warned == False")
    for name, rows in table.groupby(table.run.str.split("-").str[1], sort=False):
        yield {"Series": name, "Plates": len(rows), "Formula over ABAQUS": _scatter(rows.femcfs / rows.thesis)}


@_table("strips/shells")
def _strips() -> Iterable[Row]:
    table = _read("strips")
    return _agreement(
        "Mode, half-waves", table.groupby(table.kind + ", " + table.waves.astype(str)), "shell", "strip", 0.03
    )


@_table("convergence/mesh")
def _convergence() -> Iterable[Row]:
    table = _read("convergence")
    errors = (table.peak_load / table.converged_peak - 1).abs()
    counts = {"Members": len(table), "Pass their peak": errors.count()}
    figures = {"Median error": f"{errors.median():.1%}", "Worst error": f"{errors.max():.1%}"}
    yield (
        counts
        | figures
        | {"Inside the bound": (errors <= table.bound).sum(), "Median bound": f"{table.bound.median():.1%}"}
    )


@_table("convergence/signs")
def _signs() -> Iterable[Row]:
    table = _read("convergence_signs")
    spread, miss = table.highest / table.lowest - 1, (table.worst / table.lowest - 1).abs()
    yield {
        "Members": len(table),
        "Strongest above weakest": f"{spread.median():.1%} at the median, {spread.max():.0%} at most",
        "Search within 1%": (miss <= 0.01).sum(),
        "Its worst miss": f"{miss.max():.2%}",
        "Its mean time, in runs": f"{table.cost.mean():.1f}",
    }


@_table("failure-modes/names")
def _failure_modes() -> Iterable[Row]:
    for name, rows in _with_all(_read("failure-modes"), "kind"):
        yield {"Lowest mode": name, "Members": len(rows), "Named so": (rows.failure_mode == rows.kind).sum()}


@_table("databases/abaqus")
def _databases() -> Iterable[Row]:
    table = _read("databases")
    parts = table.run.str.split("-")
    for name, rows in _with_all(table, parts.str[0] + "s" + (", bow " + parts.str[3]).fillna("")):
        (figures,) = _agreement("Analyses", [(name, rows[rows.counted])], "peak_load", "abaqus", 0.1)
        yield {"Analyses": name, "Run": len(rows), "Peaks": rows.peak_load.count()} | figures


@_table("databases/far")
def _far() -> Iterable[Row]:
    words = {
        "other_bow": "The other bow",
        "reversed_distortion": "The distortional shape reversed",
        "neither": "Neither",
    }
    counts = _read("databases_far").near_with.value_counts()
    return ({"Within 10% with": text, "Analyses": counts.get(name, 0)} for name, text in words.items())


@_table("databases/worst")
def _worst() -> Iterable[Row]:
    for (kind, mode), rows in _read("databases_worst_dsm").groupby(["kind", "mode"]):
        line = {"Members": f"{kind}s, {mode}", "Analyses": rows.n.max()}
        for row in rows.itertuples():
            line |= {
                f"Signs {row.signs}": f"{row.mean:.2f} ({row.sd / row.mean:.2f})",
                f"`phi_aisi`, {row.signs}": _number(row.phi_aisi),
            }
        yield line


@_table("beams/strips")
def _beam_strips() -> Iterable[Row]:
    table = _read("beams_strip")
    printed = {"local": "fsm_mcrl_knm", "distortional": "fsm_mcrd_knm", "global": "fsm_mcre_knm"}
    groups = [(mode, table.assign(ours=table[mode], printed=table[column])) for mode, column in printed.items()]
    return _agreement("Mode", groups, "ours", "printed", 0.05)


@_table("beams/shells")
def _beam_shells() -> Iterable[Row]:
    for row in _read("beams_shell").to_dict("records"):
        for name in ("local", "distortional", "global", "distortional_drop", "local_drop"):
            if pd.notna(quoted := row[f"{name}_quoted"]):
                label, style = (name.replace("_", " "), ".0%") if "drop" in name else (f"{name}, kNm", ".2f")
                yield {
                    "Pair": row["id"],
                    "Quantity": label,
                    "Ours": _number(row[name], style),
                    "Thesis": _number(quoted, style),
                }


@_table("older/dsm")
def _older() -> Iterable[Row]:
    for name, rows in _read("older_dsm").groupby("series"):
        yield {"Series": name, "Tests": len(rows), "Test over design strength": _scatter(rows.test_over_prediction)}


@_table("channels/abaqus")
def _channels() -> Iterable[Row]:
    for name, rows in _read("channels").groupby("group", sort=False):
        ratios = {
            "Test over ours": _scatter(rows.test / rows.femcfs),
            "Test over ABAQUS": _scatter(rows.test / rows.abaqus),
        }
        yield {
            "Tests": "Young's columns" if name == "column-young" else "Cornell beam-columns",
            "Number": len(rows),
        } | ratios


@_table("channels/random")
def _random_channels() -> Iterable[Row]:
    table, printed = _read("channels_random"), pd.read_csv(DATA / "yiu2001" / "monte_carlo_summary.csv")
    for row in printed[printed.table == "B.5"].itertuples():
        ours = table[f"{row.imperfection_level}_kn"]
        peaks = {
            "Ours, kN": f"{ours.mean():.2f} ± {ours.std():.2f}",
            "Report, kN": f"{row.pu_mean_kn:.2f} ± {row.pu_sd_kn:.2f}",
        }
        yield {"Amplitude": f"{row.imperfection_level[3:]}%"} | peaks


@_table("crippling/series")
def _crippling() -> Iterable[Row]:
    for row in _read("crippling_summary").to_dict("records"):
        ratios = {
            "femcfs": f"{row['mean']:.2f} ({row['cov']:.2f})",
            "Eq. G5-1": f"{row['mean_aisi']:.2f} ({row['cov_aisi']:.2f})",
        }
        yield {"Series": row["series"], "Case": row["load_case"], "Tests": row["tests"], "Peaks": row["peaks"]} | ratios


@_table("shear/ratios")
def _shear() -> Iterable[Row]:
    table = _read("shear")
    ratios = {
        "Buckling load over a simply supported plate's": table.critical / table.simple,
        "Buckling load over a clamped plate's": table.critical / table.clamped,
        "Peak over AISI S100-16 G2.2, from the shell's buckling load": table.peak / table.G2,
    }
    return (
        {"Ratio": name, "Members": r.count(), "Mean": _scatter(r), "Range": _range(r)} for name, r in ratios.items()
    )


@_table("built-up/loads")
def _built_up() -> Iterable[Row]:
    headings = {
        "euler_free": "Euler, free",
        "buckling": "Buckling",
        "peak": "Peak",
        "euler_composite": "Euler, composite",
    }
    for row in _read("built-up").to_dict("records"):
        loads = {heading: f"{row[name] / 1000:.1f}" for name, heading in headings.items()}
        yield {"Column": row["id"]} | loads | {"Penetration": f"{row['penetration_ratio']:.1%}"}


@_table("girts/models")
def _girts() -> Iterable[Row]:
    for name, rows in _read("girts").groupby("model", sort=False):
        ratios = rows.set_index("specimen").test_over_prediction
        yield {"Model": name} | ratios.map(_number).to_dict() | {"All": _scatter(ratios)}
