"""Annual maxima from continuous series of rain."""

import numpy as np
import pandas as pd
import pytest

from hydro.core.errors import InputError
from hydro.readers import parse_read_options, read_network
from hydro.readers.rain_maxima import annual_maxima


def showers(step, first="2001", last="2004"):
    times, rng = pd.date_range(first, last, freq=step, inclusive="left"), np.random.default_rng(0)
    return pd.Series((rng.exponential(2, len(times)) * (rng.random(len(times)) < 0.2)).round(1), times)


def read(tmp_path, table, *options):
    table.to_csv(tmp_path / "A1.csv", index_label="date")
    return read_network([tmp_path / "A1.csv"], parse_read_options(list(options)) if options else None)


@pytest.mark.parametrize(
    ("step", "durations"),
    [("15min", [15, 30, 60, 120, 360, 720, 1440]), ("3h", [180, 360, 720, 1440]), ("D", [1440, 2880, 4320, 7200])],
)
def test_maxima_equal_those_of_a_rolling_sum_for_the_durations_that_the_step_supports(step, durations):
    rain = showers(step)
    maxima = annual_maxima(rain.index.to_numpy(), rain.to_numpy()).pivot(index="year", columns="duration_min")
    assert list(maxima.depth_mm) == durations
    for minutes in durations:
        expected = rain.rolling(f"{minutes}min").sum().groupby(rain.index.year).max()
        assert maxima.depth_mm[minutes].to_numpy() == pytest.approx(expected)


def test_a_change_of_logger_gives_short_durations_only_afterwards():
    rain = pd.concat([showers("h", "2001", "2002"), showers("5min", "2002", "2003")])
    maxima = annual_maxima(rain.index.to_numpy(), rain.to_numpy())
    assert maxima.groupby("year").duration_min.min().tolist() == [60, 5]
    assert (maxima.recorded == 1).all()


@pytest.mark.parametrize(
    ("heading", "factor"),
    [("rain_mm", 1), ("Precipitation (inches)", 25.4), ("Rain (mm/h)", 0.5), ("Rain (mm/day)", 1 / 48)],
)
def test_a_series_is_read_in_its_unit_and_a_year_with_gaps_is_left_out(tmp_path, heading, factor):
    rain = showers("30min")
    rain["2002-03":"2002-05"] = -9999
    network = read(tmp_path, rain.to_frame(heading))
    shortest = network.rainfall.query("duration_min == 30").set_index("year").depth_mm
    assert shortest.to_dict() == pytest.approx(
        {year: factor * rain[str(year)].max() for year in (2001, 2003)}, abs=1e-4
    )
    assert any(check.verdict == "left out" and "2002" in check.message for check in network.checks)


def test_several_stations_in_rows_or_in_columns(tmp_path):
    wide = pd.DataFrame({"Alton": showers("D"), "Brook": 2 * showers("D")})
    long = wide.melt(var_name="station_id", value_name="rain_mm", ignore_index=False)
    rainfall = read(tmp_path, long).rainfall
    assert rainfall.query("duration_min == 1440").groupby("station_id").depth_mm.max().tolist() == wide.max().tolist()
    pd.testing.assert_frame_equal(read(tmp_path, wide, "kind=rainfall").rainfall, rainfall)


def test_rain_beside_flows_leaves_them_flows(tmp_path):
    network = read(tmp_path, pd.DataFrame({"rain_mm": showers("D"), "flow_m3s": 5.0}))
    assert (len(network.daily), len(network.rainfall)) == (1095, 0)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rain: rain[rain > 0], "with 0 where it was dry"),
        (lambda rain: rain.resample("MS").sum(), "a day or less"),
        (lambda rain: rain.cumsum(), "running total"),
        (lambda rain: rain.set_axis(rain.index.normalize()), "time of day"),
    ],
)
def test_series_that_would_give_wrong_maxima_are_refused(tmp_path, spoil, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, spoil(showers("h")).to_frame("rain_mm"))
