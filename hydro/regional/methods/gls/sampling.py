"""The sampling errors of the gauges' statistics: their size by record length, and their correlation by distance."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist

from hydro.core.curve_kinds import KINDS, YEARS
from hydro.core.curves import CELLS, GRID
from hydro.regional.gauges import Gauges
from hydro.stats.arrays import Array
from hydro.stats.flood_covariance import FloodQuantiles, covariance_of_means, frequency_factor, synthetic_moments
from hydro.stats.geodesy import to_km
from hydro.stats.gls import CorrelationDecay, SamplingErrors, common_years, concurrent_correlations

_SYNTHETIC_PERIODS = (2, 10, 100)
_LEAST_RELATIVE_VARIANCE = 0.01  # A river that is always dry has no variance, and that has no logarithm.


def annual_series(curve: str) -> str:
    """The column of `annual_values` that a curve rests on."""
    if not KINDS[curve].from_daily:
        return "flood"
    return curve if curve in ("high", "low") else "mean"


def record_lengths(gauges: Gauges, series: str) -> Array:
    """Each gauge's years of record in an annual series. NaN where that is unknown."""
    years = gauges.statistics.parameters.reindex(columns=["years", "flood_years"])
    return (years.flood_years.fillna(years.years) if series == "flood" else years.years).to_numpy(float)


@dataclass(frozen=True, eq=False)
class Overlap:
    """How the records of some gauges overlap and correlate, in one annual series. Each matrix is gauges by gauges."""

    common_years: Array  # The diagonal holds the record lengths.
    distance_km: Array
    observed: Array  # The correlation between the logarithms of the annual flows.
    decay: CorrelationDecay | None  # None where the years of the records are unknown, or hardly overlap.

    @classmethod
    def from_gauges(cls, gauges: Gauges, series: str) -> Self:
        """Fit the correlation by distance. A gauge whose record length is unknown counts as the shortest."""
        annual = gauges.statistics.annual_by_year(series).to_numpy(float)
        # A hundredth of the gauge's largest value keeps a dry year's logarithm finite.
        shifted = annual + 0.01 * np.fmax.reduce(annual, axis=0, initial=0)
        logs = np.log(np.where(shifted > 0, shifted, np.nan))
        common = common_years(annual)
        lengths = record_lengths(gauges, series)
        np.fill_diagonal(common, np.fmax(np.diag(common), np.nan_to_num(lengths, nan=np.fmin.reduce(lengths))))
        points = to_km(gauges.sites.lon, gauges.sites.lat)
        distance = cdist(points, points)
        observed = concurrent_correlations(logs)
        return cls(common, distance, observed, CorrelationDecay.fit(distance, observed))

    def at(self, rows: Array) -> Self:
        """The same for some of the gauges, with the network's correlation by distance."""
        pairs = np.ix_(rows, rows)
        matrices = {name: getattr(self, name)[pairs] for name in ("common_years", "distance_km", "observed")}
        return replace(self, **matrices)

    @property
    def years(self) -> Array:
        """Each gauge's record length."""
        return np.diag(self.common_years)

    @property
    def correlation(self) -> Array:
        """The smoothed correlation between each two gauges."""
        return self.decay(self.distance_km) if self.decay else np.eye(len(self.distance_km))


def curve_errors(variances: Array, design: Array, overlap: Overlap) -> list[SamplingErrors]:
    """The sampling errors of some statistics of one curve, from their `variances`: a row a gauge, a column each.

    Each variance is restated for one year of record, and smoothed as a factor for the statistic times a regression on
    the descriptors. A gauge's own variance would tie its weight to its error.
    """
    per_year = variances * overlap.years[:, None]
    known = np.isfinite(per_year)
    typical = np.nansum(per_year, axis=0) / np.maximum(known.sum(axis=0), 1)
    per_year = np.where(known, per_year, typical)
    relative = np.mean(per_year / np.where(typical > 0, typical, np.inf), axis=1)
    logs = np.log(np.maximum(relative, _LEAST_RELATIVE_VARIANCE))
    smooth = np.exp(design @ np.linalg.lstsq(design, logs)[0])
    covariance = covariance_of_means(np.sqrt(smooth / smooth.mean()), overlap.common_years, overlap.correlation)
    shared = SamplingErrors.from_covariance(covariance)
    return [shared.times(factor) for factor in typical]


def flood_errors(
    flows: Array, cell: int, design: Array, overlap: Overlap, regional_skew_mse: float | None
) -> SamplingErrors | None:
    """The sampling errors of one log10 flood, as for a log-Pearson III. `flows` are the gauges', on the grid.

    Each gauge's sd comes from a regression, and all take their mean skew, since a gauge's own is mostly noise. None
    if the curve is not of floods, or a gauge lacks the floods that give those moments.
    """
    curve = GRID.curve[cell]
    if annual_series(curve) != "flood":
        return None
    floods = flows[:, CELLS[curve][GRID[YEARS][CELLS[curve]].isin(_SYNTHETIC_PERIODS).to_numpy()]]
    if not (floods > 0).all():
        return None
    sd, skews = synthetic_moments(*np.log10(floods).T)
    skew = np.full(len(sd), np.average(skews, weights=overlap.years))
    period = GRID[YEARS][cell]
    quantiles = FloodQuantiles(sd, frequency_factor(period)(skew), skew).smoothed(design)
    records = overlap.common_years, overlap.correlation
    covariance = quantiles.covariance(*records) + quantiles.skew_covariance(*records, period, regional_skew_mse)
    return SamplingErrors.from_covariance(covariance)
