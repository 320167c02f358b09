"""Wet and dry spells of years, by quantile anomalies of annual maxima (Ntegeka and Willems 2008)."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from hydro.core.errors import CannotEstimateError
from hydro.gauge.series import FEWEST_YEARS
from hydro.stats.arrays import Array

_SHUFFLES = 1000
MOST_NEIGHBOURS = 3
LONGER_BY = 1.5  # A neighbour's record must be this many times as long as the gauge's.
_SHARED_YEARS = 0.9  # The share of the gauge's years that a neighbour must also have.


def quantile_anomalies(maxima: pd.Series, window: int = 5) -> pd.DataFrame:
    """By middle year, `anomaly_pct` and its 5% significance limits, `lower_pct` and `upper_pct`.

    A window that lacks a year has no anomaly.
    """
    if (maxima > 0).sum() < 2 * window:
        raise CannotEstimateError(f"A {window}-year window needs {2 * window} annual maxima above zero.")
    years = np.arange(maxima.index.min(), maxima.index.max() + 1)
    windows = np.lib.stride_tricks.sliding_window_view(maxima.reindex(years).to_numpy(), window)
    if np.isnan(windows).any(axis=1).all():
        raise CannotEstimateError(f"The record has no {window} complete years in a row.")
    factors, by_chance = _factors(windows, maxima.to_numpy())
    lower, upper = 100 * (np.quantile(by_chance, [0.025, 0.975]) - 1)
    middles = pd.Index(years[: len(windows)] + (window - 1) / 2)
    return pd.DataFrame({"anomaly_pct": 100 * (factors - 1), "lower_pct": lower, "upper_pct": upper}, middles)


def neighbour_factors(years: pd.Index, neighbours: Iterable[tuple[str, pd.Series]]) -> pd.Series:
    """How much higher than usual the floods of these years were at long records (Taye and Willems 2011).

    `neighbours` gives each gauge's annual maxima, nearest first. The first few that are long enough are used.
    """
    factors: dict[str, float] = {}
    for name, maxima in neighbours if len(years) >= FEWEST_YEARS else ():
        shared = maxima[maxima.index.isin(years)].to_numpy()
        if (maxima > 0).sum() >= LONGER_BY * len(years) and (shared > 0).sum() >= _SHARED_YEARS * len(years):
            factors[name] = float(_factors(shared, maxima.to_numpy())[0])
            if len(factors) == MOST_NEIGHBOURS:
                break
    return pd.Series(factors, dtype=float)


def wetness(factors: pd.Series) -> float:
    """The geometric mean of the neighbours' factors, or 1 without any."""
    return float(np.exp(np.log(factors.to_numpy()).mean())) if len(factors) else 1.0


def _factors(windows: Array, record: Array) -> tuple[Array, Array]:
    """The anomaly factor of each window of years, and of windows drawn at random from the record.

    A factor is the mean ratio of a window's ranked floods to the whole record's floods of the same return period.
    That ratio is biased high in a short window, so both results are divided by the mean of the random factors.
    """
    size = windows.shape[-1]
    ordered = np.sort(record)
    log_periods = [np.log(count / np.arange(count, 0, -1)) for count in (size, len(record))]
    usual = np.interp(log_periods[0], log_periods[1], ordered)
    shuffled = np.random.default_rng(0).permuted(np.tile(ordered, (_SHUFFLES, 1)), axis=1)[:, :size]
    factors, by_chance = ((np.sort(v)[..., usual > 0] / usual[usual > 0]).mean(axis=-1) for v in (windows, shuffled))
    return factors / by_chance.mean(), by_chance / by_chance.mean()
