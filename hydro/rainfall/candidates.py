"""The distribution and estimator pairs that are compared (Nguyen and Nguyen, SMExRain), and Canada's Gumbel."""

import numpy as np

from hydro.errors import UngaugedError
from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS, Distribution
from hydro.stats.distributions.logarithmic import Beta
from hydro.stats.distributions.wakeby import Wakeby

Formula = str | tuple[float, float]  # Of the plotting positions.

# Each code, with the number of parameters that it fits. Of two that tie, the earlier is preferred.
CANDIDATES = {
    **dict.fromkeys(["GEV", "GEV*", "GLO", "GNO", "GPA", "PE3", "LP3", "BEK", "BEP"], 3),
    **dict.fromkeys(["GUM", "GUM-MOM", "EXP", "NOM"], 2),
    "WAK": 5,
}
CODES = list(CANDIDATES)
_SPELLINGS = {"GEV-MOM": "GEV*"}  # A shell would expand the star.


def candidate_code(text: str) -> str:
    code = text.strip().upper()
    code = _SPELLINGS.get(code, code)
    if code not in CANDIDATES:
        raise UngaugedError(f"There is no distribution '{text}'. Choose from: {', '.join(CODES)}.")
    return code


def candidate_title(code: str) -> str:
    return f"{code}: {DISTRIBUTIONS[code].name}"


def fitted_quantiles(code: str, samples: Array, probability: Array) -> tuple[Array, Array]:
    """Fit each sample along the last axis. Gives its quantiles, all NaN if it failed, and if it is a boundary fit."""
    with np.errstate(all="ignore"):
        fitted = DISTRIBUTIONS[code].fit(samples)
        quantiles = fitted.quantile(probability)
    good = np.isfinite(quantiles).all(axis=-1) & (np.ptp(samples, axis=-1) > 0)
    return np.where(good[..., None], quantiles, np.nan), good & _at_boundary(fitted)


def _at_boundary(fitted: Distribution) -> Array:
    """A Beta whose likelihood ran to a limit, or a Wakeby that fell back to the generalised Pareto."""
    if isinstance(fitted, Wakeby):
        return fitted.is_pareto
    return fitted.at_boundary if isinstance(fitted, Beta) else np.zeros((), bool)
