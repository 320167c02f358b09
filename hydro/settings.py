"""The hydrologist's choices. They are saved with the study, and every result follows from them and the inputs."""

from dataclasses import dataclass, field, replace
from typing import Self

from hydro.gauge.choices import RecordChoices
from hydro.rainfall.choices import RainfallChoices
from hydro.regional.method_choices import MethodChoices
from hydro.regional.region_choices import RegionChoices

DEFAULT_METHOD = "kriged-regression"


@dataclass(frozen=True)
class Settings:
    excluded: tuple[str, ...] = ()  # Gauges left out of regions, surfaces and models.
    unused_descriptors: tuple[str, ...] = ()
    year_starts: int | None = None  # The first month of the water year; None follows the network's seasons.
    clusters: int | None = None  # None takes the suggested number of regions.
    cluster_descriptors: tuple[str, ...] | None = None  # Besides position; None chooses from the data.
    region_column: str | None = None  # A station label that gives the regions, in place of clustering.
    method: str = DEFAULT_METHOD
    records: dict[str, RecordChoices] = field(default_factory=dict)  # By station_id.
    regions: RegionChoices = field(default_factory=RegionChoices)
    methods: MethodChoices = field(default_factory=MethodChoices)
    rainfall: RainfallChoices = field(default_factory=RainfallChoices)

    def regrouped(self, *, clusters: int | None = None, region_column: str | None = None) -> Self:
        return replace(self, clusters=clusters, region_column=region_column, regions=RegionChoices())
