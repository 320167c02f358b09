"""The design hydrograph against the curves that it comes from, measured from its ordinates alone."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import cumulative_trapezoid
from typer.testing import CliRunner

from hydro.cli import app
from hydro.core.curve_kinds import HIGH_DURATIONS
from hydro.core.curves import CELLS, GRID, Curves
from hydro.core.errors import CannotEstimateError
from hydro.design.decisions import flow_for
from hydro.design.hydrographs import Hydrograph
from hydro.estimate.site import Request
from hydro.views.estimate import answers
from hydro.views.shared.units import UNITS

SITE = Request(10, 47, {"area_km2": 400})


def power_law_curves(decay=0.4, peak_ratio=1.5):
    days, years = GRID.duration_days.fillna(1).to_numpy(), GRID.return_period_years.to_numpy()
    flow = (100 + 30 * np.log(years)) * days**-decay * np.where(GRID.curve == "peak", peak_ratio, 1)
    flow[~GRID.curve.isin(["high", "flood", "peak"])] = np.nan
    return Curves(flow, flow / 2, flow * 2)


def wettest_mean(hours, flows, days):
    """The greatest mean flow over any run of so many days."""
    volume, steps = cumulative_trapezoid(flows, hours, initial=0), round(24 * days / (hours[1] - hours[0]))
    return (volume[steps:] - volume[:-steps]).max() / (24 * days)


@pytest.mark.parametrize(
    ("decay", "peak_ratio", "years"), [(0, 1, 2), (0.05, 1.5, 500), (0.4, 1, 30), (0.4, 3, 100), (0.9, 2, 200)]
)
def test_its_peak_and_its_volume_over_every_duration_are_those_of_the_curves(decay, peak_ratio, years):
    curves = power_law_curves(decay, peak_ratio)
    hydrograph = Hydrograph.of(curves, years)
    assert hydrograph.peak == pytest.approx(list(flow_for(curves, "peak", years)))
    for days in HIGH_DURATIONS:
        means = [wettest_mean(hydrograph.hours, flows, days) for flows in hydrograph.flows]
        assert means == pytest.approx(list(flow_for(curves, "high", years, days)), rel=0.01)
    rising = hydrograph.hours[1:] <= 0
    assert (np.where(rising, 1, -1) * np.diff(hydrograph.flows) >= -1e-9).all()


def test_volumes_that_no_one_flood_can_have_are_never_fallen_short_of():
    curves = power_law_curves()
    curves.flow[CELLS["high"][GRID.duration_days[CELLS["high"]] == 5]] *= 0.85
    hydrograph = Hydrograph.of(curves, 100)
    ratios = [
        wettest_mean(hydrograph.hours, hydrograph.flows[0], days) / flow_for(curves, "high", 100, days).value
        for days in HIGH_DURATIONS
    ]
    assert min(ratios) > 0.999
    assert max(ratios) - 1 == pytest.approx(hydrograph.excess, abs=0.001)
    assert hydrograph.excess > 0.1


def test_it_needs_high_flows():
    curves = power_law_curves()
    curves.flow[CELLS["high"]] = np.nan
    with pytest.raises(CannotEstimateError, match="need daily flows"):
        Hydrograph.of(curves, 100)


def test_an_allowance_stands_beside_the_unadjusted_figure(daily_study):
    estimate = daily_study.estimate(SITE)
    peak = np.array(flow_for(estimate.curves, "peak", 50))
    for answer in answers.standard_answers(estimate, UNITS["m³/s"], 50, allowance_pct=20):
        plain, adjusted = answer.figures[:2]
        assert (plain.label, adjusted.label) == ("50-year peak flood", "With +20% for climate change")
        assert (*plain.answer, *adjusted.answer) == pytest.approx([*peak, *1.2 * peak])


@pytest.mark.slow
def test_the_report_command_writes_the_hydrograph_and_the_allowance(daily_study, tmp_path):
    daily_study.save(tmp_path / "a.study")
    command = ["report", str(tmp_path / "a.study"), "--at", "10", "47", "--set", "area_km2=400"]
    command += ["-o", str(tmp_path / "a.html"), "--hydrograph", str(tmp_path / "a.csv")]
    result = CliRunner().invoke(app, [*command, "--return-period", "200", "--climate-allowance", "25"])
    assert result.exit_code == 0, result.output
    report = (tmp_path / "a.html").read_text("utf-8")
    assert "200-year design hydrograph" in report
    assert "With +25% for climate change" in report
    hours, flow, _, _, adjusted = pd.read_csv(tmp_path / "a.csv").to_numpy().T
    curves = daily_study.estimate(SITE).curves
    assert flow.max() == pytest.approx(flow_for(curves, "peak", 200).value, rel=1e-4)
    assert adjusted == pytest.approx(1.25 * flow, rel=1e-4)
    for days in range(1, 91):
        wanted = flow_for(curves, "high", 200, days).value
        assert wettest_mean(hours, flow, days) == pytest.approx(wanted, rel=0.01 if days in HIGH_DURATIONS else 0.05)
    for bad in (["--return-period", "1000"], ["--climate-allowance", "nan"], ["--climate-allowance", "-100"]):
        assert CliRunner().invoke(app, [*command, *bad]).exit_code != 0
