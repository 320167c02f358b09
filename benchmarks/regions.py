"""Time H and Z from 500 simulations of 100 sites, beside a loop over simulations and sites.

Both draw from the same kappa, and the loop uses the same L-moment code, one record at a time.
"""

from collections.abc import Callable
from time import process_time

import numpy as np

from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.homogeneity import assess_region, candidate_lkurt, dispersions
from hydro.stats.lmoments import LMoments, sample_lmoments
from hydro.stats.threads import one_thread

SITES, SIMULATIONS = 100, 500
Test = Callable[[Array, Array], tuple[float, float]]  # From ratios and record lengths to H1 and the GEV's Z.


def record_ratios(sample: Array) -> Array:
    moments = sample_lmoments(sample)
    return np.array([moments.lcv, moments.lskew, moments.lkurt])


def batched(ratios: Array, years: Array) -> tuple[float, float]:
    test = assess_region(ratios, years, np.random.default_rng(1), SIMULATIONS)
    return test.heterogeneity[0], test.z["GEV"]


def looped(ratios: Array, years: Array) -> tuple[float, float]:
    random, weights = np.random.default_rng(1), years / years.sum()
    pooled = LMoments.from_ratios(1, *(weights @ ratios))
    parent, spread, lkurt = DISTRIBUTIONS["KAP"].from_lmoments(pooled), [], []
    for _ in range(SIMULATIONS):
        region = np.array([record_ratios(parent.quantile(random.random(size))) for size in years])
        spread.append(dispersions(region, years))
        lkurt.append(weights @ region[:, 2])
    h = (dispersions(ratios, years) - np.mean(spread, axis=0)) / np.std(spread, axis=0, ddof=1)
    return h[0], (candidate_lkurt(pooled.lskew)["GEV"] - 2 * pooled.lkurt + np.mean(lkurt)) / np.std(lkurt, ddof=1)


def main() -> None:
    random = np.random.default_rng(0)
    years = random.integers(20, 61, SITES)
    truth = DISTRIBUTIONS["GEV"].from_lmoments(LMoments.from_ratios(1, 0.25, 0.2))
    ratios = np.array([record_ratios(truth.quantile(random.random(size))) for size in years])
    print(f"H and Z from {SIMULATIONS} simulations of {SITES} simulated sites with 20 to 60 years each")
    print(f"{'':28}{'Seconds':>8}{'H1':>7}{'Z GEV':>7}")
    tests: dict[str, Test] = {"Ungauged": batched, "A loop over both": looped}
    seconds = []
    with one_thread():
        for title, test in tests.items():
            start = process_time()
            h1, z = test(ratios, years)
            seconds.append(process_time() - start)
            print(f"{title:28}{seconds[-1]:8.3f}{h1:7.2f}{z:7.2f}")
    print(f"{seconds[1] / seconds[0]:.0f} times as fast")


if __name__ == "__main__":
    main()
