"""Every candidate recovers a known distribution, and agrees with scipy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import minimize

from hydro.rainfall.candidates import CODES, fitted_quantiles
from hydro.stats.distributions import SAMPLE_FITS
from hydro.stats.plotting import plotting_positions

PROBABILITIES = np.array([0.05, 0.5, 0.9, 0.99])
# Known parameters, and the same distribution's quantile function from scipy or from its definition.
KNOWN = {
    "GEV": ((30, 9, -0.1), stats.genextreme(-0.1, 30, 9).ppf),
    "GEV*": ((30, 9, -0.1), stats.genextreme(-0.1, 30, 9).ppf),
    "GLO": ((30, 5, -0.2), stats.fisk(5, 5, 25).ppf),
    "GNO": ((30, 9, -0.4), stats.lognorm(0.4, 7.5, 22.5).ppf),
    "GPA": ((10, 20, 0.2), stats.genpareto(-0.2, 10, 20).ppf),
    "PE3": ((30, 10, 1.2), stats.pearson3(1.2, 30, 10).ppf),
    "LP3": ((3, 0.3, 0.5), lambda p: np.exp(stats.pearson3(0.5, 3, 0.3).ppf(p))),
    "BEK": ((2, 25, 5), stats.burr(5, 2, scale=25).ppf),
    "BEP": ((0.6, 25, 7), stats.burr12(7, 0.6, scale=25).ppf),
    "GUM": ((30, 9, 0), stats.gumbel_r(30, 9).ppf),
    "GUM-MOM": ((30, 9), stats.gumbel_r(30, 9).ppf),
    "EXP": ((10, 20, 0), stats.expon(10, 20).ppf),
    "NOM": ((50, 9, 0), stats.norm(50, 9).ppf),
    "WAK": ((10, 40, 4, 6, 0.15), lambda p: 10 + 10 * (1 - (1 - p) ** 4) - 40 * (1 - (1 - p) ** -0.15)),
}


@pytest.mark.parametrize("code", KNOWN)
def test_each_estimator_recovers_known_parameters(code):
    parameters, quantile = KNOWN[code]
    assert SAMPLE_FITS[code](*np.array(parameters, float)).quantile(PROBABILITIES) == pytest.approx(
        quantile(PROBABILITIES)
    )
    fitted = SAMPLE_FITS[code].fit(quantile(np.random.default_rng(1).random(200_000)))
    assert list(map(float, fitted.parameters.values())) == pytest.approx(parameters, rel=0.05, abs=0.005)
    assert fitted.quantile(PROBABILITIES) == pytest.approx(quantile(PROBABILITIES), rel=0.015)


@pytest.mark.parametrize(("code", "peer"), [("BEK", stats.burr), ("BEP", stats.burr12)])
def test_the_betas_find_the_maximum_that_scipy_finds(code, peer):
    samples = KNOWN[code][1](np.random.default_rng(2).random((4, 300)))
    fitted = SAMPLE_FITS[code].fit(samples)
    for sample, a, b, q in zip(samples, fitted.power, fitted.scale, fitted.shape, strict=True):
        shape, power, _, scale = peer.fit(sample, 5, 1, floc=0, scale=25)
        assert (a, b, q) == pytest.approx((power, scale, shape), rel=2e-3)


def test_a_beta_that_runs_to_its_limit_is_flagged_and_is_that_limit():
    sample = stats.uniform(20, 30).ppf(plotting_positions(40))
    fitted = SAMPLE_FITS["BEP"].fit(sample)
    assert fitted.at_boundary
    weibull = stats.weibull_min(*stats.weibull_min.fit(sample, floc=0))
    assert fitted.quantile(PROBABILITIES) == pytest.approx(weibull.ppf(PROBABILITIES), rel=2e-3)


def test_no_nearby_beta_is_more_likely_on_short_records():
    samples = KNOWN["GEV"][1](np.random.default_rng(3).random((300, 30)))
    fitted = SAMPLE_FITS["BEK"].fit(samples)
    assert np.isfinite(fitted.power).all()
    assert 0.1 < fitted.at_boundary.mean() < 0.5
    for place in np.flatnonzero(~fitted.at_boundary)[:5]:

        def cost(logs, sample=samples[place]):
            return -stats.burr.logpdf(sample, *np.exp(logs[:2]), scale=np.exp(logs[2])).sum()

        ours = np.log([fitted.shape[place], fitted.power[place], fitted.scale[place]])
        assert minimize(cost, ours, method="Nelder-Mead").fun > cost(ours) - 1e-6


@pytest.mark.parametrize("shape", [-0.25, -0.05, 0, 0.3])
def test_the_gev_by_moments_matches_three_non_central_moments(shape):
    sample = stats.genextreme(shape, 30, 9).rvs(60, random_state=4)
    fitted = SAMPLE_FITS["GEV*"].fit(sample)
    peer = stats.genextreme(fitted.shape, fitted.location, fitted.scale)
    assert peer.stats("mvs") == pytest.approx((sample.mean(), sample.var(), stats.skew(sample)), rel=1e-5)


@given(st.sampled_from(CODES), st.integers(0, 1000), st.floats(1e-3, 1e4))
def test_a_fit_does_not_depend_on_the_unit_or_on_its_batch(code, seed, factor):
    samples = np.random.default_rng(seed).lognormal(3, 0.4, (3, 25))
    together = fitted_quantiles(code, samples, PROBABILITIES)[0]
    assert fitted_quantiles(code, samples[1] * factor, PROBABILITIES)[0] == pytest.approx(together[1] * factor, 1e-4)


@pytest.mark.parametrize("code", CODES)
def test_a_sample_that_cannot_be_fitted_is_never_a_number_and_spoils_no_other(code):
    good = np.random.default_rng(5).lognormal(3, 0.4, 20)
    quantiles = fitted_quantiles(code, np.array([np.full(20, 7.3), good, np.r_[0, good[1:]]]), PROBABILITIES)[0]
    assert np.isfinite(quantiles).all(axis=1).tolist() == [False, True, code not in ("LP3", "BEK", "BEP")]


def test_plotting_positions():
    assert plotting_positions(4, "Weibull") == pytest.approx([0.2, 0.4, 0.6, 0.8])
    for name, a in {"Blom": 0.375, "Cunnane": 0.4, "Gringorten": 0.44, "Hazen": 0.5}.items():
        assert plotting_positions(9, name) == pytest.approx(stats.mstats.plotting_positions(range(9), a, a).data)
    assert plotting_positions(2, (0.35, 0)) == pytest.approx([0.325, 0.825])
