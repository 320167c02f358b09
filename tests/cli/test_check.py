"""`ungauged check`, and repairs from the command line. Every option that a finding offers is followed."""

import io
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import hydro
from hydro.cli import app
from hydro.core.errors import UngaugedError
from hydro.gauge.faults.repairs import OPTIONS, parse_repair, repair_option
from hydro.settings.repairs import Repair
from tests import simulated

CASES = Path(__file__).parents[1] / "cases"
SOUND = [8.535, 1.036]  # The mean and the 7-day 10-year low flow of the cases without a fault.


def run(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return pd.read_csv(io.StringIO(result.stdout), dtype={"station_id": str, "site_id": str}) if result.stdout else None


def warnings_of(*arguments):
    return run("check", *arguments).query("verdict == 'warning'")


def offered(findings, option):
    """The first such option in each finding, as a user would copy it."""
    return [word for text in findings.finding for word in shlex.split(re.search(rf'{option} ("[^"]*"|\S+)', text)[0])]


def headlines(curves):
    wanted = [
        "curve == 'mean'",
        "curve == 'low' and duration_days == 7 and return_period_years == 10",
        "curve == 'flood' and return_period_years == 100",
    ]
    return [curves.query(query).flow_m3s.item() for query in wanted]


@pytest.fixture(scope="module")
def sound_flood(tmp_path_factory):
    """The 100-year flood of the cases' record, with its one mistyped day corrected in the file."""
    flows = pd.read_csv(CASES / "one-day-spike" / "flows.csv.gz")
    flows.loc[flows.date == "2002-10-17", "flow_m3s"] /= 1000
    flows.to_csv(path := tmp_path_factory.mktemp("sound") / "flows.csv", index=False)
    flood = headlines(run("gauge", path))[2]
    assert flood == pytest.approx(93.2, rel=0.03)  # The cases' figure is from the annual maxima alone.
    return flood


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "check", "starts", "words", "option", "tolerance"),
    [
        ("unit-switch", "Change of unit", ["2001-01-01"], "35.3 times larger.*ft³/s", "--rescale", 0.002),
        ("unit-slip", "Change of unit", ["2004-02-15"], "to 2004-05-20 .* 1,000 times smaller", "--rescale", 0.002),
        ("one-day-spike", "Spike", ["2002-10-17"], "2,630 m³/s .* 1,000 times larger", "--rescale", 0.002),
        ("one-day-spike", "Spike", ["2002-10-17"], "", "--leave-out", 0.002),
        ("false-zeros", "False zeros", ["1996-06-03", "2003-05-08", "2007-07-01"], "may be gaps", "--leave-out", 0.03),
    ],
)
def test_each_case_is_dated_and_its_repair_gives_the_right_flows(
    case, check, starts, words, option, tolerance, sound_flood
):
    path = CASES / case / "flows.csv.gz"
    findings = warnings_of(path)
    assert list(findings) == ["station_id", "check", "verdict", "first_date", "last_date", "finding"]
    assert set(findings.check) == {check}
    assert list(findings.first_date) == starts
    assert findings.finding.str.contains(words).all()
    assert run("gauge", path).warnings.str.contains("suspected fault").all()

    curves = run("gauge", path, *offered(findings, option))
    assert headlines(curves) == pytest.approx([*SOUND, sound_flood], rel=tolerance)
    assert not curves.warnings.fillna("").str.contains("fault|dries up").any()
    assert warnings_of(path, *offered(findings, option)).empty


@pytest.mark.slow
def test_an_accepted_fault_becomes_a_note_and_changes_no_flow():
    path = CASES / "unit-slip" / "flows.csv.gz"
    accept = offered(warnings_of(path), "--accept")
    rows = run("check", path, *accept).set_index("check")
    assert rows.verdict["Change of unit"] == "note"
    assert "accepted as real" in rows.finding["Repair"]
    assert headlines(run("gauge", path, *accept)) == headlines(run("gauge", path))


