"""Views of accuracy at withheld gauges."""

import numpy as np
import pandas as pd

from hydro.curves import cell_name
from hydro.regional.methods import METHODS
from hydro.regional.validation import STATISTICS, Validation
from hydro.views.chart import BLUE, DIVERGING, GREY, Chart, axis, colour, figure, hex_shades, line, log_axis, points
from hydro.views.maps import colour_bar
from hydro.views.units import Unit
from hydro.wording import number

SCORE_HEADINGS = {
    "method": "Method",
    "statistic": "Statistic",
    "gauges": "Gauges",
    "missing": "Missing",
    "typical_factor": "Typical factor",
    "rmse_ln": "RMSE (ln)",
    "bias_ln": "Bias (ln)",
    "efficiency": "Efficiency",
    "coverage": "In 90% range (%)",
}
SCORE_HELP = {
    "Typical factor": "Two estimates in three were within this factor of the gauge's own value.",
    "RMSE (ln)": "The root mean square error of ln(flow). Lower is better.",
    "Bias (ln)": "The mean of ln(estimated / observed). Zero is best.",
    "Efficiency": "Nash-Sutcliffe, on ln(flow): 1 is perfect, and 0 is no better than the mean.",
    "In 90% range (%)": "The share of the gauges' own values that fell inside the range. It should be near 90.",
}
_WIDEST_RESIDUAL = np.log(2)


def accuracy_sentence(factor: float) -> str:
    if np.isnan(factor):
        return "There are too few gauges to test this estimate at withheld ones."
    return f"At withheld gauges, two estimates in three were within a factor of {number(factor, 2 + (factor < 1.2))}."


def scores_table(validations: list[Validation], *, clicked: bool) -> pd.DataFrame:
    scores = pd.concat([validation.scores(clicked=clicked) for validation in validations], ignore_index=True)
    scores["method"] = [METHODS[name].title for name in scores.method]
    scores["statistic"] = [cell_name(STATISTICS[name]).capitalize() for name in scores.statistic]
    return scores.assign(coverage=100 * scores.coverage)[list(SCORE_HEADINGS)].rename(columns=SCORE_HEADINGS)


def summary_table(scores: pd.DataFrame) -> pd.DataFrame:
    """Each method's scores, averaged over the statistics that it gives."""
    methods = scores.groupby("Method", sort=False)
    return methods[list(SCORE_HELP)].mean().assign(Statistics=methods.size()).reset_index()


def comparison_chart(scores: pd.DataFrame) -> Chart:
    traces = []
    for place, (method, own) in enumerate(scores.groupby("Method", sort=False)):
        dots = points(own["RMSE (ln)"], own.Statistic, method, colour(place), size=11, symbol=place % 5)
        traces.append(dots | {"hovertemplate": "%{x:.3f}"})
    y = {"type": "category", "autorange": "reversed", "automargin": True, "showgrid": True}
    x = axis("RMSE of ln(flow) at withheld gauges: lower is better", rangemode="tozero")
    return Chart("Error by statistic", figure(traces, x, y, height=170 + 26 * scores.Statistic.nunique()), scores)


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
    zeros = int((np.minimum(observed, estimated) == 0).sum()) * log
    titles = f"Observed: {quantity}" + f"; {zeros} with a zero not shown" * bool(zeros), "Estimated"
    x, y = (log_axis(name, both) if log else axis(name) for name in titles)
    return Chart(title, figure(traces, x, y, height, showlegend=False), table.dropna())


def withheld_chart(validation: Validation, names: pd.Series, cell: int, unit: Unit, *, clicked: bool) -> Chart:
    ids, curves = list(validation.ids), validation.clicked if clicked else validation.known
    observed, estimated = (pd.Series(flows[:, cell] * unit.factor, ids) for flows in (validation.observed, curves.flow))
    quantity = unit.axis(cell_name(cell))
    return agreement_chart("Estimated against observed", quantity, names[ids], observed, estimated, True, 420)


def residual_colours(validation: Validation, cell: int, *, clicked: bool) -> tuple[pd.Series, pd.Series, str]:
    """Each gauge's fill and note, and the legend."""
    errors = pd.Series(validation.errors(clicked=clicked)[:, cell], list(validation.ids)).dropna()
    fills = pd.Series(hex_shades(0.5 + errors / (2 * _WIDEST_RESIDUAL), DIVERGING), errors.index)
    notes = errors.map(lambda error: f"Estimated at {np.exp(error):.2f} times the observed").astype("str")
    return fills, notes, colour_bar("Estimated / observed", DIVERGING, ["½ or less", "1", "2 or more"])
