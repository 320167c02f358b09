"""Every remedy that a table reader offers is followed here, and must give the right result."""

import re
import shlex
from datetime import date, timedelta

import pytest

from hydro.core.errors import InputError
from hydro.readers import Upload, parse_read_options, read_network

CFS = 0.028316846592
RIGHT = [("2001-01-13", 1.5), ("2001-01-14", 20)]
SOUND = "date,flow_m3s\n2001-01-13,1.5\n2001-01-14,20\n"
STATION = "id,lon,lat,area_km2\na,7,46,300\n"
YEAR = [date(2001, 1, 1) + timedelta(day) for day in range(365)]


def load(files, flags=()):
    files = files if isinstance(files, dict) else {"a.csv": files}
    uploads = [Upload(name, data if isinstance(data, bytes) else data.encode()) for name, data in files.items()]
    return read_network(uploads, parse_read_options(list(flags)))


def advice(files, flags=()):
    """All that the user is told: the error, or else the check rows."""
    try:
        return " ".join(check.message for check in load(files, flags).checks)
    except InputError as error:
        return str(error)


def followed(files, lead, **placeholders):
    """The network that comes of passing the first option offered after the words `lead`, with its blanks filled."""
    offered = re.search(rf"{lead}.*?pass --read ('[^']*'|\S+?)\.(?: |$)", advice(files))
    assert offered, advice(files)
    [flag] = shlex.split(offered[1])
    for placeholder, value in placeholders.items():
        flag = flag.replace(placeholder, value)
    return load(files, [flag])


def flows(network):
    return [(str(day.date()), pytest.approx(flow)) for day, flow in network.daily[["date", "flow_m3s"]].to_numpy()]


def two_days(heading, first, second, separator=","):
    return f"{heading}\n2001-01-13{separator}{first}\n2001-01-14{separator}{second}\n"


