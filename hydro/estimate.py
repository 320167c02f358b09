"""The answer at one site: its curves, and what should be known before they are trusted."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hydro.curves import (
    CELLS,
    FLOOD_100,
    LOW_7_10,
    MEAN,
    TABLE_COLUMNS,
    Curves,
    cell,
    cell_name,
    curves_table,
    refusal_table,
)
from hydro.errors import CannotEstimateError
from hydro.regional.descriptors import AREA, TERRAIN_PREFIX
from hydro.regional.methods import Explanation, Method
from hydro.regional.records import RecordUse, use_record
from hydro.regional.regions import Region
from hydro.regional.statistics import FLOOD_NOTES, dry_note
from hydro.regional.validation import Validation
from hydro.site import Request, Site, locate
from hydro.wording import SIMULATED, descriptor_label, listed, number

if TYPE_CHECKING:
    from hydro.study import Study

HEADLINES = (MEAN, FLOOD_100, LOW_7_10)
_ABSURD_WIDTHS = 5  # A descriptor this many times the gauges' whole range outside it is in another unit.
_HIGH_1_100, _NOTABLE_RATIO = cell("high", days=1, years=100), 1.4
_NEVER_NEGATIVE = re.compile(r"precip|rain|_pct|_frac$|_km2?$")
_NOTABLE_SHARE = 0.25  # Of a region in a site's growth curve.


@dataclass(frozen=True, eq=False)
class Estimate:
    study: "Study"
    model: Method
    site: Site
    curves: Curves
    record: RecordUse | None
    regions: dict[Region, float]  # Those that the site draws on, with their weights.
    warnings: list[str]
    notes: dict[str, str]  # By curve.

    def table(self, site_id: str = "site") -> pd.DataFrame:
        warnings = [SIMULATED] * self.study.network.simulated + self.warnings
        if self.record:
            warnings.append(self.record_sentence)
        if kriged := [name for name, origin in self.site.origins.items() if origin == "kriged"]:
            warnings.append(
                f"Kriged from the gauges: {listed(kriged) if len(kriged) < 4 else f'{len(kriged)} descriptors'}."
            )
        notes = self.notes | {"flood": " ".join([self.notes["flood"], *self.region_warnings])}
        return curves_table(site_id, self.curves, self.model.name, warnings, notes)

    @property
    def region_warnings(self) -> list[str]:
        """These concern the flood curve alone."""
        mixed = [
            f"{region.name} (H1 = {region.heterogeneity[0]:.1f})"
            for region, weight in self.regions.items()
            if weight >= _NOTABLE_SHARE and region.verdict == "heterogeneous" and self.curves.has("flood")
        ]
        subject = f"Regions {listed(mixed)} are" if mixed[1:] else f"Region {listed(mixed)} is"
        return [f"{subject} heterogeneous: floods differ between rivers there, so rare ones are less sure."] * bool(
            mixed
        )

    @property
    def plain_warnings(self) -> list[str]:
        """All the warnings, with each descriptor called by its label and not by its name in files."""
        warnings = self.warnings + self.region_warnings
        for name in self.site.values:
            label = descriptor_label(name)
            warnings = [label + text.removeprefix(name) if text.startswith(f"{name} ") else text for text in warnings]
        return warnings

    def descriptors(self) -> pd.DataFrame:
        """Each descriptor's value and origin, beside its range at the gauges."""
        sites = self.study.gauges.modelled.sites
        names = [
            n
            for n in self.study.descriptor_names
            if n in self.site.values or n in self.study.settings.methods.extra_descriptors
        ]
        sites = sites.reindex(columns=names)
        columns = {"value": self.site.values, "origin": self.site.origins}
        table = pd.DataFrame(columns).reindex(names)
        return table.assign(lowest=sites.min(), highest=sites.max())

    def explain(self, at: int) -> Explanation:
        return self.model.explain(self.site.row(with_area=self.study.gauges.has_area), at)

    @property
    def record_sentence(self) -> str:
        if not self.record:
            return ""
        name = self.study.names[self.record.station_id]
        where = "is at this site" if "gauge" in self.site.origins.values() else "is on the same river"
        if not (self.site.catchment or "gauge" in self.site.origins.values()):
            where = "is close and drains a like area, so is taken to be on the same river"
        return f"The gauge {name} {where}. Its record is weighted with the regional estimate."

    @property
    def as_clicked(self) -> bool:
        """Whether some descriptor of the station table is kriged, as they all are at a click."""
        origins = self.site.origins.items()
        return any(origin == "kriged" and not name.startswith(TERRAIN_PREFIX) for name, origin in origins)

    @property
    def validation(self) -> Validation:
        return self.study.validation(self.model.name)


@dataclass(frozen=True, eq=False)
class Outcome:
    """A named site's estimate, or the reason why it has none."""

    name: str
    request: Request
    method: str
    estimate: Estimate | None
    reason: str = ""


def curves_of(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """The curves table, in which a site with no estimate keeps one row."""
    tables = [o.estimate.table(o.name) if o.estimate else refusal_table(o.name, o.method, o.reason) for o in outcomes]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=TABLE_COLUMNS)


