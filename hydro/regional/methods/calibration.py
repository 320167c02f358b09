"""What the published methods share: descriptors with their blanks filled, and ranges from withheld gauges."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from math import ceil
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.curves import GRID, MEAN, Curves
from hydro.core.errors import CannotEstimateError
from hydro.regional.descriptors import AREA, Descriptors, without_table_descriptors
from hydro.regional.gauges import Gauges, shifted_log, zero_shift
from hydro.regional.ranges import error_limits
from hydro.stats.arrays import Array

Estimator = Callable[[pd.DataFrame], Array]  # From sites with every descriptor to flows on the grid.
HAND_PICKED = "A model was picked by hand with every gauge in view, so its withheld errors and range flatter it."
LOST_PICK = "The descriptors that were picked on Models do not suit these gauges, so others are used."
_FOLDS = 8
_ENOUGH_ERRORS = 200  # A large network needs only some of its folds to set a range.


def folds(count: int) -> list[tuple[Array, Array]]:
    """The rows kept and the rows withheld, for each fold."""
    groups = np.array_split(np.random.default_rng(1).permutation(count), min(_FOLDS, count))
    return [(np.setdiff1d(np.arange(count), rows), rows) for rows in groups]


def fit_descriptors(gauges: Gauges, names: Collection[str]) -> Descriptors:
    """The kriging of just these descriptors, in the order of the station table."""
    return Descriptors.fit(gauges.sites[[name for name in gauges.sites if name in {"lon", "lat", AREA, *names}]])


@dataclass(frozen=True, eq=False)
class Calibration:
    """A method's 90% ranges, from its errors at withheld gauges, and the kriging that fills blank descriptors."""

    descriptors: Descriptors
    known: Array  # How far the range reaches below and above each cell, in logarithms.
    kriged: Array  # The same, at a site where some descriptor is kriged.

    @classmethod
    def fit(cls, gauges: Gauges, descriptors: Descriptors, fit_to: Callable[[Array], Estimator]) -> Self:
        """Set the ranges by cross-validation.

        `fit_to` fits the method, with all its choices, to some rows of `gauges`. The other rows give the errors.
        """
        views = [descriptors.complete(gauges.sites)[0]]
        clicked = without_table_descriptors(gauges.sites)
        if any(name not in clicked for name in descriptors.names):
            views.append(descriptors.complete(clicked, withheld=True)[0])
        flows = np.full((len(views), len(gauges), len(GRID)), np.nan)
        for kept, withheld in folds(len(gauges))[: ceil(_FOLDS * _ENOUGH_ERRORS / len(gauges))]:
            with suppress(CannotEstimateError):
                estimator = fit_to(kept)
                flows[:, withheld] = [estimator(view.iloc[withheld]) for view in views]
        limits = [error_limits(_errors(gauges.statistics.curves.flow, estimated)) for estimated in flows]
        return cls(descriptors, limits[0], np.fmax(limits[0], limits[-1]))

    def complete(self, sites: pd.DataFrame) -> pd.DataFrame:
        """The sites, with each blank descriptor kriged from the gauges."""
        return self.descriptors.complete(sites)[0]

    def krigeable(self, used: Collection[str]) -> list[str]:
        """Those of the `used` descriptors that can be kriged where a site lacks them."""
        return [name for name in self.descriptors.names if name in used]

    def curves(self, flows: Array, sites: pd.DataFrame, used: Collection[str]) -> Curves:
        """Put ranges round `flows`: the wider ones at sites that lack one of the `used` descriptors."""
        kriged = sites.reindex(columns=self.krigeable(used)).isna().to_numpy(bool).any(axis=1)
        below, above = np.where(kriged[:, None], self.kriged[:, None], self.known[:, None])
        return Curves.from_logs(shifted_log(flows, flows[:, MEAN]), below, above, zero_shift(flows[:, MEAN]))


def _errors(observed: Array, estimated: Array) -> Array:
    """ln(observed / estimated) on the grid.

    An observed zero has no logarithm, so it counts as a hundredth of its estimate and stays in the sample.
    """
    mean = estimated[:, MEAN]
    observed = np.where(observed + zero_shift(mean) == 0, estimated / 100, observed)
    return shifted_log(observed, mean) - shifted_log(estimated, mean)
