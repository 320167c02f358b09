"""The way to each flood curve of a record, and to the L-moments that it gives to its region."""

from dataclasses import replace

import numpy as np

from hydro.core.errors import CannotEstimateError
from hydro.gauge.floods.bulletin_17c import Bulletin17C
from hydro.gauge.floods.censored import CensoredFit, lmoments_of_years
from hydro.gauge.floods.fit import BULLETIN_17C, FloodFit, is_simple_lmoment_fit
from hydro.gauge.floods.years import FloodYears
from hydro.gauge.record import Record
from hydro.stats.lmoments import LMoments

_OUT_OF_SEASON = (
    "It is read for only a part of each year, and that part does not seem to hold the whole flood season. "
    "If it does, load its annual maxima as a table."
)


def flood_moments(record: Record) -> tuple[LMoments, float]:
    """The L-moments of the annual maxima, and the whole number of gauged years. A mean with no unit counts as 1."""
    if (row := record.lmoments) is None:
        return lmoments_of_years(record.flood_years), round(record.flood_years.gauged_years)
    mean = row.l1_m3s if np.isfinite(row.l1_m3s) else 1
    return LMoments.from_ratios(mean, row.lcv, row.lskew, row.lkurt, row.t5), row.n_years


def fit_flood(record: Record, code: str) -> FloodFit:
    """The distribution `code` fitted to all that it can use of a record's floods, or to their given L-moments."""
    if record.lmoments is not None:
        return FloodFit.of_lmoments(*flood_moments(record), code)
    if code == BULLETIN_17C:
        return bulletin_fit(record)
    known = _years_in_season(record)
    if known.ordinary.all():
        return FloodFit.of_maxima(known.lower, code)
    if is_simple_lmoment_fit(code):
        return CensoredFit.of_years(known, code)
    if (known.gauged & ~known.exact & (known.missed == 0)).any():
        raise CannotEstimateError("This fit cannot use floods that are known only by their bounds.")
    fit = FloodFit.of_maxima(known.lower[known.ordinary], code)
    if known.has_history or known.lower.max() > known.lower[known.ordinary].max():
        return replace(fit, caveat="It uses only the complete gauged years.")
    return fit


def bulletin_fit(record: Record) -> Bulletin17C:
    """A record's flood curve by Bulletin 17C, with the regional skew and the low-outlier threshold in force."""
    if record.lmoments is not None:
        raise CannotEstimateError("Bulletin 17C needs the annual maxima themselves, not their L-moments.")
    return Bulletin17C.of_years(_years_in_season(record), record.regional_skew, record.choices.history.low_outlier_m3s)


def _years_in_season(record: Record) -> FloodYears:
    if record.supplied is None and record.gauged_season.misses_floods:
        raise CannotEstimateError(_OUT_OF_SEASON)
    return record.flood_years
