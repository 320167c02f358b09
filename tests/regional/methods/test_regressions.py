from math import comb

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import curve_fit

from hydro.stats.least_squares import LinearFit, adjusted_r2, efficiency, fit_power_law
from hydro.stats.subsets import search_subsets


def sample(seed=0, count=40, width=7):
    random = np.random.default_rng(seed)
    table = random.normal(size=(count, width))
    table[:, 1] += 3 * table[:, 0]
    response = table[:, 0] + table[:, 2] - table[:, 3] + random.normal(size=count)
    return table * 10.0 ** np.arange(-3, width - 3) + 5, response, random.uniform(5, 60, count)


def test_every_subset_equals_statsmodels():
    table, response, years = sample()
    verdicts = []
    for size, subsets in enumerate(search_subsets(table, response, years), start=1):
        assert len({frozenset(columns) for columns in subsets.columns}) == len(subsets.columns) == comb(7, size)
        for row, columns in enumerate(subsets.columns):
            design = sm.add_constant(table[:, columns])
            fit = sm.WLS(response, design, years).fit()
            others = (sm.WLS(design[:, at], np.delete(design, at, 1), years).fit() for at in range(1, size + 1))
            vif = max(1 / (1 - other.rsquared) for other in others)
            found = subsets.adjusted_r2[row], subsets.smallest_t[row], subsets.largest_vif[row]
            assert found == pytest.approx((fit.rsquared_adj, np.abs(fit.tvalues[1:]).min(), vif), rel=1e-6)
            verdicts.append((fit.pvalues[1:].max() <= 0.05, vif <= 5))
            assert subsets.passed[row] == all(verdicts[-1])
    assert {(True, True), (False, True), (False, False)} <= set(verdicts)


def test_significant_slopes_still_fail_on_inflation():
    first, gap, noise = np.random.default_rng(0).normal(size=(3, 200))
    pairs = search_subsets(np.column_stack([first, first + 0.3 * gap]), gap + 0.1 * noise, np.ones(200))[1]
    assert pairs.smallest_t[0] > 10
    assert not pairs.passed[0]


def test_copies_and_constants_never_pass():
    table, response, years = sample()
    table = np.column_stack([table[:, 2], 2 * table[:, 2] + 1, np.full(len(table), 0.1)])
    singles, pairs, triple = search_subsets(table, response, years)
    assert list(singles.passed) == [True, True, False]
    assert not pairs.passed.any()
    assert not triple.passed.any()


@given(st.integers(0, 10**6), st.integers(0, 4))
def test_a_line_and_its_withheld_values_equal_refits(seed, width):
    table, response, years = sample(seed, 15)
    design = np.column_stack([np.ones(15), table[:, :width]])
    line = LinearFit.of(table[:, :width], response, years)
    assert [line.intercept, *line.slopes] == pytest.approx(sm.WLS(response, design, years).fit().params, rel=1e-6)
    assert line.withheld[0] == pytest.approx(design[0] @ sm.WLS(response[1:], design[1:], years[1:]).fit().params)


def test_a_power_law_minimises_real_errors():
    random = np.random.default_rng(0)
    x = random.uniform(1, 100, (2, 50))
    y = 3 * x[0] ** 0.7 * x[1] ** -0.2 * np.exp(0.3 * random.normal(size=50))
    expected = curve_fit(lambda x, a, b, c: a * x[0] ** b * x[1] ** c, x, y, [1, 1, 0])[0]
    assert np.hstack(fit_power_law(np.log(x.T), y)) == pytest.approx(expected, rel=1e-3)


def test_the_victoria_check(shared):
    stations = pd.read_csv(shared / "reference" / "victoria_stations.csv")
    logs = np.log(stations.mean_flow_m3s.to_numpy())
    line = LinearFit.of(np.log(stations.area_km2 * stations.slope_pct).to_numpy()[:, None], logs)
    found = line.intercept, line.slopes[0], efficiency(logs, line.fitted), efficiency(logs, line.withheld)
    assert found == pytest.approx((-3.363, 0.717, 0.595, 0.541), abs=0.001)
    assert adjusted_r2(0.506, 24, 1) == pytest.approx(0.4834, abs=0.0002)
