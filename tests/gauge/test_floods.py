"""Annual maxima: distributions, their ranges and goodness of fit, and the Pearson III estimators."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from hydro.core.errors import CannotEstimateError
from hydro.gauge.floods.estimators import fit_flood
from hydro.gauge.floods.fit import FLOOD_FITS, FloodFit, cramer_von_mises
from hydro.gauge.record import Record
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.distributions.pearson import PearsonIII
from hydro.stats.lmoments import LMoments
from hydro.stats.pearson_fits import compare_estimators, maximum_likelihood, maximum_spacings

HEAVY = stats.genextreme(-0.15, 100, 30)
EXPONENTIAL = PearsonIII(*np.array([1.0, 1, 2]))
HUNDRED = np.array([100])


def pearson(mean, sd, skew):
    return PearsonIII(*np.array([mean, sd, skew], float))


@pytest.mark.parametrize("code", DISTRIBUTIONS)
@pytest.mark.parametrize("lskew", [-0.1, 0, 0.3])
def test_each_cdf_undoes_its_quantiles(code, lskew):
    fitted = DISTRIBUTIONS[code].from_lmoments(LMoments.from_ratios(10, 0.3, lskew, 0.15, 0.05))
    chances = [0.001, 0.3, 0.9, 0.999]
    assert fitted.cdf(fitted.quantile(chances)) == pytest.approx(chances, abs=1e-6)
    assert fitted.cdf([-1e9, 1e12]) == pytest.approx([0, 1], abs=1e-6)


def test_the_kappa_of_a_gev_is_that_gev():
    gev = DISTRIBUTIONS["GEV"].from_lmoments(LMoments.from_ratios(1, 0.3, np.linspace(-0.1, 0.5, 25)))
    assert DISTRIBUTIONS["KAP"].from_lmoments(gev.lmoments()).return_level(100) == pytest.approx(
        gev.return_level(100), 1e-3
    )


def test_a_heavy_tail_is_recovered_at_100_years():
    fit = FloodFit.of_maxima(HEAVY.ppf((np.arange(2000) + 0.5) / 2000))
    assert fit.bands(HUNDRED)[0] == pytest.approx(HEAVY.ppf(0.99), rel=0.01)


@pytest.mark.slow
def test_the_range_covers_and_the_test_of_fit_keeps_its_level():
    fits = [FloodFit.of_maxima(sample) for sample in HEAVY.rvs((500, 40), random_state=1)]
    _, lower, upper = np.stack([fit.bands(np.array([2, 10, 100])) for fit in fits], 1)
    truth = HEAVY.ppf([0.5, 0.9, 0.99])
    assert ((lower < truth) & (truth < upper)).mean(axis=0) == pytest.approx(0.9, abs=0.05)
    assert np.mean([fit.goodness()[1] < 0.05 for fit in fits]) == pytest.approx(0.05, abs=0.025)


def test_a_wrong_distribution_is_rejected():
    assert FloodFit.of_maxima(HEAVY.rvs(150, random_state=1), "NOM").goodness()[1] < 0.01


def test_cramer_von_mises_is_scipys():
    sample = np.sort(stats.pearson3(-1, 10, 3).rvs(30, random_state=1))
    expected = stats.cramervonmises(sample, stats.pearson3(-1, 10, 3).cdf).statistic
    assert cramer_von_mises(pearson(10, 3, -1), sample) == pytest.approx(expected)


def test_years_without_a_flood_have_their_own_probability():
    floods = HEAVY.rvs(20, random_state=1)
    mixed = FloodFit.of_maxima(np.r_[floods, np.zeros(30)]).bands(np.array([2, 100]))
    assert mixed[:, 0].tolist() == [0, 0, 0]
    assert mixed[:, 1] == pytest.approx(FloodFit.of_maxima(floods).bands(np.array([40]))[:, 0])


@pytest.mark.parametrize("code", FLOOD_FITS)
def test_a_failure_is_never_a_number(code):
    with pytest.raises(CannotEstimateError, match="vary too little"):
        fit_flood(Record(supplied=pd.DataFrame({"flow_m3s": np.full(20, 5.0)})), code)
    with pytest.raises(CannotEstimateError, match="needs 8"):
        FloodFit.of_maxima(np.arange(1.0, 6), code)


def test_the_log_pearson_is_a_pearson_of_the_logarithms():
    floods = HEAVY.rvs(40, random_state=1)
    fit, of_logs = FloodFit.of_maxima(floods, "LP3"), FloodFit.of_maxima(np.log(floods), "PE3")
    assert fit.bands()[0] == pytest.approx(np.exp(of_logs.bands()[0]))
    assert fit.goodness() == pytest.approx(of_logs.goodness())
    assert fit.parameters(1000)["log_mean"] == pytest.approx(np.log(1000 * floods).mean())
    with pytest.raises(CannotEstimateError, match="needs the annual maxima"):
        FloodFit.of_lmoments(fit.moments, 40, "LP3")


def test_a_kappa_above_the_logistic_line_says_that_it_falls_back():
    assert "logistic stands in" in FloodFit.of_lmoments(LMoments.from_ratios(10, 0.3, 0.2, 0.35), 30, "KAP").flags()[0]


@pytest.mark.parametrize("skew", [-1, 0.5, 1.2])
def test_likelihood_and_spacings_reach_the_maxima_that_scipy_finds(skew):
    sample = np.sort(stats.pearson3(skew, 100, 30).rvs(80, random_state=2))

    def spacings(point):
        return -np.log(np.diff(stats.pearson3(*point).cdf(sample), prepend=0, append=1) + 1e-300).sum()

    best = optimize.minimize(spacings, [skew, 100, 30], method="Nelder-Mead").x
    for fit, expected in ((maximum_likelihood(sample), stats.pearson3.fit(sample)), (maximum_spacings(sample), best)):
        found = fit.distribution
        assert (found.skew, found.mean, found.sd) == pytest.approx(tuple(expected), rel=0.005)
        assert not fit.degenerate


def test_an_unbounded_likelihood_is_flagged_and_stays_sensible():
    sample = stats.pearson3(3.5, 100, 50).rvs(40, random_state=1)
    fit = FloodFit.of_maxima(sample, "PE3-ML")
    found = fit.distribution
    assert "Degenerate" in fit.flags()[0]
    assert found.mean - 2 * found.sd / found.skew == pytest.approx(sample.min())
    assert found.mean == pytest.approx(sample.mean(), rel=0.02)
    assert FloodFit.of_maxima(sample, "PE3-MPS").flags() == []


def test_spacings_cope_with_ties():
    sample = stats.pearson3(1, 100, 30).rvs(60, random_state=1)
    exact, tied = (maximum_spacings(values).distribution for values in (sample, sample.round(-1)))
    assert tied.return_level(100) == pytest.approx(exact.return_level(100), rel=0.05)


def p_with_known_parameters(statistic, size):
    """The thesis's lenient p-value, from a sample that is bent until it has this Cramér-von Mises statistic."""
    even = (np.arange(size) + 0.5) / size
    power = optimize.brentq(lambda power: cramer_von_mises(EXPONENTIAL, -np.log1p(-(even**power))) - statistic, 1, 9)
    return stats.cramervonmises(even**power, "uniform").pvalue


