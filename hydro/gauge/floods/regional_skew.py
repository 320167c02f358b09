"""A regional skew for Bulletin 17C, from a study's own gauges."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.errors import CannotEstimateError
from hydro.gauge.floods.bulletin_17c import Bulletin17C
from hydro.gauge.record import Record
from hydro.settings.floods import RegionalSkew
from hydro.stats.arrays import Array
from hydro.stats.expected_moments_errors import skew_mse
from hydro.stats.regional_mean import regional_mean

FEWEST_GAUGES = 5
SHORTEST_YEARS = 15
_FEWEST_COMMON_YEARS = 10


def estimate_regional_skew(records: Iterable[Record]) -> tuple[RegionalSkew, int]:
    """The mean station skew of the unregulated records, with its mean square error, and the number of records used."""
    fits, maxima = [], []
    for record in records:
        if record.flood_years.gauged_years >= SHORTEST_YEARS and not record.flood_history.regulated:
            with suppress(CannotEstimateError):
                fits.append(Bulletin17C.of_years(record.flood_years, None, record.choices.history.low_outlier_m3s))
                maxima.append(record.maxima)
    if len(fits) < FEWEST_GAUGES:
        raise CannotEstimateError(
            f"A regional skew needs {FEWEST_GAUGES} unregulated gauges with {SHORTEST_YEARS} years of annual maxima, "
            f"and the study has {len(fits)}. Type a published one instead."
        )
    years = np.array([fit.years for fit in fits])
    unbiasing = 1 + 6 / years  # Tasker and Stedinger (1986).
    skews = unbiasing * np.array([fit.station.skew for fit in fits])
    # Each error is taken at the common skew, or else gauges whose skew is near zero by chance would weigh most.
    common = np.average(skews, weights=years)
    errors = unbiasing * np.sqrt([skew_mse(fit.perception, replace(fit.station, skew=common)) for fit in fits])
    skew, mse = regional_mean(skews, np.outer(errors, errors) * _skew_correlations(maxima))
    return RegionalSkew(round(skew, 3), round(mse, 3)), len(fits)


def _skew_correlations(maxima: list[pd.Series]) -> Array:
    """The cubed correlation of two gauges' floods, times their overlap in time (Martins and Stedinger 2002)."""
    by_year = pd.concat(maxima, axis=1, ignore_index=True, sort=True)
    logs = np.log(by_year.where(by_year > 0))
    present = by_year.notna().to_numpy(float)
    common = present.T @ present
    lengths = np.maximum(common.diagonal(), 1)
    correlations = logs.corr(min_periods=_FEWEST_COMMON_YEARS).fillna(0).to_numpy() ** 3
    correlations = correlations * common / np.sqrt(np.outer(lengths, lengths))
    np.fill_diagonal(correlations, 1)
    return correlations
