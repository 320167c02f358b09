"""The four-parameter kappa distribution, which the heterogeneity simulation draws from (Hosking 1994)."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammaln, poch

from hydro.stats.arrays import Array
from hydro.stats.distributions.contract import Distribution
from hydro.stats.distributions.generalised import (
    GeneralisedLogistic,
    GeneralisedPareto,
    inverse_shape_transform,
    shape_transform,
)
from hydro.stats.lmoments import LMoments


@dataclass(frozen=True)
class Kappa(Distribution):
    """`h` = -1, 0 and 1 give the GLO, GEV and GPA. On or above the GLO's L-kurtosis, the fit is the GLO."""

    code, name = "KAP", "kappa"
    boundary_note = "No kappa has this L-kurtosis, so the generalised logistic stands in."

    location: Array
    scale: Array
    shape: Array
    h: Array

    @classmethod
    def from_lmoments(cls, moments: LMoments) -> Self:
        """Match the first four L-moments, solving for the two shapes by Newton's method."""
        lskew, lkurt = np.broadcast_arrays(moments.lskew, moments.lkurt)
        is_logistic = lkurt >= (1 + 5 * lskew**2) / 6
        with np.errstate(all="ignore"):
            ratios = np.array([lskew, np.where(is_logistic, np.nan, lkurt)])
            shape, h = _shapes(ratios.reshape(2, -1)).reshape(ratios.shape)
            g1, g2, *_ = _g(shape, h)
            scale = moments.scale * shape / (g1 - g2)
            kappa = moments.mean - scale * (1 - g1) / shape, scale, shape, h
        logistic = [*GeneralisedLogistic.from_lmoments(moments).parameters.values(), np.array(-1.0)]
        return cls(*(np.where(is_logistic, limit, own) for limit, own in zip(logistic, kappa, strict=True)))

    @property
    def at_boundary(self) -> Array:
        """Whether the fit fell back to the generalised logistic."""
        return self.h == -1

    def _quantile(self, probability: Array) -> Array:
        variate = -np.log(shape_transform(-np.log(probability), self.h))
        return self.location + self.scale * shape_transform(variate, self.shape)

    def _cdf(self, values: Array) -> Array:
        variate = inverse_shape_transform((values - self.location) / self.scale, self.shape)
        return np.exp(-inverse_shape_transform(np.exp(-np.maximum(variate, -100)), self.h))


def _shapes(ratios: Array) -> Array:
    """Rows k and h for rows of L-skewness and L-kurtosis: Newton's method from the GPA, with halved steps."""
    shapes = np.array([GeneralisedPareto.shape_for(ratios[0]) + 1e-3, np.full(ratios.shape[1], 1.001)])
    halves = 0.5 ** np.arange(12)[:, None]
    for _ in range(40):
        misses = _ratios(shapes) - ratios
        if not (unsolved := np.hypot(*misses) > 1e-10).any():
            break
        at, miss, target = shapes[:, unsolved], misses[:, unsolved], ratios[:, unsolved]
        (a, c), (b, d) = ((_ratios(at + nudge) - target - miss) / 1e-5 for nudge in 1e-5 * np.eye(2)[..., None])
        step = np.array([d * miss[0] - b * miss[1], a * miss[1] - c * miss[0]]) / (a * d - b * c)
        trials = at[:, None] - halves * step[:, None]
        better = np.hypot(*(_ratios(trials) - target[:, None])) < np.hypot(*miss)
        shapes[:, unsolved] = trials[:, better.argmax(axis=0), np.arange(len(a))]
        shapes[:, unsolved] = np.where(better.any(axis=0), shapes[:, unsolved], at)
    return np.where(np.hypot(*(_ratios(shapes) - ratios)) < 1e-5, shapes, np.nan)


def _ratios(shapes: Array) -> Array:
    g1, g2, g3, g4 = _g(*shapes)
    return np.array([-g1 + 3 * g2 - 2 * g3, g1 - 6 * g2 + 10 * g3 - 5 * g4]) / (g1 - g2)


def _g(k: Array, h: Array) -> Array:
    """Hosking's g1 to g4 along a new first axis; NaN where the L-moments do not exist, or are not unique."""
    r = np.arange(1, 5).reshape(4, *[1] * np.ndim(k))
    order = np.where(h > 0, r / h, -k - r / h)
    log_ratio = -np.log(poch(order, 1 + k)) - (1 + k) * np.log(np.abs(h))
    log_ratio = np.where(np.abs(h) < 1e-6, -(1 + k) * np.log(r), log_ratio)
    valid = (k > -1) & (k < 50) & ((h > 0) | (h * k > -1)) & (k + 0.725 * h > -1)
    return np.where(valid, r * np.exp(gammaln(1 + k) + log_ratio), np.nan)
