"""Build the `victoria` example: the real stations of Onyutha and Willems (2013, 2015), with simulated flows.

Each record has its station's published years, share of missing days and mean flow. All else is invented.

python data/build/victoria.py
"""

import numpy as np
import pandas as pd
from simulation import Basin, distances_km, season, storms, with_gaps
from tables import DATA, example_folder, write_csv, write_daily

SEED = 2015
DAYS = pd.date_range("1946-01-01", "2004-12-31")  # The first years only fill the stores.


def main() -> None:
    rng = np.random.default_rng(SEED)
    stations = pd.read_csv(DATA / "build" / "victoria_stations.csv")
    lon, lat, area_km2, slope_pct = (stations[name].to_numpy() for name in ("lon", "lat", "area_km2", "slope_pct"))

    # Long rains in April and short rains in November. The south has a long dry season; the north-east has July rain.
    north = np.clip((lat + 3) / 4, 0, 1)
    east = np.clip((lon - 32) / 3, 0, 1)
    wet_chance = (
        0.2 * season(DAYS, 108, 3)
        + (0.2 - 0.08 * north) * season(DAYS, 328, 2.5)
        + 0.16 * north * east * season(DAYS, 215, 2)
    )
    rain = storms(rng, DAYS, distances_km(lon, lat), 120, wet_chance, tail=1.0) * (900 + 450 * north) / 365.25
    swampy = 1 - east  # The western rivers pass through lakes and papyrus.
    basin = Basin(
        soil_mm=300,
        quick_days=1 + 0.6 * area_km2**0.25 * (1 + 2 * swampy) / slope_pct**0.3,
        slow_days=50 + 60 * north + 100 * swampy,
        slow_share=0.3 + 0.2 * north + 0.3 * swampy,
    )
    runoff = basin.runoff_mm(rain, np.full(rain.shape, 22.0), np.zeros((1, len(stations))))
    runoff = pd.DataFrame(runoff, DAYS, stations.station_id).ewm(alpha=0.6).mean()  # The channel rounds each peak.

    flows = {}
    for station in stations.fillna({"missing_pct": 0}).itertuples():
        years = runoff[station.station_id][str(station.year_from) : str(station.year_to)]
        record = with_gaps(rng, years, station.missing_pct / 100)
        flows[station.station_id] = record * station.mean_flow_m3s / record.mean()

    folder = example_folder("victoria")
    table = stations[["station_id", "name", "lon", "lat", "area_km2", "slope_pct"]].assign(data_origin="simulated")
    write_csv(table, folder / "stations.csv")
    write_daily(pd.DataFrame(flows).sort_index(), folder / "daily.parquet")


if __name__ == "__main__":
    main()
