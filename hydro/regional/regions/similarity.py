"""Which descriptors make gauges alike in their floods, and how many similar gauges should place a site."""

import numpy as np
from scipy.spatial.distance import cdist

from hydro.stats.arrays import Array

USUAL_VOTERS = 5
_VOTER_COUNTS = (USUAL_VOTERS, 10, 20, 40)
_NEARLY_BEST = 1.04  # The fewest voters are taken whose squared error is within this factor of the least.
_WEIGHTS = (0.4, 0.7)  # Each is below that of a coordinate, which keeps regions together on the map.
_MOST_CHOSEN = 3
_NEIGHBOURS = 10
_FEWEST_GAUGES = 20
_LEAST_GAIN = 0.03  # The share of the squared error that a descriptor must remove.
_CHANCE_GAIN = 4  # Divided by the number of gauges, the share that a useless descriptor may remove by chance.
_MOST_SCORED = 300  # A larger network is scored at a sample of its gauges.
_SOFTENING = 0.1  # Added to distances, so that a gauge on the same spot does not take all the weight.


def vote_weights(distances: Array, voters: int) -> Array:
    """Each gauge's weight (a column) in placing each site, from their distances. Rows sum to 1.

    The nearest `voters` get the weight 1/d - 1/D, where D is the distance to the next one, so weights change smoothly
    from site to site.
    """
    distances = distances + 1e-6
    beyond = np.partition(distances, voters, axis=1)[:, [voters]] * (1 + 1e-6)
    weights = np.maximum(1 / distances - 1 / beyond, 0)
    return weights / weights.sum(axis=1, keepdims=True)


def voter_count(features: Array, lcv: Array) -> int:
    """How many gauges should place a site, by the leave-one-out error of ln(L-CV).

    Where similar gauges have unlike floods, the search's regions say little of a new site. More gauges then vote,
    so that the site draws on several regions.
    """
    counts = [count for count in _VOTER_COUNTS if count < len(lcv) - 1]
    if len(counts) < 2:
        return USUAL_VOTERS
    scored = _scored_rows(len(lcv))
    logs = _logs(lcv)
    distances = cdist(features[scored], features)
    distances[np.arange(len(scored)), scored] = np.inf
    errors = np.array([np.mean((vote_weights(distances, count) @ logs - logs[scored]) ** 2) for count in counts])
    return counts[int(np.argmax(errors <= _NEARLY_BEST * errors.min()))]


def descriptor_weights(position: Array, scores: dict[str, Array], lcv: Array, years: Array) -> dict[str, float]:
    """The descriptors that help to predict a gauge's L-CV from the gauges most like it, with their weights.

    They are added one at a time, by the leave-one-out error of ln(L-CV). `position` and `scores` are standardised.
    """
    if len(lcv) < _FEWEST_GAUGES:
        return {}
    scored = _scored_rows(len(lcv))
    logs = _logs(lcv)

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


def _scored_rows(count: int) -> Array:
    return np.unique(np.linspace(0, count - 1, _MOST_SCORED).astype(int))


def _logs(lcv: Array) -> Array:
    """ln(L-CV). The floor keeps a fully regulated river from outweighing all the others."""
    return np.log(np.maximum(lcv, 0.01))
