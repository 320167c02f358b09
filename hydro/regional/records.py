"""Using a gauge's own record at a site on its river."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.curves import BAND_Z, MEAN, Curves
from hydro.regional.descriptors import AREA
from hydro.regional.gauges import Gauges, shifted_log, zero_shift
from hydro.regional.methods import Method
from hydro.regional.validation import Validation

MOST_AREA_RATIO = 2.0  # At this ratio of areas, a record moved along the river is no surer than the regression.


@dataclass(frozen=True, eq=False)
class RecordUse:
    station_id: str
    local: Curves  # The record, moved to the site.
    regional: Curves  # From the other gauges alone.
    weighted: Curves
    local_weight: np.ndarray


def use_record(
    site: pd.DataFrame, at_site: Curves, station_id: str, gauges: Gauges, model: Method, validation: Validation
) -> RecordUse:
    """Weight the record and the regional estimate by the inverse of their variances, on logarithms.

    The model has seen this gauge, so its estimate `at_site` is first moved by the difference that withholding the
    gauge makes. Otherwise the record would count twice.
    """
    gauge = gauges.sites.loc[[station_id]]
    record = gauges.statistics.curves[gauges.sites.index.get_loc(station_id)]
    withheld = validation.known[validation.ids.index(station_id)]
    resized = gauge.assign(**{AREA: site[AREA].iloc[0]}) if AREA in gauge else gauge
    seen, seen_resized = (_logs(model.predict(one)[0]) for one in (gauge, resized))

    regional = _logs(at_site) + np.nan_to_num(_logs(withheld) - seen)
    regional_variance = np.fmax(_variance(at_site), _variance(withheld))
    moved = abs(np.log(resized[AREA] / gauge[AREA]).iloc[0]) / np.log(MOST_AREA_RATIO) if AREA in gauge else 0
    local = _logs(record) + seen_resized - seen
    # A record of unknown length is taken to halve the regional range.
    local_variance = np.where(np.isnan(_variance(record)), regional_variance / 4, _variance(record))
    local_variance = local_variance + moved * regional_variance

    # Both estimates miss whatever sets the site apart from the gauge, so their errors are correlated.
    shared = moved * regional_variance / 2
    weight = (regional_variance - shared) / (regional_variance + local_variance - 2 * shared + 1e-12)
    weight = np.where(np.isnan(local), 0, weight)
    weighted = regional + weight * np.nan_to_num(local - regional)
    # A flow of zero stays zero where the record prevails, and no weighting rules out a zero that the record allows.
    moved_record = _with_zeros(_curves(local, local_variance), record.flow == 0, record.lower == 0)
    combined = _curves(weighted, regional_variance - weight * (regional_variance - shared))
    combined = _with_zeros(combined, (record.flow == 0) & (weight > 0.5), record.lower == 0)
    return RecordUse(station_id, moved_record, _curves(regional, regional_variance), combined, weight)


def _with_zeros(curves: Curves, dry: np.ndarray, maybe_dry: np.ndarray) -> Curves:
    return Curves.ordered(curves.flow * ~dry, curves.lower * ~maybe_dry, curves.upper)


def _logs(curves: Curves) -> np.ndarray:
    return shifted_log(curves.flow, curves.flow[MEAN])


def _variance(curves: Curves) -> np.ndarray:
    return curves.log_spread(zero_shift(curves.flow[MEAN])) ** 2


def _curves(logs: np.ndarray, variance: np.ndarray) -> Curves:
    half_width = BAND_Z * np.sqrt(variance)
    return Curves.from_logs(logs, half_width, half_width, zero_shift(np.exp(logs[MEAN])))
