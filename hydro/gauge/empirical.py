"""The gauges' flows as their records show them, with no distribution fitted (Onyutha and Willems 2015)."""

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import DAYS, KINDS, YEARS
from hydro.core.curves import CELLS, GRID
from hydro.gauge.network_records import GaugeRecords
from hydro.gauge.network_statistics import GaugeStatistics
from hydro.gauge.record import Record
from hydro.gauge.series import FEWEST_YEARS, annual_extremes
from hydro.stats.arrays import Array

_PERIODS = GRID[YEARS].to_numpy()
_DURATIONS = GRID[DAYS].to_numpy()


def empirical_flows(statistics: GaugeStatistics, records: GaugeRecords) -> pd.DataFrame:
    """Flows in m³/s, with a row for each gauge and a column for each cell of the grid.

    A flow with a return period is a quantile of the annual extremes. It is NaN if the period is longer than the
    record, or the study has no such flow at the gauge. The mean and the flow-duration curves are empirical already.
    """
    fitted = statistics.curves.flow
    flows = np.where(np.isnan(_PERIODS), fitted, np.nan)
    for row, station_id in enumerate(statistics.ids):
        record = records.record(station_id)
        for cells, extremes, rising in _annual_samples(record, statistics.flood_kind):
            flows[row, cells] = empirical_quantiles(extremes.to_numpy(), _PERIODS[cells], rising=rising)
    return pd.DataFrame(np.where(np.isnan(fitted), np.nan, flows), statistics.ids)


def empirical_quantiles(extremes: Array, periods: Array, *, rising: bool) -> Array:
    """Median-unbiased quantiles of annual maxima, or of minima if not `rising`. NaN beyond the record's length."""
    if len(extremes) < FEWEST_YEARS:
        return np.full(len(periods), np.nan)
    quantiles = np.quantile(extremes, 1 - 1 / periods if rising else 1 / periods, method="median_unbiased")
    return np.where(periods <= len(extremes), quantiles, np.nan)


def _annual_samples(record: Record, flood_kind: str) -> list[tuple[Array, pd.Series, bool]]:
    """Each group of cells with the annual extremes behind it, and whether those are maxima."""
    samples = []
    if record.flood_kind == flood_kind:
        floods = ["flood", "peak"] if flood_kind == "supplied" else ["flood"]
        samples += [(CELLS[curve], record.maxima, True) for curve in floods if curve in KINDS]
    if record.daily is None or record.daily.isna().all():
        return samples
    for curve, month in (("high", record.year_starts), ("low", record.low_year_starts)):
        flows = record.flows_for(curve)
        for days in np.unique(_DURATIONS[CELLS[curve]]):
            extremes = annual_extremes(flows, month, "max" if curve == "high" else "min", int(days))
            samples.append((CELLS[curve][_DURATIONS[CELLS[curve]] == days], extremes, curve == "high"))
    return samples
