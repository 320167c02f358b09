"""Build the `delaware` example from the USGS records that ship with pywatershed.

pip install xarray h5netcdf h5py
pip download --no-deps pywatershed==2.0.4
python data/build/delaware.py pywatershed-2.0.4-py3-none-any.whl
"""

import io
import sys
import zipfile

import pandas as pd
import xarray as xr
from tables import example_folder, write_csv, write_daily

from hydro.stats.units import M3_PER_FT3

KM2_PER_MI2 = 1.609344**2


def main(wheel: str) -> None:
    """Write the stations and daily flows of the example, in SI units, from the pywatershed wheel."""
    with zipfile.ZipFile(wheel) as archive:
        source = xr.load_dataset(io.BytesIO(archive.read("pywatershed/data/drb_2yr/drb_2yr_gage_poi_obs.nc")))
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
    folder = example_folder("delaware")
    write_csv(stations, folder / "stations.csv")
    write_daily(source.discharge.to_pandas().T.astype(float) * M3_PER_FT3, folder / "daily.parquet", digits=5)


if __name__ == "__main__":
    main(sys.argv[1])
