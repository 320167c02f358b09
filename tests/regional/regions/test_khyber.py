"""The tables of Khan (2022), and those computed from them, wherever they reproduce."""

from dataclasses import replace

import numpy as np
import pytest

from hydro.regional.methods.index_flood.diagnostics import scores
from hydro.regional.methods.index_flood.regression import Sample
from hydro.regional.regions.edits import merged, moved
from hydro.regional.regions.regions import assess_gauges
from hydro.settings.regions import IndexFloodChoices
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.growth_accuracy import ArtificialRegion
from hydro.stats.homogeneity import dispersions
from hydro.stats.least_squares import efficiency
from hydro.stats.lmoments import LMoments
from hydro.stats.residual_tests import jarque_bera
from hydro.views.regions.regions import correlations_table
from tests.regional.regions.studies import CFS, with_index_flood, with_regions


@pytest.fixture(scope="module")
def seven(khyber):
    return with_regions(khyber, 7, (), position="latitude")


@pytest.fixture(scope="module")
def groups(khyber, khan, seven):
    named = {"all": with_regions(khyber, 1).regions.regions[0]}
    named |= {f"region_{n}": region for n, region in enumerate(khan.regions.regions, start=1)}
    return named | {f"cluster_{region.name}": region for region in seven.regions.regions}


@pytest.fixture(scope="module")
def sites(reference):
    return reference("sites").set_index("site_id")


def test_discordancy_flags_the_two_sites_that_khan_flags(groups, sites):
    whole = groups["all"]
    assert whole.discordancy == pytest.approx(sites.discordancy_computed[list(whole.members)], abs=1e-4)
    assert set(np.array(whole.members)[whole.discordancy > whole.discordancy_limit]) == {"badri", "chilah"}


def test_ward_on_latitude_gives_the_seven_clusters_from_the_south(seven, sites):
    assert seven.regions.of_gauge.astype(int).to_dict() == sites.ward_cluster_computed.to_dict()


def test_merging_and_moving_gives_the_four_regions(seven, sites):
    study = seven.unfitted(merged(seven.settings, seven.regions, ["6", "7"]))
    for gauges, target in ((["chilah"], "2"), (["garandi", "kalpani_raisalpur"], "4"), (["swat_khaili"], "6")):
        study = study.unfitted(moved(study.settings, study.regions, gauges, target))
    study = study.unfitted(merged(study.settings, study.regions, ["1", "2"]))
    assert study.regions.of_gauge.astype(int).to_dict() == sites.region.to_dict()


def test_pooled_ratios_and_kappa(groups, reference):
    for row in reference("regional_lmoments").itertuples():
        region = groups[row.group]
        assert [*region.ratios, region.t5] == pytest.approx([row.t, row.t3, row.t4, row.t5], abs=1e-6)
        kappa = [float(value) for value in region.growth_curve("KAP").parameters.values()]
        assert kappa == pytest.approx([row.kappa_xi, row.kappa_alpha, row.kappa_k, row.kappa_h], abs=1e-4)


def test_regional_parameters(groups, reference):
    for row in reference("regional_parameters").itertuples():
        fitted = groups[f"region_{row.region}"].growth_curve(row.distribution.upper()).parameters
        assert [*map(float, fitted.values())] == pytest.approx([row.location, row.scale, row.shape], abs=1e-4)


def test_heterogeneity(khyber, groups, reference):
    for row in reference("heterogeneity").itertuples():
        region, which = groups[row.group], int(row.statistic[1]) - 1
        members = khyber.statistics.parameters.loc[list(region.members)]
        spread = dispersions(members[["lcv", "lskew", "lkurt"]].to_numpy(), members.flood_years.to_numpy())
        assert spread[which] == pytest.approx(row.v_computed, abs=1e-6)
        assert region.heterogeneity[which] == pytest.approx(row.h_computed, abs=4 * row.h_sd_500_sims)


