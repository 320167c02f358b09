"""Pearson III by maximum likelihood and by maximum product of spacings, for whole batches of samples.

A sample is turned so that its bound lies below it, and measured from its least value in standard deviations.
The search is over the logarithm of the gap to the bound, the mean and the logarithm of the standard deviation.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import digamma, gammainc, gammaln, polygamma

from hydro.stats.arrays import Array
from hydro.stats.distributions.pearson import PearsonIII

Objective = Callable[[Array, Array], Array]
_WIDEST_LOG_GAP = 5.0  # So far from its bound, the distribution is as good as normal.
_NUDGE = 1e-3  # The step of the finite differences.
_LONGEST_STEP = 3.0  # Of Newton's method, along any axis.
_NARROWEST_LOG_GAP = -14  # The search stops at about a millionth of the step between the two least values.


@dataclass(frozen=True)
class PearsonFit:
    """The Pearson III fitted to each sample, and whether that fit is degenerate.

    Where `degenerate`, the objective grows without limit as the bound nears the extreme value.
    The bound is then that value, and the other values give the shape and scale (Smith 1985).
    """

    distribution: PearsonIII
    degenerate: Array


def maximum_likelihood(samples: ArrayLike) -> PearsonFit:
    """Fit Pearson III to each sample, along the last axis, by maximum likelihood."""
    return _fit(samples, _log_likelihood)


def maximum_spacings(samples: ArrayLike) -> PearsonFit:
    """Fit Pearson III to each sample, along the last axis, by maximum product of spacings (Cheng and Amin 1983)."""
    return _fit(samples, _log_spacings)


def compare_estimators(truth: PearsonIII, size: int, random: np.random.Generator, samples: int = 1000) -> pd.DataFrame:
    """The `bias` and `rmse` of each method and parameter, and the method's share of `degenerate` fits."""
    skew = np.copysign(max(abs(float(truth.skew)), 0.01), truth.skew)
    # Drawn from a bound of zero, since adding the true bound would round the smallest values into ties.
    draws = random.standard_gamma(4 / skew**2, (samples, size)) * truth.sd * skew / 2
    true = {"mean": 2 * truth.sd / skew, "sd": truth.sd, "skew": skew}
    by_lmoments = PearsonFit(PearsonIII.fit(draws), np.zeros(samples, bool))
    rows = []
    for method, fit in {"lmom": by_lmoments, "mle": maximum_likelihood(draws), "mps": maximum_spacings(draws)}.items():
        for name, estimates in fit.distribution.parameters.items():
            errors = estimates - true[name]
            rows.append((method, name, np.nanmean(errors), np.sqrt(np.nanmean(errors**2)), fit.degenerate.mean()))
    return pd.DataFrame(rows, columns=["method", "parameter", "bias", "rmse", "degenerate"])


def _fit(samples: ArrayLike, objective: Objective) -> PearsonFit:
    """Maximise `objective`. The skewness takes the L-skewness's sign, or the other if that fit is all but normal."""
    batch = np.asarray(samples, float)
    rows = batch.reshape(-1, batch.shape[-1])
    with np.errstate(all="ignore"):
        sign = np.where(PearsonIII.fit(rows).skew < 0, -1, 1)
        fits = _fit_with_sign(rows, sign, objective)
        if (normal := np.abs(fits[2]) < 0.02).any():
            fits[:, normal] = _fit_with_sign(rows[normal], -sign[normal], objective)
    mean, sd, skew, degenerate = fits.reshape(4, *batch.shape[:-1])
    return PearsonFit(PearsonIII(mean, sd, skew), degenerate == 1)


def _fit_with_sign(rows: Array, sign: Array, objective: Objective) -> Array:
    """Four rows: the mean, standard deviation, skewness (of the given sign) and degeneracy of each sample's fit."""
    ordered = np.sort(rows * sign[:, None])
    least = ordered[:, 0]
    spread = ordered.std(axis=1)
    x = (ordered - least[:, None]) / spread[:, None]
    first_step = np.where(x > 0, x, np.inf).min(axis=1)
    start = PearsonIII.fit(x)
    gap = 2 * start.sd / np.maximum(start.skew, 0.2) - start.mean
    gap = np.where(start.skew < 2, np.maximum(gap, 2 / x.shape[1]), first_step)
    narrowest = np.log(first_step) + _NARROWEST_LOG_GAP
    point = _maximise(objective, x, np.column_stack([np.log(gap), 0 * gap, np.log(start.sd)]), narrowest)
    gap, shape, scale = (value[:, 0] for value in _gamma_parameters(x, point))
    degenerate = (shape < 1) & ((point[:, 0] < narrowest + 1) | (objective is _log_likelihood))
    gap[degenerate] = 0
    shape[degenerate], scale[degenerate] = _gamma_above_zero(x[degenerate])
    mean, sd = least + spread * (shape * scale - gap), spread * scale * np.sqrt(shape)
    return np.array([sign * mean, sd, sign * 2 / np.sqrt(shape), degenerate])


