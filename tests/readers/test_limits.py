"""Input past the limits is refused cheaply, and no input reaches another path."""

import gzip
import io
import json
import sqlite3
import subprocess
import sys
import zipfile
from contextlib import closing

import geopandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from shapely import Point

from hydro.core.errors import InputError
from hydro.readers import limits, read_network
from hydro.readers.tables.headings import meaning

DAILY = "station_id,date,flow_m3s\nA,2001-01-01,1\n"
CAPPED_READER = """
import pathlib, resource, sys
from hydro.readers import read_network
from hydro.readers.limits import LimitError
resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**29, 3 * 2**29))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    try:
        read_network(path)
    except LimitError as error:
        print(path.name, "limit" in str(error))
"""


def test_the_limits_leave_room_for_5000_gauges_of_100_years():
    values = 5000 * 36525
    assert values < limits.VALUES
    assert values * len("01234567,2001-01-01,1234.567\r\n") < limits.FILE_BYTES


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the caps are those of Linux")
def test_oversized_input_is_refused_under_a_cap_on_memory_and_time(tmp_path, zipped, workbook):
    with (
        zipfile.ZipFile(tmp_path / "bomb.zip", "w", zipfile.ZIP_DEFLATED) as archive,
        archive.open("a.csv", "w") as member,
    ):
        for _ in range(100):
            member.write(bytes(2**20))
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(bytes(2**24)) * 200)
    (tmp_path / "bombs.zip").write_bytes(
        zipped(dict.fromkeys(map("{}.zip".format, range(200)), zipped({"a.csv": bytes(2**24)})))
    )
    nested = DAILY
    for depth in range(5):
        nested = zipped({f"{depth}.zip" if depth else "a.csv": nested})
    (tmp_path / "nested.zip").write_bytes(nested)
    for name in ("sparse.csv", "sparse.zip"):
        with (tmp_path / name).open("wb") as sparse:
            sparse.truncate(limits.FILE_BYTES + 1)
    repeated = (
        '<table:table-row table:number-rows-repeated="999999"><table:table-cell table:number-columns-repeated="999"'
    )
    (tmp_path / "repeats.ods").write_bytes(zipped({"content.xml": repeated + ' office:value-type="float"/>'}))
    block = pa.table({"flow_m3s": pa.nulls(2**24, pa.int8())})
    with pq.ParquetWriter(tmp_path / "rows.parquet", block.schema) as writer:
        for _ in range(limits.VALUES // len(block) + 1):
            writer.write_table(block)
    with zipfile.ZipFile(io.BytesIO(workbook({"S": [["date", "q"], [1, 2]]}))) as book:
        far = {name: book.read(name).replace(b'r="B2"', b'r="XFD1048576"') for name in book.namelist()}
    (tmp_path / "far.xlsx").write_bytes(zipped(far))
    (tmp_path / "columns.csv").write_text("date" + ",g" * limits.COLUMNS + "\n2001-01-01" + ",1" * limits.COLUMNS)
    (tmp_path / "gauges.csv").write_text(DAILY + "".join(f"G{n},2001-01-01,1\n" for n in range(limits.STATIONS)))

    result = subprocess.run([sys.executable, "-c", CAPPED_READER, tmp_path], capture_output=True, text=True)

    assert result.stdout.splitlines() == [f"{path.name} True" for path in sorted(tmp_path.iterdir())], result.stderr


def test_a_zip_never_writes_or_follows_a_path(tmp_path, zipped, monkeypatch):
    (inner := tmp_path / "inner").mkdir()
    (inner / "a.zip").write_bytes(zipped({"../escaped.csv": DAILY}))
    monkeypatch.chdir(inner)
    assert len(read_network("a.zip").daily) == 1
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["a.zip", "inner"]


@pytest.fixture
def other_file(tmp_path):
    path = tmp_path / "other.csv"
    path.write_text("id,lon,lat\nOTHER,7,46\n")
    return path


@pytest.mark.parametrize("root", ["kml", "FEHDescriptors"])
def test_xml_entities_are_refused(read, other_file, root):
    text = f'<!DOCTYPE a [<!ENTITY x SYSTEM "{other_file.as_uri()}">]><{root}><name>&x;</name></{root}>'
    with pytest.raises(InputError, match="entities"):
        read(text)


@pytest.mark.parametrize("name", ["a.vrt", "a.shp", "a.gpkg", "a.geojson", "a.tif", "a.kml"])
def test_pointers_to_other_files_are_not_followed(read, other_file, name):
    source = f"<SrcDataSource>{other_file}</SrcDataSource>"
    layer = f'<OGRVRTDataSource><OGRVRTLayer name="other">{source}</OGRVRTLayer></OGRVRTDataSource>'
    link = f"<kml><NetworkLink><Link><href>{other_file.as_uri()}</href></Link></NetworkLink></kml>"
    with pytest.raises(InputError, match=r"not a table|not followed"):
        read({name: link if name == "a.kml" else layer})


def test_a_coordinate_system_cannot_name_a_file(read, tmp_path, other_file):
    layer = geopandas.GeoDataFrame({"id": ["A"]}, geometry=[Point(7, 46)], crs=4326)
    layer.to_file(tmp_path / "a.shp")
    files = {path.name: path.read_bytes() for path in tmp_path.glob("a.*")}
    files["a.prj"] = files["a.prj"][:-1] + f',EXTENSION["PROJ4","+proj=longlat +nadgrids={other_file}"]]'.encode()
    with pytest.raises(InputError, match="refers to other files"):
        read(files)
    linked = json.loads(layer.to_json()) | {"crs": {"type": "link", "properties": {"href": other_file.as_uri()}}}
    assert read(json.dumps(linked)).stations.lon.item() == 7


def test_a_geopackage_view_is_not_run(read, tmp_path):
    geopandas.GeoDataFrame({"id": ["A"]}, geometry=[Point(7, 46)], crs=4326).to_file(tmp_path / "a.gpkg")
    with closing(sqlite3.connect(tmp_path / "a.gpkg")) as database:
        database.executescript("DROP TABLE a; CREATE VIEW a AS SELECT 'A' AS id, NULL AS geom")
    with pytest.raises(InputError, match="not a readable GeoPackage"):
        read_network(tmp_path / "a.gpkg")


def test_too_many_columns_are_refused_before_their_headings_are_studied(read):
    meaning.cache_clear()
    with pytest.raises(limits.LimitError, match="20,000 columns"):
        read("date" + "".join(f",G{n}" for n in range(30_000)) + "\n2001-01-01" + ",1" * 30_000)
    assert meaning.cache_info().misses < 100
