"""The plots and tables of a study's report."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from femcfs.dsm import statistics, strength_plot
from femcfs.pictures.figures import BLUE, inline_svg, literal, new_figure
from femcfs.pictures.parts import Part, Table

_OUTPUTS = {"peak_load": "Peak load", "buckling_factor": "Buckling factor", "dsm_strength": "DSM strength"}
_NOT_SHOWN = ["load", "displacement", "libraries", "hash", "version"]
_MOST_ROWS = 5000
_MOST_INPUTS = 8
_MOST_NAMED = 10
_MOST_CURVES = 60


def study_parts(study: pd.DataFrame) -> list[Part]:
    parts = []
    output = next((name for name in _OUTPUTS if study[name].notna().any()), None)
    varied = [key for key in study.attrs.get("inputs", ()) if study[key].nunique() > 1]
    if output and varied:
        solved = study.dropna(subset=[output])
        figures = [_trend(solved, key, output, varied) for key in varied[:_MOST_INPUTS]]
        parts.append(Part(f"{_OUTPUTS[output]} against the inputs", [inline_svg(figure) for figure in figures]))
    if "load" in study and study["load"].map(len).any():
        parts.append(Part("Load and displacement", [inline_svg(_paths(study[study["load"].map(len) > 0]))]))
    if len(study.dropna(subset=["peak_load", "dsm_strength"])):
        note = "The table is of the shell's peak load over the AISI S100-16 strength."
        parts.append(
            Part("Direct Strength Method", [inline_svg(strength_plot(study))], _table(statistics(study)), [note])
        )
    shown = study.drop(columns=_NOT_SHOWN, errors="ignore").dropna(axis="columns", how="all")
    notes = [f"The first {_MOST_ROWS} members; the study's CSV file has all."] if len(shown) > _MOST_ROWS else []
    return [*parts, Part("Members", table=_table(shown.head(_MOST_ROWS)), notes=notes)]


def _table(frame: pd.DataFrame) -> Table:
    return Table(list(frame.columns), list(frame.itertuples(index=False)))


def _trend(study: pd.DataFrame, key: str, output: str, varied: list[str]) -> Figure:
    """A line for each combination of the other inputs, where these are few; otherwise a cloud."""
    figure, axes = new_figure(key, _OUTPUTS[output])
    numeric = pd.api.types.is_numeric_dtype(study[key])
    others = [name for name in varied if name != key]
    groups = study.groupby(others, dropna=False) if others else [((), study)]
    if not numeric or len(groups) > min(_MOST_NAMED, len(study) / 2):
        x = study[key] if numeric else [literal(str(value)[:30]) for value in study[key]]
        axes.plot(x, study[output], "o", color=BLUE, markersize=4, alpha=0.7, rasterized=len(study) > _MOST_ROWS)
        axes.tick_params("x", labelrotation=0 if numeric else 30)
        return figure
    for values, members in groups:
        members = members.sort_values(key)
        label = ", ".join(f"{name} = {str(value)[:30]}" for name, value in zip(others, values, strict=True))
        axes.plot(members[key], members[output], "o-", markersize=4, label=literal(label))
    if others:
        axes.legend(frameon=False, fontsize=8)
    return figure


def _paths(study: pd.DataFrame) -> Figure:
    figure, axes = new_figure("Displacement", "Load")
    few = len(study) <= _MOST_NAMED
    for _, member in study.iloc[:: -(-len(study) // _MOST_CURVES)].iterrows():
        style = {"label": f"member {member['member']}"} if few else {"color": BLUE, "alpha": 0.5}
        axes.plot(np.r_[0, member["displacement"]], np.r_[0, member["load"]], linewidth=1.2, **style)
    if few:
        axes.legend(frameon=False, fontsize=8)
    if len(study) > _MOST_CURVES:
        axes.set_title(f"An even sample of the {len(study)} paths", fontsize=10)
    return figure
