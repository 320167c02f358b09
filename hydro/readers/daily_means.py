"""Flows read several times a day, as daily means."""

import numpy as np
import pandas as pd

from hydro.readers.part import Part
from hydro.stats.units import SECONDS_PER_DAY

_FEWEST_READINGS = 0.5  # The share of its usual number of readings that a day needs, where steps are regular.
_REGULAR_SHARE = 0.9  # Of a gauge's steps, those that must be multiples of the usual one.
_DAY = ["station_id", "day"]


def to_daily_means(part: Part) -> None:
    """Drop the time of day. Days with several readings get their mean, weighted by time if the steps are uneven."""
    seconds = part.table["date"].to_numpy().view("int64")
    pieces = np.array_split(seconds, len(seconds) // 2**16 + 1)
    if not any((piece // SECONDS_PER_DAY * SECONDS_PER_DAY != piece).any() for piece in pieces):  # Quicker than %.
        return
    table = part.table.assign(day=part.table["date"].dt.normalize())
    if not table.drop_duplicates(["station_id", "date"]).duplicated(_DAY).any():
        part.table = part.table.assign(date=table["day"])
        return
    part.table = table.drop_duplicates(["station_id", "date", "flow_m3s"]).sort_values(["station_id", "date"])
    repeats = part.table.duplicated(["station_id", "date"])
    part.flag(repeats, "Duplicates", "warning", "left out, each differing from an earlier one at the same time")
    table = part.table[~repeats]
    weight = _weights(table)
    days = table.assign(weight=weight, volume=weight * table["flow_m3s"], readings=1)
    days = days.groupby(_DAY, observed=True)[["weight", "volume", "readings"]].sum().reset_index()
    part.table = days[["station_id"]].assign(date=days["day"], flow_m3s=days["volume"] / days["weight"])
    part.flag(days["readings"] > 1, "Daily means", "note", "made as daily means of sub-daily flows")
    usual = days.groupby(["station_id", days["day"].dt.year], observed=True)["readings"].transform("median")
    short = (days["readings"] < _FEWEST_READINGS * usual) & (days["weight"] < SECONDS_PER_DAY)
    part.flag(short, "Daily means", "warning", "left out, their days having under half the usual readings")
    part.table = part.table[~short]
    if (unit := part.found.get("Unit", "")).endswith("/day"):
        what = f"averaged as rates in {unit}, and too small if the readings are totals for each step"
        part.flag(days["readings"][~short] > 1, "Units", "warning", what)
    part.found["Time step"] = "sub-daily, averaged by day"


def _weights(table: pd.DataFrame) -> pd.Series:
    """1 where a gauge's steps are regular; otherwise the seconds of its day to which each reading is nearest."""
    stations, clock = table["station_id"], (table["date"] - table["day"]).dt.total_seconds()
    steps = table.groupby("station_id", observed=True)["date"].diff().dt.total_seconds()
    on_step = (steps % steps.groupby(stations, observed=True).transform("median") == 0) | steps.isna()
    regular = on_step.groupby(stations, observed=True).transform("mean") >= _REGULAR_SHARE
    by_day = clock.groupby([stations, table["day"]], observed=True)
    before, after = (by_day.diff() / 2).fillna(clock), (-by_day.diff(-1) / 2).fillna(SECONDS_PER_DAY - clock)
    return (before + after).mask(regular, 1)
