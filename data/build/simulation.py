"""Invented weather and the flows that it gives. Good enough to show the product; never a basis for design."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import signal, special, stats
from scipy.spatial.distance import cdist

M3S_PER_MM_DAY_KM2 = 1 / 86.4
KM_PER_DEGREE = 111.2
ICE_CREEP_DAYS = 1000


def season(days: pd.DatetimeIndex, peak_day: float, sharpness: float) -> NDArray:
    """A yearly wave that averages 1, as a column."""
    angle = 2 * np.pi * (days.day_of_year.to_numpy() - peak_day) / 365.25
    return (np.exp(sharpness * np.cos(angle)) / special.i0(sharpness))[:, None]


def distances_km(lon: NDArray, lat: NDArray) -> NDArray:
    points = KM_PER_DEGREE * np.column_stack([lon * np.cos(np.radians(lat.mean())), lat])
    return cdist(points, points)


def normal_field(rng: np.random.Generator, steps: int, km: NDArray, range_km: float, memory: float = 0.0) -> NDArray:
    """Standard normal values [time, place], correlated over `range_km`, and by `memory` from one step to the next."""
    shocks = rng.standard_normal((steps, len(km))) @ np.linalg.cholesky(np.exp(-km / range_km)).T
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks, axis=0)


def storms(
    rng: np.random.Generator, days: pd.DatetimeIndex, km: NDArray, range_km: float, wet_chance: NDArray, tail: float
) -> NDArray:
    """Daily precipitation [day, place] that averages 1, with wet and dry years. `tail` is a Weibull shape."""
    wet_chance = np.minimum(wet_chance, 0.9)
    rarity = stats.norm.sf(normal_field(rng, len(days), km, range_km, memory=0.5))
    depth = (-np.log(np.minimum(rarity / wet_chance, 1))) ** (1 / tail)
    year = days.year.to_numpy() - days.year[0]
    depth *= np.exp(0.18 * normal_field(rng, year[-1] + 1, km, 3 * range_km))[year]
    return depth / depth.mean(axis=0)


@dataclass(frozen=True)
class Basin:
    """A snowpack, a soil store, and a quick and a slow reservoir. Each field broadcasts over the places."""

    soil_mm: ArrayLike
    quick_days: ArrayLike
    slow_days: ArrayLike
    slow_share: ArrayLike
    melt_mm_per_degree: float = 3.5

    def runoff_mm(self, precipitation: NDArray, temperature: NDArray, band_warming: NDArray) -> NDArray:
        """Daily runoff [day, place]. Snow lies in equal bands, lowest first, offset by `band_warming` degrees."""
        snow = np.zeros(band_warming.shape)
        soil, quick, slow = np.zeros((3, precipitation.shape[1]))
        runoff = np.empty(precipitation.shape)
        for day, (fall, air) in enumerate(zip(precipitation, temperature, strict=True)):
            warmth = np.maximum(air + band_warming, 0)
            snow += fall
            melt = np.minimum(snow, np.where(warmth > 0, fall + self.melt_mm_per_degree * warmth, 0))  # Rain too.
            snow -= melt
            creep = snow[1:] / ICE_CREEP_DAYS  # Snow that never melts moves down as ice, to where it does.
            snow[1:] -= creep
            snow[:-1] += creep
            water = melt.mean(axis=0)
            wetness = soil / self.soil_mm
            excess = np.maximum(water * wetness**2, soil + water - self.soil_mm)
            soil += water - excess
            soil -= np.minimum(0.18 * warmth.mean(axis=0) * wetness, soil)
            quick += excess * np.subtract(1, self.slow_share)
            slow += excess * self.slow_share
            from_quick, from_slow = quick / self.quick_days, slow / self.slow_days
            quick -= from_quick
            slow -= from_slow
            runoff[day] = from_quick + from_slow
        return runoff


def with_gaps(rng: np.random.Generator, flows: pd.Series, missing_share: float) -> pd.Series:
    """Lose spells of days to months, until `missing_share` of the record is gone."""
    missing = np.zeros(len(flows), bool)
    while (left := round(missing_share * len(flows)) - missing.sum()) > 0:
        start = rng.integers(1, len(flows) - 1)
        missing[start : min(start + min(int(rng.lognormal(4, 1.3)) + 1, left), len(flows) - 1)] = True
    return flows.mask(missing)
