"""The answer at one site: its curves, and what should be known before they are trusted."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.curves import (
    CELLS,
    HEADLINES,
    TABLE_COLUMNS,
    Curves,
    cell_name,
    curves_table,
    refusal_table,
)
from hydro.core.errors import CannotEstimateError
from hydro.core.wording import SIMULATED, counted, descriptor_label, listed, number, with_labels
from hydro.estimate import cautions
from hydro.estimate.faulty_gauges import fault_cautions
from hydro.estimate.record_weighting import RecordUse, use_record
from hydro.estimate.site import Request, Site, locate
from hydro.gauge.network_statistics import dry_note
from hydro.regional.descriptors import AREA, TERRAIN_PREFIX
from hydro.regional.fitted import FittedNetwork
from hydro.regional.floods import explained, peak_warning, site_curves
from hydro.regional.methods import Explanation, Method
from hydro.regional.regions.regions import Region, region_title
from hydro.regional.validation import Validation

_NOTABLE_SHARE = 0.25  # Of a region in a site's growth curve.
_MOST_NAMED = 3  # Descriptors in one sentence.


@dataclass(frozen=True, eq=False)
class Estimate:
    """The curves at one site, with how they were reached and the reasons to doubt them."""

    study: FittedNetwork
    model: Method
    site: Site
    curves: Curves
    record: RecordUse | None
    regions: dict[Region, float]  # Those that the site draws on, with their weights.
    doubts: list[str]
    extrapolations: dict[str, str]  # By descriptor.
    remote: bool
    notes: dict[str, str]  # By curve.
    peak_warning: str = ""  # That the catchment is too small to trust a peak that is estimated from daily means.

    def table(self, site_id: str = "site") -> pd.DataFrame:
        """The site's rows of the curves table."""
        warnings = [text for text in self.warnings if text != self.peak_warning]
        if self.study.network.simulated:
            warnings.insert(0, SIMULATED)
        if self.record:
            warnings.append(self.record_sentence)
        if kriged := [name for name, origin in self.site.origins.items() if origin == "kriged"]:
            named = listed(kriged) if len(kriged) <= _MOST_NAMED else counted(len(kriged), "descriptor")
            warnings.append(f"Kriged from the gauges: {named}.")
        peaks = ["peak", "flood"] if self.study.statistics.flood_kind == "supplied" else ["peak"]
        notes = self.notes | {curve: f"{self.peak_warning} {self.notes[curve]}".strip() for curve in peaks}
        return curves_table(site_id, self.curves, self.model.name, warnings, notes)

    @property
    def assumption(self) -> str:
        """A warning that the catchment area is a guess, which is the gravest one. Empty if the area is known."""
        if self.site.origins.get(AREA) != "assumed":
            return ""
        return (
            f"No catchment area was given, so a typical one of {number(self.site.values[AREA])} km² is assumed. "
            "Every flow and range depends on it: give the real area."
        )

    @property
    def warnings(self) -> list[str]:
        """The warnings for files and commands, where a descriptor goes by the name of its column."""
        outside = [f"{name} {text}: the estimate is an extrapolation." for name, text in self.extrapolations.items()]
        return [text for text in (self.assumption, *outside, *self.doubts, self.peak_warning) if text]

    @property
    def plain_warnings(self) -> list[str]:
        """The warnings for a planner, with descriptors by their labels and the extrapolations in one sentence."""
        warnings = [with_labels(text, self.study.descriptor_names) for text in self.doubts]
        if outside := [f"{descriptor_label(name)} {text}." for name, text in self.extrapolations.items()]:
            if len(outside) > _MOST_NAMED:
                outside[_MOST_NAMED - 1 :] = [f"{len(outside) - _MOST_NAMED + 1} more descriptors are outside it."]
            warnings.insert(0, " ".join(["This is an extrapolation: no gauged catchment is like this one.", *outside]))
        return [text for text in (self.assumption, *warnings, self.peak_warning) if text]

    @property
    def curve_notes(self) -> list[str]:
        """The notes on the curves that are given. That of the peak speaks for all floods."""
        notes = {curve: note for curve, note in self.notes.items() if note and self.curves.has(curve)}
        return [note for curve, note in notes.items() if curve != "flood" or "peak" not in notes]

    def descriptors(self) -> pd.DataFrame:
        """Each descriptor's value and origin, beside its range at the gauges."""
        shown = {*self.site.values, *self.study.settings.methods.extra_descriptors}
        extremes = pd.DataFrame(self.study.gauges.modelled.extremes, ["lowest", "highest"]).T
        table = pd.DataFrame({"value": self.site.values, "origin": self.site.origins})
        return table.reindex([name for name in self.study.descriptor_names if name in shown]).join(extremes)

    def explain(self, at: int) -> Explanation:
        """How the regional method reached the value in cell `at` of the grid."""
        gauges = self.study.gauges.modelled
        return explained(self.model, self.site.row(with_area=gauges.has_area), gauges, at)

    @property
    def record_sentence(self) -> str:
        """Which gauge's record is weighted in, and by how much. Empty if none is."""
        if not self.record:
            return ""
        if "gauge" in self.site.origins.values():
            where = "is at this site"
        elif self.site.catchment:
            where = "is on the same river"
        else:
            where = "is close and drains a like area, so is taken to be on the same river"
        name = self.study.names[self.record.station_id]
        weights = self.record.local_weight
        shown = [at for at in HEADLINES if weights[at] > 0] or [int(weights.argmax())]
        shares = listed([f"{weights[at]:.0%} of the {cell_name(at)}" for at in shown[:2]])
        return f"The gauge {name} {where}. Its record is weighted with the regional estimate, and counts for {shares}."

    @property
    def as_clicked(self) -> bool:
        """Whether some descriptor of the station table is kriged, as they all are at a click."""
        origins = self.site.origins.items()
        return any(origin == "kriged" and not name.startswith(TERRAIN_PREFIX) for name, origin in origins)

    @property
    def validation(self) -> Validation:
        """The method's accuracy at withheld gauges."""
        return self.study.validation(self.model.name)


