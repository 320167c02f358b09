"""Whether a gauge's annual maxima are one random sample, as frequency analysis assumes. One check row a test."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy.stats import theilslopes

from hydro.core.checks import Check
from hydro.core.wording import listed, number
from hydro.gauge.series import FEWEST_YEARS
from hydro.stats import screening

SIGNIFICANCE = 0.05
OUTLIERS = "Grubbs-Beck"
SEN = "Sen's slope"
TESTS = ("Runs", "Rank sum", "Wald-Wolfowitz", "Mann-Kendall", "Pettitt")  # The value of each row is its p-value.


def screen(station_id: str, maxima: pd.Series, year_name: Callable[[int], str] = str) -> list[Check]:
    """Test annual maxima, given by year, for outliers, dependence, trend and shift.

    There are no rows if the record is too short, or does not vary.
    """
    values = maxima.to_numpy()
    years = maxima.index.map(year_name)
    if (values > 0).sum() < FEWEST_YEARS or np.ptp(values) == 0:
        return []

    def row(test: str, outcome: screening.ScreeningResult, passed: str, failed: str) -> Check:
        p = outcome.p_value
        if np.isnan(p):
            return Check(station_id, test, "note", "Too many maxima are equal for this test.", p, SIGNIFICANCE)
        evidence = "p < 0.001" if p < 0.001 else f"p = {p:.2g}"
        if p < SIGNIFICANCE:
            return Check(station_id, test, "warning", f"{failed} ({evidence}).", p, SIGNIFICANCE)
        return Check(station_id, test, "passed", f"{passed} ({evidence}).", p, SIGNIFICANCE)

    runs = screening.runs(values)
    halves = screening.rank_sum(values)
    serial = screening.wald_wolfowitz(values)
    trend = screening.mann_kendall(values)
    shift, last = screening.pettitt(values, np.random.default_rng(0))
    half = years[len(years) // 2]
    step = (values[last + 1 :].mean() - values[: last + 1].mean()) / values.mean()
    sentences = [
        (runs, "High and low years follow each other at random",
         f"High and low years {'come in runs' if runs.statistic < 0 else 'alternate too regularly'}"),
        (halves, f"The floods before and from {half} are alike",
         f"The floods from {half} are {'lower' if halves.statistic > 0 else 'higher'} than those before"),
        (serial, "One year's flood says nothing of the next",
         f"A high flood tends to be followed by a {'high' if serial.statistic > 0 else 'low'} one"),
        (trend, "The floods show no trend", f"The floods {'rise' if trend.statistic > 0 else 'fall'} over time"),
        (shift, "The floods show no sudden shift",
         f"The floods shift after {years[last]}, by {step:+.0%} of their mean"),
    ]  # fmt: skip
    tests = [row(test, *parts) for test, parts in zip(TESTS, sentences, strict=True)]
    return [_outliers(station_id, maxima.set_axis(years)[values > 0]), *tests, _slope(station_id, maxima)]


def sen_line(maxima: pd.Series) -> tuple[float, float, float, float]:
    """Sen's slope a year, the intercept, and the slope's 95% limits."""
    return theilslopes(maxima.to_numpy(), maxima.index.to_numpy(float), 1 - SIGNIFICANCE, "joint")


def _outliers(station_id: str, floods: pd.Series) -> Check:
    low, high = screening.grubbs_beck_limits(floods.to_numpy())
    found = {"high": floods.index[floods > high * (1 + 1e-9)], "low": floods.index[floods < low * (1 - 1e-9)]}
    parts = [f"{side} in {listed(list(years))}" for side, years in found.items() if len(years)]
    if not parts:
        return Check(station_id, OUTLIERS, "passed", "No flood is an outlier.", 0, 0)
    message = f"The flood was unusually {', and '.join(parts)}. Outliers are kept, unless you leave their years out."
    return Check(station_id, OUTLIERS, "note", message, sum(map(len, found.values())), 0)


def _slope(station_id: str, maxima: pd.Series) -> Check:
    slope, _, low, high = np.array(sen_line(maxima)) * 1000 / maxima.mean()  # In per cent (100) a decade (10).
    message = (
        f"The floods change by {number(slope, 2)}% of their mean a decade "
        f"(95% range {number(low, 2)}% to {number(high, 2)}%)."
    )
    return Check(station_id, SEN, "note" if low > 0 or high < 0 else "passed", message, slope)
