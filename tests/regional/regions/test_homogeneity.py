import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro.gauge.annual_floods import annual_floods, mean_correlation, season_shares
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.growth_accuracy import ArtificialRegion
from hydro.stats.homogeneity import assess_region, discordancy
from hydro.stats.lmoments import LMoments, sample_lmoments
from hydro.stats.simulation import simulate_sites
from hydro.study.opening import analyse_inputs
from tests.regional.regions.studies import gev, with_regions


def ratios_of(samples):
    moments = sample_lmoments(samples)
    return np.stack([moments.lcv, moments.lskew, moments.lkurt], -1)


@pytest.fixture
def cascades(shared):
    return json.loads((shared / "data/expected/cascades.json").read_text())


def test_the_command_gives_hoskings_cascades_results(shared, cascades):
    command = [sys.executable, "-m", "hydro", "regions", shared / "data/cascades", "--clusters", "1"]
    (region,) = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)["regions"]
    assert {site["station_id"]: site["discordancy"] for site in region["sites"]} == pytest.approx(
        cascades["D"], abs=0.006
    )
    # Both sides carry the noise of 500 simulations, which grows with the statistic.
    for found, expected in [
        *zip(region["H"], cascades["H"], strict=True),
        *((region["Z"][c.upper()], z) for c, z in cascades["Z"].items()),
    ]:
        assert found == pytest.approx(expected, abs=4 * np.sqrt((2 + expected**2) / 500))
    assert region["distribution"] == "GNO"
    assert region["growth"]["100"] == pytest.approx(1.48, abs=0.001)


def test_cascades_kappa_and_wakeby(shared, cascades):
    (region,) = with_regions(analyse_inputs([shared / "data/cascades"]), 1).regions.regions
    assert [*map(float, region.growth_curve("KAP").parameters.values())] == pytest.approx(cascades["kappa"], abs=1e-4)
    for code, parameters in cascades["params"].items():
        curve = region.growth_curve(code.upper())
        assert [*map(float, curve.parameters.values())] == pytest.approx(parameters, abs=1e-3)
        assert curve.quantile(cascades["F"]) == pytest.approx(cascades["growth"][code], abs=1e-3)


@given(st.integers(5, 60), st.integers(0, 1000))
def test_discordancy_averages_one_whatever_the_scale(count, seed):
    ratios = np.random.default_rng(seed).normal(size=(count, 3))
    assert discordancy(ratios).mean() == pytest.approx(1)
    assert discordancy(ratios * [0.1, 2, 5] + 1) == pytest.approx(discordancy(ratios))


def test_the_fast_simulation_has_the_distribution_of_exact_draws():
    parent, random = gev(1, 0.4, 0.45), np.random.default_rng(0)
    fast, exact = (
        simulate_sites(parent, np.array([25]), random, 100_000),
        ratios_of(parent.quantile(random.random((100_000, 25)))),
    )
    found = np.column_stack([fast.lcv, fast.lskew, fast.lkurt])
    assert np.quantile(found, [0.05, 0.5, 0.95], axis=0) == pytest.approx(
        np.quantile(exact, [0.05, 0.5, 0.95], axis=0), abs=0.006
    )


@pytest.mark.slow
def test_homogeneous_regions_of_equal_records_raise_few_false_alarms():
    random, years = np.random.default_rng(0), np.full(15, 30)
    regions = ratios_of(gev(1, 0.25).quantile(random.random((200, 15, 30))))
    tests = [assess_region(ratios, years, random, 200) for ratios in regions]
    h1 = np.array([test.heterogeneity[0] for test in tests])
    assert abs(h1.mean()) < 0.25
    assert 0.8 < h1.std() < 1.25
    assert (h1 >= 2).mean() <= 0.06
    assert np.mean([abs(test.z["GEV"]) <= 1.64 for test in tests]) > 0.85


def test_a_mixed_region_is_found_heterogeneous():
    random = np.random.default_rng(0)
    ratios = ratios_of(gev(1, np.repeat([0.15, 0.3], 8)).quantile(random.random((16, 40))))
    assert assess_region(ratios, np.full(16, 40), random).heterogeneity[0] > 4