@dataclass(frozen=True, eq=False)
class SiteOutcome:
    """A named site's estimate, or the reason why it has none."""

    name: str
    request: Request
    method: str
    estimate: Estimate | None
    reason: str = ""

    @property
    def place(self) -> tuple[float, float]:
        """Longitude and latitude: on the stream, where terrain found it."""
        site = self.estimate.site if self.estimate else self.request
        return site.lon, site.lat


def curves_of(outcomes: Iterable[SiteOutcome]) -> pd.DataFrame:
    """The curves table, in which a site with no estimate keeps one row."""
    tables = [o.estimate.table(o.name) if o.estimate else refusal_table(o.name, o.method, o.reason) for o in outcomes]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=TABLE_COLUMNS)


def estimate(study: FittedNetwork, request: Request, method: str | None = None) -> Estimate:
    """Locate a site, apply the regional method, and weight in the record of any gauge on its river.

    Raises `CannotEstimateError` with the reason if the site is refused.
    """
    model = study.model(method or request.method)
    gauges = study.gauges.modelled
    far = cautions.remoteness(study.reach, request)
    site = locate(study, request)
    row = site.row(with_area=gauges.has_area)
    site.learn(model.complete(row).iloc[0], "kriged")
    outside = cautions.extrapolations(site, gauges.extremes)
    doubts = site.warnings + far + model.notes + model.warnings(row)
    if not gauges.has_area:
        doubts.append("The gauges have no catchment areas, so the size of this river is not taken into account.")

    curves = site_curves(model, row, gauges)[0]
    record = None
    if np.isnan(curves.flow).all():
        raise CannotEstimateError(" ".join([f"{model.title} gives no flow at this site.", *model.warnings(row)]))
    if site.gauge:
        record = use_record(row, curves, site.gauge, gauges, model, study.validation(model.name))
        curves, record = (record.weighted, record) if (record.local_weight > 0).any() else (curves, None)

    regions = _region_weights(study, site) if model.uses_regions else {}
    notes = {curve: note + _heterogeneity_note(regions) for curve, note in gauges.statistics.flood_notes().items()}
    small = peak_warning(row, gauges, record.station_id if record else None) if curves.has("peak") else ""
    faults = fault_cautions(study, model, row, curves, record.station_id if record else None)
    doubts = faults + doubts
    if record:
        doubts += cautions.record_conflicts(record, study.names[record.station_id])
        notes["low"] = dry_note(gauges.statistics.parameters.loc[record.station_id])
    if not notes.get("low") and (curves.flow[CELLS["low"]] == 0).any():
        notes["low"] = "The river is expected to dry up in some years."
    return Estimate(study, model, site, curves, record, regions, doubts, outside, bool(far), notes, small)


def _region_weights(study: FittedNetwork, site: Site) -> dict[Region, float]:
    described = dict.fromkeys(study.gauges.sites, np.nan) | {"lon": site.lon, "lat": site.lat} | site.values
    weights = zip(study.regions.regions, study.regions.weights(pd.DataFrame([described]))[0], strict=True)
    return {region: float(weight) for region, weight in sorted(weights, key=lambda pair: -pair[1]) if weight > 1e-6}


def _heterogeneity_note(regions: dict[Region, float]) -> str:
    mixed = [
        region_title(region.name)
        for region, weight in regions.items()
        if weight >= _NOTABLE_SHARE and region.verdict == "heterogeneous"
    ]
    if not mixed:
        return ""
    verb = "are" if len(mixed) > 1 else "is"
    return f" {listed(mixed)} {verb} heterogeneous: floods differ from river to river, so rare ones are less sure."
