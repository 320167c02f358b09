"""A simulated river network with terrain. Storms drift over it, so near gauges move together, and flows add up."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from hydro.core.basins import BASIN
from hydro.terrain import build_terrain
from tests.terrain.landscapes import geotiff, hills

YEARS = 10
DATES = pd.date_range("2001-01-01", f"{2000 + YEARS}-12-31", unit="s")
LOSS_SHARE = 0.6


def rasters():
    row, col = np.indices((70, 90))
    return {"elevation.tif": geotiff(hills()), "rain_mm.tif": geotiff((700 + 9.0 * col + 3 * row).astype(np.float32))}


def true_flows(sites):
    """The natural daily flows at some of `Terrain.sites`, with a column for each."""
    random = np.random.default_rng(0)
    season = 1 + 0.6 * np.cos(2 * np.pi * DATES.day_of_year.to_numpy() / 365)
    wet = random.random(len(DATES)) < 0.2
    storms = season * wet * random.exponential(size=len(DATES)) * random.gamma(4, 0.25, (2, len(DATES)))
    west, east = lfilter([0.25], [1, -0.6], storms) + lfilter([0.008], [1, -0.98], storms)
    eastness = np.array([np.interp(basin.lon, [7.7, 8.9], [0, 1]) for basin in sites[BASIN]])
    shape = np.outer(west, 1 - eastness) + np.outer(east, eastness)
    means = (0.8 * sites.terrain_rain_mm - 250) * sites.area_km2 / 31536
    return pd.DataFrame(shape / shape.mean(axis=0) * means.to_numpy(), DATES, sites.index)


def write_network(folder):
    terrain = build_terrain(rasters())
    sites = terrain.sites(terrain.reaches(40).last)
    sites = sites.sort_values("area_km2", ascending=False)[:: len(sites) // 22].reset_index(drop=True)
    sites.index = [f"g{number:02}" if number != 6 else "lossy" for number in sites.index]
    flows = true_flows(sites)
    lossy = sites[BASIN]["lossy"]
    diverted = LOSS_SHARE * flows.lossy
    for name, basin in sites[BASIN].items():
        flows[name] -= diverted * (basin.outlet <= lossy.outlet < basin.end)
    folder.mkdir(exist_ok=True)
    sites[["lon", "lat", "area_km2"]].to_csv(folder / "stations.csv", index_label="station_id")
    daily = flows.rename_axis(index="date", columns="station_id").stack().rename("flow_m3s").reset_index()
    daily.to_parquet(folder / "daily.parquet", index=False)
    for name, data in rasters().items():
        (folder / name).write_bytes(data)
    return folder
