"""Time the full analysis of a 50-year record, and peak extraction with a bootstrap beside pyextremes.

Times are process time, the best of several runs. The shared resamples are thrown away before each run.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from time import process_time

import numpy as np
import pandas as pd
from pyextremes import EVA
from scipy.signal import lfilter

from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.core.errors import CannotEstimateError
from hydro.gauge.analysis import GaugeAnalysis
from hydro.gauge.duration.curves import yearly_curves
from hydro.gauge.duration.forms import compare_forms
from hydro.gauge.floods.anomalies import quantile_anomalies
from hydro.gauge.floods.estimators import fit_flood
from hydro.gauge.floods.fit import FLOOD_FITS
from hydro.gauge.floods.screening import screen
from hydro.gauge.qdf import bootstrap
from hydro.gauge.qdf.fit_errors import fit_errors
from hydro.gauge.qdf.peaks import Peaks
from hydro.gauge.qdf.tails import fit_tail, pareto_shape
from hydro.gauge.record import Record
from hydro.stats.threads import one_thread

YEARS, PEAKS = 50, 100


def simulated_record() -> pd.Series:
    random, dates = np.random.default_rng(0), pd.date_range("1971-01-01", f"{1970 + YEARS}-12-31")
    season = 1 + 0.6 * np.cos(2 * np.pi * dates.day_of_year.to_numpy() / 365)
    rain = season * random.exponential(size=len(dates)) * (random.random(len(dates)) < 0.15)
    return pd.Series(50 * (lfilter([0.25], [1, -0.6], rain) + lfilter([0.008], [1, -0.98], rain, zi=[0.07])[0]), dates)


def curves(flows: pd.Series) -> GaugeAnalysis:
    return GaugeAnalysis.of(Record(observed=flows))


def everything(flows: pd.Series) -> None:
    """All that the Record page's tabs compute, with a bootstrap for each QDF duration and each distribution."""
    analysis = curves(flows)
    screen("", analysis.record.maxima)
    quantile_anomalies(analysis.record.maxima)
    compare_forms(yearly_curves(flows).mean().to_numpy())
    for qdf in analysis.qdfs.values():
        fit_errors(qdf)
    for code in FLOOD_FITS:
        with suppress(CannotEstimateError):
            fit = fit_flood(analysis.record, code)
            fit.bands(), fit.goodness(), fit.flags()


def our_peaks(flows: pd.Series) -> np.ndarray:
    values, rank = flows.to_numpy(), np.array([PEAKS])
    peaks = values[Peaks.of(values).independent(7, 0.7, most=PEAKS)]
    tail = fit_tail([peaks], rank, np.array([YEARS]), "generalised Pareto", np.array([pareto_shape(peaks, PEAKS)]))
    return np.r_[peaks[-1], bootstrap.bootstrap_levels(tail, "generalised Pareto", HIGH_PERIODS)[:, 0, -2]]


def their_peaks(flows: pd.Series, threshold: float) -> np.ndarray:
    model = EVA(flows)
    model.get_extremes("POT", threshold=threshold, r="7D")
    model.fit_model(distribution="genpareto")
    return np.array(model.get_return_value(HIGH_PERIODS, alpha=0.9, n_samples=bootstrap.RESAMPLES))[:, -2]


def seconds(work: Callable[[], object], runs: int = 5) -> float:
    def spent() -> float:  # pyextremes resamples in child processes.
        return process_time() + os.times().children_user + os.times().children_system

    times = []
    for _ in range(runs):
        bootstrap.refits.cache_clear()
        bootstrap.draws.cache_clear()
        start = spent()
        work()
        times.append(spent() - start)
    return min(times)


def main() -> None:
    flows, found = simulated_record(), []
    threshold, *levels = our_peaks(flows)
    with one_thread():
        ours = seconds(lambda: our_peaks(flows))
        theirs = seconds(lambda: found.extend(their_peaks(flows, threshold)), runs=1)
        rows = {
            "The six curves, with their ranges": seconds(lambda: curves(flows)),
            "The whole Record page": seconds(lambda: everything(flows)),
            "Peaks, tail and 1,000 resamples": ours,
            "The same in pyextremes": theirs,
        }
    for label, time in rows.items():
        print(f"{label:<40}{time:8.3f} s")
    print(f"{'pyextremes over Ungauged':<40}{theirs / ours:8.0f} times")
    for name, (flow, lower, upper) in {"Ungauged": levels, "pyextremes": found}.items():
        print(f"100-year flow, {name:<25}{flow:8.1f} ({lower:.1f} to {upper:.1f})")


if __name__ == "__main__":
    main()
