"""What needs the annual maxima themselves, not just their L-moments: correlation between sites, and seasons."""

import numpy as np
import pandas as pd

from hydro.core.network import Network
from hydro.gauge.network_statistics import GaugeStatistics
from hydro.settings.settings import Settings

SEASONS = ["December to February", "March to May", "June to August", "September to November"]
_FEWEST_COMMON_YEARS = 10


def annual_floods(network: Network, statistics: GaugeStatistics, settings: Settings) -> pd.DataFrame:
    """station_id, year, date and flow_m3s of the floods that the study uses."""
    records = statistics.records(network, settings)
    tables = [network.annual_maxima.iloc[:0]]
    for station_id in statistics.ids:
        record = records.record(station_id)
        are_peaks = records.supplied_kinds.get(station_id, "daily mean") != "daily mean"
        if are_peaks and statistics.flood_kind == "daily":
            record = record.of_daily_flows()
        if len(record.maxima) and (are_peaks or statistics.flood_kind == "daily"):
            table = pd.DataFrame({"station_id": station_id, "date": record.maxima_dates, "flow_m3s": record.maxima})
            tables.append(table.reset_index(names="year"))
    return pd.concat(tables, ignore_index=True)


def mean_correlation(floods: pd.DataFrame) -> float:
    """The mean correlation between the normal scores of two gauges' floods, over the pairs that overlap in time.

    It is 2 sin(π r / 6), where r is Spearman's rank correlation. NaN if no pair overlaps.
    """
    by_year = floods.pivot(index="year", columns="station_id", values="flow_m3s")
    ranks = by_year.corr("spearman", _FEWEST_COMMON_YEARS).to_numpy()
    pairs = pd.Series(ranks[np.triu_indices(len(ranks), 1)], dtype=float)
    return float((2 * np.sin(np.pi * pairs / 6)).mean())


def season_shares(floods: pd.DataFrame, groups: pd.Series) -> pd.DataFrame:
    """The percentage of each group's dated floods in each season. `groups` gives each station's."""
    dated = floods[floods.date.notna() & (floods.flow_m3s > 0)]
    shares = pd.crosstab(dated.station_id.map(groups), dated.date.dt.month % 12 // 3, normalize="index")
    return 100 * shares.reindex(columns=range(4), fill_value=0.0).set_axis(SEASONS, axis=1)
