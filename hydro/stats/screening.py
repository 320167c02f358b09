"""Tests of whether a yearly series is one random sample. Each takes the values in time order, and is two-sided."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr
from scipy.stats import kendalltau, mannwhitneyu, rankdata

from hydro.stats.arrays import Array

_SHUFFLES = 1999


@dataclass(frozen=True)
class ScreeningResult:
    """A test's statistic and its two-sided p-value. Both are NaN where ties leave nothing to test."""

    statistic: float
    p_value: float

    @classmethod
    def normal(cls, departure: float, variance: float) -> "ScreeningResult":
        """The result for a statistic that is normal, from its departure from the expected value and its variance."""
        z = departure / np.sqrt(variance) if variance > 1e-9 else np.nan
        return cls(float(z), float(2 * ndtr(-abs(z))))


def grubbs_beck_limits(values: Array) -> tuple[float, float]:
    """The low and high outlier limits of Grubbs and Beck at 10%, by the approximation to K_N of Bulletin 17B.

    The values must be positive.
    """
    logs = np.log(values)
    digits = np.log10(len(values))
    reach = (-0.9043 + 3.345 * np.sqrt(digits) - 0.4046 * digits) * logs.std(ddof=1)
    return float(np.exp(logs.mean() - reach)), float(np.exp(logs.mean() + reach))


def runs(values: Array) -> ScreeningResult:
    """Runs above and below the median, without the values that equal it. Negative means too few runs."""
    median = np.median(values)
    above = values[values != median] > median
    n = max(len(above), 2)
    pairs = 2 * int(above.sum()) * int((~above).sum())
    return ScreeningResult.normal(np.count_nonzero(np.diff(above)) - pairs / n, pairs * (pairs - n) / (n**2 * (n - 1)))


def rank_sum(values: Array) -> ScreeningResult:
    """The first half against the second. Positive means that the first is higher. Exact for halves under 10."""
    n = len(values)
    half = len(values) // 2
    outcome = ScreeningResult.normal(
        rankdata(values)[:half].sum() - half * (n + 1) / 2, half * (n - half) * (n + 1) / 12
    )
    if half >= 10:
        return outcome
    return ScreeningResult(outcome.statistic, float(mannwhitneyu(values[:half], values[half:], method="exact").pvalue))


def wald_wolfowitz(values: Array) -> ScreeningResult:
    """Dependence between one year and the next. The values are standardised, so their sum drops out."""
    x = (values - values.mean()) / (values.std() or np.nan)
    n = len(values)
    s2 = (x**2).sum()
    s4 = (x**4).sum()
    expected = -s2 / (n - 1)
    variance = (s2**2 - s4) / (n - 1) - expected**2 + (s2**2 - 2 * s4) / ((n - 1) * (n - 2))
    return ScreeningResult.normal(x @ np.roll(x, 1) - expected, variance)


def mann_kendall(values: Array) -> ScreeningResult:
    """A steady trend. The statistic is Kendall's tau against time."""
    return ScreeningResult(*map(float, kendalltau(np.arange(len(values)), values)))


def pettitt(values: Array, random: np.random.Generator) -> tuple[ScreeningResult, int]:
    """A sudden shift, and the position of the last value before it (Pettitt 1979).

    The p-value comes from shuffling, because Pettitt's approximation is too large for records of usual length.
    """
    scores = 2 * rankdata(values) - len(values) - 1
    sums = np.abs(scores.cumsum())
    shuffled = np.abs(random.permuted(np.tile(scores, (_SHUFFLES, 1)), axis=1).cumsum(axis=1)).max(axis=1)
    p_value = float(1 + (shuffled >= sums.max()).sum()) / (_SHUFFLES + 1)
    return ScreeningResult(float(sums.max()), p_value), int(sums.argmax())
