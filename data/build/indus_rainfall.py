"""Add an invented network of rain gauges to the `indus` example. Run this after indus.py.

python data/build/indus_rainfall.py

Maxima follow a GEV whose mean grows with the example's climate. Monsoon storms are short and intense, and winter
ones long and steady. Neighbouring stations, and neighbouring durations, have wet years together.
"""

import numpy as np
import pandas as pd
from indus import GAUGED_BOX, climate
from scipy import stats
from scipy.cluster.vq import kmeans2
from simulation import distances_km, normal_field
from tables import example_folder, write_csv

from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.lmoments import LMoments
from hydro.terrain.rasters import read_raster

SEED, STATIONS, PREFIX = 1961, 36, "RAIN"
MINUTES = np.array([5, 10, 15, 30, 60, 120, 360, 720, 1440])
YEARS = np.arange(1971, 2021)
STEMS = ["Ashko", "Belu", "Charo", "Dumi", "Eshka", "Faru", "Gilo", "Hamu", "Ishto"]
PLACES = ["Airfield", "Farm", "College", "Orchard"]


def place_stations(rng: np.random.Generator, gauges: pd.DataFrame) -> pd.DataFrame:
    """Spread over the land round the river gauges, from west to east."""
    west, south, east, north = GAUGED_BOX
    around = gauges[["lon", "lat"]].to_numpy().repeat(20, axis=0)
    around = np.clip(around + rng.normal(0, 0.3, around.shape), [west, south], [east, north])
    centres = kmeans2(around, STATIONS, minit="++", rng=rng)[0]
    stations = pd.DataFrame(centres[centres[:, 0].argsort()].round(3), columns=["lon", "lat"])
    return stations.assign(
        station_id=[f"{PREFIX}{number:02}" for number in range(1, STATIONS + 1)],
        name=rng.permutation([f"{stem} {place}" for stem in STEMS for place in PLACES]),
        data_origin="simulated",
    )


def simulate(rng: np.random.Generator, stations: pd.DataFrame, monsoon: np.ndarray, total: np.ndarray) -> np.ndarray:
    """Depths [year, station, duration]."""
    km, share = distances_km(stations.lon.to_numpy(), stations.lat.to_numpy()), (monsoon / total)[:, None]
    daily_mm = 1.6 * np.sqrt(total)[:, None] * (1 + 1.1 * share) * np.exp(0.05 * normal_field(rng, 1, km, 100).T)
    offset, exponent = 4 + 12 * share, 0.56 + 0.26 * share
    mean = daily_mm * MINUTES / 1440 * ((1440 + offset) / (MINUTES + offset)) ** exponent
    growth = DISTRIBUTIONS["GEV"].from_lmoments(LMoments.from_ratios(1, 0.17 + 0.05 * share[:, 0], 0.21))
    along = np.linalg.cholesky(
        np.exp(-((np.log(MINUTES[:, None] / MINUTES) / 4) ** 2)) * 0.97 + 0.03 * np.eye(len(MINUTES))
    )
    normal = np.stack([normal_field(rng, len(YEARS), km, 60) for _ in MINUTES], axis=-1) @ along.T
    depths = mean * np.stack([growth.quantile(stats.norm.cdf(year)) for year in normal])
    return np.maximum.accumulate(depths, axis=-1).round(1)


def main() -> None:
    rng, folder = np.random.default_rng(SEED), example_folder("indus")
    gauges = pd.read_csv(folder / "stations.csv").query("not station_id.str.startswith(@PREFIX)")
    stations = place_stations(rng, gauges)
    monsoon, westerly = climate(read_raster("elevation", (folder / "elevation.tif").read_bytes()))
    cols, rows = np.array(~monsoon.grid.transform * (stations.lon, stations.lat), int)
    depths = simulate(rng, stations, monsoon.values[rows, cols], (monsoon.values + westerly.values)[rows, cols])

    recorded = (YEARS[:, None] > YEARS[-1] - rng.integers(24, 51, STATIONS)) & (rng.random(depths.shape[:2]) > 0.04)
    recorded[YEARS < 2006, 4] = False  # One short record, for the checks to find.
    year, station = np.nonzero(recorded)
    table = pd.DataFrame(depths[recorded], columns=[f"{minutes} min (mm)" for minutes in MINUTES])
    table.insert(0, "year", YEARS[year])
    table.insert(0, "station_id", stations.station_id.to_numpy()[station])
    write_csv(table.sort_values(["station_id", "year"]), folder / "rain_annual_maxima.csv")
    write_csv(pd.concat([gauges, stations]), folder / "stations.csv")


if __name__ == "__main__":
    main()
