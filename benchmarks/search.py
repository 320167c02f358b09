"""Time the search of a million regressions, beside a statsmodels loop over a sample of them."""

from time import process_time

import numpy as np
import statsmodels.api as sm
from statsmodels.stats.outliers_influence import variance_inflation_factor

from hydro.stats.subsets import MOST_VIF, SIGNIFICANCE, search_subsets
from hydro.stats.threads import one_thread

GAUGES, DESCRIPTORS, SAMPLE = 300, 71, 500


def main() -> None:
    """Print the CPU time of our search and of statsmodels, after checking that they agree."""
    random = np.random.default_rng(0)
    table = random.normal(size=(GAUGES, DESCRIPTORS)) + random.normal(size=(GAUGES, 1))
    response = table[:, :6].sum(axis=1) + 2 * random.normal(size=GAUGES)
    years = random.integers(8, 60, GAUGES).astype(float)

    with one_thread():
        start = process_time()
        sizes = search_subsets(table, response, years)
        passed = [subsets.passed for subsets in sizes]
        ours, count = process_time() - start, sum(map(len, passed))

        fitting = testing = 0.0
        for row in random.choice(len(passed[-1]), SAMPLE, replace=False):
            start = process_time()
            design = sm.add_constant(table[:, sizes[-1].columns[row]])
            fit = sm.WLS(response, design, years).fit()
            significant, r2 = (fit.pvalues[1:] <= SIGNIFICANCE).all(), fit.rsquared_adj
            fitted = process_time()
            inflation = max(variance_inflation_factor(design, at) for at in range(1, design.shape[1]))
            fitting, testing = fitting + fitted - start, testing + process_time() - fitted
            assert np.isclose(r2, sizes[-1].adjusted_r2[row])
            assert (significant and inflation <= MOST_VIF) == passed[-1][row]

    print(f"{count:,} regressions at {GAUGES} gauges; statsmodels is scaled up from {SAMPLE} of them")
    print(f"  {'Ungauged, with t tests and VIFs':<38}{ours:9.2f} s")
    for label, seconds in (("statsmodels, t tests only", fitting), ("statsmodels, with VIFs", fitting + testing)):
        print(f"  {label:<38}{seconds * count / SAMPLE:9.0f} s {seconds * count / SAMPLE / ours:8,.0f} times as long")


if __name__ == "__main__":
    main()
