"""K-means clustering from several starts."""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2

from hydro.stats.arrays import Array


def kmeans(points: Array, count: int, random: np.random.Generator, starts: int = 20) -> tuple[Array, Array]:
    """The centres, and each point's cluster. There are no more clusters than distinct points."""
    count = min(count, len(np.unique(points, axis=0)))
    with warnings.catch_warnings(action="ignore", category=UserWarning):  # A start that empties a cluster loses.
        runs = [kmeans2(points, count, iter=30, minit="++", rng=random) for _ in range(starts)]
    return min(runs, key=lambda run: np.sum((points - run[0][run[1]]) ** 2))
