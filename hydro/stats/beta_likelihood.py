"""Maximum likelihood for the Beta-P distribution: Newton's method on a whole batch of samples at once.

With t the standardised ln x, z = slope t - offset and L = ln(1 + e^z), the mean log-likelihood is
ln(a slope) - offset - (a + 1) mean(L), but for a constant. The best a is 1 / mean(L), which leaves two unknowns.
"""

import numpy as np

from hydro.stats.arrays import Array
from hydro.stats.lmoments import sample_lmoments

POWER_LIMITS = (1e-3, 1e3)  # Of a. Beyond them the distribution is as good as its Pareto or its Weibull limit.
_MOST_STEPS, _MOST_HALVINGS, _TOLERANCE = 200, 25, 1e-11


def maximise_likelihood(logs: Array) -> tuple[Array, Array, Array]:
    """a, ln b and q for each sample of ln x along the last axis. NaN where the search fails."""
    rows = logs.reshape(-1, logs.shape[-1])
    moments = sample_lmoments(rows)
    usable = moments.scale > 0
    centre, spread = moments.mean[usable], moments.scale[usable]
    standard = (rows[usable] - centre[:, None]) / spread[:, None]
    unknowns = _climb(standard)
    slope, offset = unknowns.T
    fitted = np.full((3, len(rows)), np.nan)
    fitted[:, usable] = _best_power(_terms(standard, unknowns)), centre + spread * offset / slope, slope / spread
    power, log_scale, shape = fitted.reshape(3, *logs.shape[:-1])
    return power, log_scale, shape


def _climb(standard: Array) -> Array:
    """The slope and offset, from those of the log-logistic (a = 1) by L-moments to the nearest maximum."""
    unknowns = np.tile([1.0, 0.0], (len(standard), 1))
    terms = _terms(standard, unknowns)
    height = _likelihood(terms, unknowns)
    active = np.arange(len(standard))
    for _ in range(_MOST_STEPS):
        step, gain = _newton_step(standard[active], terms[active], unknowns[active])
        active, step = active[gain > _TOLERANCE], step[gain > _TOLERANCE]
        waiting = active
        for _ in range(_MOST_HALVINGS):
            if not len(waiting):
                break
            trial = unknowns[waiting] + step
            trial_terms = _terms(standard[waiting], trial)
            trial_height = _likelihood(trial_terms, trial)
            higher = trial_height > height[waiting]
            moved = waiting[higher]
            unknowns[moved], terms[moved], height[moved] = trial[higher], trial_terms[higher], trial_height[higher]
            waiting = waiting[~higher]
            step = step[~higher] / 2
        active = active[~np.isin(active, waiting)]  # No step rises: they are at the top, to rounding.
        if not len(active):
            break
    unknowns[active] = np.nan
    return unknowns


def _terms(standard: Array, unknowns: Array) -> Array:
    """L for every value. This is several times as fast as `logaddexp`."""
    z = unknowns[:, :1] * standard - unknowns[:, 1:]
    return np.maximum(z, 0) + np.log1p(np.exp(-np.minimum(np.abs(z), 50)))


def _best_power(terms: Array) -> Array:
    return np.clip(1 / terms.mean(axis=1), *POWER_LIMITS)


def _likelihood(terms: Array, unknowns: Array) -> Array:
    power = _best_power(terms)
    return np.log(power * unknowns[:, 0]) - unknowns[:, 1] - (power + 1) * terms.mean(axis=1)


def _newton_step(standard: Array, terms: Array, unknowns: Array) -> tuple[Array, Array]:
    """The step, and the rise that it promises. Where the surface curves upward, the step still climbs."""
    slope = unknowns[:, 0]
    power = _best_power(terms)
    first = -np.expm1(-np.minimum(terms, 50))  # The derivatives of L by z.
    second = first * (1 - first)
    pull = np.column_stack([(first * standard).mean(axis=1), -first.mean(axis=1)])
    gradient = np.column_stack([1 / slope, -np.ones_like(slope)]) - (power[:, None] + 1) * pull
    weighted = second * standard
    across = -weighted.mean(axis=1)
    bend = (power + 1) * np.array([[(weighted * standard).mean(axis=1), across], [across, second.mean(axis=1)]])
    bend[0, 0] += slope**-2
    free = (power > POWER_LIMITS[0]) & (power < POWER_LIMITS[1])
    bend -= free * power**2 * pull.T[:, None] * pull.T
    sizes, axes = np.linalg.eigh(bend.T)
    along = np.einsum("nij,ni->nj", axes, gradient) / np.maximum(np.abs(sizes), 1e-14)
    step = np.einsum("nij,nj->ni", axes, along)
    gain = np.einsum("ni,ni->n", step, gradient)
    excess = np.maximum(np.abs(step[:, 0]) / (0.7 * slope), np.abs(step[:, 1]) / (2 + np.abs(unknowns[:, 1])))
    return step / np.maximum(excess, 1)[:, None], gain
