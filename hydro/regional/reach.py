"""How far from its gauges a network can speak."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from hydro.stats.arrays import Array
from hydro.stats.geodesy import to_km


@dataclass(frozen=True, eq=False)
class Reach:
    tree: KDTree
    usual_km: float  # Nine gauges in ten have a neighbour this near.
    limit_km: float  # A site farther than this from every gauge is refused.

    @classmethod
    def from_sites(cls, sites: pd.DataFrame) -> Self:
        points = to_km(sites.lon, sites.lat)
        tree = KDTree(points)
        usual_km = max(float(np.quantile(tree.query(points, 2)[0][:, 1], 0.9)), 2.0)
        radius_km = float(np.quantile(np.linalg.norm(points - np.median(points, axis=0), axis=1), 0.9))
        return cls(tree, usual_km, max(4 * usual_km, min(radius_km / 2, 500), 25))

    def distance_km(self, lon: ArrayLike, lat: ArrayLike) -> Array:
        """To the nearest gauge."""
        return self.tree.query(to_km(lon, lat))[0]
