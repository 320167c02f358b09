"""Kriged surfaces of any parameter, for a catchment of one size."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
import shapely

from hydro.core.curves import LOW_7_10, MEAN, PEAK_100, cell, cell_name
from hydro.core.errors import CannotEstimateError
from hydro.core.wording import descriptor_label, rounded
from hydro.regional.descriptors import AREA, log_area, usable_descriptors
from hydro.regional.gauges import Gauges
from hydro.regional.reach import Reach
from hydro.stats.arrays import Array
from hydro.stats.geodesy import from_mercator, to_km, to_mercator, unwrapped
from hydro.stats.kriging import Kriging

FEWEST_GAUGES = 6
FLOW = "m³/s"
_MARGIN = 0.075  # How far a surface reaches past the outermost gauges, as a share of their extent.
_ZERO_OFFSET = 0.05  # Where some gauge has zero, this share of the mean is added before logarithms are taken.
_CELLS = [MEAN, PEAK_100, LOW_7_10, *(cell("fdc", pct=pct) for pct in (5, 50, 95))]
# Each column of the gauges' parameters that can be mapped: its title, its unit, and whether it grows with area.
_PARAMETERS = {
    "index_flood": ("Mean annual flood", FLOW, True),
    "lcv": ("L-CV of floods", "", False),
    "lskew": ("L-skewness of floods", "", False),
    "high_alpha": ("High-flow alpha (5-year 1-day flow)", FLOW, True),
    "high_beta": ("High-flow beta (slope against ln T)", FLOW, True),
    "high_gamma": ("High-flow gamma (slope against duration)", f"{FLOW} a day", True),
    "low_alpha": ("Low-flow alpha (5-year 1-day flow)", FLOW, True),
    "low_beta": ("Low-flow beta (slope against ln T)", FLOW, True),
    "low_gamma": ("Low-flow gamma (slope against duration)", f"{FLOW} a day", True),
    "dry_probability_7d": ("Yearly probability of 7 dry days", "", False),
    "fdc_lcv": ("L-CV of the annual flow-duration curve", "", False),
    "fdc_lskew": ("L-skewness of the annual flow-duration curve", "", False),
    "burr_scale": ("Burr XII scale", FLOW, True),
    "burr_k": ("Burr XII k (zero or negative)", "", False),
    "burr_c": ("Burr XII c", "", False),
}


@dataclass(frozen=True, eq=False)
class Parameter:
    """A quantity that can be mapped, with its value at each gauge."""

    title: str
    unit: str
    values: pd.Series  # By gauge.
    logarithmic: bool  # Its magnitude is kriged on logarithms.


def gauge_parameters(gauges: Gauges) -> dict[str, Parameter]:
    """Everything that enough gauges have for a surface, by title."""
    gauges = gauges.modelled
    sites, statistics = gauges.sites, gauges.statistics
    candidates = [
        *((cell_name(at).capitalize(), FLOW, statistics.curves.flow[:, at], True) for at in _CELLS),
        *(
            (title, unit, statistics.parameters[name], grows)
            for name, (title, unit, grows) in _PARAMETERS.items()
            if name in statistics.parameters
        ),
        *((descriptor_label(name), "", sites[name], False) for name in usable_descriptors(sites) if name != AREA),
    ]
    parameters = {}
    for title, unit, column, logarithmic in candidates:
        values = pd.Series(column, sites.index, dtype=float)
        values = values[np.isfinite(values)]
        if len(values) >= FEWEST_GAUGES and values.nunique() > 1:
            one_sign = bool(values.min() >= 0 or values.max() <= 0)
            parameters[title] = Parameter(title, unit, values, logarithmic and one_sign)
    return parameters


@dataclass(frozen=True, eq=False)
class SurfaceGrid:
    """Cells that are square in Web Mercator, as maps draw them. The first row is the northernmost."""

    x_edges: Array
    y_edges: Array
    lon: Array  # Of each cell's centre, as are the rest.
    lat: Array
    value: Array  # NaN beyond the network's reach.
    error: Array  # The standard error, on logarithms if the parameter is kriged on them.
    support: Array  # 1 among the gauges, fading to 0 far from them all.

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        """West, south, east and north, in degrees."""
        (west, east), (north, south) = from_mercator(self.x_edges[[0, -1]], self.y_edges[[0, -1]])
        return west, south, east, north


@dataclass(frozen=True, eq=False)
class Surface:
    """A parameter kriged over the map, with the effect of catchment area taken out."""

    parameter: Parameter
    sites: pd.DataFrame
    kriging: Kriging
    area_km2: float | None  # Of the catchment that the surface is drawn for.
    sign: float
    offset: float  # Added to the magnitude, for each km², if some gauges have zero.

    @classmethod
    def fit(cls, parameter: Parameter, sites: pd.DataFrame) -> Self:
        """Fit the variogram and the trend in ln(area). `sites` has lon, lat and any area by station_id."""
        if len(parameter.values) < FEWEST_GAUGES:
            raise CannotEstimateError(f"A surface needs {FEWEST_GAUGES} gauges with a position.")
        sites = sites.loc[parameter.values.index]
        values = parameter.values.to_numpy()
        size = sites[AREA].to_numpy() if AREA in sites else np.ones(len(sites))
        sign = -1.0 if values.max() <= 0 else 1.0
        offset = 0.0
        if parameter.logarithmic:
            offset = _ZERO_OFFSET * float(np.mean(np.abs(values) / size)) if (values == 0).any() else 0.0
            values = np.log(np.abs(values) + offset * size)
        kriging = Kriging.fit(to_km(sites.lon, sites.lat), values, log_area(sites))
        return cls(parameter, sites, kriging, rounded(sites[AREA].median(), 1) if AREA in sites else None, sign, offset)

    @staticmethod
    def standardised(parameter: Parameter, sites: pd.DataFrame) -> "Surface":
        """Of (value - mean) / sd across the gauges, with area left in, as Onyutha and Willems (2015) map it."""
        scores = (parameter.values - parameter.values.mean()) / (parameter.values.std() or 1)
        standard = Parameter(f"{parameter.title}, standardised", "standard deviations", scores, False)
        return Surface.fit(standard, sites[["lon", "lat"]])

    @property
    def has_pattern(self) -> bool:
        """Whether the gauges show spatial correlation. Without it, the surface is flat."""
        return self.kriging.variogram.partial_sill > 0

    @property
    def residuals(self) -> Array:
        """What is kriged, once the effect of area is taken out."""
        return self._values - self.kriging.trend @ self.kriging.slopes

    @property
    def at_gauges(self) -> pd.Series:
        """Each gauge's value, scaled to the surface's catchment size."""
        return pd.Series(self._natural(self.residuals + self._trend, self.area_km2 or 1), self.sites.index)

    @cached_property
    def withheld(self) -> pd.DataFrame:
        """Each gauge kriged from the others, with the variogram and area exponent held fixed."""
        error, variance = self._leave_one_out()
        kriged = self._natural(self._values - error, np.exp(log_area(self.sites).sum(axis=1)))
        columns = {"observed": self.parameter.values, "kriged": kriged, "error": -error, "spread": np.sqrt(variance)}
        return pd.DataFrame(columns, self.sites.index)

    def grid(self, cells_across: int = 160) -> SurfaceGrid:
        """The surface and its standard error on a grid that covers the gauges, with a margin."""
        reach = Reach.from_sites(self.sites)
        x, y = to_mercator(unwrapped(self.sites.lon), self.sites.lat)
        fade_km = min(3 * reach.usual_km, reach.limit_km)
        margin = _MARGIN * max(np.ptp(x), np.ptp(y), 10_000)
        step = (max(np.ptp(x), np.ptp(y)) + 2 * margin) / cells_across
        x_edges = np.arange(x.min() - margin, x.max() + margin + step / 2, step)
        y_edges = np.arange(y.max() + margin, y.min() - margin - step / 2, -step)
        centres = np.meshgrid(x_edges[:-1] + step / 2, y_edges[:-1] - step / 2)
        lon, lat = from_mercator(*centres)
        outside = shapely.distance(shapely.multipoints(np.column_stack([x, y])).convex_hull, shapely.points(*centres))
        by_gauges = (fade_km - reach.distance_km(lon, lat)) / (fade_km - reach.usual_km)
        support = np.clip(np.minimum(by_gauges, 2 * (1 - outside / margin)), 0, 1)
        near = support > 0
        residual, variance = np.full((2, *lon.shape), np.nan)
        residual[near], variance[near] = self._predict(lon[near], lat[near])
        value = self._natural(residual + self._trend, self.area_km2 or 1)
        return SurfaceGrid(x_edges, y_edges, lon, lat, value, np.sqrt(np.maximum(variance, 0)), support)

    @property
    def _values(self) -> Array:
        return self.kriging.values

    def _leave_one_out(self) -> tuple[Array, Array]:
        return self.kriging.leave_one_out()

    def _predict(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        return self.kriging.predict_map(lon, lat)

    @property
    def _trend(self) -> float:
        return float(self.kriging.slopes.sum() * np.log(self.area_km2 or 1))

    def _natural(self, kriged: Array, size: Array | float) -> Array:
        if self.parameter.logarithmic:
            return self.sign * np.maximum(np.exp(kriged) - self.offset * size, 0) + 0.0
        return np.clip(kriged, self.parameter.values.min(), self.parameter.values.max())  # So no share passes 100%.
