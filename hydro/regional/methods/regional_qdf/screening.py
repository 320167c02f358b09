"""The paper's way to choose descriptors: which product of them gamma follows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from hydro.core.errors import CannotEstimateError
from hydro.stats.arrays import Array
from hydro.stats.subsets import combinations

LEAST_CORRELATION = 0.4
_MOST_FACTORS = 3
_GAUGES_PER_FACTOR = 5
_LEADERS_PER_SIZE = 5


@dataclass(frozen=True)
class Product:
    """A product of descriptors, and how much of ln(-gamma) it explains."""

    descriptors: tuple[str, ...]
    r2: float  # Of the straight line through the logarithms.


@dataclass(frozen=True)
class Screening:
    """The products of descriptors that gamma follows best."""

    by_size: tuple[tuple[Product, ...], ...]  # The leading products of one, two and three descriptors, best first.

    @classmethod
    def of(cls, table: pd.DataFrame, response: Array) -> Self:
        """Screen every product of up to three descriptors. Only those that are above zero at every gauge take part."""
        values = table.to_numpy(float)
        usable = (values > 0).all(axis=0) & (np.ptp(values, axis=0) > 0)
        logs = np.log(np.column_stack([values[:, usable], response]))
        logs -= logs.mean(axis=0)
        names = table.columns[usable].to_numpy()
        covariance = logs.T @ logs
        by_size = []
        for columns in combinations(len(names), min(_MOST_FACTORS, max(len(table) // _GAUGES_PER_FACTOR, 1))):
            variance = covariance[columns[:, :, None], columns[:, None]].sum(axis=(1, 2))
            r2 = covariance[-1, columns].sum(axis=1) ** 2 / np.maximum(variance * covariance[-1, -1], 1e-12)
            best = np.argsort(-r2, stable=True)[:_LEADERS_PER_SIZE]
            by_size.append(tuple(Product(tuple(names[columns[row]]), float(r2[row])) for row in best))
        return cls(tuple(by_size))

    def choose(self) -> Product:
        """The product that the paper's rule takes. If there is none, raise CannotEstimateError."""
        chosen = smallest_worthwhile([products[0] for products in self.by_size])
        if chosen is None:
            raise CannotEstimateError(
                f"No descriptor, or product of descriptors, has a correlation of {LEAST_CORRELATION} with gamma, the "
                "slope of the high flows against duration. Add descriptors that are above zero, such as area and slope."
            )
        return chosen


def smallest_worthwhile(best_of_each_size: Sequence[Product]) -> Product | None:
    """The smallest product that no larger one improves on by a partial correlation of 0.4."""
    chosen = None
    for product in best_of_each_size:
        explained = chosen.r2 if chosen else 0
        if product.r2 - explained >= LEAST_CORRELATION**2 * (1 - explained) + 1e-12:
            chosen = product
    return chosen
