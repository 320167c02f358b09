"""Whether historic, censored and incomplete years bias the flood curve, on simulated floods.

Each line gives the error of the 100-year flood against the truth, beside that of the same years had they all been
gauged in full. A treatment adds no bias if the two agree.
"""

import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.gauge.floods.estimators import fit_flood
from hydro.gauge.floods.regional_skew import estimate_regional_skew
from hydro.gauge.record import Record
from hydro.settings.floods import HistoryChoices, Threshold
from hydro.settings.record import RecordChoices
from hydro.stats.distributions.generalised import GeneralisedExtremeValue
from hydro.stats.distributions.pearson import PearsonIII

TRUTH = GeneralisedExtremeValue(*np.array([100, 35, -0.1]))
GAUGED_YEARS = 30
HISTORIC_YEARS = 120
RANGES_CHECKED = 100  # Ranges are slow, so only the first records have theirs checked.
HUNDRED = np.array([100.0])
MONTHLY_SHARES = np.array([1, 1, 3, 10, 25, 30, 15, 6, 4, 3, 1, 1]) / 100  # Of the annual floods.


def annual(flows: np.ndarray, codes: np.ndarray | str = "", thresholds: tuple[Threshold, ...] = ()) -> Record:
    """A record of annual maxima that ends in 2019. NaN is a year without a row."""
    table = pd.DataFrame({"flow_m3s": flows, "peak_cd": codes}, np.arange(2020 - len(flows), 2020)).dropna()
    choices = RecordChoices(history=HistoryChoices(thresholds=thresholds))
    return Record(supplied=table[["flow_m3s"]], history=table[["peak_cd"]], choices=choices)


def with_history(random: np.random.Generator) -> tuple[Record, Record]:
    """Before the gauge, only floods above the 50-year flood were recorded."""
    flows = TRUTH.quantile(random.uniform(size=HISTORIC_YEARS + GAUGED_YEARS))
    threshold = Threshold(2020 - len(flows), 2019 - GAUGED_YEARS, float(TRUTH.return_level(50)[0]))
    before = np.arange(len(flows)) < HISTORIC_YEARS
    recorded = np.where(before & (flows < threshold.flow_m3s), np.nan, flows)
    return annual(recorded, np.where(before, "7", ""), (threshold,)), annual(flows[~before])


def with_bounds(random: np.random.Generator, code: str, probability: float) -> tuple[Record, Record]:
    """The gauge cannot read below (code 4) or above (code 8) the flood of this non-exceedance probability."""
    flows = TRUTH.quantile(random.uniform(size=GAUGED_YEARS))
    limit = TRUTH.quantile(probability)[0]
    beyond = flows < limit if code == "4" else flows > limit
    return annual(np.where(beyond, limit, flows), np.where(beyond, code, "")), annual(flows)


def with_gaps(random: np.random.Generator) -> tuple[Record, Record]:
    """Half of the years lack 2 to 10 months. The days are drawn so that each year's largest follows `TRUTH`."""
    days = pd.date_range("1990-01-01", periods=round(365.25 * GAUGED_YEARS), unit="s")
    shares = MONTHLY_SHARES[days.month - 1] / days.days_in_month.to_numpy()
    chances = np.maximum(random.uniform(size=len(days)) ** (1 / shares), 1e-6)
    flows = pd.Series(np.maximum(TRUTH.quantile(chances), 1), days)
    gappy = flows.to_numpy().copy()
    for year in random.choice(GAUGED_YEARS, GAUGED_YEARS // 2, replace=False):
        lost = (random.integers(365) + np.arange(random.integers(60, 300))) % 365
        gappy[round(365.25 * year) + lost - (year == GAUGED_YEARS - 1)] = np.nan
    whole = Record(observed=flows, year_starts=1)
    return replace(whole, observed=pd.Series(gappy, days)), whole


def score(name: str, draw: Callable[[np.random.Generator], tuple[Record, Record]], code: str, count: int) -> None:
    """Print the mean and root mean square of ln(estimate / truth) in per cent, and the coverage of the 90% range."""
    random = np.random.default_rng(0)
    truth = TRUTH.return_level(100)[0]
    errors, covered = [], []
    for number in range(count):
        fits = [fit_flood(record, code) for record in draw(random)]
        errors.append([100 * np.log(fit.flows(HUNDRED)[0] / truth) for fit in fits])
        if number < RANGES_CHECKED and code == "GEV":
            _, lower, upper = fits[0].bands(HUNDRED).ravel()
            covered.append(lower <= truth <= upper)
    bias, spread = np.mean(errors, axis=0), np.sqrt(np.mean(np.square(errors), axis=0))
    coverage = f"{np.mean(covered):.0%}" if covered else "-"
    print(f"{name} | {code} | {bias[0]:+.1f} | {bias[1]:+.1f} | {spread[0]:.1f} | {spread[1]:.1f} | {coverage}")


def score_regional_skew(count: int, gauges: int = 25, skew: float = 0.3, between: float = 0.08) -> None:
    """Print the estimated skew and its stated error, beside the true error at a new site."""
    random = np.random.default_rng(0)
    found = []
    for _ in range(count):
        skews = random.normal(skew, np.sqrt(between), gauges)
        logs = PearsonIII(np.full(gauges, 2.0), np.full(gauges, 0.25), skews).quantile(
            random.uniform(size=(gauges, 40))
        )
        estimate, _ = estimate_regional_skew(annual(10**own) for own in logs)
        found.append([estimate.skew, estimate.mse, (estimate.skew - skew) ** 2 + between])
    print(
        "regional skew {:.2f} (truth {}), stated MSE {:.3f}, true MSE {:.3f}".format(
            *np.insert(np.mean(found, 0), 1, skew)
        )
    )


def main(records: int = 200) -> None:
    cases = {
        "historic floods": with_history,
        "less than": lambda random: with_bounds(random, "4", 0.3),
        "greater than": lambda random: with_bounds(random, "8", 0.95),
        "incomplete years": with_gaps,
    }
    print("case | fit | bias | bias if gauged | error | error if gauged | range holds truth")
    for case, drawn in cases.items():
        for fit_code in ("GEV", "B17C"):
            score(case, drawn, fit_code, records)
    score_regional_skew(records // 20)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
