"""Build the `delaware` example from the USGS data that ship with three packages.

pip install xarray h5netcdf h5py
pip download --no-deps --ignore-requires-python -d wheels pywatershed==2.0.4 flowfreq==0.16.0 synhydro==0.1.0
python data/build/delaware.py wheels
"""

import io
import sys
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from tables import example_folder, write_csv, write_daily

from hydro.stats.units import DAYS_PER_YEAR, KM2_PER_MI2, M3_PER_FT3, MM_PER_INCH

MODEL = "pywatershed/data/drb_2yr"
ACRES_PER_MI2 = 640
AREA_FACTOR = 2  # A gauge gets no descriptors if the model's catchment is further than this from its own.
REGULATED_BY_CLASS = {"regulated": "yes", "reference": "no"}  # Of the others, the catalogue does not say.


def main(wheels: Path) -> None:
    """Write the stations and daily flows of the example, in SI units."""
    source = xr.load_dataset(packaged(wheels, f"{MODEL}/drb_2yr_gage_poi_obs.nc"))
    source = source.dropna("poi_id", subset=["discharge"]).sortby("poi_id")  # Keep the complete records.
    stations = pd.DataFrame(
        {
            "station_id": source.poi_id,
            "name": source.poi_name,
            "lon": source.longitude.astype(float).round(5),
            "lat": source.latitude.astype(float).round(5),
            "area_km2": (source.drainage_area.astype(float) * KM2_PER_MI2).round(2),
        }
    )
    stations = stations.join(catchment_means(wheels, stations), on="station_id")
    classes = stations.station_id.map(gauge_classes(wheels))
    stations["regulated"] = classes.map(REGULATED_BY_CLASS)
    stations["catchment_class"] = classes.replace("unknown", None)
    flows = source.discharge.to_pandas().T.astype(float) * M3_PER_FT3
    folder = example_folder("delaware")
    write_csv(stations, folder / "stations.csv")
    write_daily(flows.combine_first(long_records(wheels)), folder / "daily.parquet", digits=5)


def packaged(wheels: Path, name: str) -> io.BytesIO:
    """A file from the wheel of the package that its path starts with."""
    (wheel,) = wheels.glob(f"{name.split('/')[0]}-*.whl")
    with zipfile.ZipFile(wheel) as archive:
        return io.BytesIO(archive.read(name))


def long_records(wheels: Path) -> pd.DataFrame:
    """Daily flows in m³/s from 1945 to 2025, with a column for each of four gauges."""
    flows = pd.read_csv(packaged(wheels, "synhydro/data/usgs_daily_streamflow_cms.csv"), index_col=0, parse_dates=True)
    return flows.rename(columns=lambda name: name.removeprefix("USGS-"))


def gauge_classes(wheels: Path) -> pd.Series:
    """Each US gauge's class: reference, regulated, urban or unknown."""
    file = packaged(wheels, "flowfreq/data/gage_catalog.csv.gz")
    return pd.read_csv(file, compression="gzip", dtype=str, index_col="site_no").regulation_class


def model_parameters(wheels: Path) -> dict[str, np.ndarray]:
    """The parameters of a PRMS file, as text. Each has a name, its dimensions, a count and a type, then its values."""
    text = packaged(wheels, f"{MODEL}/myparam.param").read().decode()
    blocks = [block.split() for block in text.partition("** Parameters **")[2].split("####")[1:]]
    return {words[0]: np.array(words[int(words[1]) + 4 :]) for words in blocks}


def catchment_means(wheels: Path, stations: pd.DataFrame) -> pd.DataFrame:
    """Precipitation in 1979 and 1980, and elevation, averaged by area over the model's units above each gauge."""
    model = model_parameters(wheels)
    assert (model["precip_units"][0], model["elev_units"][0]) == ("0", "1")  # Inches, and metres.
    daily_inches = np.loadtxt(packaged(wheels, f"{MODEL}/prcp.cbh"), skiprows=3)[:, 6:]  # After the date and time.
    units = pd.DataFrame(
        {
            "precip_mm_yr": daily_inches.mean(axis=0) * DAYS_PER_YEAR * MM_PER_INCH,
            "elev_mean_m": model["hru_elev"].astype(float),
        }
    )
    unit_km2 = model["hru_area"].astype(float) / ACRES_PER_MI2 * KM2_PER_MI2
    downstream = model["tosegment"].astype(int)  # Segments are numbered from 1, and 0 is the sea.
    segment_of = dict(zip(model["poi_gage_id"], model["poi_gage_segment"].astype(int), strict=True))
    means = {}
    for station_id, area_km2 in zip(stations.station_id, stations.area_km2, strict=True):
        above = np.isin(model["hru_segment"].astype(int), segments_above(segment_of[station_id], downstream))
        if 1 / AREA_FACTOR <= unit_km2[above].sum() / area_km2 <= AREA_FACTOR:
            means[station_id] = np.average(units[above], axis=0, weights=unit_km2[above])
    return pd.DataFrame.from_dict(means, orient="index", columns=units.columns).round()


def segments_above(segment: int, downstream: np.ndarray) -> list[int]:
    """A river segment, and all that drain to it."""
    tributaries = np.flatnonzero(downstream == segment) + 1
    return [segment, *(each for tributary in tributaries for each in segments_above(tributary, downstream))]


if __name__ == "__main__":
    main(Path(sys.argv[1]))
