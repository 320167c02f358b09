"""An automatic search for homogeneous regions: split, move gauges across borders, then merge.

Regrouping gauges by L-CV makes regions look more homogeneous (lower H) than they are, so the search is repeated in
every validation fold.
"""

from collections.abc import Iterable
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import ClusterNode, to_tree
from scipy.spatial import KDTree

from hydro.core.errors import CannotEstimateError
from hydro.stats.arrays import Array
from hydro.stats.homogeneity import assess_region

Group = frozenset[int]  # Rows of gauges.
_SMALLEST = 5  # Gauges with floods in a region.
_NEIGHBOURS = 5  # A gauge may only join the region of one of so many gauges most like it.
_SIMULATIONS = 200


def search_regions(tree: Array, features: Array, parameters: pd.DataFrame) -> Array:
    """Each gauge's region, as a number. `tree` is Ward's, on `features`."""
    search = _RegionSearch(features, parameters)
    groups = search.merge(search.move(search.split(to_tree(tree))))
    return _labels(groups)


def _labels(groups: list[Group]) -> Array:
    labels = np.empty(sum(map(len, groups)), int)
    for number, group in enumerate(groups):
        labels[list(group)] = number
    return labels


class _RegionSearch:
    def __init__(self, features: Array, parameters: pd.DataFrame) -> None:
        self.ratios = parameters[["lcv", "lskew", "lkurt"]].to_numpy(float)
        self.years = parameters.flood_years.to_numpy(float)
        self.has_floods = np.isfinite(self.ratios[:, :2]).all(axis=1)
        if not self.has_floods.any() or np.isnan(self.years[self.has_floods]).any():
            raise CannotEstimateError(
                "The search tests homogeneity, which needs annual maxima, or L-moments with their record lengths "
                "(n_years). Add those, or form the regions another way."
            )
        self.neighbours = KDTree(features).query(features, min(_NEIGHBOURS + 1, len(features)))[1]
        self.excess = cache(self._excess)

    def _rows(self, group: Iterable[int]) -> list[int]:
        return [row for row in sorted(group) if self.has_floods[row]]

    def _excess(self, group: Group) -> float:
        """How far H1 is above the limit for a homogeneous region."""
        rows = self._rows(group)
        test = assess_region(self.ratios[rows], self.years[rows], np.random.default_rng(0), _SIMULATIONS)
        return float(np.fmax(test.heterogeneity[0] - 1, 0))

    def _scatter(self, group: Group) -> float:
        rows = self._rows(group)
        lcv, years = self.ratios[rows, 0], self.years[rows]
        return float(years @ (lcv - years @ lcv / years.sum()) ** 2)

    def split(self, node: ClusterNode) -> list[Group]:
        """Follow Ward's tree down from each region that is not homogeneous. A twig too small to stand goes along."""
        group, fork = frozenset(node.pre_order()), node
        while not fork.is_leaf() and self.excess(group):
            small, large = sorted((fork.left, fork.right), key=lambda branch: len(self._rows(branch.pre_order())))
            if len(self._rows(small.pre_order())) >= _SMALLEST:
                groups = self.split(small) + self.split(large)
                for row in sorted(group.difference(*groups)):
                    votes = [np.isin(self.neighbours[row], list(other)).sum() for other in groups]
                    groups[int(np.argmax(votes))] |= {row}
                return groups
            fork = large
        return [group]

    def move(self, groups: list[Group]) -> list[Group]:
        """Offer each gauge once, the most outlying first, to the neighbouring region nearest it in L-CV."""
        labels, lcv = _labels(groups), self.ratios[:, 0]
        centres = np.array([lcv[self._rows(group)].mean() for group in groups])
        for row in np.argsort(-np.abs(lcv - centres[labels]), stable=True)[: self.has_floods.sum()].tolist():
            home = labels[row]
            others = sorted(set(labels[self.neighbours[row]]) - {home})
            if not others or len(self._rows(groups[home])) <= _SMALLEST or not self.excess(groups[home]):
                continue
            target = min(others, key=lambda other: self._scatter(groups[other] | {row}) - self._scatter(groups[other]))
            before, after = (groups[home], groups[target]), (groups[home] - {row}, groups[target] | {row})
            if all(sum(map(cost, after)) < sum(map(cost, before)) for cost in (self._scatter, self.excess)):
                (groups[home], groups[target]), labels[row] = after, target
        return groups

    def merge(self, groups: list[Group]) -> list[Group]:
        """Join neighbouring regions, the most alike first, for as long as the union is homogeneous."""

        def added_scatter(pair: tuple[Group, Group]) -> float:
            return self._scatter(pair[0] | pair[1]) - sum(map(self._scatter, pair))

        def touch(one: Group, other: Group) -> bool:
            return not other.isdisjoint(self.neighbours[list(one)].ravel().tolist())

        pairs = [(one, other) for one, other in combinations(groups, 2) if touch(one, other) or touch(other, one)]
        for one, other in sorted(pairs, key=added_scatter):
            if not self.excess(one | other):
                return self.merge([group for group in groups if group not in (one, other)] + [one | other])
        return groups
