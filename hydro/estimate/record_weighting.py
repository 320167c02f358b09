"""Using a gauge's own record at a site on its river."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.curves import BAND_Z, MEAN, Curves
from hydro.core.floods import FLOOD, HIGH, ONE_DAY, joined_highs
from hydro.regional.descriptors import AREA
from hydro.regional.floods import one_flood, site_curves
from hydro.regional.gauges import Gauges, shifted_log, zero_shift
from hydro.regional.methods import Method
from hydro.regional.validation import Validation
from hydro.stats.arrays import Array

MOST_AREA_RATIO = 2.0  # At this ratio of areas, a record moved along the river is no surer than the regression.
_CONFLICT_Z = 3.0  # A record conflicts with the region if they are more standard errors apart than this.


@dataclass(frozen=True, eq=False)
class RecordUse:
    """A gauge's record, the regional estimate, and their weighted mean, at a site on the gauge's river."""

    station_id: str
    local: Curves  # The record, moved to the site.
    regional: Curves  # From the other gauges alone.
    weighted: Curves
    local_weight: Array
    conflict: Array  # Where the two differ by far more than their ranges allow.


def use_record(
    site: pd.DataFrame, at_site: Curves, station_id: str, gauges: Gauges, model: Method, validation: Validation
) -> RecordUse:
    """Weight the record and the regional estimate by their variances, on logarithms.

    The model has seen this gauge, so its estimate `at_site` is first moved by the difference that withholding the
    gauge makes. Otherwise the record would count twice. Variances have two rows: below and above the estimate.
    """
    gauge = gauges.sites.loc[[station_id]]
    record = gauges.statistics.curves[gauges.sites.index.get_loc(station_id)]
    withheld = validation.known[validation.ids.index(station_id)]
    resized = gauge.assign(**{AREA: site[AREA].iloc[0]}) if AREA in gauge else gauge
    seen, seen_resized = (_logs(site_curves(model, one, gauges)[0]) for one in (gauge, resized))
    moved = abs(np.log(resized[AREA] / gauge[AREA]).iloc[0]) / np.log(MOST_AREA_RATIO) if AREA in gauge else 0

    regional = _logs(at_site) + np.nan_to_num(_logs(withheld) - seen)
    local = _logs(record) + seen_resized - seen
    usual = np.fmax(_variances(at_site), _variances(withheld))
    sampling = np.where(np.isnan(_variances(record)), usual / 4, _variances(record))  # If its length is unknown.

    # Each estimate counts by the side of its range that faces the other. A gap too wide for both shows that the
    # region is wrong about this river, by about that much.
    gap = np.nan_to_num(local - regional)
    own, others = np.where(gap > 0, [sampling[0], usual[1]], [sampling[1], usual[0]])
    excess = np.maximum(gap**2 - BAND_Z**2 * (own + others), 0)
    conflict = gap**2 > _CONFLICT_Z**2 * (own + others)
    others = others + excess
    unsure = usual + excess
    # Away from the gauge, both estimates miss whatever sets the site apart from it, so their errors are correlated.
    weight = np.where(np.isnan(local), 0, np.nan_to_num(others * (1 - moved / 2) / (others + own + 1e-12), nan=0.5))
    transferred = sampling + moved * unsure
    variances = weight**2 * transferred + (1 - weight) ** 2 * unsure + weight * (1 - weight) * moved * unsure

    # A flow of zero stays zero where the record prevails, and no weighting rules out a zero that the record allows.
    dry, maybe_dry = record.flow == 0, record.lower == 0
    moved_record = _with_zeros(_curves(local, transferred), dry, maybe_dry)
    combined = _with_zeros(_curves(regional + weight * gap, variances), dry & (weight > 0.5), maybe_dry)
    others_alone = _curves(regional, usual)
    if not record.has("high"):
        combined = _with_highs_following(combined, others_alone)
    three = Curves(*np.stack([moved_record.bands, others_alone.bands, combined.bands], axis=1))
    three = one_flood(three, site.iloc[[0, 0, 0]], gauges)
    return RecordUse(station_id, three[0], three[1], three[2], weight, conflict)


def _with_highs_following(weighted: Curves, regional: Curves) -> Curves:
    """Where a record of annual maxima alone has moved the flood, move the high flows by as much."""
    bands = weighted.bands
    before = regional.flow[FLOOD]
    factor = np.divide(weighted.flow[FLOOD], before, out=np.ones_like(before), where=before > 0)
    bands[:, HIGH] = joined_highs(bands[:, HIGH], bands[:, ONE_DAY] * factor)
    return Curves(*bands)


def _with_zeros(curves: Curves, dry: Array, maybe_dry: Array) -> Curves:
    """The curves with zero flow where `dry`, and a lower limit of zero where `maybe_dry`."""
    return Curves.ordered(curves.flow * np.where(dry, 0, 1), curves.lower * np.where(maybe_dry, 0, 1), curves.upper)


def _logs(curves: Curves) -> Array:
    return shifted_log(curves.flow, curves.flow[MEAN])


def _variances(curves: Curves) -> Array:
    """The variances of ln(flow) that the lower and the upper limit imply, as two rows."""
    return ((shifted_log(curves.bands[1:], curves.flow[MEAN]) - _logs(curves)) / BAND_Z) ** 2


def _curves(logs: Array, variances: Array) -> Curves:
    below, above = BAND_Z * np.sqrt(variances)
    return Curves.from_logs(logs, below, above, zero_shift(np.exp(logs[MEAN])))
