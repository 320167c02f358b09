"""Bulletin 17C (England and others 2018): log-Pearson III by expected moments, with low outliers and weighted skew."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.curves import BAND
from hydro.core.errors import CannotEstimateError
from hydro.gauge.floods.censored import flowing_years
from hydro.gauge.floods.fit import BULLETIN_17C, FloodFit
from hydro.gauge.floods.years import FloodYears
from hydro.settings.floods import RegionalSkew
from hydro.stats.arrays import Array
from hydro.stats.distributions.logarithmic import LogPearsonIII
from hydro.stats.distributions.pearson import PearsonIII
from hydro.stats.expected_moments import LOWEST_SKEW, Intervals, fit_expected_moments
from hydro.stats.expected_moments_errors import Perception, confidence_limits, skew_mse
from hydro.stats.lmoments import sample_lmoments
from hydro.stats.low_outliers import count_low_outliers, low_outlier_p_values

_FEWEST_EXACT = 4  # Floods above any low outliers.
_LN_10 = np.log(10)
# The annual exceedance probabilities of the Bulletin's own tables.
_CHANCES = np.array([0.995, 0.99, 0.95, 0.9, 0.8, 0.6667, 0.5, 0.4292, 0.2, 0.1, 0.04, 0.02, 0.01, 0.005, 0.002])


@dataclass(frozen=True, eq=False)
class Bulletin17C(FloodFit):
    """A gauge's flood curve by Bulletin 17C. Moments are of the base-10 logarithms of flows in m³/s."""

    low_outlier_m3s: float = field(kw_only=True)  # Smaller floods count only as below this. 0 if there are none.
    low_outliers: int = field(kw_only=True)  # How many years that censors, dry ones included.
    station: PearsonIII = field(kw_only=True)  # The fit with the station's own skew.
    station_skew_mse: float = field(kw_only=True)
    regional: RegionalSkew | None = field(kw_only=True)
    weighted: PearsonIII = field(kw_only=True)  # The final fit. Without a regional skew, it is `station`.
    perception: Perception = field(kw_only=True)

    @classmethod
    def of_years(
        cls, known: FloodYears, regional: RegionalSkew | None = None, low_outlier_m3s: float | None = None
    ) -> Self:
        """Fit a record. Without `low_outlier_m3s`, the multiple Grubbs-Beck test finds the low outliers."""
        years = flowing_years(known)
        floor = low_outlier_threshold(known, low_outlier_m3s)
        sample = _log_intervals(known, floor)
        exact = sample.lower[sample.lower == sample.upper]
        if len(exact) < _FEWEST_EXACT or np.ptp(exact) == 0:
            raise CannotEstimateError("Its annual maxima vary too little, or too few are known exactly.")
        low_outliers = int((known.upper < floor).sum())
        perception = Perception.of(sample, censored_by_test=low_outliers > 0 and low_outlier_m3s is None)
        station = weighted = fit_expected_moments(sample)
        try:
            mse = skew_mse(perception, station)
        except np.linalg.LinAlgError:
            raise CannotEstimateError("Too much of its record is censored to fit this distribution.") from None
        if regional:
            weighted = fit_expected_moments(sample, regional.skew, mse / (mse + regional.mse))
        return cls(
            BULLETIN_17C,
            LogPearsonIII(weighted.mean * _LN_10, weighted.sd * _LN_10, weighted.skew),
            sample_lmoments(10**exact),
            years,
            low_outlier_m3s=floor,
            low_outliers=low_outliers,
            station=station,
            station_skew_mse=mse,
            regional=regional,
            weighted=weighted,
            perception=perception,
        )

    def limits(self, probability: Array, levels: Array) -> Array:
        """Confidence limits in m³/s of the floods with these non-exceedance probabilities: one row for each level."""
        mse = self.regional.mse if self.regional else np.inf
        try:
            return 10 ** confidence_limits(self.perception, self.weighted, mse, probability, levels)
        except np.linalg.LinAlgError:
            return np.full((len(levels), len(probability)), np.nan)

    def frequency_table(self, confidence_pct: float = 90) -> pd.DataFrame:
        """The flood of each annual exceedance probability with its two-sided limits, and that of the station's skew."""
        levels = (1 + np.array([-1, 1]) * confidence_pct / 100) / 2
        lower, upper = self.limits(1 - _CHANCES, levels)
        return pd.DataFrame(
            {
                "exceedance_probability": _CHANCES,
                "return_period_years": np.round(1 / _CHANCES, 3),
                "flow_m3s": 10 ** self.weighted.quantile(1 - _CHANCES),
                "lower_m3s": lower,
                "upper_m3s": upper,
                "confidence_pct": confidence_pct,
                "station_skew_m3s": 10 ** self.station.quantile(1 - _CHANCES),
            }
        )

    def summary(self) -> dict[str, float]:
        """The final moments, the skews that were weighted, and the low outliers."""
        return {name: float(value) for name, value in self.parameters(1).items()} | {
            "station_skew": float(self.station.skew),
            "station_skew_mse": self.station_skew_mse,
            "regional_skew": self.regional.skew if self.regional else np.nan,
            "regional_skew_mse": self.regional.mse if self.regional else np.nan,
            "low_outliers": float(self.low_outliers),
            "low_outlier_m3s": self.low_outlier_m3s,
        }

    def flags(self) -> list[str]:
        """What is wrong or unusual about the fit, in sentences."""
        found = []
        if self.weighted.skew <= LOWEST_SKEW:
            found.append(f"The skew is held at its least value, {LOWEST_SKEW}. Give a regional skew.")
        if self.flows(np.array([2.0]))[0] < self.low_outlier_m3s and self.low_outliers > self.years / 2:
            found.append("Most years are dry or low outliers, so the curve does not describe the commonest floods.")
        return found

    def parameters(self, factor: float) -> dict[str, Array]:
        """The moments of log10 of the flows, once these are multiplied by `factor`, as in another unit."""
        fit = self.weighted
        return {"log10_mean": fit.mean + np.log10(factor), "log10_sd": fit.sd, "skew": fit.skew}

    def _limits(self, probability: Array) -> Array:
        return self.limits(probability, np.array(BAND))