def test_long_simulations_give_the_printed_h1(khyber, groups, reference):
    printed = reference("heterogeneity").query("statistic == 'H1'").set_index("group").h_printed
    for name in ("region_1", "region_2", "region_4"):
        region = assess_gauges(name, khyber.statistics.parameters.loc[list(groups[name].members)], 50_000)
        assert region.heterogeneity[0] == pytest.approx(printed[name], abs=0.03)


def test_goodness_of_fit(groups, reference):
    for row in reference("z").itertuples():
        region, code = groups[f"region_{row.region}"], row.distribution.upper()
        assert region.growth_curve(code).lmoments().lkurt == pytest.approx(row.tau4_computed, abs=1e-4)
        assert region.z[code] == pytest.approx(row.z_computed, abs=4 * row.z_sd_500_sims)
    assert not groups["region_2"].using("GPA").fits  # The thesis's choice there.


def test_growth_curves(groups, reference):
    for row in reference("growth_curves").itertuples():
        curve = groups[f"region_{row.region}"].growth_curve(row.distribution.upper())
        assert curve.return_level(row.return_period_yr)[0] == pytest.approx(row.growth_computed_exact_f, abs=2e-4)
        assert curve.quantile(row.f_used)[0] == pytest.approx(row.growth_computed_f_used, abs=2e-4)
        if row.region != 3:
            assert curve.quantile(row.f_used)[0] == pytest.approx(row.growth_printed, rel=3e-4)


def test_site_quantiles(khyber, groups, reference):
    rounded = reference("growth_curves").groupby("return_period_yr").f_used.first()
    for row in reference("site_quantiles").query("region != 3").itertuples():
        growth = groups[f"region_{row.region}"].growth_curve(row.distribution.upper())
        flood = khyber.statistics.parameters.index_flood[row.site_id] * growth.quantile(rounded[row.return_period_yr])
        assert flood[0] / CFS == pytest.approx(row.q_cfs, rel=1e-3 + 3e-4)  # The site's tolerance, and the curve's.


def test_the_accuracy_simulation_gives_the_printed_rmse(sites, reference):
    for row in reference("simulation_regions").itertuples():
        printed = reference("growth_curves").query("selected == 1 and region == @row.region")
        artificial = ArtificialRegion(
            DISTRIBUTIONS[printed.distribution.iloc[0].upper()],
            LMoments.from_ratios(1, (row.lcv_first + row.lcv_last) / 2, row.lskew),
            sites.n_years[sites.region == row.region].to_numpy(float),
            row.lcv_last - row.lcv_first,
            max(row.mean_correlation, 0),
        )
        errors = artificial.accuracy(printed.return_period_yr.to_numpy(), np.random.default_rng(0))[0]
        simulated = errors.relative_rmse * printed.growth_printed.to_numpy()
        # Region 4's printed values are not smooth in the return period, and agree only within about a fifth.
        assert printed.rmse_printed.tolist() == pytest.approx(simulated, rel=0.21 if row.region == 4 else 0.06)


def test_correlations_with_the_index_flood(khyber, reference):
    table = correlations_table(khyber).iloc[[4, 5, 0, 1, 2, 3]]
    assert table.Descriptor.iloc[0] == "Latitude"
    assert table["r with index flood"].tolist() == pytest.approx(reference("correlations").r_with_l1, abs=2e-4)
    assert table["p (index flood)"].tolist() == pytest.approx(reference("correlations").p_value, abs=5e-4)


def equations_in_cfs(khan, estimator, **choices):
    """The method's equations by region, on monsoon rain. Without an intercept, a power law depends on the unit."""
    parameters = khan.statistics.parameters.assign(own_index_flood=lambda table: table.own_index_flood / CFS)
    study = replace(khan, statistics=replace(khan.statistics, parameters=parameters))
    model = with_index_flood(study, estimator, ("monsoon_rain_mm",), by_region=True, **choices).model("index-flood")
    return model.regression.equations