def _gamma_parameters(x: Array, point: Array) -> tuple[Array, Array, Array]:
    """The gap, shape and scale. The mean is stretched so that it can never pass the bound."""
    gap, shift, sd = np.exp(point[:, :1]), point[:, 1:2], np.exp(point[:, 2:])
    height = gap + x.mean(axis=1, keepdims=True)
    height = height * np.exp(shift / height)
    return gap, (height / sd) ** 2, sd**2 / height


def _log_density(standard: Array, shape: Array, scale: Array) -> Array:
    return (shape - 1) * np.log(standard) - standard - gammaln(shape) - np.log(scale)


def _log_likelihood(x: Array, point: Array) -> Array:
    gap, shape, scale = _gamma_parameters(x, point)
    return _log_density((x + gap) / scale, shape, scale).sum(axis=1)


def _log_spacings(x: Array, point: Array) -> Array:
    """The density stands in for the zero spacing between tied values (Cheng and Amin 1983)."""
    gap, shape, scale = _gamma_parameters(x, point)
    standard = (x + gap) / scale
    logs = np.log(np.maximum(np.diff(gammainc(shape, standard), prepend=0, append=1), 1e-300))
    if (tied := np.diff(x) <= 1e-9 * x[:, 1:]).any():
        logs[:, 1:-1] = np.where(tied, _log_density(standard[:, 1:], shape, scale), logs[:, 1:-1])
    return logs.sum(axis=1)


def _gamma_above_zero(x: Array) -> tuple[Array, Array]:
    """The likeliest shape and scale of the values above zero, by Newton's method from Thom's estimate."""
    mean = x.mean(axis=1, where=x > 0)
    target = np.log(mean) - np.log(x).mean(axis=1, where=x > 0)
    shape = (1 + np.sqrt(1 + 4 * target / 3)) / (4 * target)
    for _ in range(6):
        shape = shape * np.exp((target - np.log(shape) + digamma(shape)) / (1 - shape * polygamma(1, shape)))
    return shape, mean / shape


def _maximise(objective: Objective, x: Array, point: Array, narrowest: Array) -> Array:
    """Newton's method on every sample at once, with the first coordinate kept within its limits."""
    value = objective(x, point)
    active = np.flatnonzero(np.isfinite(point).all(axis=1))
    for _ in range(60):
        step = _newton_step(objective, x[active], point[active], value[active])
        gain = np.zeros(len(active))
        for _ in range(10):
            trying = np.flatnonzero(gain == 0)
            rows = active[trying]
            trial = point[rows] + step[trying]
            trial[:, 0] = np.clip(trial[:, 0], narrowest[rows], _WIDEST_LOG_GAP)
            gain[trying] = np.fmax(objective(x[rows], trial) - value[rows], 0)
            point[rows] = np.where(gain[trying, None] > 0, trial, point[rows])
            step /= 2
        value[active] += gain
        if not len(active := active[gain > 1e-4]):
            break
    return point


def _newton_step(objective: Objective, x: Array, point: Array, value: Array) -> Array:
    """One Newton step for each sample, by finite differences. Absolute curvatures make every step go uphill."""
    nudges = _NUDGE * np.eye(3)
    ahead, behind = (np.transpose([objective(x, point + side * nudge) for nudge in nudges]) for side in (1, -1))
    hessian = np.eye(3) * (ahead + behind - 2 * value[:, None])[:, None]
    for i, j in combinations(range(3), 2):
        corner = objective(x, point + nudges[i] + nudges[j])
        hessian[:, i, j] = hessian[:, j, i] = corner - ahead[:, i] - ahead[:, j] + value
    curvatures, axes = np.linalg.eigh(np.nan_to_num(hessian / _NUDGE**2, posinf=0, neginf=0))
    slopes = np.einsum("sij,si->sj", axes, (ahead - behind) / (2 * _NUDGE))
    lengths = np.clip(slopes / np.maximum(np.abs(curvatures), 1e-9), -_LONGEST_STEP, _LONGEST_STEP)
    return np.einsum("sij,sj->si", axes, lengths)
