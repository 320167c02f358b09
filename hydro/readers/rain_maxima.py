"""Annual maxima from a continuous series of rain."""

import numpy as np
import pandas as pd

from hydro.stats.arrays import Array

FEWEST_READINGS = 0.9  # The share of a year that must be recorded.
DAY_MIN = 1440
_DURATIONS_MIN = (5, 10, 15, 30, 60, 120, 360, 720, DAY_MIN)
_DAILY_DURATIONS_MIN = (2 * DAY_MIN, 3 * DAY_MIN, 5 * DAY_MIN)


def annual_maxima(times: Array, readings: Array, per_minutes: float | None = None) -> pd.DataFrame:
    """year, duration_min, depth_mm, step_min, and `recorded`: the share of the calendar year that has a reading.

    `times` rise strictly. A reading is the depth in one step, NaN if missing, or a rate for `per_minutes`. Each year
    has its own step, since loggers get replaced, and only the durations that are multiples of it.
    """
    minutes, years = times.astype("M8[s]").astype("int64") / 60, times.astype("M8[Y]").astype("int64") + 1970
    gaps = np.diff(minutes, append=np.inf)
    rows_of = pd.Series(years).groupby(years).indices
    steps = {year: max(float(np.median(gaps[rows]).round()), 1) for year, rows in rows_of.items()}
    depths = np.nan_to_num(readings)
    if per_minutes:
        depths = depths * pd.Series(years).map(steps).clip(upper=DAY_MIN).to_numpy() / per_minutes
    totals, found = np.r_[0, depths.cumsum()], []
    for year, rows in rows_of.items():
        if (step := steps[year]) > DAY_MIN:
            continue
        recorded = min(np.isfinite(readings[rows]).sum() * step / (365 * DAY_MIN), 1)
        durations = {step, *_DURATIONS_MIN, *(_DAILY_DURATIONS_MIN if step == DAY_MIN else ())}
        for duration in sorted(each for each in durations if each % step == 0):
            first = np.searchsorted(minutes, minutes[rows] - duration + step / 2)  # Half a step allows for jitter.
            found.append((year, duration, round((totals[rows + 1] - totals[first]).max(), 4), step, recorded))
    return pd.DataFrame(found, columns=["year", "duration_min", "depth_mm", "step_min", "recorded"])
