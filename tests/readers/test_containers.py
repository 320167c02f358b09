"""What the kinds of file do before any heading is understood: uneven rows, JSON records and early limits."""

import json

import geopandas
import pandas as pd
import pytest
from shapely import Point

from hydro.core.errors import InputError
from hydro.readers import limits, read_network

DAYS = [f"{day:%Y-%m-%d},2\n" for day in pd.date_range("2001-01-01", periods=100)]


def test_one_row_with_too_many_fields_is_left_out(read, said):
    network = read("date,flow_m3s\n" + "".join(DAYS) + "2002-01-14,1,5\n")
    assert len(network.daily) == 100
    assert "line 102: This row has 3 fields" in said(network, "Bad cells")


def test_many_rows_with_too_many_fields_stop_the_file(read):
    with pytest.raises(InputError, match="line 92: This row has 3 fields"):
        read("date,flow_m3s\n" + "".join(DAYS[:90]) + "".join(DAYS[90:]).replace(",2", ",1,5"))


def test_a_json_list_of_records_is_a_table(read, rows):
    records = [
        {"station_id": "007", "date": f"2001-01-{day}", "flow_m3s": flow} for day, flow in ((13, 1.5), (14, None))
    ]
    assert rows(read(json.dumps(records)).daily) == [("007", "2001-01-13", 1.5)]


@pytest.mark.parametrize(
    ("suffix", "driver"), [("geojson", "GeoJSON"), ("gpkg", "GPKG"), ("kml", "KML"), ("shp", None)]
)
def test_too_many_features_are_refused_before_their_shapes_are_made(tmp_path, monkeypatch, suffix, driver):
    path = tmp_path / f"a.{suffix}"
    geopandas.GeoDataFrame({"id": list("ABC")}, geometry=[Point(7, 46)] * 3, crs=4326).to_file(path, driver=driver)
    monkeypatch.setattr(limits, "STATIONS", 3)
    assert len(read_network(path).stations) == 3
    monkeypatch.setattr(limits, "STATIONS", 2)
    with pytest.raises(limits.LimitError, match=r"limit of 2 (features|placemarks)"):
        read_network(path)