def test_above_the_logistic_line_the_kappa_falls_back_and_says_so(khan):
    region = khan.regions.by_name["Region 4"]
    assert np.isfinite(region.heterogeneity).all()
    assert "simulate from the generalised logistic" in region.note
    assert "its curve is the generalised logistic" in region.using("KAP").note
    assert region.growth_curve("KAP").return_level(100) == pytest.approx(region.growth_curve("GLO").return_level(100))


def test_simulated_sites_have_the_correlation_asked_for():
    normal = DISTRIBUTIONS["NOM"].from_lmoments(LMoments.from_ratios(1, 0.1, 0))
    means = simulate_sites(normal, np.array([30, 30]), np.random.default_rng(0), 20_000, 0.6).mean
    assert np.corrcoef(means.T)[0, 1] == pytest.approx(0.6, abs=0.02)


def test_correlation_is_measured_on_normal_scores_whatever_the_margins():
    random = np.random.default_rng(0)
    scores = 0.5**0.5 * (random.normal(size=(2000, 1)) + random.normal(size=(2000, 4)))
    floods = (
        pd.DataFrame(np.exp(2 * scores))
        .rename_axis(index="year", columns="station_id")
        .stack()
        .reset_index(name="flow_m3s")
    )
    assert mean_correlation(floods) == pytest.approx(0.5, abs=0.03)
    assert np.isnan(mean_correlation(floods[floods.year < 5]))


def test_daily_records_give_dated_floods_and_their_seasons(daily_study):
    floods = annual_floods(daily_study.network, daily_study.statistics, daily_study.settings)
    own = daily_study.statistics.parameters.own_index_flood  # It allows for the two incomplete years too.
    assert floods.groupby("station_id").flow_m3s.mean().tolist() == pytest.approx(own.tolist(), rel=0.08)
    daily = daily_study.network.daily.astype({"station_id": "str"})
    assert len(floods.merge(daily, on=["station_id", "date", "flow_m3s"])) == len(floods)
    shares = season_shares(floods, pd.Series("all", daily_study.statistics.ids)).loc["all"]
    assert (shares.idxmax(), shares.sum()) == ("December to February", pytest.approx(100))


def artificial(h1=0.0, correlation=0.0, code="GEV"):
    pooled = LMoments.from_ratios(1, 0.25, 0.15, 0.14, 0.05)
    return ArtificialRegion.matching(
        DISTRIBUTIONS[code], pooled, np.full(12, 35), h1, correlation, np.random.default_rng(0)
    )


def test_the_artificial_region_has_the_observed_h1():
    random, lcv = np.random.default_rng(1), 0.25 + artificial(h1=3).lcv_range * np.linspace(-0.5, 0.5, 12)
    regions = ratios_of(gev(1, lcv).quantile(random.random((60, 12, 35))))
    h1 = [assess_region(ratios, np.full(12, 35), random, 200).heterogeneity[0] for ratios in regions]
    assert np.mean(h1) == pytest.approx(3, abs=0.5)
    assert artificial(h1=-1).lcv_range == 0


def test_the_bounds_hold_the_true_flood_nine_times_in_ten():
    random = np.random.default_rng(1)
    of_growth, of_sites = artificial(h1=-1).accuracy(np.array([100]), random)
    samples, truth = gev(1, 0.25).quantile(random.random((2000, 12, 35))), gev(1, 0.25).return_level(100)
    growth = gev(1, *ratios_of(samples).mean(axis=1).T[:2]).return_level(100)
    for errors, estimate in ((of_growth, growth), (of_sites, samples.mean(axis=2, keepdims=True) * growth[:, None])):
        lower, upper = errors.bounds(estimate)
        assert np.mean((lower <= truth) & (truth <= upper)) == pytest.approx(0.9, abs=0.025)


@pytest.mark.parametrize("code", ["PE3", "KAP", "WAK"])
def test_correlation_between_sites_makes_a_growth_curve_less_sure(code):
    regions = [artificial(np.nan, correlation, code) for correlation in (-0.05, 0.7)]
    apart, together = (one.accuracy(np.array([100]), np.random.default_rng(0), 120)[0].relative_rmse for one in regions)
    assert together > 1.4 * apart
