"""Burr XII against four other forms of the mean annual flow-duration curve (Ganora et al. 2016)."""

import numpy as np
import pandas as pd

from hydro.gauge.duration.curves import DAY_FREQUENCIES
from hydro.stats.arrays import Array
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.lmoments import sample_lmoments

FORMS = ("BUR", "GNO", "GLO", "GPA", "PE3")


def fitted_forms(curve365: Array) -> dict[str, Array]:
    """Each form's flows at `DAY_FREQUENCIES`, fitted to the same three L-moments. NaN where it cannot be fitted."""
    moments = sample_lmoments(curve365)
    return {code: DISTRIBUTIONS[code].from_lmoments(moments).quantile(DAY_FREQUENCIES) for code in FORMS}


def compare_forms(curve365: Array) -> pd.DataFrame:
    """How well each form fits the curve: `name`, `rmse_m3s`, `rmse_log` and `negative_days`, by distribution code.

    The scores of a failed fit are NaN.
    `curve365` holds the flows at `DAY_FREQUENCIES`. The error in logarithms covers the days on which both the
    form and the record are above zero, so it understates the error of a form that has negative days.
    """
    observed = np.sort(curve365)
    rows = {}
    for code, fitted in fitted_forms(observed).items():
        positive = (fitted > 0) & (observed > 0)
        log_errors = np.log(fitted[positive] / observed[positive])
        rows[code] = {
            "name": DISTRIBUTIONS[code].name,
            "rmse_m3s": np.sqrt(np.mean((fitted - observed) ** 2)),
            "rmse_log": np.sqrt(np.mean(log_errors**2)) if positive.any() else np.nan,
            "negative_days": float((fitted < 0).sum()) if np.isfinite(fitted).all() else np.nan,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("form")
