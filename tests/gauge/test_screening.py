"""The screening tests, the quantile anomalies and the correction by neighbours."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hydro.gauge.floods.anomalies import neighbour_factors, quantile_anomalies
from hydro.gauge.floods.screening import TESTS, screen
from hydro.stats import screening


def maxima(years=45, seed=0):
    return pd.Series(stats.gumbel_r(100, 35).rvs(years, random_state=seed), range(1960, 1960 + years))


def findings(series):
    return {check.check: check for check in screen("a", series)}


@pytest.mark.slow
def test_false_alarms_come_at_the_stated_rate():
    rows = pd.DataFrame([check for seed in range(1000) for check in screen("a", maxima(40, seed))])
    rates = (rows.verdict != "passed").groupby(rows.check).mean()
    assert rates[[*TESTS, "Sen's slope"]].to_numpy() == pytest.approx(0.05, abs=0.02)


def test_a_lognormal_passes_each_grubbs_beck_limit_one_time_in_ten():
    samples = np.random.default_rng(0).lognormal(size=(3000, 40))
    low, high = np.transpose([screening.grubbs_beck_limits(sample) for sample in samples])
    assert (np.mean(samples.min(1) < low), np.mean(samples.max(1) > high)) == pytest.approx((0.1, 0.1), abs=0.02)


def test_runs_and_rank_sum_by_hand_and_by_scipy():
    assert screening.runs(np.array([1, 2, 3, 4, 7, 6, 5.0])).statistic == pytest.approx((2 - 4) / np.sqrt(1.2))
    values = maxima(31).to_numpy()
    assert screening.rank_sum(values).statistic == pytest.approx(stats.ranksums(values[:15], values[15:]).statistic)
    assert screening.rank_sum(np.arange(8.0)).p_value == pytest.approx(2 / 70)


def test_wald_wolfowitz_has_the_moments_of_all_orders_of_the_values():
    scores = [screening.wald_wolfowitz(np.array(order)).statistic for order in permutations([1.0, 2, 4, 8, 9, 30])]
    assert (np.mean(scores), np.std(scores)) == pytest.approx((0, 1))


def test_a_shift_is_dated_and_a_trend_is_measured():
    shifted = findings(maxima(42) + 500 * (maxima(42).index > 1980))
    assert "shift after 1980" in shifted["Pettitt"].message
    assert {shifted[test].verdict for test in TESTS} == {"warning"}
    assert "higher" in shifted["Rank sum"].message
    falling = pd.Series(100 - 2.0 * np.arange(-10, 11), range(1990, 2011)).drop([1995, 2005])
    assert findings(falling)["Sen's slope"].value == pytest.approx(-20)
    assert "fall" in findings(falling)["Mann-Kendall"].message


def test_outliers_are_named_and_zeros_and_ties_do_no_harm():
    series = maxima()
    series[[1970, 1971]] = 5000, 0
    assert "high in 1970" in findings(series)["Grubbs-Beck"].message
    assert findings(pd.Series([5.0] * 11 + [6.0]))["Runs"].verdict == "note"
    assert screen("a", maxima(5)) == []


@pytest.mark.slow
def test_stationary_years_have_no_anomaly_but_by_chance():
    found = pd.concat([quantile_anomalies(maxima(seed=seed)) for seed in range(300)])
    alarms = (found.anomaly_pct > found.upper_pct) | (found.anomaly_pct < found.lower_pct)
    assert found.anomaly_pct.mean() == pytest.approx(0, abs=1)
    assert alarms.mean() == pytest.approx(0.05, abs=0.012)


def test_a_wet_decade_is_found_and_a_gap_is_not_bridged():
    series = maxima(60)
    series.loc[1980:1989] *= 1.8
    found = quantile_anomalies(series.drop(2010), 10)
    assert found.anomaly_pct.idxmax() == pytest.approx(1984.5, abs=2)
    assert found.anomaly_pct[1984.5] > found.upper_pct.iloc[0]
    assert found.anomaly_pct.isna().sum() == 10


def test_only_long_neighbours_that_cover_the_years_give_a_factor():
    long = pd.Series(np.resize([90.0, 100, 110, 120], 120), range(1900, 2020))
    wet = long * np.where(long.index >= 2008, 1.3, 1)
    neighbours = {"short": wet.loc[2005:], "earlier": long.loc[:2010], "wet": wet, "usual": long}
    factors = neighbour_factors(pd.RangeIndex(2008, 2020), neighbours.items())
    assert factors.to_dict() == pytest.approx({"wet": 1.3 / 1.03, "usual": 1}, abs=0.03)