def test_the_regressions_of_each_region(khan, sites, reference):
    models = reference("index_flood_models").set_index("region")
    quadratic = equations_in_cfs(khan, "quadratic-m", logarithms=False)[0]
    assert quadratic.coefficients == pytest.approx(models.coefficient_computed[1], rel=1e-3)
    proportional = equations_in_cfs(khan, "s-estimation", logarithms=False, intercept=False)[1]
    assert proportional.coefficients[0] == pytest.approx(models.coefficient[2], abs=0.01)
    *_, third, fourth = equations_in_cfs(khan, "least-squares", intercept=False)
    assert third.coefficients[0] == pytest.approx(models.coefficient_computed[3], abs=1e-4)
    assert fourth.coefficients[0] == pytest.approx(models.coefficient[4], abs=1e-4)
    logs = np.log(sites.loc[sites.region == 4, ["monsoon_rain_mm", "l1_cfs"]].to_numpy())
    assert fourth.standard_errors(logs[:, :1], logs[:, 1])[0] == pytest.approx(models.std_error[4], abs=1e-4)
    assert jarque_bera(logs[:, 1] - fourth.predict(logs[:, :1]))[0] == pytest.approx(models.jarque_bera[4], abs=1e-4)


def test_the_printed_scores_of_the_regressions(reference):
    printed = reference("index_flood_scores").query("method == 'regression'").set_index("region")
    for region, rows in reference("index_flood_fitted").groupby("region"):
        observed, fitted = rows.l1_cfs.to_numpy(), rows.l1_fitted_cfs.to_numpy()
        assert scores(observed, np.log(fitted))["MAPE (%)"] == pytest.approx(printed.mape_printed_pct[region], abs=0.01)
        sign = -1 if region in (2, 4) else 1  # Lost in print.
        assert efficiency(observed, fitted) == pytest.approx(sign * printed.r2_printed[region], abs=1e-4)


DESCRIPTORS = ["lat_deg", "lon_deg", "elevation_m", "annual_rain_mm", "monsoon_rain_mm", "mean_temp_degc"]


@pytest.mark.parametrize(
    ("model", "names", "choices"),
    [
        ("mean_of_other_sites", [], {"estimator": "mean"}),
        ("region_mean", [], {"estimator": "mean", "by_region": True}),
        *[(f"ols_{name}", [name], {}) for name in DESCRIPTORS],
        ("ols_all_six", DESCRIPTORS, {}),
        ("power_no_intercept_by_region", ["monsoon_rain_mm"], {"by_region": True, "intercept": False}),
    ],
)
def test_leave_one_out_scores(sites, reference, model, names, choices):
    predictors = sites.assign(**np.log(sites[DESCRIPTORS[2:5]]))[names].to_numpy(float)
    membership = sites.region.to_numpy()[:, None] == [1, 2, 3, 4]
    choices = IndexFloodChoices(**{"predictors": tuple(names), "by_region": False} | choices)
    sample = Sample(predictors, sites.l1_cfs.to_numpy(), membership, choices)
    found = scores(sample.index_flood, sample.withheld(membership * 1.0, len(sites)))
    expected = reference("index_flood_loo").set_index("model").loc[model]
    assert [found["R²"], found["RMSE"]] == pytest.approx([expected.loo_r2, expected.loo_rmse_ln], abs=0.002)


@pytest.mark.slow
def test_the_networks_skill_is_in_sample_only(khan):
    names = ("lat", "lon", "elevation_m", "annual_rain_mm", "monsoon_rain_mm", "mean_temp_degc")
    study = with_index_flood(khan, predictors=names, by_region=True)
    table = study.model("index-flood").diagnostics(study.gauges)[0].table.set_index("Estimator")
    assert table["R² withheld"]["Baseline: predict the mean"] == pytest.approx(-0.058, abs=0.002)
    networks = table.loc[["Back-propagation network", "Radial basis network"]]
    assert (networks["R² in sample"] > 0.35).all()
    assert (networks["R² withheld"] < 0.25).all()
    assert set(networks["Withheld by"]) == {"Leave-one-out"}
