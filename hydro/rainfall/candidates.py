"""The distribution and estimator pairs that are compared (Nguyen and Nguyen, SMExRain), and Canada's Gumbel."""

import numpy as np

from hydro.core.errors import UngaugedError
from hydro.stats.arrays import Array
from hydro.stats.distributions import SAMPLE_FITS, every_code

# Of two that tie, the earlier is preferred.
CODES = every_code(
    ["GEV", "GEV*", "GLO", "GNO", "GPA", "PE3", "LP3", "BEK", "BEP", "GUM", "GUM-MOM", "EXP", "NOM", "WAK"],
    without=["KAP", "BUR"],
)
_SPELLINGS = {"GEV-MOM": "GEV*"}  # A shell would expand the star.


def candidate_code(text: str) -> str:
    """The code of the candidate that a user typed, in any case."""
    code = text.strip().upper()
    code = _SPELLINGS.get(code, code)
    if code not in CODES:
        raise UngaugedError(f"There is no distribution '{text}'. Choose from: {', '.join(CODES)}.")
    return code


def candidate_title(code: str) -> str:
    """A candidate's code and name, for menus and tables."""
    return f"{code}: {SAMPLE_FITS[code].name}"


def fitted_quantiles(code: str, samples: Array, probability: Array) -> tuple[Array, Array]:
    """Fit each sample along the last axis.

    Gives its quantiles, all NaN if the fit failed, and whether it is a boundary fit.
    """
    with np.errstate(all="ignore"):
        fitted = SAMPLE_FITS[code].fit(samples)
        quantiles = fitted.quantile(probability)
    good = np.isfinite(quantiles).all(axis=-1) & (np.ptp(samples, axis=-1) > 0)
    return np.where(good[..., None], quantiles, np.nan), good & fitted.at_boundary
