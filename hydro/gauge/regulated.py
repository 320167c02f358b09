"""Keeping the floods of regulated rivers out of the regional model."""

from dataclasses import replace

import numpy as np

from hydro.core.curves import GRID, Curves
from hydro.gauge.network_statistics import GaugeStatistics

_FLOOD_CELLS = GRID.curve.isin(["flood", "peak"]).to_numpy()
_FLOOD_PARAMETERS = ["flood_years", "index_flood", "lcv", "lskew", "lkurt", "t5"]


def without_regulated_floods(statistics: GaugeStatistics) -> GaugeStatistics:
    """The statistics, less the floods and L-moments of gauges whose flood curve rests on regulated peaks."""
    if "flood_regulated" not in statistics.parameters:
        return statistics
    regulated = statistics.parameters.flood_regulated.notna().to_numpy()
    parameters = statistics.parameters.copy()
    parameters.loc[regulated, _FLOOD_PARAMETERS] = np.nan
    bands = np.where(regulated[:, None] & _FLOOD_CELLS, np.nan, statistics.curves.bands)
    return replace(statistics, parameters=parameters, curves=Curves(*bands))
