from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro.core.curves import GRID, Curves
from hydro.core.errors import CannotEstimateError
from hydro.design import decisions
from hydro.design.decisions import Intake

SECONDS_PER_YEAR = 365.25 * 86400


def high(days, years):
    return (100 + 30 * np.log(-1 / np.log(1 - 1 / years))) * (1 - 0.15 * np.log(days))


@pytest.fixture(scope="module")
def curves():
    """An exponential flow-duration curve with a mean of 10, and Gumbel floods. The range is a factor of two."""
    days, years, pct = (GRID[name].to_numpy() for name in GRID.columns[1:4])
    formulas = {
        "mean": np.full(len(GRID), 10.0),
        "high": high(days, years),
        "flood": high(1, years),
        "low": (1 + np.log(days) / 3) / years**0.2,
    }
    flow = np.select([GRID.curve == name for name in formulas], list(formulas.values()), -10 * np.log(pct / 100))
    return Curves(flow, flow / 2, flow * 2)


@given(days=st.floats(1, 90), years=st.floats(2.001, 499.9))
def test_any_duration_and_return_period_and_back_again(curves, days, years):
    flow = decisions.flow_for(curves, "high", years, days)
    assert flow == pytest.approx(high(days, years) * np.array([1, 0.5, 2]))
    period = decisions.return_period_of(curves, "high", flow.value, days)
    assert period.value == pytest.approx(years)
    assert period.lower < period.value < period.upper


def test_a_lower_low_flow_is_rarer(curves):
    flow = decisions.flow_for(curves, "low", 25, 14).value
    assert decisions.return_period_of(curves, "low", flow, 14).value == pytest.approx(25)
    assert decisions.return_period_of(curves, "low", 0.9 * flow, 14).value > 35


def test_nothing_is_extrapolated(curves):
    assert decisions.return_period_of(curves, "flood", 1e5) == (inf, inf, inf)
    assert decisions.return_period_of(curves, "flood", 1) == (-inf, -inf, -inf)
    assert [decisions.days_met(curves, demand).value for demand in (0, 1e4)] == [inf, -inf]
    for years, days in ((1000, 1), (10, 120)):
        with pytest.raises(CannotEstimateError, match="cover"):
            decisions.flow_for(curves, "high", years, days)


def test_volume_and_the_chance_within_a_design_life(curves):
    assert decisions.flood_volume_m3(curves, 100, 3).value == pytest.approx(high(3, 100) * 3 * 86400)
    assert decisions.chance_within(30, 100) == pytest.approx(0.26, abs=0.001)


def test_days_on_which_a_demand_is_met(curves):
    assert decisions.days_met(curves, 4) == pytest.approx(
        365.25 * np.exp([-0.4, -0.8, -0.2]), abs=2
    )  # The grid's step is 37 days.


def test_an_intake_on_an_exponential_curve_has_a_closed_form(curves):
    intake, mean_taken = Intake(8, 2), 10 * (np.exp(-2 / 10) - np.exp(-10 / 10))
    assert intake.yearly_volume_m3(curves).value == pytest.approx(mean_taken * SECONDS_PER_YEAR, rel=0.01)
    assert decisions.energy_mwh(intake.yearly_volume_m3(curves), 50, 0.8).value == pytest.approx(
        9.81 * mean_taken * 50 * 0.8 * 8.766, rel=0.01
    )
    fdc = (GRID.curve == "fdc").to_numpy()
    natural, left = curves.flow[fdc], intake.downstream(curves).flow[fdc]
    assert left == pytest.approx(np.select([natural < 2, natural < 10], [natural, 2], natural - 8))
    assert 0.98 * 10 < Intake(1e9, 0).yearly_volume_m3(curves).value / SECONDS_PER_YEAR <= 10
