"""Views of accuracy at withheld gauges."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydro.core.curves import GRID, TITLES, cell_name
from hydro.core.wording import listed, number
from hydro.regional.methods import METHODS
from hydro.regional.methods.baselines import AreaPowerLaw
from hydro.regional.validation import STATISTICS, Validation
from hydro.stats.arrays import Array
from hydro.views.shared.chart import (
    BLUE,
    DIVERGING,
    GREY,
    Chart,
    axis,
    colour,
    figure,
    hex_shades,
    line,
    log_axis,
    points,
)
from hydro.views.shared.maps import colour_bar
from hydro.views.shared.units import Unit

SCORE_HEADINGS = {
    "method": "Method",
    "statistic": "Statistic",
    "gauges": "Gauges",
    "missing": "Refused",
    "typical_factor": "Typical factor",
    "rmse_ln": "RMSE (ln)",
    "bias_ln": "Bias (ln)",
    "efficiency": "Efficiency",
    "coverage": "In 90% range (%)",
}
_WIDEST_RESIDUAL = np.log(2)  # The colours of the map end at a factor of two.
_NOTABLY_REFUSED = 0.05  # A method that refuses more than this share gets a hollow mark.
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "triangle-down", "star", "hexagon")


def _factor(factor: float) -> str:
    return number(factor, 3 if factor < 2 else 2)


def within(factor: float) -> str:
    """A factor of error in plain words, to follow "within": a rounded percentage, or else "a factor of 2"."""
    if factor >= 1.95:
        return f"a factor of {number(factor, 2)}"
    step = 5 if factor > 1.1 else 1
    return f"{max(step * round(100 * (factor - 1) / step), 1)}%"


def accuracy_sentence(factor: float) -> str:
    """A sentence on the factor within which two withheld estimates in three fell."""
    if np.isnan(factor):
        return "There are too few gauges to test this estimate at withheld ones."
    return f"At withheld gauges, two estimates in three were within a factor of {_factor(factor)}."


def scores_table(validations: list[Validation], *, clicked: bool) -> pd.DataFrame:
    """The scores of each method and statistic, with headings fit to show."""
    scores = pd.concat([validation.scores(clicked=clicked) for validation in validations], ignore_index=True)
    scores["method"] = [METHODS[name].title for name in scores.method]
    scores["statistic"] = [cell_name(STATISTICS[name]).capitalize() for name in scores.statistic]
    return scores.assign(coverage=100 * scores.coverage)[list(SCORE_HEADINGS)].rename(columns=SCORE_HEADINGS)


def summary_table(validations: list[Validation], *, clicked: bool) -> pd.DataFrame:
    """A row of scores for each method.

    Methods differ in what they give and refuse, so each error ratio covers only the estimates that both made.
    """
    cells = list(STATISTICS.values())
    rows = []
    errors = {validation.method: validation.errors(clicked=clicked)[:, cells] for validation in validations}
    references = {"Error ÷ first method's": validations[0].method, "Error ÷ power law's": AreaPowerLaw.name}
    for validation in validations:
        own = errors[validation.method]
        scores = validation.scores(clicked=clicked)
        row: dict[str, object] = {"Method": METHODS[validation.method].title, "Statistics": len(scores)}
        if len(scores):
            row["Refused (%)"] = 100 * refused_share(scores)
            row |= {title: _error_ratio(own, errors[name]) for title, name in references.items() if name in errors}
            row |= {"Typical factor": validation.typical_factor(cells, clicked=clicked), "Bias (ln)": np.nanmean(own)}
            row["In 90% range (%)"] = 100 * np.average(scores.coverage, weights=scores.gauges)
        rows.append(row)
    return pd.DataFrame(rows)


def _error_ratio(errors: Array, reference: Array) -> float:
    both = np.isfinite(errors + reference)
    size = np.linalg.norm(reference[both])
    return float(np.linalg.norm(errors[both]) / size) if size else np.nan


def refused_share(scores: pd.DataFrame) -> float:
    """The share of estimates that a method refused, among the statistics that it gives."""
    return float(scores.missing.sum() / (scores.missing + scores.gauges).sum()) if len(scores) else 0.0


def method_sentence(validation: Validation, *, clicked: bool, figures: Sequence[int] = ()) -> str:
    """A sentence on a method's accuracy, and on which curves and gauges that covers.

    `figures` are cells of the grid, each of which gets its own factor.
    """
    scores = validation.scores(clicked=clicked)
    if scores.empty:
        return "It gave none of the statistics that are scored at withheld gauges."
    sentence = accuracy_sentence(validation.typical_factor(list(STATISTICS.values()), clicked=clicked))
    factors = {at: validation.typical_factor([at], clicked=clicked) for at in figures}
    if each := [f"{_factor(factor)} for the {cell_name(at)}" for at, factor in factors.items() if np.isfinite(factor)]:
        sentence = f"At withheld gauges, two estimates in three were within a factor of {listed(each)}."
    elif len(scores) < np.isfinite(validation.observed[:, list(STATISTICS.values())]).any(axis=0).sum():
        curves = dict.fromkeys(TITLES[GRID.curve[STATISTICS[name]]] for name in scores.statistic)
        sentence += f" That covers only the {listed(list(curves))}."
    if refused := refused_share(scores):
        sentence += f" It leaves out the {number(100 * refused, 2)}% of estimates that were refused."
    return sentence


def beside_baselines(validation: Validation, baselines: list[Validation], *, clicked: bool) -> pd.DataFrame:
    """One method's scores, with each baseline's error at the gauges where the method gave an estimate."""
    table = scores_table([validation], clicked=clicked).drop(columns="Method")
    cells = [STATISTICS[name] for name in validation.scores(clicked=clicked).statistic]
    given = np.isfinite(validation.errors(clicked=clicked)[:, cells])
    for baseline in baselines:
        squares = pd.DataFrame(baseline.errors(clicked=clicked)[:, cells] ** 2).where(given)
        table[f"RMSE: {METHODS[baseline.method].title.partition(',')[0].lower()}"] = np.sqrt(squares.mean())
    return table


def comparison_chart(scores: pd.DataFrame) -> Chart:
    """Each method's error for each statistic, from the rows of `scores_table`."""
    traces = []
    for place, (method, own) in enumerate(scores.groupby("Method", sort=False)):
        partial = own.Refused > _NOTABLY_REFUSED * (own.Refused + own.Gauges)
        symbols = (_SYMBOLS[place % len(_SYMBOLS)] + np.where(partial, "-open", "").astype(object)).tolist()
        dots = points(own["RMSE (ln)"], own.Statistic, method, colour(place), size=11, symbol=symbols)
        traces.append(dots | {"hovertemplate": "%{x:.3f}"})
    y = {"type": "category", "autorange": "reversed", "automargin": True, "showgrid": True}
    x = axis("RMSE of ln(flow) at withheld gauges: lower is better", rangemode="tozero")
    hint = f"A hollow mark means that over {_NOTABLY_REFUSED:.0%} of the gauges were refused, and are not in its error."
    return Chart("Error by statistic", figure(traces, x, y, 190 + 26 * scores.Statistic.nunique()), scores, hint)


