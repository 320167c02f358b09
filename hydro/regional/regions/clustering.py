"""Grouping gauges on their position and descriptors."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.cluster.hierarchy import fcluster, linkage

from hydro.core.errors import CannotEstimateError, UngaugedError
from hydro.regional.descriptors import usable_descriptors
from hydro.regional.regions.search import search_regions
from hydro.settings.regions import Position
from hydro.settings.settings import Settings
from hydro.stats.arrays import Array
from hydro.stats.geodesy import to_km
from hydro.stats.kmeans import kmeans
from hydro.stats.transforms import Scale

_MOST_SUGGESTED = 10
_SMALLEST_SUGGESTED = 5  # Gauges in a region; discordancy says nothing of fewer.
_LEAST_CORRELATION = 0.4  # With L-CV, for a descriptor to be chosen automatically.


@dataclass(frozen=True, eq=False)
class Clustering:
    """The space in which gauges are compared. Each coordinate counts as much as a descriptor."""

    ids: tuple[str, ...]  # The gauges that have a position.
    features: Array
    spread_km: float
    scales: dict[str, Scale]
    tree: Array  # SciPy's linkage matrix; empty where the regions were not clustered.
    suggested: int
    position: Position = "both"

    def features_of(self, sites: pd.DataFrame) -> Array:
        """Each site's coordinates in this space. A descriptor that a site lacks counts as average."""
        given = sites.reindex(columns=list(self.scales))
        scores = [scale.standardise(given[name].to_numpy(float)) for name, scale in self.scales.items()]
        position = _points(sites, self.position) / self.spread_km
        return np.column_stack([position, *np.clip(np.nan_to_num(scores), -3, 3)])


def cluster_gauges(sites: pd.DataFrame, parameters: pd.DataFrame, settings: Settings) -> tuple[Clustering, pd.Series]:
    """The clustering, and each gauge's region. A gauge that cannot be placed is left out."""
    placed = sites.dropna(subset=["lon", "lat"])
    lcv = parameters.lcv if parameters.lcv.notna().any() else parameters.get("fdc_lcv", parameters.lcv)
    variability = lcv[placed.index]
    names = () if settings.region_column else _chosen_descriptors(placed, variability, settings)
    position, algorithm = settings.regions.position, settings.regions.algorithm
    if position == "none" and not names:
        position = "both"  # Nothing else is left to compare.
    variance = _points(placed, position).var(axis=0).sum() if len(placed) else 0
    spread_km = float(np.sqrt(variance / (2 if position == "both" else 1)))
    scales = {name: Scale.fit(placed[name].to_numpy(float)) for name in names}
    clustering = Clustering(tuple(placed.index), np.empty(0), spread_km or 1.0, scales, np.empty((0, 4)), 1, position)
    clustering = replace(clustering, features=clustering.features_of(placed))
    if len(placed) > 1 and not settings.region_column:
        tree = linkage(clustering.features, "ward")
        clustering = replace(clustering, tree=tree, suggested=_suggested_count(tree, variability.to_numpy(float)))

    if settings.regions.assigned:
        return clustering, pd.Series(settings.regions.assigned, dtype="str").reindex(sites.index).dropna()
    if settings.region_column:
        return clustering, _labels_from_column(sites, settings.region_column)
    count = settings.clusters or clustering.suggested
    if algorithm == "search" and len(placed) > 1:
        numbers = search_regions(clustering.tree, clustering.features, parameters.loc[placed.index])
    elif count == 1:
        return clustering, pd.Series("1", sites.index)
    elif count > len(placed):
        raise CannotEstimateError(
            f"{count} regions were asked for, but {len(placed)} gauges have a record and a position. "
            "Ask for fewer regions, or add a station table with lon and lat."
        )
    elif algorithm == "k-means":
        numbers = kmeans(clustering.features, count, np.random.default_rng(0))[1]
    else:
        numbers = fcluster(clustering.tree, count, "maxclust")
    labels = pd.Series(numbers, placed.index)
    if (algorithm, position) != ("ward", "both"):  # Numbered from the south, or the west.
        centres = (placed.lon if position == "longitude" else placed.lat).groupby(labels).mean()
        labels = labels.map(centres.rank(method="first").astype(int))
    return clustering, labels.sort_values(kind="stable").astype("str")


def _points(sites: pd.DataFrame, position: Position) -> Array:
    """In km, with a coordinate that does not count set to zero."""
    return to_km(sites.lon * (position in ("both", "longitude")), sites.lat * (position in ("both", "latitude")))


def _chosen_descriptors(sites: pd.DataFrame, variability: pd.Series, settings: Settings) -> tuple[str, ...]:
    """The user's descriptors, or else up to two that go with L-CV and not with each other."""
    usable = usable_descriptors(sites)
    if settings.cluster_descriptors is not None:
        return tuple(name for name in settings.cluster_descriptors if name in usable)
    if variability.count() < 20 or not usable:
        return ()
    ranks = sites[usable].assign(_variability=variability).corr("spearman")
    strength = ranks._variability[usable].abs().sort_values(ascending=False, kind="stable")
    chosen: list[str] = []
    for name in strength.index[strength >= _LEAST_CORRELATION]:
        if len(chosen) < 2 and all(abs(ranks[name][other]) < 0.7 for other in chosen):
            chosen.append(name)
    return tuple(chosen)


def _suggested_count(tree: Array, variability: Array) -> int:
    """The cut that best explains the gauges' L-CV for its number of regions, by the Bayesian information criterion."""
    known = np.isfinite(variability)
    values, scores = pd.Series(variability[known]), {}
    for count in range(1, min(_MOST_SUGGESTED, len(values) // _SMALLEST_SUGGESTED) + 1):
        groups = values.groupby(fcluster(tree, count, "maxclust")[known])
        if groups.ngroups == count and groups.size().min() >= _SMALLEST_SUGGESTED:
            within = ((values - groups.transform("mean")) ** 2).mean()
            scores[count] = len(values) * np.log(within + 1e-12) + count * np.log(len(values))
    return min(scores, key=scores.__getitem__, default=1)


def _labels_from_column(sites: pd.DataFrame, column: str) -> pd.Series:
    """Each gauge's region, as text, from a column of the station table."""
    if column not in sites or sites[column].isna().all():
        known = ", ".join(name for name in sites if name not in ("lon", "lat") and sites[name].notna().any())
        raise UngaugedError(f"The station table has no column '{column}' to take regions from. Choose from: {known}.")
    labels = sites[column].dropna().sort_values(kind="stable")
    return labels.map(lambda label: f"{label:.12g}" if isinstance(label, float) else str(label))
