"""Stations, sites, L-moments and rainfall."""

import json
from math import inf

import geopandas
import pandas as pd
import pytest
from shapely import Point

from hydro.core.errors import InputError
from hydro.readers import Upload, read_sites
from hydro.readers.equation_file import parse_equations

STATIONS = [("007", "Pont Écluse", 7.5, 46.25, 259), ("B2", "Ford, upper", -8.25, 47.5, 2.59)]


@pytest.mark.parametrize(
    "text",
    [
        "Gauge ID,Station,Longitude,Latitude,Drainage area (sq km)\n"
        '007,Pont Écluse,7.5,46.25,259\nB2,"Ford, upper",-8.25,47.5,2.59\n',
        "Code station;Libellé;Latitude;Longitude;Surface du bassin versant (ha)\n"
        "007;Pont Écluse;46,25;7,5;25 900\nB2;Ford, upper;47,5;-8,25;259\n",
        "Pegelnummer;Pegelname;Länge;Breite;Einzugsgebiet\n"
        ";;°;°;km²\n007;Pont Écluse;7,500;46,250;259\nB2;Ford, upper;-8,250;47,500;2,59\nSumme;;;;261,59\n",
        "Código;Estación;Longitud;Latitud;Superficie km2\n"
        "007;Pont Écluse;7°30'E;46°15'00\"N;259\nB2;Ford, upper;8º 15' O;47 30 0 N;2,59\n",
        "Codice;Nome;X;Y;Area bacino (kmq)\n007;Pont Écluse;7,5;46,25;259\n"
        "B2;Ford, upper;351,75;47,5;2,59\nFonte: ufficio idrografico\n",
        "Ouvrage;Nom;Lat deg;Lat min;Lon deg;Lon min;Lon dir;area_km2;Identifiant\n"
        ";Pont Écluse;46;15;7;30;E;259;007\n;Ford, upper;47;30;8;15;W;2,59;B2\n",
        "ID   Name          Lon    Lat    Area\n007  Pont Écluse   7.5    46.25  259\n"
        "B2   Ford, upper   -8.25  47.5   2.59\n",
        'id,name,WKT,area\n="007",Pont Écluse,POINT (7.5 46.25),25900 ha\n'
        'B2,"Ford, upper",POINT (-8.25 47.5),2.59 km²\n',
    ],
)
def test_station_tables(read, rows, text):
    assert rows(read(text.encode("cp1252")).stations) == STATIONS


def test_other_columns_are_descriptors_or_labels(read, rows):
    text = (
        "id,lon,lat,Forest area,SAAR,huc,zone,year,mean flow\n"
        "A,-99.9,40,12%,-9999,0102,x1,1990,3\nB,-99,41,NA,800,0103,,1991,4\n"
    )
    stations = read(text).stations
    assert list(stations)[5:] == ["Forest area", "SAAR", "huc", "zone", "year"]
    assert rows(stations)[0][2:] == (-99.9, 40, None, 12, None, "0102", "x1", 1990)


def test_the_canonical_area_wins_and_a_first_column_may_be_the_identifier(read, rows):
    stations = read("Punto,lon,lat,Area,size,area_km2\nP1,7,46,North,3,12\n").stations
    assert rows(stations) == [("P1", "P1", 7, 46, 12, "North", 3)]


def test_areas_in_square_miles(read, said):
    assert read("id,lon,lat,area_mi2\nA,7,46,10\n").stations.area_km2.item() == pytest.approx(25.89988)
    assert read("id,lon,lat,area\nA,7,46,10\n", area_unit="sq mi").stations.area_km2.item() == pytest.approx(25.89988)
    assert "assumed to be in km²" in said(read("id,lon,lat,area\nA,7,46,10\n"), "Units")


@pytest.mark.parametrize(
    ("name", "encoding"), [("Река Верхняя", "cp1251"), ("Über Öl", "cp1252"), ("Łódź", "utf-16-le")]
)
def test_encodings_are_recognised(read, name, encoding):
    assert read(f"id,name,lon,lat\nA,{name},7,46\n".encode(encoding)).stations.name.item() == name


