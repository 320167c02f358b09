import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.spatial.distance import cdist
from scipy.stats import pearson3

from hydro.stats.flood_covariance import FloodQuantiles, frequency_factor, synthetic_moments
from hydro.stats.geodesy import to_km
from hydro.stats.gls import CorrelationDecay, GlsFit, SamplingErrors, common_years, concurrent_correlations

KM_PER_MILE = 1.609


def sample(count=40, seed=0):
    random = np.random.default_rng(seed)
    design = np.column_stack([np.ones(count), random.normal(size=(count, 2))])
    root = 0.05 * random.normal(size=(count, count))
    response = design @ [1, 0.7, 0.1] + root @ random.normal(size=count) + 0.3 * random.normal(size=count)
    return design, response, root @ root.T


def wreg_fit(folder, method):
    """Our fit of the example, and the same with the model error rounded down to the grid that WREG searches."""
    sites = pd.read_csv(folder / "sites.csv")
    common = pd.read_csv(folder / "concurrent_years.csv", index_col=0).to_numpy(float)
    design = np.column_stack([np.ones(len(sites)), np.log(sites[["area_mi2", "precip_in"]])])
    response = np.log(sites.q100_cfs.to_numpy())
    floods = FloodQuantiles(*sites[["lp3_sd", "lp3_k", "lp3_skew"]].to_numpy().T).smoothed(design)
    if method == "ols":
        return [GlsFit.ordinary(design, response)] * 2
    if method == "wls":
        return [GlsFit.weighted(design, response, floods.typical_variance / np.diag(common))] * 2
    points = to_km(-sites.lon_west, sites.lat)
    correlation = CorrelationDecay(0.98, 0.002)(cdist(points, points) / KM_PER_MILE)
    covariance = floods.covariance(common, correlation)
    if method == "gls_skew":
        covariance += floods.skew_covariance(common, correlation, 100, 0.302)
    exact = GlsFit.of(design, response, SamplingErrors.from_covariance(covariance))
    step = 2 * response.var(ddof=1) / 29**2
    return exact, GlsFit.of(design, response, exact.sampling, exact.model_variance // step * step)


@pytest.mark.parametrize("method", ["ols", "wls", "gls", "gls_skew"])
def test_it_reproduces_wreg(shared, method):
    folder = shared / "data" / "flood_reference" / "gls"
    printed = pd.read_csv(folder / "expected.csv").query("method == @method")
    exact, on_grid = wreg_fit(folder, method)
    found = [on_grid.coefficients, on_grid.standard_errors, on_grid.p_values]
    np.testing.assert_allclose(found, printed[["coefficient", "standard_error", "p"]].T, atol=1.5e-4)
    np.testing.assert_allclose(exact.coefficients, printed.coefficient, rtol=1e-3)
    np.testing.assert_allclose(exact.standard_errors, printed.standard_error, rtol=1e-2)


def test_it_equals_statsmodels_and_its_weighted_residuals_have_unit_variance():
    design, response, covariance = sample()
    fit = GlsFit.of(design, response, SamplingErrors.from_covariance(covariance))
    total = covariance + fit.model_variance * np.eye(len(response))
    peer = sm.GLS(response, design, total).fit()
    assert peer.scale == pytest.approx(1)
    np.testing.assert_allclose([fit.coefficients, fit.standard_errors], [peer.params, peer.bse], rtol=1e-6)
    np.testing.assert_allclose(fit.p_values, peer.pvalues, rtol=1e-4)
    hat = design @ peer.cov_params() @ design.T @ np.linalg.inv(total)
    np.testing.assert_allclose(fit.leverage, np.diag(hat), rtol=1e-6)


def test_without_sampling_error_the_diagnostics_are_the_ordinary_ones():
    design, response, _ = sample()
    fit, peer = GlsFit.ordinary(design, response), sm.OLS(response, design).fit()
    np.testing.assert_allclose(fit.influence, peer.get_influence().cooks_distance[0], rtol=1e-6)
    assert fit.pseudo_r2 == pytest.approx(peer.rsquared_adj)


def test_it_separates_the_model_error_from_the_sampling_error():
    samples = [sample(seed=seed) for seed in range(150)]
    found = [GlsFit.of(x, y, SamplingErrors.from_covariance(covariance)).model_variance for x, y, covariance in samples]
    assert np.mean(found) == pytest.approx(0.09, rel=0.08)
    assert np.mean([GlsFit.ordinary(x, y).model_variance for x, y, _ in samples]) > 0.17


def test_an_equation_with_no_model_error_is_worth_all_the_records_together():
    years = np.array([10.0, 20, 30, 40])
    fit = GlsFit.of(np.ones((4, 1)), np.array([1, 1.01, 0.99, 1]), SamplingErrors.independent(0.25 / years))
    assert (fit.model_variance, fit.equivalent_years(years)) == (0, pytest.approx(100))


def test_the_correlation_by_distance_is_recovered_from_records_with_gaps():
    random = np.random.default_rng(0)
    points = random.uniform(0, 400, (80, 2))
    distance, truth = cdist(points, points), CorrelationDecay(0.98, 0.01)
    annual = random.multivariate_normal(np.full(80, 5.0), truth(distance), 400)
    annual[random.random(annual.shape) < 0.3] = np.nan
    correlations = concurrent_correlations(annual)
    np.testing.assert_allclose(correlations, pd.DataFrame(annual).corr(), atol=1e-9)
    assert common_years(annual)[0, 1] == len(pd.DataFrame(annual[:, :2]).dropna())
    km = np.array([10, 50, 300])
    assert CorrelationDecay.fit(distance, correlations)(km) == pytest.approx(truth(km), abs=0.05)
    assert CorrelationDecay.fit(distance, concurrent_correlations(annual[:9])) is None


def test_the_flood_variance_matches_a_simulation():
    logs = pearson3.rvs(-0.2, scale=0.5, size=(8000, 200), random_state=np.random.default_rng(0))
    factor, years = frequency_factor(100), np.array([[200.0]])
    estimates = logs.mean(axis=1) + factor(pd.DataFrame(logs).skew(axis=1).to_numpy()) * logs.std(axis=1, ddof=1)
    floods = FloodQuantiles(*np.array([[0.5], [factor(-0.2)], [-0.2]]))
    variance = floods.covariance(years, np.eye(1)) + floods.skew_covariance(years, np.eye(1), 100, None)
    assert variance[0, 0] == pytest.approx(estimates.var(), rel=0.08)


@pytest.mark.parametrize("skew", [-0.8, 0.1, 0.9])
def test_three_floods_give_back_their_moments(skew):
    sd, found = synthetic_moments(*pearson3.ppf([0.5, 0.9, 0.99], skew, 3, 0.4))
    assert (sd, found) == (pytest.approx(0.4, abs=0.01), pytest.approx(skew, abs=0.06))
