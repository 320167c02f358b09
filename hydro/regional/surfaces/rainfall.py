"""Design rainfall as a surface."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.rainfall.idf import PERIODS
from hydro.rainfall.records import duration_label
from hydro.regional.surfaces.flows import Parameter, Surface
from hydro.regional.surfaces.kriged_rainfall import DepthField, KrigedRainfall
from hydro.stats.arrays import Array
from hydro.stats.geodesy import to_km

_CHUNK = 2000  # Cells kriged at a time.


@dataclass(frozen=True, eq=False)
class RainfallSurface(Surface):
    """It has the depths that a click gives, before durations are reconciled. `kriging` is of the 2-year depth."""

    field: DepthField
    column: int

    @classmethod
    def of(cls, kriged: KrigedRainfall, minutes: float, period: int) -> Self:
        """The surface of the design depth for one duration and return period."""
        field = kriged.fields[minutes]
        column = PERIODS.tolist().index(period)
        depths = pd.Series(np.exp(field.observed[:, column]), field.sites.index)
        title = f"{period}-year rainfall in {duration_label(minutes)}, by {kriged.distribution}"
        return cls(Parameter(title, "mm", depths, True), field.sites, field.index, None, 1, 0, field, column)

    @property
    def _values(self) -> Array:
        return self.field.observed[:, self.column]

    def _leave_one_out(self) -> tuple[Array, Array]:
        return self.field.errors[:, self.column], self.field.withheld_spread[:, self.column] ** 2

    def _predict(self, lon: Array, lat: Array) -> tuple[Array, Array]:
        chunks = np.array_split(to_km(lon, lat), 1 + len(lon) // _CHUNK)
        logs, spread = np.concatenate([self.field.predict(points) for points in chunks], axis=1)[..., self.column]
        return logs, spread**2
