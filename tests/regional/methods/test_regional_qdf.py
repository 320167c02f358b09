from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from hydro.core.curves import CELLS, GRID
from hydro.core.errors import CannotEstimateError
from hydro.regional.methods.regional_qdf import RegionalQdf
from hydro.regional.methods.regional_qdf.diagnostics import quantile_scores
from hydro.regional.methods.regional_qdf.screening import Product, Screening, smallest_worthwhile
from hydro.settings.methods import Pick
from tests.regional.methods.networks import coverage, qdf_gauges, sites


def with_parameters(gauges, **changes):
    statistics = replace(gauges.statistics, parameters=gauges.statistics.parameters.assign(**changes))
    return replace(gauges, statistics=statistics)


@pytest.mark.parametrize(
    "choices",
    [
        {},
        {"qdf_alpha_from": "beta"},
        {"qdf_errors": "relative"},
        {"qdf_pick": Pick("multiplicative", ("area_km2", "slope_pct"))},
    ],
)
def test_it_recovers_a_known_law(choices):
    model, elsewhere = RegionalQdf.fit(qdf_gauges(sites(30), **choices)), sites(5, seed=1)
    assert set(model.lines.pick.descriptors) == {"area_km2", "slope_pct"}
    assert model.lines.gamma.constant == pytest.approx(-0.003)
    assert model.lines.alpha.descriptors == [choices.get("qdf_alpha_from", "gamma")]
    np.testing.assert_allclose(model.predict(elsewhere).flow, qdf_gauges(elsewhere).statistics.curves.flow, rtol=1e-6)
    assert any("picked by hand" in note for note in model.notes) == ("qdf_pick" in choices)


def test_the_screening_rule_makes_the_papers_choice_from_its_own_tables(shared):
    printed = pd.read_csv(shared / "reference" / "victoria_r2.csv").set_axis(
        ["table", "of", "on", "years", "r2"], axis=1
    )
    rows = printed.query("table < 5 and of == 'gamma' and years == 5").sort_values("r2")
    best = {row.on.count("*"): Product(tuple(row.on.split("*")), row.r2) for row in rows.itertuples()}
    assert smallest_worthwhile([best[0], best[1], best[2]]).descriptors == ("area", "slope")


def test_the_screening_reproduces_the_victoria_check(shared):
    stations = pd.read_csv(shared / "reference" / "victoria_stations.csv")
    chosen = Screening.of(stations[["area_km2", "slope_pct", "lat_deg"]], stations.mean_flow_m3s.to_numpy()).choose()
    assert (chosen.descriptors, chosen.r2) == (("area_km2", "slope_pct"), pytest.approx(0.595, abs=0.001))


def test_a_slope_that_is_not_positive_gives_the_reason_and_no_number():
    model = RegionalQdf.fit(qdf_gauges(sites(30), beta_intercept=-0.4))
    brook = sites(1).assign(area_km2=2.0, slope_pct=2.0)  # Beta is -0.4 + 40 × 0.003 × 2.
    assert np.isnan(model.predict(brook).flow).all()
    assert "rare floods smaller than common ones (beta is -0.16 m³/s)" in model.warnings(brook)[0]
    assert "above zero" in model.warnings(brook.assign(slope_pct=0.0))[0]


def test_a_flow_that_is_not_positive_gives_the_reason_and_no_number():
    gauges = qdf_gauges(sites(30))
    model = RegionalQdf.fit(with_parameters(gauges, high_alpha=gauges.statistics.parameters.high_alpha - 3))
    brook, stream = (sites(1).assign(area_km2=area, slope_pct=1.0) for area in (16.0, 64.0))
    assert np.isnan(model.predict(brook).flow).all()
    assert "5-year 90-day high flow comes out at -0.668 m³/s" in model.warnings(brook)[0]
    assert set(GRID.return_period_years[model.predict(stream).flow[0] > 0]) == {5, 10, 25, 50, 100, 500}
    assert "no 2-year curve" in model.warnings(stream)[-1]


def test_relative_errors_take_over_when_the_largest_river_spoils_the_lines():
    gauges = qdf_gauges(sites(30))
    alpha = gauges.statistics.parameters.high_alpha
    gauges = with_parameters(gauges, high_alpha=alpha.where(alpha < alpha.max(), 10 * alpha))
    real = replace(gauges.settings, methods=replace(gauges.settings.methods, qdf_errors="real"))
    assert RegionalQdf.fit(replace(gauges, settings=real)).lines.refuses(gauges.sites).mean() > 0.25
    model = RegionalQdf.fit(gauges)
    assert model.lines.refuses(gauges.sites).mean() < 0.1
    assert "relative errors" in model.diagnostics(gauges)[0].help
    assert not any("relative errors" in note for note in model.notes)


def test_curves_that_bend_get_a_warning_that_middling_durations_run_high():
    assert RegionalQdf.fit(qdf_gauges(sites(30), 0.1)).notes == []
    gauges = qdf_gauges(sites(30), 0.1)
    gauges.statistics.curves.flow[:, GRID.duration_days.between(7, 60)] /= 2
    assert "overestimate" in RegionalQdf.fit(gauges).notes[0]


def test_its_equations_are_written_in_words_with_raised_exponents():
    first = RegionalQdf.fit(qdf_gauges(sites(30))).lines.text().splitlines()[0]
    assert first == "gamma = -0.003 × (area in km²)⁰·⁵ × (slope in %)⁰·⁵"


def test_descriptors_that_explain_nothing_are_refused():
    gauges = qdf_gauges(sites(100))
    with pytest.raises(CannotEstimateError, match=r"correlation of 0\.4"):
        RegionalQdf.fit(replace(gauges, sites=gauges.sites[["lon", "lat", "clay_pct"]]))


def test_validation_gauges_are_scored_and_never_fitted():
    table = sites(30)
    gauges = qdf_gauges(table, qdf_validation=tuple(table.index[:6]))
    gauges.statistics.curves.flow[:6] /= 1.25
    gauges = with_parameters(gauges, high_alpha=gauges.statistics.curves.flow[:, CELLS["high"][1]])
    scores = RegionalQdf.fit(gauges).diagnostics(gauges)[1].table.groupby("Stage")
    assert scores.Gauges.max().to_dict() == {"Calibration": 24, "Validation": 6}
    assert scores["Bias (%)"].mean().to_list() == pytest.approx([0, 25], abs=1e-4)


def test_efficiency_is_relative_to_the_observed_spread():
    scores = quantile_scores(np.array([[10.0, 6, 2]]), np.array([[11.0, 6, 3]]))
    assert list(scores.values()) == pytest.approx([20, np.sqrt(2 / 3), 1 - 2 / 32, 1 - 2 / 32])


def test_ranges_hold_at_new_sites_and_widen_when_slope_is_kriged():
    model, new = RegionalQdf.fit(qdf_gauges(sites(150), 0.2)), qdf_gauges(sites(600, seed=1), 0.2)
    known, clicked = model.predict(new.sites), model.predict(new.sites[["lon", "lat", "area_km2"]])
    for curves in (known, clicked):
        assert 0.85 < coverage(curves, new.statistics.curves.flow) < 0.95
    assert np.nanmean(clicked.upper / clicked.lower) > 1.5 * np.nanmean(known.upper / known.lower)