def estimate(study: "Study", request: Request, method: str | None = None) -> Estimate:
    model, gauges = study.model(method or request.method), study.gauges.modelled
    far = _distance_warnings(study, request)
    site = locate(study, request)
    row = site.row(with_area=gauges.has_area)
    site.learn(model.complete(row).iloc[0], "kriged")
    warnings = site.warnings + far + _range_warnings(site, gauges.extremes) + model.notes + model.warnings(row)
    if not gauges.has_area:
        warnings.append("The gauges have no catchment areas, so the size of this river is not taken into account.")

    curves, record = model.predict(row)[0], None
    if np.isnan(curves.flow).all():
        raise CannotEstimateError(" ".join([f"{model.title} gives no flow at this site.", *model.warnings(row)]))
    if site.gauge:
        record = use_record(row, curves, site.gauge, gauges, model, study.validation(model.name))
        curves, record = (record.weighted, record) if (record.local_weight > 0).any() else (curves, None)

    regions = _region_weights(study, site) if model.uses_regions else {}
    notes = {"flood": FLOOD_NOTES[gauges.statistics.flood_kind]}
    if gauges.statistics.flood_kind == "daily":
        warnings += _flood_warnings(curves)
    if record:
        warnings += _conflict_warnings(study, record)
        notes["low"] = dry_note(gauges.statistics.parameters.loc[record.station_id])
    if not notes.get("low") and (curves.flow[CELLS["low"]] == 0).any():
        notes["low"] = "The river is expected to dry up in some years."
    return Estimate(study, model, site, curves, record, regions, warnings, notes)


def _conflict_warnings(study: "Study", record: RecordUse) -> list[str]:
    ratios = {at: record.local.flow[at] / flow for at in HEADLINES if (flow := record.regional.flow[at]) > 0}
    ratios = {at: ratio for at, ratio in ratios.items() if not 1 / _NOTABLE_RATIO < ratio < _NOTABLE_RATIO}
    conflicts = [
        f"its {cell_name(at)} is {number(ratio, 2)} times theirs" for at, ratio in ratios.items() if record.conflict[at]
    ]
    if not conflicts:
        return []
    return [
        f"The record of {study.names[record.station_id]} disagrees with the other gauges: "
        f"{listed(conflicts)}. The estimate leans on that record, so check it, its area and any regulation."
    ]


def _flood_warnings(curves: Curves) -> list[str]:
    """From daily flows, the flood curve and the 1-day high flow are two estimates of one thing."""
    smaller, larger = np.sort(curves.flow[[FLOOD_100, _HIGH_1_100]])
    if not (smaller > 0 and larger > _NOTABLE_RATIO * smaller):
        return []
    return [
        f"The 100-year flood and the 100-year 1-day high flow estimate the same thing, but differ by a factor of "
        f"{number(larger / smaller, 2)} here. Design on the larger."
    ]


def _region_weights(study: "Study", site: Site) -> dict[Region, float]:
    described = dict.fromkeys(study.gauges.sites, np.nan) | {"lon": site.lon, "lat": site.lat} | site.values
    weights = zip(study.regions.regions, study.regions.weights(pd.DataFrame([described]))[0], strict=True)
    return {region: float(weight) for region, weight in sorted(weights, key=lambda pair: -pair[1]) if weight > 1e-6}


def _distance_warnings(study: "Study", request: Request) -> list[str]:
    if not np.isfinite([request.lon, request.lat]).all():
        return []
    reach = study.reach
    distance = float(reach.distance_km(request.lon, request.lat))
    if distance > reach.limit_km:
        swapped = abs(request.lon) <= 90 and reach.distance_km(request.lat, request.lon) <= reach.limit_km
        remedy = "Longitude comes first." if swapped else "Choose a point nearer the gauges."
        raise CannotEstimateError(
            f"The point is outside the network: the nearest gauge is {number(distance)} km away, and estimates reach "
            f"{number(reach.limit_km, 2)} km. {remedy}"
        )
    if distance > 1.5 * reach.usual_km:
        usual = number(reach.usual_km, 2)
        return [f"The nearest gauge is {number(distance, 2)} km away; most gauges have a neighbour within {usual} km."]
    return []


def _range_warnings(site: Site, extremes: dict[str, tuple[float, float]]) -> list[str]:
    warnings = []
    for name, value in site.values.items():
        lowest, highest = extremes.get(name, (np.nan, np.nan))
        if not lowest < highest:
            continue
        outside = max(lowest - value, value - highest)
        text = f"{name} is {number(value, 4)}, outside the gauges' range of {number(lowest, 4)} to {number(highest, 4)}"
        if outside > _ABSURD_WIDTHS * (highest - lowest) and name != AREA and site.origins[name] == "typed":
            raise CannotEstimateError(f"{text}, and too far outside to estimate from. Check its unit.")
        is_share = name.endswith("_pct") and "slope" not in name and highest <= 100
        if (value < 0 <= lowest and _NEVER_NEGATIVE.search(name)) or (is_share and value > 100):
            raise CannotEstimateError(f"{name} cannot be {value:g}. Correct it, or leave it blank.")
        if outside > 0:
            warnings.append(f"{text}: the estimate is an extrapolation.")
    return warnings
