"""Each gauge's own statistics, for a whole network."""

from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import pandas as pd

from hydro.checks import Check
from hydro.curves import GRID, LOW_DURATIONS, TITLES, Curves, curves_table, refusal_table
from hydro.gauge.analysis import GaugeAnalysis
from hydro.gauge.quality import length_check, record_checks
from hydro.gauge.series import annual_extremes, monthly_regime
from hydro.network import Network
from hydro.progress import Progress, silent
from hydro.settings import Settings
from hydro.stats.arrays import Array
from hydro.stats.lmoments import LMoments

FloodKind = Literal["daily", "supplied"]
FLOOD_NOTES = {
    "daily": "Floods are maxima of daily means; instantaneous peaks are higher.",
    "supplied": "Floods are of the kind supplied in the annual maxima: instantaneous only if those were.",
}
_NO_CURVE = "Curve not fitted"
_ALWAYS_PRESENT = ["years", "flood_years", "index_flood", "lcv", "lskew", "lkurt", "t5"]


@dataclass(frozen=True, eq=False)
class GaugeStatistics:
    """`curves` and `parameters` have one row for each gauge with a record, in the same order."""

    parameters: pd.DataFrame
    curves: Curves
    flood_kind: FloodKind
    year_starts: int  # The first month of the water year for floods.
    low_year_starts: int
    checks: tuple[Check, ...]  # The soundness of each record, and why a gauge lacks a curve.

    @property
    def ids(self) -> pd.Index:
        return self.parameters.index

    def subset(self, rows: Array) -> Self:
        return replace(self, parameters=self.parameters.iloc[rows], curves=self.curves[rows])

    def table(self, station_id: str, warnings: list[str]) -> pd.DataFrame:
        """The curves table of one gauge's own record."""
        reasons = [
            check.message for check in self.checks if check.station_id == station_id and check.check == _NO_CURVE
        ]
        if station_id not in self.ids or np.isnan(self.curves.flow[self.ids.get_loc(station_id)]).all():
            return refusal_table(station_id, "record", " ".join(reasons) or "This gauge has no flow record.")
        row = self.ids.get_loc(station_id)
        notes = {"flood": FLOOD_NOTES[self.flood_kind], "low": dry_note(self.parameters.iloc[row])}
        return curves_table(station_id, self.curves[row], "record", warnings + reasons, notes)


def dry_note(parameters: pd.Series) -> str:
    chances = {days: parameters.get(f"dry_probability_{days}d", 0) for days in LOW_DURATIONS}
    spells = [f"{chance:.0%} for {days} day{'s' * int(days > 1)}" for days, chance in chances.items() if chance > 0]
    return f"The river dries up. The yearly probability of zero flow is {', '.join(spells)}." if spells else ""


def analyse_gauges(
    network: Network,
    settings: Settings,
    progress: Progress = silent,
    earlier: tuple[GaugeStatistics, Settings] | None = None,
) -> GaugeStatistics:
    """By default the flood year turns in the network's driest month, and the low-flow year in its wettest."""
    driest, wettest = _driest_and_wettest_month(network)
    year_starts, low_year_starts = settings.year_starts or driest, settings.year_starts or wettest
    supplied = set(network.annual_maxima.station_id) | set(network.lmoments.station_id)
    daily_count = network.daily.station_id.nunique()
    # Peaks and maxima of daily means must not share a regression. Supplied ones win unless they are few.
    flood_kind: FloodKind = "supplied" if len(supplied) >= daily_count / 2 else "daily"

    gauges: dict[str, GaugeAnalysis] = defaultdict(GaugeAnalysis)
    climate = network.stations.set_index("station_id").select_dtypes("number")
    climate, checks = climate.reindex(columns=["area_km2", "precip_mm_yr"]), []
    for done, (station_id, record) in enumerate(network.daily_records()):
        progress(done / daily_count, f"Analysing gauge {done + 1} of {daily_count}")
        checks += record_checks(station_id, record, *climate.loc[station_id])
        gauges[station_id].add_daily(record, low_year_starts)
        if flood_kind == "daily":
            gauges[station_id].add_maxima(annual_extremes(record, year_starts, "max").to_numpy())
        elif station_id not in supplied:
            gauges[station_id].reasons["flood"] = "The study's floods are supplied annual maxima, and it has none."
    if flood_kind == "supplied":
        _add_supplied_floods(network, gauges)
    elif supplied:
        message = (
            f"The annual maxima of {len(supplied)} gauges are not used: most gauges have only daily flows, "
            "and instantaneous peaks cannot be mixed with maxima of daily means."
        )
        checks.append(Check("", "Kind of flood", "left out", message))

    ids = pd.Index(sorted(gauges), dtype="str", name="station_id")
    parameters = pd.DataFrame([gauges[name].parameters for name in ids], index=ids)
    parameters = parameters.assign(**{name: np.nan for name in _ALWAYS_PRESENT if name not in parameters})
    bands = np.reshape([(c.flow, c.lower, c.upper) for c in (gauges[name].curves for name in ids)], (-1, 3, len(GRID)))
    checks += [check for name in ids for check in _reason_checks(name, gauges[name].reasons)]
    lengths = parameters.flood_years[parameters.years.isna()].items()
    checks += [check for name, years in lengths if (check := length_check(name, years))]
    curves = Curves(*bands.swapaxes(0, 1))
    return GaugeStatistics(parameters, curves, flood_kind, year_starts, low_year_starts, tuple(checks))


def _add_supplied_floods(network: Network, gauges: dict[str, GaugeAnalysis]) -> None:
    for station_id, maxima in network.annual_maxima.groupby("station_id").flow_m3s:
        gauges[station_id].add_maxima(maxima.to_numpy())
    for row in network.lmoments.itertuples():
        gauge = gauges[row.station_id]
        if "lcv" not in gauge.parameters:
            gauge.reasons.pop("flood", None)
            in_m3s = bool(np.isfinite(row.l1_m3s))
            moments = LMoments.from_ratios(row.l1_m3s if in_m3s else 1, row.lcv, row.lskew, row.lkurt, row.t5)
            gauge.add_lmoments(moments, row.n_years, in_m3s=in_m3s)


def _driest_and_wettest_month(network: Network) -> tuple[int, int]:
    shares = np.zeros(12)
    for _, record in network.daily_records():
        regime = monthly_regime(record)[0]
        if regime.sum() > 0:
            shares += regime / regime.sum()
    return (int(shares.argmin()) + 1, int(shares.argmax()) + 1) if shares.any() else (10, 4)


def _reason_checks(station_id: str, reasons: dict[str, str]) -> list[Check]:
    titles = defaultdict(list)
    for curve, reason in reasons.items():
        titles[reason].append(TITLES[curve])
    return [
        Check(station_id, _NO_CURVE, "left out", f"No {' or '.join(names)}. {reason}")
        for reason, names in titles.items()
    ]
