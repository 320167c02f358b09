"""The three equations with their withheld errors, the gauges in the domain of Burr XII, and Burr XII's rivals."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hydro.core.equations.formula import Formula
from hydro.gauge.duration.forms import compare_forms
from hydro.regional.methods.contract import Diagnostic
from hydro.regional.methods.smooth_fdc.search import MOST_DESCRIPTORS, TARGETS, Search
from hydro.stats.arrays import Array
from hydro.stats.distributions.burr import lskew_limits


def rmse(observed: Array, modelled: Array) -> float:
    """The root mean squared error, over the gauges that were given a value."""
    return float(np.sqrt(pd.Series((observed - modelled) ** 2).mean()))


def equations_table(formulas: dict[str, Formula], searches: dict[str, Search]) -> Diagnostic:
    """Each equation, with its error at withheld gauges and that of using the gauges' mean."""
    rows = [
        {
            "Equation": formulas[name].text(TARGETS[name]),
            "RMSE, withheld": rmse(search.observed, search.withheld()),
            "RMSE of the mean": float(search.observed.std(ddof=1)),
        }
        for name, search in searches.items()
    ]
    hint = (
        "Runoff is in mm a year. The first error is at withheld gauges, with the automatic search made again without "
        "them. The second is that of using the gauges' mean everywhere."
    )
    if searches["fdc_lcv"].table.shape[1] > MOST_DESCRIPTORS:
        hint += f" Each search covers the {MOST_DESCRIPTORS} descriptors most correlated with its target."
    return Diagnostic("The three equations", pd.DataFrame(rows), hint)


def burr_domain(searches: dict[str, Search]) -> Diagnostic:
    """The gauges' L-CV and L-skewness, between the Weibull and Pareto limits of Burr XII."""
    lcv, lskew = searches["fdc_lcv"].observed, searches["fdc_lskew"].observed
    lower, upper = lskew_limits(lcv)
    inside = (lower < lskew) & (lskew < upper)
    grid = np.linspace(0.02, 0.98, 49)
    dots = {"Inside": np.where(inside, lskew, np.nan), "Outside": np.where(inside, np.nan, lskew)}
    limits = dict(zip(("Weibull limit", "Pareto limit"), lskew_limits(grid), strict=True))
    gauges = pd.DataFrame({"Gauge": searches["fdc_lcv"].table.index, "L-CV": lcv} | dots)
    table = pd.concat([gauges, pd.DataFrame({"L-CV": grid} | limits)], ignore_index=True)
    title = f"{inside.sum()} of {len(lcv)} gauges lie in the domain of Burr XII"
    hint = "Outside the domain, the nearer limit is used: it matches the mean and the L-CV, but not the L-skewness."
    return Diagnostic(title, table, hint, "L-CV", tuple(dots), tuple(limits), "L-skewness")


def form_comparison(curves: Iterable[Array]) -> Diagnostic:
    """How well five distributions fit the gauges' mean annual curves, each of 365 flows."""
    scores = pd.concat([compare_forms(curve).assign(mean_m3s=curve.mean()) for curve in curves])
    forms = scores.assign(relative=100 * scores.rmse_m3s / scores.mean_m3s, negative=100 * (scores.negative_days > 0))
    columns = {
        "Median RMSE (% of mean flow)": ("relative", "median"),
        "Median RMSE (ln)": ("rmse_log", "median"),
        "Gauges with a negative flow (%)": ("negative", "mean"),
        "Most days negative": ("negative_days", "max"),
        "Gauges fitted": ("rmse_m3s", "count"),
    }
    hint = (
        "Each form is fitted to the same three L-moments of each gauge's record, as measured. "
        "The error in logarithms skips negative days, so it flatters a form that has them."
    )
    table = forms.groupby("name", sort=False).agg(**columns).rename_axis("Form").reset_index()
    table["Form"] = table.Form.str[0].str.upper() + table.Form.str[1:]
    return Diagnostic("Burr XII against four other forms", table, hint)
