"""The four-parameter kappa distribution, which the heterogeneity simulation draws from (Hosking 1994)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.optimize import least_squares
from scipy.special import gammaln

from hydro.stats.arrays import Array
from hydro.stats.distributions.contract import Distribution
from hydro.stats.distributions.generalised import GeneralisedLogistic, GeneralisedPareto, stretched
from hydro.stats.lmoments import LMoments


@dataclass(frozen=True)
class Kappa(Distribution):
    """`h` = -1, 0 and 1 give the GLO, GEV and GPA. On or above the GLO's L-kurtosis, the fit is the GLO."""

    code, name = "KAP", "kappa"

    location: Array
    scale: Array
    shape: Array
    h: Array

    @classmethod
    def from_lmoments(cls, moments: LMoments) -> Self:
        location, scale, shape, h = np.vectorize(_standard_fit, otypes="dddd")(moments.lskew, moments.lkurt)
        return cls(moments.mean + moments.scale * location, moments.scale * scale, shape, h)

    def _quantile(self, probability: Array) -> Array:
        variate = -np.log(stretched(-np.log(probability), self.h))
        return self.location + self.scale * stretched(variate, self.shape)


def _standard_fit(lskew: float, lkurt: float) -> tuple[float, ...]:
    """The parameters at zero mean and unit l2."""
    failed = (np.nan,) * 4
    if not (abs(lskew) < 1 and np.isfinite(lkurt)):
        return failed
    if lkurt >= (1 + 5 * lskew**2) / 6:
        logistic = GeneralisedLogistic.from_lmoments(LMoments(*np.array([0, 1, lskew, lkurt, np.nan])))
        return float(logistic.location), float(logistic.scale), float(logistic.shape), -1.0

    def mismatch(shapes: Array) -> Array:
        g1, g2, g3, g4 = _g(*shapes)
        ratios = np.array([-g1 + 3 * g2 - 2 * g3, g1 - 6 * g2 + 10 * g3 - 5 * g4]) / (g1 - g2)
        return np.nan_to_num(ratios - [lskew, lkurt], nan=10, posinf=10, neginf=10)

    pareto = float(GeneralisedPareto.shape_for(np.array(lskew)))
    for start in ((min(pareto, 20) + 1e-3, 1.001), (1e-3 - lskew, -0.9)):
        with np.errstate(all="ignore"):
            solved = least_squares(mismatch, start, bounds=([-1, -1.5], [50, 50]), xtol=1e-13, gtol=1e-13)
        if solved.cost < 1e-14:
            shape, h = solved.x
            g1, g2, *_ = _g(shape, h)
            scale = shape / (g1 - g2)
            return -scale * (1 - g1) / shape, scale, shape, h
    return failed


def _g(k: float, h: float) -> Array:
    r = np.arange(1, 5)
    if abs(h) < 1e-6:
        return np.exp(gammaln(1 + k) - k * np.log(r))
    if h * k <= -1 and h < 0:  # The L-moments do not exist.
        return np.full(4, np.nan)
    ratio = gammaln(r / h) - gammaln(1 + k + r / h) if h > 0 else gammaln(-k - r / h) - gammaln(1 - r / h)
    return r * np.exp(gammaln(1 + k) + ratio - (1 + k) * np.log(abs(h)))