def test_an_encoding_can_be_named(read):
    assert read("id,name,lon,lat\nA,Łódź,7,46\n".encode("cp1250"), encoding="cp1250").stations.name.item() == "Łódź"


@pytest.mark.parametrize(
    ("given", "lons"),
    [
        ([(40, -95), (41, -88), (39, -101)], [-95, -88, -101]),
        ([(7, 46), (8, 47), (46.5, 7.5), (9, 46)], [7, 8, 7.5, 9]),
        ([(7, 46), (8, 95)], [7, None]),
        ([(7, 46), (8, 47), (0, 0)], [7, 8, None]),
    ],
)
def test_swapped_positions_are_mended_only_where_the_table_shows_it(read, rows, said, given, lons):
    network = read("id,lon,lat\n" + "".join(f"S{n},{lon},{lat}\n" for n, (lon, lat) in enumerate(given)))
    assert [row[2] for row in rows(network.stations)] == lons
    assert said(network, "Position")


@pytest.mark.parametrize("headings", ["Easting,Northing", "Y,X"])
def test_projected_positions_need_their_system(read, headings):
    text = f"id,{headings}\nBern,2600000,1200000\n"
    with pytest.raises(InputError, match=r"line 2.*not in degrees.*crs=EPSG"):
        read(text)
    with pytest.raises(InputError, match="outside the area"):
        read(text, crs="27700")
    station = read(text, crs="2056").stations.iloc[0]
    assert (station.lon, station.lat) == pytest.approx((7.43863, 46.95108), abs=1e-4)


def test_grid_references(read):
    stations = read("id,NGR\nBen Nevis,NN 1667 7128\nSlieve Donard,J358277\n").stations
    assert [*stations.lon, *stations.lat] == pytest.approx([-5.0036, -5.9209, 56.7969, 54.1803], abs=2e-3)


@pytest.mark.parametrize("suffix", ["geojson", "gpkg", "shp"])
def test_gis_layers_are_brought_to_degrees(read, rows, zipped, tmp_path, suffix):
    layer = geopandas.GeoDataFrame(
        [(row[0], row[1], row[4]) for row in STATIONS],
        columns=["station_id", "name", "area_km2"],
        geometry=[Point(row[2:4]) for row in STATIONS],
        crs=4326,
    )
    layer.to_crs(3035).to_file(tmp_path / f"gauges.{suffix}")
    assert (
        rows(read({"gis.zip": zipped({path.name: path.read_bytes() for path in tmp_path.iterdir()})}).stations)
        == STATIONS
    )