def test_khans_pearson_fits(shared):
    sites = pd.read_csv(shared / "reference/kpk_sites.csv", index_col="site_id")
    for row in pd.read_csv(shared / "reference/kpk_pe3_fits.csv").itertuples():
        printed, floods = (
            pearson(row.mean_cfs, row.sd_cfs, row.skew),
            np.array([row.q20_cfs, row.q50_cfs, row.q100_cfs]),
        )
        assert np.nanmax(np.abs(printed.return_level([20, 50, 100]) - floods)) <= 2
        assert p_with_known_parameters(row.cvm_statistic, row.n_years) == pytest.approx(row.cvm_p, abs=1e-3)
        if row.method == "lmom":
            site = sites.loc[row.site_id]
            fitted = PearsonIII.from_lmoments(LMoments.from_ratios(site.l1_cfs, site.t, site.t3))
            assert (fitted.mean, fitted.sd, fitted.skew) == pytest.approx(
                (row.mean_cfs, row.sd_cfs, row.skew), rel=3e-4
            )
            assert fitted.cdf(row.sample_min_cfs) == 0  # The bound rules out the smallest flood.


def test_khans_simulation(shared):
    printed = pd.read_csv(shared / "reference/kpk_pe3_simulation.csv").query("method == 'lmom'")
    random, misses = np.random.default_rng(0), {}
    for (size, skew), rows in printed.groupby(["n", "true_skew"]):
        errors = compare_estimators(pearson(0, 1, skew), size, random).set_index(["method", "parameter"]).rmse
        assert skew < 2 or errors["mps", "skew"] < errors["lmom", "skew"]
        misses |= {
            (size, skew, row.parameter): errors["lmom", row.parameter] / row.rmse - 1 for row in rows.itertuples()
        }
    assert [case for case, miss in misses.items() if abs(miss) > 0.25] == [(20, 3.5, "skew")]
