"""Water years, flow duration, naturalisation, checks, and the choices that steer a network's analysis."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hydro.core.curve_kinds import EXCEEDANCE_PCT
from hydro.core.curves import CELLS, MEAN, cell
from hydro.core.errors import CannotEstimateError
from hydro.gauge.analysis import GaugeAnalysis
from hydro.gauge.duration import curves
from hydro.gauge.duration.forms import compare_forms
from hydro.gauge.duration.naturalisation import natural_lmoments
from hydro.gauge.network_statistics import analyse_gauges
from hydro.gauge.quality import record_checks
from hydro.gauge.record import Record
from hydro.gauge.series import annual_extremes, moving_mean, water_years
from hydro.settings.record import QdfChoices, RecordChoices
from hydro.settings.settings import Settings
from hydro.stats.distributions.burr import BurrXII, lskew_limits
from hydro.stats.lmoments import LMoments
from tests.simulated import daily_record


def analysed(flows, **choices):
    return GaugeAnalysis.of(Record("a", flows, choices=RecordChoices(**choices)))


def checks_of(analysis, area_km2=np.nan, precip_mm_yr=np.nan):
    return {check.check: check for check in record_checks(analysis, area_km2, precip_mm_yr)}


def test_water_years_follow_the_calendar():
    dates = pd.to_datetime(["1960-02-29", "1960-09-30", "1960-10-01", "2000-12-31"])
    assert water_years(dates, 10).tolist() == [1960, 1960, 1961, 2001]
    assert water_years(dates, 1).tolist() == [1960, 1960, 1960, 2000]
    flows = pd.Series(1.0, pd.date_range("1903-06-15", "2004-12-31"))
    flows[["2004-09-30", "2003-10-01", "2003-09-30"]] = 9, 8, 7
    maxima = annual_extremes(flows, 10, "max")
    assert (maxima.index[0], maxima.loc[2003:].to_dict()) == (1904, {2003: 7, 2004: 9})


def test_zeros_stay_zero_and_missing_is_never_zero():
    flows = np.r_[np.random.default_rng(0).random(500) * 1e4, np.zeros(20), np.nan, np.zeros(3)]
    for means in (moving_mean(flows, 7), moving_mean(flows[:520], 7)):
        assert (means[506:520] == 0).all()
        assert means[6:500] == pytest.approx(pd.Series(flows).rolling(7).mean()[6:500].to_numpy())
    assert np.isnan(moving_mean(flows, 7)[520:]).all()


def test_the_whole_record_and_the_mean_annual_curve_differ_as_they_should():
    dates = pd.date_range("2001-01-01", "2003-12-31")
    flows = pd.Series(dates.day_of_year * (dates.year - 2000.0), dates)
    assert curves.whole_record_curve(flows)[0] == pytest.approx(np.quantile(flows, 1 - EXCEEDANCE_PCT / 100))
    assert curves.yearly_curves(flows).mean().to_numpy() == pytest.approx(2 * np.arange(1, 366))
    flows["2002-03-01":"2002-03-04"] = np.nan
    assert curves.yearly_curves(flows).index.tolist() == [2001, 2003]


@pytest.mark.slow
def test_the_ranges_of_the_mean_and_the_curve_cover():
    river = daily_record(4000, start="1001-01-01")
    truth = np.r_[river.mean(), curves.whole_record_curve(river)[0]]
    parts = (river.iloc[start : start + 7305] for start in range(0, len(river) - 7305, 7305))
    _, lower, upper = np.stack([np.c_[curves.mean_flow(p), curves.whole_record_curve(p)] for p in parts], 1)
    assert ((lower < truth) & (truth < upper)).mean() == pytest.approx(0.9, abs=0.04)


def test_a_seasonal_record_is_refused():
    flows = daily_record(10)
    with pytest.raises(CannotEstimateError, match="seasonal"):
        curves.require_all_seasons(flows.where(flows.index.month > 3))


def test_burr_wins_on_its_own_curve_and_is_never_negative():
    scores = compare_forms(BurrXII(*np.array([1, -0.2, 0.9])).quantile(curves.DAY_FREQUENCIES))
    assert scores.rmse_log.idxmin() == "BUR"
    assert scores.negative_days["BUR"] == 0 < scores.negative_days["GLO"]


def test_ganoras_intakes(shared):
    table = pd.read_csv(shared / "reference/ganora_intakes.csv")
    observed = LMoments.from_ratios(table.mean_obs_m3s, table.lcv_obs, table.lskew_obs)
    natural = natural_lmoments(observed, (table.k_ratio * table.mean_obs_m3s).to_numpy())
    assert natural.mean == pytest.approx(table.mean_nat_computed_m3s.to_numpy(), abs=1e-4)
    assert natural.lcv == pytest.approx(table.lcv_nat.to_numpy(), abs=1e-3)
    assert (np.abs(natural.lskew - table.lskew_nat) < np.where(table.name.str.contains("Vinadio"), 0.006, 1e-3)).all()
    for moments in (observed, natural):
        lower, upper = lskew_limits(moments.lcv)
        assert ((lower < moments.lskew) & (moments.lskew < upper)).all()


@pytest.mark.parametrize(("capacity", "factors"), [(0, [1, 1, 1]), (1, [1.76322, 0.69791, 0.65658])])
def test_the_worked_intake_factors(capacity, factors):
    natural = natural_lmoments(LMoments.from_ratios(1, 1, 1), capacity)
    assert [natural.mean, natural.lcv, natural.lskew] == pytest.approx(factors, abs=1e-5)


def test_an_intake_on_an_exponential_river_is_undone():
    dates = daily_record(40).index
    river = pd.Series(np.random.default_rng(0).exponential(10, len(dates)), dates)
    truth, found = analysed(river), analysed((river - 6).clip(lower=0), intake_m3s=6)
    for name in ("fdc_mean", "fdc_lcv", "fdc_lskew", "index_flood"):
        assert found.parameters[name] == pytest.approx(truth.parameters[name], rel=0.02)
    for at in (MEAN, cell("fdc_annual", pct=50), cell("high", days=1, years=10)):
        assert found.curves.flow[at] == pytest.approx(truth.curves.flow[at], rel=0.03)
    assert set(found.reasons) == {"fdc", "low", "monthly"}
    assert checks_of(found)["Naturalised"].verdict == "note"
    assert checks_of(analysed((river - 15).clip(lower=0), intake_m3s=15))["Naturalised"].verdict == "warning"


def test_monthly_withdrawals_are_added_back():
    river, taken = daily_record(12) + 2, tuple(np.linspace(0, 2, 12))
    found = analysed(river - np.array(taken)[river.index.month - 1], monthly_withdrawals_m3s=taken)
    assert found.curves.flow == pytest.approx(analysed(river).curves.flow, rel=1e-6)


def test_years_left_out_are_not_used_and_are_listed():
    river = daily_record(20)
    river["1990-11-05"] = 1e6
    found = analysed(river, first_year=1985, last_year=1999, excluded_years=(1991,))
    assert found.record.maxima.index.tolist() == [year for year in range(1985, 2000) if year != 1991]
    assert found.curves.flow.max() < 1000
    assert "the years before 1984/85, 1990/91 and the years after 1998/99" in checks_of(found)["Years left out"].message
    assert "Gaps" not in checks_of(found)
    assert np.isnan(analysed(river, first_year=2050).curves.flow).all()


def test_checks_find_gaps_a_stuck_gauge_and_impossible_runoff():
    river = daily_record(10)
    river["1983":"1984"], river["1986-01-01":"1986-02-09"] = np.nan, 3
    found = checks_of(analysed(river), 100, 1000)
    assert (found["Gaps"].verdict, found["Constant flow"].value) == ("warning", 40)
    assert found["Short record"].value == pytest.approx(8, abs=0.01)
    assert found["Impossible runoff"].value == pytest.approx(river.mean() * 315.576)
    assert checks_of(analysed(daily_record(20, start="1980-10-01")), 500, 1000) == {}


def test_a_fixed_release_from_a_dam_is_pointed_out():
    assert "Its lowest flows are" in checks_of(analysed(daily_record().clip(lower=2.5)))["Held at a limit"].message


def test_a_mean_that_cannot_be_naturalised_raises_no_alarm_about_runoff():
    found = checks_of(analysed(daily_record(2)["1981-07":"1982-09"], intake_m3s=1), 500, 1000)
    assert set(found) == {"Short record", "Naturalised"}


@pytest.mark.slow
def test_only_the_touched_gauges_are_analysed_again_and_the_result_is_the_same(daily_study):
    network, earlier = daily_study.network, (daily_study.statistics, daily_study.settings)
    records = {
        "0001": RecordChoices(year_starts=1, flood_fit="PE3-MPS", low=QdfChoices(tail="Pareto")),
        "0002": RecordChoices(withdrawal_record="0003"),
    }
    settings, steps = Settings(records=records), []
    partial = analyse_gauges(network, settings, lambda _, text: steps.append(text), earlier)
    whole = analyse_gauges(network, settings)
    assert len(steps) == 3
    np.testing.assert_array_equal(partial.curves.upper, whole.curves.upper)
    pd.testing.assert_frame_equal(partial.parameters, whole.parameters, check_like=True)
    assert [check.message for check in partial.checks] == [check.message for check in whole.checks]

    assert whole.curves.flow[2, MEAN] == pytest.approx(earlier[0].curves.flow[2:4, MEAN].sum())
    assert "withdrawals above gauge 0002" in whole.table("0003", []).warnings.item()
    undone = analyse_gauges(network, Settings(), earlier=(partial, settings))
    np.testing.assert_array_equal(undone.curves.flow, earlier[0].curves.flow)


@pytest.mark.slow
def test_a_short_record_from_wet_years_is_corrected(daily_study):
    table = daily_study.network.stations[:4].assign(lon=10, lat=np.linspace(47, 47.3, 4))
    wet = np.where(daily_record(60).index.year > 2028, 1.5, 1)
    flows = {name: daily_record(60, seed) * wet for seed, name in enumerate(table.station_id)}
    flows["0000"] = flows["0000"]["2029":]
    daily = pd.concat(flows, names=["station_id", "date"]).reset_index(name="flow_m3s")
    network = replace(daily_study.network, stations=table, daily=daily)
    plain = analyse_gauges(network, Settings())
    settings = Settings(records={"0000": RecordChoices(neighbour_correction=True)})
    corrected = analyse_gauges(network, settings, earlier=(plain, Settings()))
    ratio = plain.curves.flow[0] / corrected.curves.flow[0]
    factor = next(check.value for check in corrected.checks if check.check == "Corrected by neighbours")
    assert factor == pytest.approx(1.5 / 1.1, abs=0.12)
    assert ratio[np.r_[CELLS["high"], CELLS["flood"], MEAN]] == pytest.approx([factor] * 70 + [1])


def test_a_water_year_is_named_by_both_its_calendar_years():
    assert [Record(year_starts=month).year_name(2000) for month in (1, 2)] == ["2000", "1999/00"]