def test_kml_and_kmz(read, rows, zipped):
    kml = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Placemark><name>Ford</name><ExtendedData>
    <Data name="id"><value>007</value></Data><Data name="area_km2"><value>12.5</value></Data></ExtendedData>
    <Point><coordinates> 7.5,46.25,0 </coordinates></Point></Placemark></Document></kml>"""
    for files in ({"a.kml": kml}, {"a.kmz": zipped({"doc.kml": kml})}):
        assert rows(read(files).stations) == [("007", "Ford", 7.5, 46.25, 12.5)]


def test_a_feature_without_geometry_keeps_its_row(read, rows):
    features = [{"type": "Feature", "id": 5, "properties": {"area_km2": 3}, "geometry": None}]
    assert rows(read(json.dumps({"type": "FeatureCollection", "features": features})).stations) == [
        ("5", "5", None, None, 3)
    ]


def test_sites_keep_their_order_and_their_bad_rows(rows):
    text = (
        b"station_id,lon,lat,area_km2,note\nz,7,46,10,a\n"
        b"b,,46,,b\nc,8,95,-5,c\nd,east,north,1,d\nz,8,47,,e\nno place,,,,\n"
    )
    sites, _ = read_sites(Upload("sites.csv", text))
    assert list(sites) == ["site_id", "lon", "lat", "area_km2", "note"]
    assert rows(sites.drop(columns="note")) == [
        ("z", 7, 46, 10), ("b", None, None, None), ("c", None, None, -5), ("d", None, None, 1), ("z", 8, 47, None),
        ("no place", None, None, None),
    ]  # fmt: skip


def test_sites_without_identifiers_are_numbered(rows):
    assert rows(read_sites(Upload("s.csv", b"Lat;Lon\n46,5;7\n47;8\n"))[0]) == [("1", 7, 46.5), ("2", 8, 47)]


def test_sites_need_positions():
    with pytest.raises(InputError, match=r"s\.csv: No column of latitudes"):
        read_sites(Upload("s.csv", b"site_id,lon\na,7\n"))


@pytest.mark.parametrize(
    ("text", "means"),
    [
        ("station_id,n_years,l1_cfs,lcv,lskew,lkurt\nA,30,100,0.2,0.1,0.15\n", (2.83168, None)),
        ("name,n,mean,t,t_3,t_4\nA,30,100,0.2,0.1,0.15\n", (None, 100)),
        ("Site;N;L1 (m3/s);L2;L-skewness;L-kurtosis\nA;30;100;20;0,1;0,15\n", (100, None)),
    ],
)
def test_lmoments(read, rows, text, means):
    assert rows(read(text).lmoments) == [("A", 30, *means, 0.2, 0.1, 0.15, None)]


def test_impossible_lmoments_are_left_out_and_the_rest_describe_stations(read, rows, said):
    network = read("station_id,lon,lat,l1_m3s,lcv,lskew,slope\nA,7,46,5,0.2,0.1,3\nB,8,47,5,20,0.1,4\n")
    assert list(network.lmoments.station_id) == ["A"]
    assert "lcv" in said(network, "L-moments")
    assert rows(network.stations)[1] == ("B", "B", 8, 47, None, 4)


@pytest.mark.parametrize(
    "text",
    [
        "Année;5 min;1 h;24 h\n2001;2,54;25,4;50,8\n2002;-99,9;;\n",
        "Year,5-min (in),60-min (in),1-day (in)\n2001,0.1,1,2\n",
        "Station,Year,P_5min,P_1h,P_24h\nR1,2001,2.54,25.4,50.8\n",
        "id,year,duration_min,depth_mm\nR1,2001,5,2.54\n\nR1,2001,60,25.4\nR1,2001,1440,50.8\nTotal,,1505,78\n,,,\n",
        "id,year,duration_min,depth_mm\nR1,2001,5,2.54\n,,60,25.4\n,,1440,50.8\n\nTotal,,1505,78\n",
        "Year,5,60,1440\n2001,2.54,25.4,50.8\n",
        "Year,5min,1hr,24hr\n,mm/h,mm/h,mm/h\n2001,30.48,25.4,2.1166667\n",
        "Year,Duration (h),Rainfall (inches)\n2001,0.083,0.1\n2001,1,1\n2001,24,2\n",
        "Jahr;Dauer;Niederschlag\n2001;5 min;2,54\n2001;1 Std;25,4\n2001;1 Tag;50,8\n",
        "station_id,year,duration_min,depth_in\nR1,2001,5,0.1\nR1,2001,60,1\nR1,2001,1440,2\n",
    ],
)
def test_rainfall_maxima(read, rows, text):
    expected = [("R1", 2001, 5, 2.54), ("R1", 2001, 60, 25.4), ("R1", 2001, 1440, 50.8)]
    assert rows(read({"R1.csv": text}).rainfall) == expected


def test_depths_that_look_like_inches_are_questioned(read, said):
    assert "depth_unit=inches" in said(read("Year,1 h,24 h\n2001,1,2.5\n"), "Units").split("averages only 2.5 mm")[1]


def test_flows_by_duration_are_not_taken_for_rain(read):
    with pytest.raises(InputError, match="flows by duration"):
        read("Year,1-day flow,7-day flow\n2001,50,30\n")


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("Latitude (N/S),Longitude (E/W)\nA,46.5,7.5", (7.5, 46.5)),
        ("Latitude (+N -S),Longitude (west negative)\nA,46.5,7.5", (7.5, 46.5)),
        ("Latitude (d m s),Longitude (d m s)\nA,46 30 00,7 30 00", (7.5, 46.5)),
        ("Latitude (°S),Longitude (°W) [WGS-84]\nA,12.5,45.5", (-45.5, -12.5)),
        ("Latitude (°S),Longitude (°W)\nA,-2.5,-45.5", (-45.5, -2.5)),
        ("Latitude (°N),Longitude (°W)\nA,52.5,-0.5\nB,52,1.5", (0.5, 52.5)),
        ("lat,N/S,lon,lon_dir\nA,12.5,S,45.5,W", (-45.5, -12.5)),
        ("lat,lon,aspect\nA,12.5,45.5,W", (45.5, 12.5)),
    ],
)
def test_only_a_stated_hemisphere_changes_a_sign(read, text, position):
    assert tuple(read(f"id,{text}\n").stations.loc[0, ["lon", "lat"]]) == position


def test_minus_99_is_a_code_unless_other_values_are_negative(read, rows):
    stations = read("id,lon,lat,precip,balance\nA,-99,40,-99,-99\nB,-98,41,800,-120\n").stations
    assert rows(stations[["lon", "precip", "balance"]]) == [(-99, None, -99), (-98, 800, -120)]


@pytest.mark.parametrize(
    ("heading", "duration", "depth_mm"),
    [
        ("depth (0.1 mm)", "1 h", 3),
        ("Rain (tenths of mm)", "1 h", 3),
        ("intensity (mm/min)", "10 min", 300),
        ("intensity (cm/h)", "1 h 30 min", 450),
        ("intensity (mm/day)", "48 h", 60),
    ],
)
def test_units_of_rainfall(read, heading, duration, depth_mm):
    assert read(f"year,duration,{heading}\n2001,{duration},30\n").rainfall.depth_mm.item() == pytest.approx(depth_mm)


@pytest.mark.parametrize(("unit", "depth_mm"), [("0.1 mm", 0.6), ("in/day", 152.4), ("mm/day", 6)])
def test_units_of_a_rain_series(read, unit, depth_mm):
    days = "".join(f"{day:%F},{day.weekday()}\n" for day in pd.date_range("2001-01-01", "2001-12-31"))
    assert read(f"date,rain ({unit})\n{days}").rainfall.depth_mm[0] == pytest.approx(depth_mm)


@pytest.mark.parametrize(
    "text",
    [
        "date,Flow cfs/mi2\n2001-01-13,1",
        "date,Flow cfsm\n2001-01-13,1",
        "date,runoff_mm_h\n2001-01-13,1",
        "Flows in 1000 cfs\ndate,flow\n2001-01-13,1",
        "id,l1 (1000 cfs),lcv,lskew\nA,12,0.3,0.2",
        "year,duration_min,depth (mm x 10)\n2001,60,300",
    ],
)
def test_a_unit_is_not_taken_for_the_known_one_that_it_contains(read, text):
    with pytest.raises(InputError, match=r"not a known unit|multiple of a unit"):
        read(text)


def test_a_sites_unreadable_value_is_not_passed_off_as_a_blank_nor_a_rule_as_a_site(rows):
    text = b"site_id,lon,lat,area_km2,precip\n,-,-,-,-\nA,7,46,about 30,900\nB,7,46,,9OO\nC,7,46,3,800\n"
    assert rows(read_sites(Upload("s.csv", text))[0]) == [
        ("A", 7, 46, inf, 900),
        ("B", 7, 46, None, inf),
        ("C", 7, 46, 3, 800),
    ]


def test_equations_saved_in_a_windows_code_page():
    entry = {"statistic": "mean", "unit": "m³/s", "form": "additive", "constant": 1, "citation": "Région"}
    data = json.dumps({"equations": [entry]}, ensure_ascii=False).encode("cp1252")
    assert parse_equations(data, "e.json")[0].citation == "Région"


def test_words_under_an_area_with_a_unit_are_not_passed_over_as_a_districts_name():
    sites, checks = read_sites(Upload("s.csv", b"site_id,lon,lat,area_km2\na,8,47,\nb,9,47,about 120\n"))
    assert sites.area_km2[1] == float("inf")  # Which refuses the site.
    assert "is not a number and cannot be used" in checks[0].message
