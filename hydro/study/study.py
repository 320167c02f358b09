"""The one object that pages, commands and scripts hold."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from threading import RLock
from typing import TYPE_CHECKING, Self
from uuid import uuid4

import pandas as pd

from hydro.core.checks import Check
from hydro.core.curves import TITLES
from hydro.core.errors import CannotEstimateError, InputError, UngaugedError
from hydro.core.network import ORIGIN_LABEL, Network
from hydro.core.progress import Progress, silent, stage
from hydro.core.wording import listed
from hydro.estimate.estimate import Estimate, Outcome, curves_of, estimate
from hydro.estimate.site import Request
from hydro.gauge.network_statistics import GaugeStatistics, analyse_gauges
from hydro.regional.descriptors import AREA, TERRAIN_PREFIX
from hydro.regional.gauges import Gauges
from hydro.regional.methods import METHODS, Method, method_named
from hydro.regional.network_checks import misfit_checks, network_checks
from hydro.regional.reach import Reach
from hydro.regional.regions.regions import Regions
from hydro.regional.validation import Scheme, Validation, validate
from hydro.settings.settings import DEFAULT_METHOD, Settings
from hydro.stats.threads import one_thread

if TYPE_CHECKING:
    from hydro.terrain import Terrain


def terrain_of(network: Network, progress: Progress = silent) -> "Terrain | None":
    if not network.rasters:
        return None
    from hydro.terrain import build_terrain  # Slow to import.

    return build_terrain(network.rasters, network.river_stations, progress)


@dataclass(frozen=True, eq=False)
class Study:
    """A gauge network, and everything fitted to it.

    Scripts may rely on `predict`, `predict_sites`, `validate` and `save`; the rest is private. A study never
    changes its answers, so visitors can share one: new settings make a new study.
    """

    name: str
    network: Network
    settings: Settings
    statistics: GaugeStatistics
    terrain: "Terrain | None" = None
    catchments: pd.DataFrame = field(default_factory=pd.DataFrame)  # Of the gauges, from the terrain.
    catchment_checks: tuple[Check, ...] = ()
    saved_regions: Regions | None = None
    models: dict[str, Method] = field(default_factory=dict)  # These two fill as methods are asked for.
    validations: dict[str, Validation] = field(default_factory=dict)
    key: str = field(default_factory=lambda: uuid4().hex, init=False)  # Tells studies apart in caches.
    _fitting: RLock = field(default_factory=RLock, init=False)  # Visitors who want the same fit wait for one.

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {len(self.gauges)} gauges>"

    @classmethod
    def build(
        cls,
        name: str,
        network: Network,
        settings: Settings,
        progress: Progress = silent,
        terrain: "Terrain | None" = None,
    ) -> Self:
        """Analyse each gauge, but fit no regional model yet. Rasters in the network replace `terrain`."""
        terrain = terrain_of(network, stage(progress, 0, 0.2)) or terrain
        catchments, checks = pd.DataFrame(), list[Check]()
        if terrain:
            progress(0.2, "Finding the gauges' catchments")
            catchments, checks = terrain.gauge_catchments(network.river_stations)
        with one_thread():
            statistics = analyse_gauges(network, settings, stage(progress, 0.25 * bool(terrain), 1))
        return cls(name, replace(network, rasters={}), settings, statistics, terrain, catchments, tuple(checks))

    def require_records(self, source: str) -> None:
        if self.statistics.ids.empty and self.network.rainfall.empty:
            raise InputError(source, "There are no records.", "Add daily flows, annual maxima or L-moments.")

    def labelled(self, table: pd.DataFrame) -> pd.DataFrame:
        """A table for export, which says so if it rests on simulated data."""
        return table.assign(**{ORIGIN_LABEL: "simulated: not for design"}) if self.network.simulated else table

    def fitted(self, progress: Progress = silent) -> Self:
        """Fit and validate the chosen method now, so that no click has to wait."""
        if self.gives_flows:
            progress(0, "Forming regions and fitting the regressions")
            self.model()
            self.validation(progress=stage(progress, 0.3, 1))
        return self

    def with_settings(self, settings: Settings, progress: Progress = silent) -> Self:
        """A study that redoes only what the new settings touch."""
        old = self.settings
        changed = settings.changed_from(old)
        if changed <= {"method", "methods", "rainfall"}:
            kept = [DEFAULT_METHOD] if "methods" in changed else METHODS
            models = {name: model for name, model in self.models.items() if name in kept}
            validations = {name: scores for name, scores in self.validations.items() if name in kept}
            study = replace(self, settings=settings, saved_regions=self.regions, models=models, validations=validations)
        elif changed & {"year_starts", "records"}:
            statistics = analyse_gauges(self.network, settings, stage(progress, 0, 0.3), (self.statistics, old))
            study, progress = replace(self.unfitted(settings), statistics=statistics), stage(progress, 0.3, 1)
        else:
            study = self.unfitted(settings)
        return study.fitted(progress)

    def unfitted(self, settings: Settings) -> Self:
        return replace(self, settings=settings, saved_regions=None, models={}, validations={})

    @cached_property
    def stations(self) -> pd.DataFrame:
        """By station_id, with the terrain's descriptors. The terrain gives an area only where the table has none."""
        stations = self.network.stations.set_index("station_id")
        if self.terrain is None:
            return stations
        derived = self.catchments.filter(regex=f"^{TERRAIN_PREFIX}")
        trusted_area = self.catchments[AREA].where(self.catchments.lon.notna())
        return stations.assign(**derived, **{AREA: stations[AREA].fillna(trusted_area)})

    @cached_property
    def names(self) -> pd.Series:
        """What to call each gauge: its name, and its identifier if that differs."""
        names, ids = self.stations.name, self.stations.index
        return names.where(names == ids, names + " (" + ids + ")")

    @cached_property
    def gauges(self) -> Gauges:
        return replace(Gauges.select(self.stations, self.statistics, self.settings), formed=self.saved_regions)

    @property
    def regions(self) -> Regions:
        return self.gauges.regions

    @cached_property
    def reach(self) -> Reach:
        return Reach.of(self.gauges.modelled.sites)

    @cached_property
    def unsupported(self) -> dict[str, str]:
        """The curves that this study cannot estimate, with what each needs."""
        return self.gauges.unsupported()

    @property
    def gives_flows(self) -> bool:
        return len(self.unsupported) < len(TITLES)

    def unsupported_sentences(self) -> list[str]:
        curves = pd.Series(list(self.unsupported), list(self.unsupported.values()), dtype="str")
        groups = curves.groupby(level=0, sort=False)
        return [f"No {listed([TITLES[curve] for curve in group], 'or')}: that {reason}." for reason, group in groups]

    @cached_property
    def descriptor_names(self) -> list[str]:
        """Those that can be given for a site."""
        numeric = self.stations.select_dtypes("number").drop(columns=["lon", "lat"])
        return list(dict.fromkeys([*numeric.columns, *self.settings.methods.extra_descriptors]))

    @cached_property
    def checks(self) -> list[Check]:
        checks = [*self.network.checks, *self.statistics.checks, *self.catchment_checks]
        checks += self.terrain.checks if self.terrain else []
        checks += network_checks(self.network, self.statistics, self.gauges)
        validation = self.validations.get(self.settings.method)
        return checks + (misfit_checks(validation) if validation else [])

    def model(self, method: str | None = None) -> Method:
        kind = method_named(method or self.settings.method)
        if not self.gives_flows:
            raise CannotEstimateError(" ".join(["This study cannot estimate flows.", *self.unsupported_sentences()]))
        if kind.name not in self.models:
            with self._fitting, one_thread():
                self.models[kind.name] = self.models.get(kind.name) or kind.fit(self.gauges)
        return self.models[kind.name]

    def validation(
        self, method: str | None = None, scheme: Scheme | None = None, progress: Progress = silent
    ) -> Validation:
        kind = type(self.model(method))
        if scheme and scheme != Scheme():
            return validate(kind, self.gauges, scheme, progress)
        if kind.name not in self.validations:
            with self._fitting:
                scores = self.validations.get(kind.name) or validate(kind, self.gauges, Scheme(), progress)
                self.validations[kind.name] = scores
        return self.validations[kind.name]

    def validate_methods(
        self, scheme: Scheme | None = None, progress: Progress = silent
    ) -> tuple[list[Validation], dict[str, str]]:
        """Every method's validation, the chosen one first; and why any other does not suit this study."""
        self.model()
        names = sorted(METHODS, key=lambda name: name != self.settings.method)
        validations, reasons = [], {}
        for done, name in enumerate(names):
            try:
                bar = stage(progress, done / len(names), (done + 1) / len(names))
                validations.append(self.validation(name, scheme, bar))
            except CannotEstimateError as reason:
                reasons[name] = str(reason)
        return validations, reasons

    def estimate(self, request: Request, method: str | None = None) -> Estimate:
        request = replace(request, typed={self._spelling(name): value for name, value in request.typed.items()})
        if unknown := [name for name in request.typed if name not in self.descriptor_names]:
            known = ", ".join(self.descriptor_names)
            raise UngaugedError(f"The study has no descriptor '{unknown[0]}'. Choose from: {known}.")
        with one_thread():
            return estimate(self, request, method)

    def predict(self, lon: float, lat: float, /, *, method: str | None = None, **descriptors: float) -> pd.DataFrame:
        """The curves table at one point. Name what is known there, such as `area_km2=250`."""
        return self.estimate(Request(lon, lat, descriptors), method).table()

    def predict_sites(self, sites: pd.DataFrame, *, method: str | None = None) -> pd.DataFrame:
        """The curves table for a table of site_id, lon, lat and any descriptors.

        A site that cannot be estimated keeps one row, which gives the reason.
        """
        self.model(method)
        return curves_of(self.estimate_each(self.requests(sites, method)))

    def requests(self, sites: pd.DataFrame, method: str | None = None) -> list[tuple[str, Request]]:
        if missing := [name for name in ("site_id", "lon", "lat") if name not in sites]:
            raise UngaugedError(f"The table of sites has no {listed(missing, 'or')}. Add the missing column.")
        lon, lat = (pd.to_numeric(sites[name], errors="coerce").astype(float) for name in ("lon", "lat"))
        given = sites.rename(columns=self._spelling)
        given = given[given.columns.intersection(self.descriptor_names)]
        numbers = given.apply(pd.to_numeric, errors="coerce").astype(object)
        rows = numbers.where(numbers.notna(), given).iterrows()  # Text stays, so that its site can be refused.
        return [
            (str(name), Request(x, y, typed.dropna().to_dict(), method=method))
            for name, x, y, (_, typed) in zip(sites.site_id, lon, lat, rows, strict=True)
        ]

    def unknown_columns(self, sites: pd.DataFrame) -> list[str]:
        known = ["lon", "lat", *self.descriptor_names]
        return [name for name in sites.select_dtypes("number") if self._spelling(name) not in known]

    def _spelling(self, name: str) -> str:
        """A descriptor's name as the study has it, whatever its case."""
        names = self.descriptor_names
        return name if name in names else next((own for own in names if own.lower() == str(name).lower()), name)

    def estimate_each(self, requests: Iterable[tuple[str, Request]], progress: Progress = silent) -> list[Outcome]:
        named, outcomes = list(requests), []
        for done, (name, request) in enumerate(named):
            progress(done / len(named), f"Estimating site {done + 1} of {len(named)}")
            method = request.method or self.settings.method
            try:
                outcomes.append(Outcome(name, request, method, self.estimate(request)))
            except CannotEstimateError as reason:
                outcomes.append(Outcome(name, request, method, None, str(reason)))
        return outcomes

    def validate(self) -> pd.DataFrame:
        """Error, bias and coverage at withheld gauges, by method and statistic."""
        scores = [validation.scores() for validation in self.validate_methods()[0]]
        return self.labelled(pd.concat(scores, ignore_index=True))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a study file. If that fails part way, an earlier file of the name stays whole."""
        from hydro.study.file import save_study

        save_study(self, path)
