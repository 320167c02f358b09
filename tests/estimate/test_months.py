"""The mean flow of each month."""

import numpy as np
import pandas as pd
import pytest

from hydro.core.curves import MEAN, cell_name
from hydro.core.months import MONTHLY, yearly_mean
from hydro.estimate.site import Request
from hydro.gauge.duration.curves import monthly_flows

SITE = Request(10.1, 47.1, {"area_km2": 300})


def test_a_record_gives_the_mean_of_each_month_and_students_range():
    dates = pd.date_range("2001-03-01", "2011-02-28")
    record = pd.Series(np.random.default_rng(0).lognormal(dates.month / 6), dates)
    record["2003-05-01":"2003-07-10"] = np.nan
    flow, lower, upper = monthly_flows(record)
    assert flow == pytest.approx(record.groupby(dates.month).mean().to_numpy())
    octobers = record[dates.month == 10].resample("YS").mean()
    assert np.log(upper[9] / lower[9]) / 2 == pytest.approx(1.8331 * octobers.sem() / octobers.mean(), rel=1e-4)


def test_a_month_that_is_always_dry_is_zero():
    dates = pd.date_range("2001-01-01", "2003-12-31")
    assert monthly_flows(pd.Series(np.where(dates.month == 8, 0.0, dates.year), dates))[:, 7].tolist() == [0, 0, 0]


@pytest.mark.slow
@pytest.mark.parametrize("method", ["kriged-regression", "power-law", "nearest-gauge"])
def test_the_months_average_to_the_mean_flow_at_a_site_and_at_a_gauge(daily_study, method):
    gauge = daily_study.gauges.sites.iloc[3]
    for request in (SITE, Request(gauge.lon, gauge.lat)):
        flows = daily_study.estimate(request, method).curves.flow
        assert yearly_mean(flows[MONTHLY]) == pytest.approx(flows[MEAN])


def test_the_months_come_last_in_the_table_and_are_scored(daily_study):
    table = daily_study.estimate(SITE).table()
    assert table.columns[-1] == "month"
    assert table.month.tail(12).tolist() == list(range(1, 13))
    assert table.month.head(-12).isna().all()
    assert cell_name(MONTHLY[6]) == "July mean flow"
    assert "month 7" in daily_study.validation().scores().statistic.tolist()
