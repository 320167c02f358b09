"""How closely the smooth QDF curves follow the peaks above their thresholds (Onyutha and Willems 2013)."""

import numpy as np
import pandas as pd
from scipy.special import stdtr

from hydro.gauge.qdf.fit import Qdf
from hydro.gauge.qdf.tails import exceedance_interval
from hydro.stats.arrays import Array

FAR_PERIODS = np.array([100, 500])


def fit_errors(qdf: Qdf) -> pd.DataFrame:
    """By duration: the bias and RMSE of flows and of the years between events, and a t test of the flows' errors.

    `beyond_100_pct` and `beyond_500_pct` say how far the smooth curve lies above the fit at that duration alone.
    """
    assert qdf.tail
    far = exceedance_interval(FAR_PERIODS)
    beyond = 100 * (qdf.as_flow(qdf.tail.smooth.level(far) / qdf.tail.separate.level(far)) - 1)
    rows = {}
    for row, found in enumerate(qdf.events):
        tail, rank = qdf.tail.smooth[[row]], int(qdf.tail.separate.events[row])
        peaks, intervals = found.peaks[:rank], found.years / np.arange(1, rank + 1)
        observed, modelled = qdf.as_flow(peaks), qdf.as_flow(np.maximum(tail.level(intervals)[0], peaks[-1] / 2))
        errors = observed - modelled
        t = errors.mean() / (errors.std(ddof=1) or np.nan) * np.sqrt(rank)
        # A peak beyond the bound of a light tail has no return period.
        modelled_intervals = tail.interval(peaks)[0]
        within = (modelled_intervals > 1e-6) & (modelled_intervals < 1e9)
        rows[found.duration_days] = [
            *_bias_and_rmse(observed, modelled),
            *(_bias_and_rmse(intervals, modelled_intervals) if within.all() else [np.nan] * 2),
            t,
            2 * stdtr(rank - 1, -abs(t)),
            *beyond[row],
        ]
    columns = ["bias_pct", "rmse_m3s", "period_bias_pct", "period_rmse_years", "t", "p_value"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns + [f"beyond_{years}_pct" for years in FAR_PERIODS])


def _bias_and_rmse(observed: Array, modelled: Array) -> tuple[float, float]:
    return 100 * np.mean(observed / modelled - 1), np.sqrt(np.mean((observed - modelled) ** 2))