@pytest.mark.slow
def test_a_frequent_code_is_one_finding_whose_option_leaves_out_only_the_code(tmp_path):
    flows = simulated.daily_record(12).round(3).rename_axis("date").rename("flow_m3s")
    coded = np.arange(len(flows)) % 97 == 50
    flows.mask(coded, 612.5).to_csv(path := tmp_path / "Red River.csv")
    findings = warnings_of(path)
    findings = findings[findings.first_date.notna()]  # The code also spoils the floods, which has findings of its own.
    assert list(findings.check) == ["Missing-value code"]
    mean = headlines(run("gauge", path, *offered(findings, "--leave-out")))[0]
    assert mean == pytest.approx(flows[~coded].mean(), rel=1e-5)


@pytest.fixture(scope="module")
def faulty_floods(tmp_path_factory):
    """A network of annual maxima as it should be, and with the last twelve years of gauge 0003 in ft³/s."""
    table = simulated.stations(30)
    sound, faulty = (
        simulated.write_flood_network(tmp_path_factory.mktemp(name), table) for name in ("sound", "faulty")
    )
    maxima = pd.read_csv(faulty / "maxima.csv", dtype={"station_id": str})
    maxima.loc[(maxima.station_id == "0003") & (maxima.year >= 2008), "flow_m3s"] *= 35.3146667
    maxima.to_csv(faulty / "maxima.csv", index=False)
    return sound, faulty, table.iloc[3]


@pytest.mark.slow
def test_a_repair_is_saved_reported_and_can_be_undone(faulty_floods, tmp_path):
    sound, faulty, gauge = faulty_floods
    site = ["--at", gauge.lon + 0.02, gauge.lat, "--set", "area_km2=300"]
    before, after, report = tmp_path / "before.study", tmp_path / "after.study", tmp_path / "site.html"
    run("fit", faulty, "-o", before)
    assert run("predict", before, *site).warnings.str.contains("leans on River 3.*change of unit from 2008").all()
    run("report", before, *site, "-o", report)
    assert "leans on River 3" in report.read_text("utf-8")

    findings = warnings_of(before).query("check == 'Change of unit'")
    assert list(findings.station_id) == ["0003"]
    rescale = offered(findings, "--rescale")
    run("fit", before, *rescale, "-o", after)
    run("fit", after, *rescale, "-o", after)  # Repeating a command must not rescale twice.
    curves = run("predict", after, *site)
    assert not curves.warnings.str.contains("fault").any()
    assert list(curves.flow_m3s) == pytest.approx(list(run("predict", sound, *site).flow_m3s), rel=1e-3)
    run("report", after, *site, "-o", report)
    assert "The annual maxima from 2008 to 2019 are divided by 35.3147." in report.read_text("utf-8")

    as_read = hydro.open_study(before).network.annual_maxima
    pd.testing.assert_frame_equal(hydro.open_study(after).network.annual_maxima, as_read)
    assert "Change of unit" in set(warnings_of(after, "--restore", "0003").check)


