"""Screening, the two abilities and the recommendation."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hydro.rainfall.analysis import Analysis
from hydro.rainfall.candidates import CODES, fitted_quantiles
from hydro.rainfall.descriptive import Description, criteria, ranked
from hydro.rainfall.predictive import Prediction, resampled_run, run_length
from hydro.rainfall.records import MaximaRecord, rainfall_records
from hydro.rainfall.screening import screen_rainfall


def record(maxima, name="A"):
    return MaximaRecord(name, 60, 1950 + np.arange(len(maxima)), np.asarray(maxima, float))


def test_the_four_criteria_by_hand():
    observed, fitted = np.array([10.0, 20, 30, 40]), np.array([11.0, 18, 30, 44])
    expected = [np.sqrt(21 / 2), np.sqrt(0.03 / 2), 4, stats.pearsonr(observed, fitted).statistic]
    assert criteria(observed, fitted, 2) == pytest.approx(expected)


def test_ties_share_their_rank_and_failures_come_last():
    losses = pd.DataFrame([[0.3, np.nan, 0.1 + 0.2, 0.1, np.nan]])
    assert ranked(losses).iloc[0].tolist() == [2.5, 4.5, 2.5, 1, 4.5]


def test_ranks_are_summed_over_stations_of_any_length():
    rng = np.random.default_rng(0)
    records = [record(rng.gumbel(30, 8, years), name) for name, years in zip("ABC", (20, 35, 20), strict=True)]
    sums = Description.of(records).rank_sums()
    pd.testing.assert_frame_equal(sums, sum(Description.of([each]).rank_sums() for each in records))
    assert (sums.sum(axis=1) == 3 * 105).all()
    assert sums.GUM[60, "CC"] == sums["GUM-MOM"][60, "CC"] < sums.NOM[60, "CC"]


def test_resamples_come_from_the_run_that_was_asked_for():
    rising = record(np.arange(1, 41))
    drawn = {run: resampled_run(rising, run, 200) for run in ("First half", "Second half", "Whole record")}
    assert [(each.min(), each.max(), each.shape[1]) for each in drawn.values()] == [
        (1, 20, 20),
        (21, 40, 20),
        (1, 40, 20),
    ]
    runs = [resampled_run(rising, "Random run", 200, seed=seed) for seed in range(5)]
    assert {np.ptp(run) for run in runs} == {19}
    assert len({run.min() for run in runs}) > 2
    assert run_length(31) == 20


def test_predictions_are_at_the_whole_records_plotting_positions():
    whole = record(np.random.default_rng(1).gumbel(30, 8, 50))
    resampled = resampled_run(whole, "First half", 50)
    resampled[0] = 5
    prediction, at = Prediction.of([whole], resampled[None], "Weibull"), CODES.index("GUM-MOM")
    factor = -np.sqrt(6) / np.pi * (np.euler_gamma + np.log(-np.log(50 / 51)))
    largest = (resampled.mean(axis=1) + factor * resampled.std(axis=1, ddof=1))[1:]
    assert prediction.predicted[at, 0, 1:, -1] == pytest.approx(largest)
    assert prediction.boxes()[1][at, 0, -1] == pytest.approx(largest.mean() + largest.std(ddof=1))
    assert prediction.observed[0].tolist() == sorted(whole.maxima)[-4:]
    assert prediction.failed.sum(axis=(1, 2)).tolist() == [1] * len(CODES)


def advice_on(samples):
    return Analysis([record(sample, str(place)) for place, sample in enumerate(samples)], "Cunnane").recommendation


@pytest.mark.slow
def test_long_records_reveal_a_parent_that_is_unlike_the_other_candidates():
    advice = advice_on(stats.genpareto(-0.3, 10, 20).rvs((30, 200), random_state=2))
    assert advice.code == "GPA"
    assert advice.reason.startswith("GPA is recommended")


@pytest.mark.slow
def test_where_several_candidates_mimic_the_parent_the_recommended_one_gives_its_100_year_value():
    parent = stats.fisk(6, scale=30)
    samples = parent.rvs((30, 200), random_state=2)
    depths = fitted_quantiles(advice_on(samples).code, samples, np.array([0.99]))[0]
    assert depths.mean() == pytest.approx(parent.ppf(0.99), rel=0.03)


def test_screening_names_each_fault_and_drops_only_the_impossible():
    rows = [("A", year, minutes, minutes / 6 + year % 7) for year in range(2000, 2015) for minutes in (60, 120)]
    rows += [("A", 2015, 60, 5000), ("A", 2016, 60, 0.5), ("A", 2017, 60, 30), ("A", 2017, 120, 25), ("B", 2000, 60, 9)]
    rows += [("C", year, 60, 12) for year in range(2000, 2030)]
    kept, checks = screen_rainfall(pd.DataFrame(rows, columns=["station_id", "year", "duration_min", "depth_mm"]))
    analysis = Analysis(rainfall_records(kept), "Cunnane", checks=checks)
    found = {(check.station_id, check.check): check.message for check in analysis.checks}
    assert len(kept) == len(rows) - 1
    assert len(found) == 6
    assert "5,000 mm in 1 h (2015)" in found["A", "Impossible value"]
    assert "0.5 mm in 1 h (2016)" in found["A", "Implausible value"]
    assert "25 mm in 2 h (2017)" in found["A", "Durations out of order"]
    assert "16 years" in found["A", "Short record"]
    assert "only 1" in found["B", "No fit"]
    assert "the same maximum" in found["C", "No fit"]
    assert list(analysis.stations) == ["A"]


def test_ranks_by_record_length_are_those_of_each_class_alone():
    random = np.random.default_rng(0)
    lengths = {"D": 12, "C": 45, "B": 19, "A": 40}
    records = [MaximaRecord(name, 60, np.arange(n), 20 + 5 * random.gumbel(size=n)) for name, n in lengths.items()]
    ranks = Description.of(records).ranks_by_length(records)
    assert list(ranks.index) == ["Under 20 years (2 records)", "40 years or more (2 records)"]
    np.testing.assert_allclose(ranks, [Description.of(records[start::2]).ranks.mean() for start in (0, 1)])