def agreement_chart(
    title: str, quantity: str, names: pd.Series, observed: pd.Series, estimated: pd.Series, log: bool, height: int
) -> Chart:
    """Estimates against observations, around the line on which they would agree."""
    table = pd.DataFrame({"Gauge": names, f"Observed: {quantity}": observed, f"Estimated: {quantity}": estimated})
    both = np.r_[observed, estimated]
    shown = both[both > 0] if log else both[np.isfinite(both)]
    ends = [shown.min(), shown.max()] if len(shown) else [1, 1]
    traces = [
        line(ends, ends, "", GREY, width=1, hoverinfo="skip"),
        points(observed, estimated, "", BLUE, names, size=6),
    ]
    zeros = int((np.minimum(observed, estimated) == 0).sum()) if log else 0
    titles = f"Observed: {quantity}" + (f"; {zeros} with a zero not shown" if zeros else ""), "Estimated"
    x, y = (log_axis(name, both) if log else axis(name) for name in titles)
    return Chart(title, figure(traces, x, y, height, showlegend=False), table.dropna())


def _flows(validation: Validation, cell: int, clicked: bool) -> list[pd.Series]:
    """The observed and the estimated flows of one cell, by gauge."""
    curves = validation.clicked if clicked else validation.known
    return [pd.Series(flows[:, cell], list(validation.ids)) for flows in (validation.observed, curves.flow)]


def withheld_chart(validation: Validation, names: pd.Series, cell: int, unit: Unit, *, clicked: bool) -> Chart:
    """Estimated against observed flows at withheld gauges, for one cell of the grid."""
    observed, estimated = (flows * unit.factor for flows in _flows(validation, cell, clicked))
    quantity = unit.axis(cell_name(cell))
    return agreement_chart(
        "Estimated against observed", quantity, names[observed.index], observed, estimated, True, 420
    )


def residual_colours(
    validation: Validation, cell: int, unit: Unit, *, clicked: bool
) -> tuple[pd.Series, pd.Series, str]:
    """For the map of errors: each gauge's fill colour and note, and the legend."""
    errors = pd.Series(validation.errors(clicked=clicked)[:, cell], list(validation.ids)).dropna()
    fills = pd.Series(hex_shades(0.5 + errors / (2 * _WIDEST_RESIDUAL), DIVERGING), errors.index)
    observed, estimated = (
        flows[errors.index].map(unit.text).astype("str") for flows in _flows(validation, cell, clicked)
    )
    notes = "Estimated " + estimated + ", observed " + observed
    return fills, notes, colour_bar("Estimated / observed", DIVERGING, ["½ or less", "1", "2 or more"])
