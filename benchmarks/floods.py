"""Measure the floods of real gauges: the 1-day high flow, the estimated peak, and the design hydrograph."""

import numpy as np
import pandas as pd

from benchmarks.shared import DATA
from hydro.core.curve_kinds import HIGH_PERIODS
from hydro.core.curves import FLOOD_100, PEAK_100, cell
from hydro.core.network import COLUMNS, Network
from hydro.design.hydrographs import Hydrograph
from hydro.gauge.floods.fit import FloodFit
from hydro.gauge.network_statistics import analyse_gauges
from hydro.gauge.series import annual_extremes
from hydro.readers import read_network
from hydro.settings.settings import Settings

FEWEST_YEARS = 20  # For a record's own 90th percentile to mean something.
RECESSION = 0.8  # A day's flow over that of the day nearer the flood, where only three days of it are known.


def one_day_errors(network: Network) -> None:
    """Print how far the 10-year 1-day flow lies from the 90th percentile of each record's annual maxima."""
    statistics = analyse_gauges(network, Settings())
    records = statistics.records(network, Settings())
    errors, excesses = [], []
    for row, name in enumerate(statistics.ids):
        curves = statistics.curves[row]
        maxima = annual_extremes(records.record(name).daily, 10, "max")
        if len(maxima) >= FEWEST_YEARS:
            own = np.quantile(maxima, 0.9, method="median_unbiased")
            errors.append(abs(curves.flow[cell("high", days=1, years=10)] / own - 1))
            excesses.append(Hydrograph.of(curves, 100).excess)
    print(f"  10-year 1-day flow against the record, {len(errors)} gauges: median {np.median(errors):.1%}")
    print(f"  100-year hydrograph's worst excess of volume: median {np.median(excesses):.1%}, ", end="")
    print(f"nine in ten within {np.quantile(excesses, 0.9):.1%}")


def record_of_floods(years: pd.DataFrame) -> pd.DataFrame:
    """A daily record with each year's three real days at the start of April, and a plain recession around them."""
    rows = []
    for year in years.itertuples():
        dates = pd.date_range(f"{year.year - 1}-10-01", f"{year.year}-09-30")
        offsets = (dates - pd.Timestamp(year.year, 4, 1)).days.to_numpy()
        shoulders = np.minimum(np.where(offsets < 0, year.day_before_m3s, year.day_after_m3s), year.max_daily_m3s)
        flows = np.where(offsets == 0, year.max_daily_m3s, shoulders * RECESSION ** (np.abs(offsets) - 1))
        flows = np.maximum(flows, years.max_daily_m3s.min() / 10)
        rows.append(pd.DataFrame({"station_id": year.station_id, "date": dates, "flow_m3s": flows}))
    return pd.concat(rows)


def peak_errors(pairs: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """Each gauge's 100-year peak and daily flood from `daily` alone, against a GEV of its measured peaks."""
    stations = pairs.groupby("station_id").area_km2.first().reset_index().assign(name="", lon=np.nan, lat=np.nan)
    daily = daily.sort_values(["station_id", "date"]).astype(COLUMNS["daily"])
    statistics = analyse_gauges(Network(stations, daily), Settings(year_starts=10))
    measured = pairs.groupby("station_id").peak_m3s
    truth = measured.agg(lambda peaks: FloodFit.of_maxima(peaks.to_numpy()).bands()[0, list(HIGH_PERIODS).index(100)])
    truth = truth[statistics.ids]
    flow, lower, upper = statistics.curves.bands[:, :, PEAK_100]
    errors = {"peak": flow / truth - 1, "daily mean": statistics.curves.flow[:, FLOOD_100] / truth - 1}
    return pd.DataFrame(errors | {"in range": (lower <= truth) & (truth <= upper)})


def show(title: str, errors: pd.DataFrame) -> None:
    print(f"{title}: {len(errors)} gauges, {errors['in range'].sum()} inside the range")
    for name in ("peak", "daily mean"):
        print(f"  {name:<12}mean {errors[name].mean():+.1%}, {errors[name].min():+.1%} to {errors[name].max():+.1%}")


def main() -> None:
    pairs = pd.read_csv(DATA / "flood_reference/daily_and_peaks/pairs.csv", dtype={"station_id": str})
    built = pd.concat([record_of_floods(years) for _, years in pairs.groupby("station_id")])
    show("100-year flood from three real days a year", peak_errors(pairs, built))

    whole = pd.read_parquet(DATA / "united_states/daily.parquet").astype({"station_id": str, "date": "datetime64[s]"})
    whole = whole.assign(year=whole.date.dt.year + (whole.date.dt.month >= 10))
    whole = whole.merge(pairs[["station_id", "year"]])[list(COLUMNS["daily"])]
    show("100-year flood from whole daily records", peak_errors(pairs, whole))

    for name in ("switzerland", "united_states"):
        print(name)
        one_day_errors(read_network([DATA / name]))


if __name__ == "__main__":
    main()