def low_outlier_threshold(known: FloodYears, chosen_m3s: float | None = None) -> float:
    """The flow below which floods are censored: the one chosen, or else the smallest that the test lets stand.

    The test takes the gauged floods that are known exactly, and the "less than" values that lie below them all.
    A dry year is always censored, since it has no logarithm.
    """
    exact = known.lower[known.ordinary]
    smaller = known.upper[known.gauged & known.below_threshold & (known.upper <= exact.min(initial=np.inf))]
    tested = np.sort(np.r_[exact, smaller])
    count = int((tested == 0).sum())
    if count == len(tested):
        return 0.0
    if chosen_m3s is None and len(tested) - count > _FEWEST_EXACT + 1:
        count = max(count, count_low_outliers(low_outlier_p_values(_log10(tested))))
    return max(float(tested[count]) if count else 0.0, chosen_m3s or 0.0)


def _log_intervals(known: FloodYears, floor: float) -> Intervals:
    """The years as logarithms, with those below `floor` censored.

    As in PeakFQ, the years of a gap are part of the sample, as intervals that say nothing.
    """
    low = known.upper < floor
    greater_than = np.isinf(known.upper) & (known.missed == 0) & known.gauged
    gaps = int(np.ptp(known.year)) + 1 - len(known)

    def logs(flows: Array, in_gaps: float) -> Array:
        return _log10(np.r_[flows, np.full(gaps, in_gaps)])

    return Intervals(
        lower=logs(np.where(low, 0, known.lower), 0),
        upper=logs(np.where(low, floor, known.upper), np.inf),
        seen_from=logs(np.maximum(known.threshold, floor), np.inf),
        seen_to=logs(np.where(greater_than, np.maximum(known.lower, floor), np.inf), np.inf),
        missed=np.r_[known.missed, np.zeros(gaps)],
        recorded=int(((known.exact | (known.gauged & known.below_threshold)) & ~low).sum()),
    )


def _log10(flows: Array) -> Array:
    return np.log10(flows, out=np.full(len(flows), -np.inf), where=flows > 0)