@pytest.mark.parametrize(
    ("files", "lead", "placeholders"),
    [
        (two_days("date,flow", 1.5 / CFS, 20 / CFS), "no unit is given.*in ft³/s", {}),
        ({"a.csv": two_days("date,flow", 1500, 20000), "s.csv": STATION}, "implausible.*in L/s", {}),
        ({"a.csv": two_days("date,flow", 1.5 / CFS, 20 / CFS), "s.csv": STATION}, "implausible.*in ft³/s", {}),
        (
            {"a.csv": two_days("date,flow", 1.5 * 86.4e-5, 20 * 86.4e-5), "s.csv": STATION.replace("300", "100000")},
            "implausible.*in mm/day",
            {},
        ),
        ("Gauged in cfs, given in L/s\n" + two_days("date,flow", 1500, 20000), "If they are in L/s", {}),
        ("Water levels\n" + two_days("date,value", 1.5, 20), "If it holds flows in m³/s", {}),
        (two_days("date,rain,Aare", "0,1.5", "3,20"), "If those are flows", {}),
        (two_days("date,Q obs,Q gauged", "9,1.5", "9,20"), "Several columns", {"HEADING": "Q gauged"}),
        (two_days("date,Qsim (m3/s)", 1.5, 20), "To use it anyway", {}),
        ("id,date,xx,yy\na,2001-01-13,9,1.5\na,2001-01-14,8,20\n", "No column of flows", {"HEADING": "yy"}),
        ("2001-01-13,9.5,1.5\n2001-01-14,8.5,20\n", "No column of flows", {"HEADING": "column 3"}),
        ("xx,flow\n36904,1.5\n36905,20\n", "To name a column of dates", {"HEADING": "xx"}),
        (two_days("date,statistic,flow", "low,1.5", "low,20"), "If one marks the flows", {"LABEL": "low"}),
        (
            "id,date,xx,flow\n" + "".join(f"a,{day},{n},9\n" for day, _ in RIGHT for n in "uv") + "a,2001-01-13,w,1.5\n"
            "a,2001-01-14,w,20\na,2001-01-15,u,9\na,2001-01-15,v,8\n",
            "mixes several series",
            {"LABEL": "w"},
        ),
        ("water year,month,day,flow\n2001,1,13,1.5\n2001,1,14,20\n", "For another month", {"MONTH": "July"}),
        ({"in=1/a:b.csv": two_days("date,flow", 1.5 / CFS, 20 / CFS)}, "in ft³/s", {}),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_an_option_offered_gives_the_flows(files, lead, placeholders):
    assert flows(followed(files, lead, **placeholders)) == RIGHT


@pytest.mark.parametrize(
    ("text", "lead", "first"),
    [
        ("date,flow\n01/02/2001,1\n02/02/2001,2\n", "If the day is first", ("2001-02-01", 1)),
        ("date,flow\n01/02/2001,1\n01/03/2001,2\n", "If the month is", ("2001-01-02", 1)),
        ("date\tflow\n2001-01-13\t1,250\n", "If it means 1.25,", ("2001-01-13", 1.25)),
        ("date\tflow\n2001-01-13\t1,250\n", "If it means 1250,", ("2001-01-13", 1250)),
        ("date;flow_m3s\n2001-01-13;1,250\n", "was read as 1.25", ("2001-01-13", 1250)),
        ("date,flow\n" + "".join(f"{day},1\n" for day in YEAR[::7]), "the flow of one day", ("2001-01-01", 1)),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_each_side_of_an_ambiguity_has_its_option(text, lead, first):
    assert flows(followed(text, lead))[0] == first


def test_separate_columns_of_the_date_can_be_named():
    text = "aa,bb,cc,flow\n13,1,2001,1.5\n20,2,2001,20\n"
    assert "year_column, month_column and day_column" in advice(text)
    network = load(text, ["year_column=cc", "month_column=bb", "day_column=aa"])
    assert flows(network) == [("2001-01-13", 1.5), ("2001-02-20", 20)]


def test_water_years_that_turn_in_january_are_asked_about():
    text = "water year,month,day,flow\n2001,12,31,1\n2002,1,1,2\n"
    assert flows(followed(text, "turn in January", MONTH="1")) == [("2001-12-31", 1), ("2002-01-01", 2)]
    assert flows(followed(text, "turn in January", MONTH="10")) == [("2000-12-31", 1), ("2002-01-01", 2)]


def test_options_for_maxima_and_rain():
    assert list(followed("year,mean flow\n2001,5\n", "If they are annual maxima").annual_maxima.flow_m3s) == [5]
    assert list(followed("Flood study\nyear,1-day flow\n2001,50\n", "If they are rainfall").rainfall.depth_mm) == [50]
    for lead in ("no unit is given", "averages only"):
        assert list(followed("year,24 h\n2001,2\n", lead).rainfall.depth_mm) == [50.8]
    assert list(followed("year,24 h\n2001,508\n", "averages 508").rainfall.depth_mm) == pytest.approx([50.8])


@pytest.mark.parametrize(
    ("head", "row", "lead", "placeholders"),
    [
        ("date,PRCP,AWND", "{},{mm},2.5", "To read the rain", {}),
        ("id,date,RS,RSF", "a,{},{mm},6", "If one holds rain", {"HEADING": "RS"}),
        ("date,rain,precipitation", "{},0,{mm}", "Several columns could be the rain", {"HEADING": "precipitation"}),
    ],
)
def test_an_option_offered_gives_the_rain(head, row, lead, placeholders):
    rows = [row.format(day, tenths=n % 3 * 101, mm=n % 3 * 10.1) for n, day in enumerate(YEAR)]
    assert followed("\n".join([head, *rows]), lead, **placeholders).rainfall.depth_mm[0] == pytest.approx(20.2)


def test_options_for_stations():
    assert followed("id,lon,lat,area\na,7,46,10\n", "areas are assumed").stations.area_km2[0] == pytest.approx(
        25.9, 1e-3
    )
    assert followed("id,lon,lat,BFI\na,7,46,0.4\n", "from a map").stations.BFI[0] == 0.4
    assert followed("id,lon,yy\na,7,46\n", "No column of latitudes", HEADING="yy").stations.lat[0] == 46
    assert followed("id,name,lon,lat\na,Łódź,7,46\n".encode("cp1250"), "Central European").stations.name[0] == "Łódź"
    bern = followed("id,x,y\na,2600000,1200000\n", "not in degrees", CODE="2056").stations
    assert (bern.lon[0], bern.lat[0]) == pytest.approx((7.4386, 46.9511), abs=1e-3)
    ratios = followed("id,xx,lcv,lskew\na,5,0.2,0.1\n", "No column of means", HEADING="xx").lmoments
    assert ratios.l1[0] == 5


def test_files_kept_apart_can_be_joined_and_a_column_taken_for_stations_ignored():
    files = {"x/flow.csv": SOUND, "y/flow.csv": SOUND.replace("2001", "2002")}
    flags = [flag.replace("=ID", "=7") for flag in re.findall(r"--read (\S+=ID)", advice(files))]
    assert list(load(files, flags).daily.station_id) == ["7"] * 4
    runs = "rating,date,flow_m3s\n" + "".join(f"{day.month},{day},1\n" for day in YEAR)
    assert list(followed(runs, "taken to name the stations").stations.station_id) == ["a"]


def test_no_option_is_offered_that_would_spoil_the_rest_of_the_file(workbook):
    stations = "id,area_km2\nA,300\nB,300\n"
    wide = {"q.csv": two_days("date,A,B", "1.5,1500", "20,20000"), "s.csv": stations}
    assert re.search(r"implausible\. If this station's values are in another unit, such as L/s, convert", advice(wide))
    book = {"A": [["date", "flow (m3/s)"], ["2001-01-13", 1.5]], "B": [["date", "flow"], ["2001-01-13", 1 / CFS]]}
    assert "add (ft³/s) to their heading" in advice({"q.xlsx": workbook(book)})
    assert "--read" not in advice({"q.xlsx": workbook(book)})
    book["B"][0][1] += " (ft³/s)"
    assert list(load({"q.xlsx": workbook(book)}).daily.flow_m3s) == pytest.approx([1.5, 1])


def test_an_option_names_only_its_own_file():
    files = {"x/7.csv": two_days("date,flow", 1.5 / CFS, 20 / CFS), "y/7.csv": SOUND.replace("2001", "2002")}
    assert list(followed(files, "in ft³/s").daily.flow_m3s) == pytest.approx([1.5, 20, 1.5, 20])


@pytest.mark.parametrize(
    ("text", "remedy", "old", "new"),
    [
        (two_days("date,Q (gpm)", 1.5, 20), "Convert the values.*m³/s.*in the heading", "gpm", "m³/s"),
        ("In 1000 cfs\n" + two_days("date,Q", 1.5, 20), "Convert the values.*in the heading", "Q", "Q (m³/s)"),
        (two_days("date,value,unit", "1.5,gpm", "20,gpm"), "Convert the values.*in the heading", "value", "Q (m³/s)"),
        (two_days("date,Q", "1.2.3", 20), "Correct it", "1.2.3", "1.5"),
        (SOUND + "2001-01-15,1.2.3\n", "leave the cell empty", "1.2.3", ""),
        (SOUND.replace("01-14", "14-14"), "in the order year, month, day", "14-14", "01-14"),
        ("year,month,day,Q\n2001,1,13,1.5\n2001,1,41,20\n", "Correct the row", "41", "14"),
        ("year,month,day,Q\n2001,1,13,1.5\n01,1,14,20\n", "four digits", "\n01", "\n2001"),
        ("id,date,Q\na,2001-01-13,1.5\n,2001-01-14,20\na,2001-01-15,\n", "Fill it in", "\n,", "\na,"),
        (
            "wy,doy,Q,xx\n2001,105,1.5,A\n2001,106,20,B\n",
            "Add a column of dates",
            r"xx(.*)A(.*)B",
            r"date\g<1>2001-01-13\g<2>2001-01-14",
        ),
        (two_days("date,Q,date,Q", "1.5,2001-01-13,", "20,2001-01-14,"), "with its gauge", "Q,date,Q", "A,date,B"),
    ],
    ids=lambda value: value[:20],
)
def test_a_change_to_the_file_that_is_advised_gives_the_flows(text, remedy, old, new):
    assert re.search(remedy, advice(text))
    assert "flow_unit" not in advice(text)
    assert flows(load(re.sub(old, new, text, flags=re.S))) == RIGHT


def test_advised_changes_to_other_tables(rows):
    depths = two_days("date,Q (mm/day)", 1.5 * 0.288, 20 * 0.288)
    assert "station table that has area_km2" in advice(depths)
    assert flows(load({"a.csv": depths, "s.csv": STATION})) == RIGHT

    stacked = "Station: A\ndate,Q\n2001-01-13,1\n\nStation: B\ndate,Q\n2001-01-13,2\n"
    assert "a file or a sheet of its own" in advice(stacked)
    parted = load(dict(zip(["x.csv", "y.csv"], stacked.split("\n\n"), strict=True)))
    assert rows(parted.daily) == [("A", "2001-01-13", 1), ("B", "2001-01-13", 2)]

    block = "Day,Jan,Feb,Mar,Apr,May,Jun\n27,1,1,1,1,1,1\n28,2,2,2,2,2,2\n"
    assert "Put the year alone above it" in advice(block)
    assert flows(load("2001\n" + block))[0] == ("2001-01-27", 1)

    assert "Write E or W instead" in advice("id,lon,lat\na,7.5 O,46\n")
    assert load("id,lon,lat\na,7.5 W,46\n").stations.lon[0] == -7.5

    assert "Write it as 15 min or 24 h" in advice("year,duration,depth_mm\n2001,a while,9\n")
    assert load("year,duration,depth_mm\n2001,15 min,9\n").rainfall.duration_min[0] == 15
    assert "put the unit in the heading" in advice("year,duration,depth_mm\n2001,2,9\n")
    assert load("year,duration (h),depth_mm\n2001,2,9\n").rainfall.duration_min[0] == 120

    assert "in the heading" in advice("id,lon,lat,Area (1000 km2)\na,7,46,1\n")
    assert load("id,lon,lat,Area (km²)\na,7,46,1000\n").stations.area_km2[0] == 1000

    assert "Save it as UTF-8" in advice("id,name,lon,lat\na,É,7,46\n".encode("cp1252"), ["encoding=utf-8"])
    assert load("id,name,lon,lat\na,É,7,46\n").stations.name[0] == "É"

    unlabelled = two_days("date,A (m3/s),B", "9,1.5", "9,20")
    assert "add the unit to each heading" in advice(unlabelled)
    assert list(load(unlabelled.replace(",B", ",B (m3/s)")).daily.flow_m3s) == [9, 9, 1.5, 20]


def test_rain_that_is_plainly_in_tenths_needs_no_option():
    text = "\n".join(["date,PRCP", *(f"{day},{n % 3 * 101}" for n, day in enumerate(YEAR))])
    assert load(text, []).rainfall.depth_mm[0] == pytest.approx(20.2)
    assert "tenths of a millimetre" in advice(text)
