"""Flows read several times a day, as daily means."""

import numpy as np

from hydro.formats.part import Part
from hydro.formats.values.dates import DAY_S

_FEWEST_READINGS = 0.5  # The share of its usual number of readings that a day needs, where steps are regular.


def to_daily_means(part: Part) -> None:
    """Drop the time of day. Days with several readings get their mean, weighted by time if the steps are uneven."""
    seconds = part.table["date"].to_numpy().view("int64")
    if not any((piece // DAY_S * DAY_S != piece).any() for piece in np.array_split(seconds, len(seconds) // 2**16 + 1)):
        return
    table = part.table.assign(day=part.table["date"].dt.normalize())
    keys = ["station_id", "day"]
    if not table.drop_duplicates(["station_id", "date"]).duplicated(keys).any():
        part.table = part.table.assign(date=table["day"])
        return
    part.table = table.drop_duplicates(["station_id", "date", "flow_m3s"]).sort_values(["station_id", "date"])
    repeats = part.table.duplicated(["station_id", "date"])
    part.flag(repeats, "Duplicates", "warning", "left out, each differing from an earlier one at the same time")
    table = part.table[~repeats]
    stations = table["station_id"]
    step = -table.groupby("station_id", observed=True)["date"].diff(-1).dt.total_seconds()
    usual = step.groupby(stations, observed=True).transform("median")
    regular = (step % usual == 0).groupby(stations, observed=True).transform("sum") >= 0.9 * step.groupby(
        stations, observed=True
    ).transform("count")
    by_day = table.groupby(keys, observed=True)["date"]
    until_midnight = DAY_S - (table["date"] - table["day"]).dt.total_seconds()
    before, after = by_day.diff().dt.total_seconds() / 2, -by_day.diff(-1).dt.total_seconds() / 2
    weight = (before.fillna(DAY_S - until_midnight) + after.fillna(until_midnight)).mask(regular, 1)
    days = table.assign(weight=weight, volume=weight * table["flow_m3s"]).groupby(keys, observed=True)
    days = days.agg(weight=("weight", "sum"), volume=("volume", "sum"), readings=("date", "size")).reset_index()
    part.table = days.assign(date=days["day"], flow_m3s=days["volume"] / days["weight"])[
        ["station_id", "date", "flow_m3s"]
    ]
    part.flag(days["readings"] > 1, "Daily means", "note", "made as daily means of sub-daily flows")
    year = days.groupby(["station_id", days["day"].dt.year], observed=True)["readings"].transform("median")
    short = ((days["readings"] < _FEWEST_READINGS * year) & (days["weight"] < DAY_S)).to_numpy()
    part.flag(short, "Daily means", "warning", "left out, their days having under half the usual readings")
    part.table = part.table[~short]
    part.found["Time step"] = "sub-daily, averaged by day"
