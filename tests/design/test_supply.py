import numpy as np
import pandas as pd
import pytest

from hydro.design import supply
from hydro.design.decisions import Intake
from hydro.estimate.series import DailySeries

DAY = 86_400


@pytest.fixture
def series():
    """Four years at 10 m³/s, but for 2 m³/s in each July and August, and in September 2003 too."""
    dates = pd.date_range("2001-01-01", "2004-12-31")
    flows = np.where(dates.month.isin([7, 8]) | (dates.strftime("%Y-%m") == "2003-09"), 2.0, 10.0)
    scenarios = np.outer([1, 0.4, 3], flows)
    return DailySeries(dates, scenarios, scenarios, pd.Series(dtype=float))


def test_reliability_by_month_and_year_and_the_longest_spell(series):
    assert supply.share_met(series, 5)[0].tolist() == [1] * 6 + [0, 0, 0.75] + [1] * 3
    assert supply.yearly_totals(series, series.scenarios >= 5)[0].tolist() == pytest.approx([303, 303, 273, 304])
    assert supply.longest_shortfall(series, 5) == ((92, 0, 1461), pd.Timestamp("2003-07-01"))


def test_a_gap_ends_a_spell_and_counts_for_nothing(series):
    series.scenarios[:, series.dates == "2003-08-01"] = np.nan
    assert supply.longest_shortfall(series, 5)[0].value == 62
    assert supply.share_met(series, 1)[0] == pytest.approx(1)


def test_an_environmental_flow_may_differ_by_month(series):
    intake = Intake(6, (1,) * 6 + (1.5,) * 2 + (7,) * 4)
    taken = supply.monthly_volumes_m3(series, intake)[0] / DAY
    assert taken[[0, 6, 8, 11]] == pytest.approx([6 * 31, 0.5 * 31, 0.75 * 3 * 30, 3 * 31])


def test_storage_is_the_deficit_of_the_worst_drought(series):
    estimate, lower, upper = supply.drawdown_m3(series, 5).max(axis=1)
    assert (estimate, lower, upper) == (pytest.approx(92 * 3 * DAY), np.inf, 0)


def test_a_drought_at_the_end_carries_over_to_the_start(series):
    series.scenarios[0] = np.where((series.dates < "2001-01-11") | (series.dates > "2004-12-11"), 0, 10)
    assert supply.drawdown_m3(series, 1)[0].max() == pytest.approx(30 * DAY)
