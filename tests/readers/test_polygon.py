import io
import json
import zipfile

import geopandas as gpd
import pytest
import shapely

from hydro.core.errors import InputError
from hydro.readers.polygon import read_catchment_polygon

BASIN = shapely.Polygon([(8, 46), (8.3, 46.1), (8.1, 46.4)], [[(8.1, 46.1), (8.15, 46.15), (8.1, 46.2)]])


def exported(folder, suffix, crs, shapes=(BASIN,), leave_out=""):
    gpd.GeoSeries(shapes, crs="EPSG:4326").to_crs(crs).to_file(folder / f"basin{suffix}")
    if suffix != ".shp":
        return (folder / f"basin{suffix}").read_bytes()
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for part in folder.iterdir():
            if part.suffix != leave_out:
                archive.write(part, f"My basin/{part.name}")
    return packed.getvalue()


@pytest.mark.parametrize("suffix", [".geojson", ".gpkg", ".shp"])
@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:2056"])
def test_each_format_comes_back_in_longitude_and_latitude(tmp_path, suffix, crs):
    polygon = read_catchment_polygon("basin.zip" if suffix == ".shp" else "basin", exported(tmp_path, suffix, crs))
    assert (polygon ^ BASIN).area < 1e-5 * BASIN.area


def test_sub_basins_are_merged_and_other_shapes_ignored(tmp_path):
    shapes = [shapely.force_3d(shapely.box(8, 46, 9, 47)), shapely.box(9, 46, 10, 47), shapely.Point(0, 0)]
    polygon = read_catchment_polygon("basin", exported(tmp_path, ".geojson", "EPSG:4326", shapes))
    assert polygon.equals(shapely.box(8, 46, 10, 47))


def test_a_shapefile_without_its_projection_is_refused(tmp_path):
    with pytest.raises(InputError, match="names no coordinate system"):
        read_catchment_polygon("basin.zip", exported(tmp_path, ".shp", "EPSG:2056", leave_out=".prj"))


@pytest.mark.parametrize(
    ("data", "problem"),
    [
        (b"", "cannot be read"),
        (b"[1]", "cannot be read"),
        (b"PK broken", "cannot be read"),
        (b"SQLite format 3\0 broken", "not a readable GeoPackage"),
        (b"<OGRVRTDataSource/>", "cannot be read"),
        (shapely.to_geojson(shapely.Point(8, 46)).encode(), "no polygon"),
        (shapely.to_geojson(shapely.box(2.6e6, 1.2e6, 2.7e6, 1.3e6)).encode(), "not degrees"),
        (json.dumps(BASIN.__geo_interface__ | {"crs": {"properties": {"name": "EPSG:99999"}}}).encode(), "no known"),
    ],
    ids=range(8),
)
def test_a_bad_polygon_file_gets_a_message(data, problem):
    with pytest.raises(InputError, match=f"^basin: .*{problem}"):
        read_catchment_polygon("basin", data)


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_geojson_in_another_encoding(encoding):
    feature = {"type": "Feature", "properties": {"name": "Brücke"}, "geometry": BASIN.__geo_interface__}
    assert read_catchment_polygon("basin", json.dumps(feature, ensure_ascii=False).encode(encoding)).equals(BASIN)


def test_a_polygon_across_180_degrees_stays_whole():
    polygon = read_catchment_polygon("basin", shapely.to_geojson(shapely.box(179, 60, -179, 61)).encode())
    assert polygon.area == 2
