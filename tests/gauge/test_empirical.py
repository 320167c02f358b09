import numpy as np
import pytest

from hydro.core.curves import MEAN, Curves, cell
from hydro.gauge.empirical import empirical_quantiles
from hydro.regional.empirical_validation import against, study_empirical_flows
from hydro.views.record.network_fit import bias_chart, width_chart, with_coverage
from hydro.views.record.regional_duration import DurationComparison
from hydro.views.shared.units import UNITS


@pytest.fixture(scope="module")
def empirical(daily_study):
    return study_empirical_flows(daily_study)


def test_quantiles_stop_at_the_length_of_the_record():
    values, periods = np.arange(1.0, 22), np.array([2, 10, 25])
    assert empirical_quantiles(values, periods, rising=True) == pytest.approx([11, 19.533, np.nan], 1e-4, nan_ok=True)
    assert empirical_quantiles(values, periods, rising=False)[1] == pytest.approx(2.4667, 1e-4)


def test_they_are_the_quantiles_of_the_annual_extremes(daily_study, empirical):
    statistics, name = daily_study.statistics, empirical.index[0]
    flows = daily_study.network.daily.query("station_id == @name").set_index("date").flow_m3s.asfreq("D")
    year = flows.index.year + (flows.index.month >= statistics.year_starts)
    maxima = flows.rolling(7).mean().groupby(year).max()[flows.groupby(year).count() >= 347]
    expected = np.quantile(maxima, 0.9, method="median_unbiased")
    assert empirical.loc[name, cell("high", days=7, years=10)] == pytest.approx(expected)
    assert list(empirical[MEAN]) == list(statistics.curves.flow[:, MEAN])


def test_scores_keep_their_columns_and_lose_what_no_record_reaches(daily_study, empirical):
    fitted = daily_study.validation()
    before, after = (one.scores().set_index("statistic") for one in (fitted, against(fitted, empirical)))
    assert list(after) == list(before)
    assert set(after.index) == {name for name in before.index if "100y" not in name and "peak" not in name}
    assert after.rmse_ln["mean"] == before.rmse_ln["mean"]
    assert after.rmse_ln["high 7d 10y"] != before.rmse_ln["high 7d 10y"]


def test_the_networks_bias_is_observed_less_fitted(daily_study, empirical):
    low = Curves(*np.tile(empirical.to_numpy() / 1.25, (3, 1, 1)))
    table = bias_chart(low, empirical, "high").table
    assert table["Bias, median gauge (%)"].to_numpy() == pytest.approx(25)
    assert table["Return period (years)"].max() < 100


def test_limits_are_restated_as_for_a_lognormal_flow(daily_study):
    flow = np.array([10.0, 0])
    wider = with_coverage(Curves(flow, flow * np.exp(-0.16449), np.array([10 * np.exp(0.16449), 1])), 95)
    assert [*wider.lower, *wider.upper] == pytest.approx([10 * np.exp(-0.196), 0, 10 * np.exp(0.196), 1.1916], 1e-4)
    usual, wide = (width_chart(daily_study.statistics.curves, "high", pct).table.iloc[:, -1] for pct in (90, 95))
    assert (wide > 1.19 * usual).all()


@pytest.mark.parametrize(
    ("change", "verdict"),
    [
        (lambda flows: flows, "mostly within"),
        (lambda flows: np.maximum(flows - 1.5, 0), "about 1.5 m³/s short"),
        (lambda flows: flows + 4, "about 4 m³/s over"),
        (lambda flows: flows / 3, "Check the catchment area"),
    ],
)
def test_the_regional_curve_reveals_an_abstraction(change, verdict):
    natural = np.geomspace(50, 1.5, 15)
    assert verdict in DurationComparison(change(natural), natural, natural / 1.5, natural * 1.5).verdict(UNITS["m³/s"])
