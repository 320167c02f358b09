"""From files to a network."""

import io
import os
from collections.abc import Iterable, Mapping

import pandas as pd
import pyarrow.parquet as pq

from hydro.errors import InputError
from hydro.formats.options import ReadOptions
from hydro.formats.sources import Source, Upload, files_in
from hydro.network import COLUMNS, Network, empty_table
from hydro.progress import Progress, silent

MARKS = {"lcv": "lmoments", "depth_mm": "rainfall", "year": "annual_maxima", "date": "daily", "lon": "stations"}


def _table(file: Upload) -> pd.DataFrame:
    if file.data[:4] == b"PAR1":
        return pq.read_table(io.BytesIO(file.data), read_dictionary=["station_id"]).to_pandas(date_as_object=False)
    return pd.read_csv(io.BytesIO(file.data), dtype={"station_id": str, "site_id": str})


def _join(tables: dict[str, list[pd.DataFrame]], rasters: dict[str, bytes]) -> Network:
    joined = {}
    for kind, parts in tables.items():
        table = pd.concat(parts, ignore_index=True) if parts else empty_table(kind)
        extras = [name for name in table if name not in COLUMNS[kind]] if kind == "stations" else []
        table = table.reindex(columns=[*COLUMNS[kind], *extras]).astype(COLUMNS[kind])
        for value in {"flow_m3s", "depth_mm"} & set(table):
            table = table[table[value] >= 0]
        joined[kind] = table.reset_index(drop=True)
    ids = sorted({str(each) for table in joined.values() for each in table.station_id.unique()})
    stations = joined["stations"].drop_duplicates("station_id").set_index("station_id").reindex(ids).reset_index()
    joined["stations"] = stations.assign(name=stations.name.fillna(stations.station_id))
    return Network(**joined, rasters=rasters)


def read_network(
    sources: Source | Iterable[Source],
    options: ReadOptions | Mapping[str, ReadOptions] | None = None,
    progress: Progress = silent,
) -> Network:
    tables: dict[str, list[pd.DataFrame]] = {kind: [] for kind in COLUMNS}
    rasters = {}
    for source in [sources] if isinstance(sources, str | os.PathLike | Upload) else sources:
        for file in files_in(source):
            if file.name.endswith((".tif", ".tiff")):
                rasters[file.name] = file.data
            elif file.name.endswith((".csv", ".parquet")):
                table = _table(file)
                kind = next((kind for mark, kind in MARKS.items() if mark in table), None)
                if kind is None:
                    raise InputError(file.name, "This is no table that Ungauged knows.", "Check its headings.")
                tables[kind].append(table)
    return _join(tables, rasters)


def read_sites(source: Source, options: ReadOptions | Mapping[str, ReadOptions] | None = None) -> pd.DataFrame:
    return _table(next(files_in(source))).rename(columns={"station_id": "site_id"})


def merge_networks(old: Network, new: Network) -> Network:
    return _join({kind: [getattr(old, kind), getattr(new, kind)] for kind in COLUMNS}, old.rasters | new.rasters)
