"""The user's choices for regions and the index-flood method."""

from dataclasses import dataclass, field
from typing import Literal

Algorithm = Literal["ward", "k-means", "search"]
Position = Literal["both", "latitude", "longitude", "none"]


@dataclass(frozen=True)
class IndexFloodChoices:
    """How the index-flood method predicts the mean annual flood, and where its growth curves come from."""

    estimator: str = "least-squares"
    predictors: tuple[str, ...] | None = None  # Descriptors, lat or lon; None chooses from the data.
    by_region: bool | None = None  # An equation for each region, or one for the network; None chooses.
    logarithms: bool = True  # Of the index flood, and of each predictor that is always positive.
    intercept: bool = True
    influence_years: int | None = None  # Pool so many station-years around each site, in place of fixed regions.


@dataclass(frozen=True)
class RegionChoices:
    """Saved with the study. Every field has a default.

    Choices about a region are kept by station_id, because clusters change their numbers when gauges are withheld.
    """

    algorithm: Algorithm = "ward"
    position: Position = "both"  # Which coordinates count in comparing gauges.
    assigned: dict[str, str] = field(default_factory=dict)  # Every gauge's region, once any was edited by hand.
    distributions: dict[str, str] = field(default_factory=dict)  # A region takes that of most of its gauges.
    index_flood: IndexFloodChoices = field(default_factory=IndexFloodChoices)
