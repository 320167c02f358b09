"""The fitted curves against the records of two real networks."""

import runpy

import numpy as np
import pandas as pd
import pytest

from hydro.core.curves import GRID, MEAN, cell
from hydro.gauge.series import annual_extremes

LIMITS = {"mean": 0.01, "Q5": 0.01, "Q95": 0.01, "low 7d 10y": 0.12} | {f"high {d}d 10y": 0.07 for d in (1, 7, 30)}
pytestmark = pytest.mark.parametrize("name", ["switzerland", "united_states"])


@pytest.fixture
def score(shared):
    return runpy.run_path(str(shared / "checks/score.py"))


def test_no_curves_cross_and_none_is_negative(real_study, score, name):
    statistics = real_study(name).statistics
    rows = pd.concat([statistics.table(station_id, []) for station_id in statistics.ids], ignore_index=True)
    assert rows.flow_m3s.min() >= 0
    assert score["disorder"](rows) == 0


def test_the_curves_follow_the_records(real_study, score, name):
    study = real_study(name)
    truth = score["reference"](study.network.daily).rename(index=str).reindex(study.statistics.ids)
    for statistic, limit in LIMITS.items():
        ours, known = study.statistics.curves.flow[:, GRID.query(score["ROWS"][statistic]).index[0]], truth[statistic]
        assert np.isfinite(ours[known.notna()]).all()
        assert (ours / known.where(known > 0) - 1).abs().median() <= limit, statistic
        if statistic.startswith("high"):
            assert np.log(ours / known).abs().max() < np.log(1.7), statistic


def test_a_high_flow_is_below_the_mean_only_if_the_record_shows_it(real_study, name):
    study = real_study(name)
    statistics, records = study.statistics, study.statistics.records(study.network, study.settings)
    high, mean = statistics.curves.flow[:, [cell("high", days=90, years=2), MEAN]].T
    for row in np.flatnonzero(high < 0.999 * mean):
        daily = records.record(statistics.ids[row]).daily
        # Windows that straddle two years can put the 60-day median below the 90-day one, and the curve must fall.
        medians = [annual_extremes(daily, statistics.year_starts, "max", days).median() for days in (60, 90)]
        assert high[row] >= 0.999 * min(medians)


def test_the_driest_year_long_spell_of_an_ordinary_year_is_below_the_mean(real_study, name):
    flows = real_study(name).statistics.curves.flow
    assert np.nanmean(flows[:, cell("low", days=365, years=2)] >= flows[:, MEAN]) < 0.02