@pytest.mark.slow
def test_nothing_advises_designing_on_a_spike(daily_folder, tmp_path):
    stations = pd.read_csv(daily_folder / "stations.csv", dtype={"station_id": str})
    daily = pd.read_parquet(daily_folder / "daily.parquet")
    daily.loc[2000, "flow_m3s"] *= 1000
    stations.to_csv(tmp_path / "stations.csv", index=False)
    daily.to_parquet(tmp_path / "daily.parquet")
    study, report = tmp_path / "spiked.study", tmp_path / "site.html"
    run("fit", tmp_path / "stations.csv", tmp_path / "daily.parquet", "-o", study)
    run("report", study, "--at", stations.lon[0], stations.lat[0], "-o", report)
    text = " ".join([report.read_text("utf-8"), *warnings_of(study).query("station_id == '0000'").finding])
    assert "leans on River 0" in text
    assert "design on" not in text.lower()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--leave-out", "flows"], "Write it as ID:2004-02-15..2004-05-20"),
        (["--rescale", "flows:2002-10-17"], "to divide"),
        (["--rescale", "flows:2002-10-17/0"], "no usable factor"),
        (["--accept", "flows:2002-17-10"], "no such date"),
        (["--accept", "flows:2003-01-01..2002-01-01"], "ends before it begins"),
        (["--accept", "flows:2002..2003-01-01"], "two dates for daily flows, or two years"),
        (["--leave-out", "flow:2002-10-17"], "No gauge 'flow'.*such as flows"),
        (["--leave-out", "flows:2002"], "Give whole dates"),
        (["--leave-out", "flows:1902-10-17"], "runs from 1991-01-01 to 2010-12-31"),
        (["--leave-out", "flows:1900-01-01..2100-01-01"], "leave the gauge no flows"),
        (["--restore", "flows"], "repair to undo"),
    ],
)
def test_a_bad_repair_is_refused_with_its_remedy(arguments, message):
    with pytest.raises(UngaugedError, match=f"^{re.escape(' '.join(arguments))}: .*{message}"):
        run("gauge", CASES / "one-day-spike" / "flows.csv.gz", *arguments)


@pytest.mark.parametrize("station_id", ["01013500", "Red River", "a:b/c", 'the "$5" bridge', "Rhône"])
@pytest.mark.parametrize(
    "repair",
    [
        Repair("rescale", "2001-01-01", "2010-12-31", 0.001),
        Repair("rescale", "1998", "1998", 86.4),
        Repair("leave out", "2001-01-01", "2002-01-01", value_m3s=1e-05),
        Repair("accept", "2001-01-01", "2001-01-01"),
    ],
)
def test_an_option_reads_back_as_the_repair_that_it_was_written_from(station_id, repair):
    option, value = shlex.split(repair_option(station_id, repair))
    assert option == OPTIONS[repair.action]
    assert parse_repair(repair.action, value) == (station_id, repair)


def rain_file(path, factor, stations=("A",)):
    """Annual maxima for an hour and a day, with the first station's multiplied by `factor`."""
    depths = np.random.default_rng(0).gumbel(1, 0.25, 20)
    rows = [
        (name, 2000 + year, minutes, usual * depth * (factor if name == stations[0] else 1), 10 + place / 10, 47)
        for place, name in enumerate(stations)
        for year, depth in enumerate(depths)
        for minutes, usual in ((60, 18), (1440, 50))
    ]
    table = pd.DataFrame(rows, columns=["station_id", "year", "duration_min", "depth", "lon", "lat"])
    table.iloc[:, :4].to_csv(path, index=False)
    table[["station_id", "lon", "lat"]].drop_duplicates().to_csv(path.with_name("stations.csv"), index=False)
    return table.depth


@pytest.mark.parametrize("factor", [10, 1 / 25.4])
def test_rainfall_maxima_in_another_unit_are_caught_alone_and_the_remedy_works(tmp_path, factor):
    depths = rain_file(path := tmp_path / "rain.csv", factor)
    remedy = offered(warnings_of(path).query("check == 'Rainfall unit'"), "--read")
    remedy = [word.replace("FILE", path.name).removesuffix(".") for word in remedy]
    assert list(run("read", path, *remedy).depth_mm.sort_values()) == pytest.approx(sorted(depths / factor), rel=1e-4)
    assert "Rainfall unit" not in set(run("check", path, *remedy).check)


def test_rainfall_maxima_in_centimetres_are_caught_by_the_neighbours(tmp_path):
    rain_file(tmp_path / "rain.csv", 0.1, "ABCD")
    findings = warnings_of(tmp_path).query("check == 'Rainfall unit'")
    assert list(findings.station_id) == ["A"]
    assert "centimetres" in findings.finding.item()
