"""Which descriptors, besides position, make gauges alike in their floods."""

import numpy as np
from scipy.spatial.distance import cdist

from hydro.stats.arrays import Array

_WEIGHTS = (0.4, 0.7)  # Each is below that of a coordinate, which keeps regions together on the map.
_MOST_CHOSEN = 3
_NEIGHBOURS = 10
_FEWEST_GAUGES = 20
_LEAST_GAIN = 0.03  # The share of the squared error that a descriptor must remove.
_CHANCE_GAIN = 4  # Divided by the number of gauges, the share that a useless descriptor may remove by chance.
_MOST_SCORED = 300  # A larger network is scored at a sample of its gauges.
_SOFTENING = 0.1  # Added to distances, so that a gauge on the same spot does not take all the weight.


def descriptor_weights(position: Array, scores: dict[str, Array], lcv: Array, years: Array) -> dict[str, float]:
    """The descriptors that help to predict a gauge's L-CV from the gauges most like it, with their weights.

    They are added one at a time, by the leave-one-out error of ln(L-CV). `position` and `scores` are standardised.
    """
    if len(lcv) < _FEWEST_GAUGES:
        return {}
    scored = np.unique(np.linspace(0, len(lcv) - 1, _MOST_SCORED).astype(int))
    logs = np.log(np.maximum(lcv, 0.01))

    def error(squared_distances: Array) -> float:
        nearest = np.argpartition(squared_distances, _NEIGHBOURS, axis=1)[:, :_NEIGHBOURS]
        weights = years[nearest] / (np.sqrt(np.take_along_axis(squared_distances, nearest, axis=1)) + _SOFTENING)
        predicted = np.average(logs[nearest], axis=1, weights=weights)
        return float(np.average((predicted - logs[scored]) ** 2, weights=years[scored]))

    def added(name: str, weight: float) -> Array:
        return np.subtract.outer(weight * scores[name][scored], weight * scores[name]) ** 2

    squared = cdist(position[scored], position, "sqeuclidean")
    squared[np.arange(len(scored)), scored] = np.inf
    least_error = error(squared) if np.ptp(position, axis=0).any() else np.inf
    chosen: dict[str, float] = {}
    while len(chosen) < min(_MOST_CHOSEN, len(scores)):
        trials = [(name, weight) for name in scores if name not in chosen for weight in _WEIGHTS]
        errors = [error(squared + added(*trial)) for trial in trials]
        if min(errors) >= least_error * (1 - max(_LEAST_GAIN, _CHANCE_GAIN / len(lcv))):
            break
        name, weight = trials[int(np.argmin(errors))]
        chosen[name] = weight
        least_error = min(errors)
        squared += added(name, weight)
    return chosen
