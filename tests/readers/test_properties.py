"""One record in many forms reads the same, and damaged files give a result or our own error."""

import contextlib
import csv
import io
import random
from datetime import date, timedelta
from pathlib import Path

import geopandas
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import Point

from hydro.core.errors import UngaugedError
from hydro.readers import Upload, read_sites

SAMPLES = sorted((Path(__file__).parent / "samples").iterdir())
HEADINGS = [
    ("station_id", "date", "flow"),
    ("SITE NO", "DATE", "DISCHARGE"),
    ("Code station", "Date", "Débit"),
    ("Pegel", "Datum", "Abfluss"),
    ("Estación", "Fecha", "Caudal"),
    ("Stazione", "Data", "Portata"),
    ("Estação", "Data", "Vazão"),
]
UNITS = {"m³/s": 1, "cfs": 0.028316846592, "l/s": 0.001, "ML/d": 1 / 86.4}
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M", "%d-%b-%Y", "%Y%m%d", "%B %d, %Y", "serial"]


@pytest.mark.slow
@settings(max_examples=150)
@given(
    start=st.dates(date(1910, 1, 1), date(2020, 1, 1)),
    hundredths=st.lists(st.none() | st.integers(0, 900_000), min_size=28, max_size=40),
    headings=st.sampled_from(HEADINGS),
    unit=st.sampled_from(list(UNITS)),
    date_form=st.sampled_from(DATE_FORMS),
    separator=st.sampled_from(",;\t|"),
    marks=st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]),
    missing=st.sampled_from(["", "NA", "-999", "Ice", "#N/A"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    layout=st.sampled_from(["long", "wide", "file"]),
    extras=st.sets(st.sampled_from(["title", "units row", "footnote", "empty column", "newest first"])),
)
def test_one_record_reads_the_same_in_any_form(
    read, start, hundredths, headings, unit, date_form, separator, marks, missing, encoding, line_end, layout, extras
):
    record = {start + timedelta(day): value for day, value in enumerate([125, *hundredths])}
    spelling = str.maketrans({".": marks[0], ",": marks[1]})
    body = [
        [
            "0042",
            (day - date(1899, 12, 30)).days if date_form == "serial" else day.strftime(date_form),
            missing if value is None else f"{value / 100:,.2f}".translate(spelling),
        ]
        for day, value in sorted(record.items(), reverse="newest first" in extras)
    ]
    flow = "0042" if layout == "wide" else headings[2]
    head = [[*headings[:2], flow], ["", "", unit]] if "units row" in extras else [[*headings[:2], f"{flow} [{unit}]"]]
    table = [[""] * ("empty column" in extras) + row[layout != "long" :] for row in head + body]
    table = (
        [["River report, spring"], []] * ("title" in extras) + table + [[], ["Provisional"]] * ("footnote" in extras)
    )
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows(table)

    daily = read({"0042.csv" if layout == "file" else "export.csv": text.getvalue().encode(encoding)}).daily

    assert set(daily.station_id) == {"0042"}
    expected = {day: value / 100 * UNITS[unit] for day, value in record.items() if value is not None}
    assert dict(zip(daily.date.dt.date, daily.flow_m3s, strict=True)) == pytest.approx(expected)


def mutated(data, generator):
    """The data with a few bytes changed, dropped, repeated or cut off, or with two lines exchanged."""
    for _ in range(generator.randint(1, 3)):
        at = generator.randrange(len(data) + 1)
        end = at + generator.choice([1, 1, 2, 8, 60])
        lines = data.split(b"\n")
        lines.insert(generator.randrange(len(lines)), lines.pop(generator.randrange(len(lines))))
        token = generator.choice([*b', ; \t " - . 0 9 e99999 \xc2\xb2 \n'.split(b" "), b" ", generator.randbytes(1)])
        edits = [data[:at] + data[end:], data[:end] + data[at:], data[:at] + token + data[at:], b"\n".join(lines)]
        data = generator.choice([*edits, data[:at], *[data[:at] + token + data[at + len(token) :]] * 3])
    return data


@pytest.fixture(scope="module")
def originals(tmp_path_factory, workbook, zipped):
    """A sound file of every format. Each case is a mapping of names to contents."""
    folder = tmp_path_factory.mktemp("originals")
    layer = geopandas.GeoDataFrame(
        {"id": ["A", "B"], "area": [1.5, 2]}, geometry=[Point(7, 46), Point(8, 47)], crs=4326
    )
    for suffix, driver in {"geojson": "GeoJSON", "gpkg": "GPKG", "kml": "KML", "shp": "ESRI Shapefile"}.items():
        layer.to_file(folder / f"layer.{suffix}", driver=driver)
    flows = [["Date", "A (cfs)", "B"], *([date(2001, 1, day), day / 2, 3] for day in range(11, 15))]
    pd.DataFrame(flows[1:], columns=flows[0]).to_parquet(folder / "flows.parquet")
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    files = {path.name: path.read_bytes() for path in [*SAMPLES, *folder.iterdir()]} | {
        "flows.xlsx": workbook({"Flows": flows}),
        "flows.xls": workbook({"Flows": flows}, old=True),
        "flows.zip": zipped({"a.csv": "date,q\n2001-01-13,1\n"}),
        "long.csv": b"Title\nid;date;time;Q (l/s)\nA;13/01/2001;6:00;1,5\nA;13/01/2001;18:00;2\nB;14/01/2001;;Ice\n",
        "spaced.txt": b"Year Month Day    A    B\n2001     1  13  1.5    2\n2001     1  14         3\n",
        "block.csv": f"2001\nDay,{months}\n27{',1' * 12}\n28{',2' * 12}\n".encode(),
        "maxima.csv": b"id,year,date,peak\nA,2001,2001-02-03,5\nA,2002,,6\n",
        "stations.csv": b'id,name,lon,lat,area (ha),slope\nA,"x, y",7 30 E,46.5,100,3\nB,z,8,47,200,NA\n',
        "lmoments.csv": b"id,n,l1,lcv,lskew\nA,30,5,0.2,0.1\nB,20,6,0.3,0.2\n",
        "rain.csv": b"Station: 7\nYear,5 min,24 h\n2001,5,50\n2002,6,60\n",
    }
    shapefile = {name: files.pop(name) for name in list(files) if name[-3:] in ("shp", "shx", "dbf", "prj", "cpg")}
    return [shapefile, *({name: data} for name, data in files.items())]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_damaged_files_give_a_sound_result_or_our_own_error(read, originals, seed):
    generator = random.Random(seed)
    for files in originals:
        name = generator.choice(sorted(files))
        damaged = files | {name: mutated(files[name], generator)}
        with contextlib.suppress(UngaugedError):
            network = read(damaged)
            assert network.daily.flow_m3s.between(0, 1e18).all()
            assert not network.daily.duplicated(["station_id", "date"]).any()
            assert not (network.stations.lat.abs() > 90).any()
        if name.startswith(("stations", "layer")):
            with contextlib.suppress(UngaugedError):
                assert list(read_sites(Upload(name, damaged[name]))[0])[:3] == ["site_id", "lon", "lat"]


@pytest.mark.slow
def test_the_originals_are_sound(read, originals):
    assert all(len(read(files).stations) for files in originals)
