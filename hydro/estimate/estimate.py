"""The answer at one site: its curves, and what should be known before they are trusted."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hydro.core.basins import BASIN
from hydro.core.curves import (
    CELLS,
    HEADLINES,
    MEAN,
    TABLE_COLUMNS,
    Curves,
    cell_name,
    curves_table,
    refusal_table,
)
from hydro.core.errors import CannotEstimateError
from hydro.core.measured import by_day
from hydro.core.wording import SIMULATED, counted, descriptor_label, listed, number, with_labels
from hydro.estimate import cautions
from hydro.estimate.donors import donors_of
from hydro.estimate.faulty_gauges import fault_cautions
from hydro.estimate.measurements import Evidence
from hydro.estimate.record_weighting import RecordUse
from hydro.estimate.river import river_system
from hydro.estimate.series import DailySeries, duration_curve_of, with_own_seasons
from hydro.estimate.site import Request, Site, locate
from hydro.gauge.network_statistics import dry_note
from hydro.regional.descriptors import AREA, TERRAIN_PREFIX
from hydro.regional.fitted import FittedNetwork
from hydro.regional.floods import explained, peak_warning
from hydro.regional.gauges import zero_shift
from hydro.regional.methods import Explanation, Method
from hydro.regional.regions.regions import Region, region_title
from hydro.regional.validation import Validation
from hydro.stats.arrays import Array
from hydro.stats.threads import one_thread

_NOTABLE_SHARE = 0.25  # Of a region in a site's growth curve.
NOTABLE_GAUGE = 0.1  # A gauge with this weight at a site is named.
_AT_GAUGE = 0.9  # With this weight, its own days show the site's seasons.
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
    gauge_weights: Array | None = None  # Of the gauges on the site's river.
    measured: pd.Series | None = None  # The site's own flows that were used, by day.
    unmeasured: "Estimate | None" = None  # The estimate without them.

    @cached_property
    def evidence(self) -> Evidence:
        """The site's daily ranks, and what measurements there could tell."""
        if self.unmeasured:
            return self.unmeasured.evidence
        duration_curve_of(self.curves)
        ranks = donors_of(self.study).ranks(self._row, self.curves.flow, self.gauge_weights)
        at_gauge = self.gauge_weights is not None and self.gauge_weights.max() > _AT_GAUGE
        return Evidence.at_site(
            self.curves, ranks if at_gauge else with_own_seasons(ranks, self.curves), self.validation
        )

    @cached_property
    def series(self) -> DailySeries:
        """The daily flows over the network's years. They are computed when first asked for."""
        with one_thread():
            return DailySeries.from_ranks(self.evidence.ranks, self.curves, self.measured)

    def with_measurements(self, measured: pd.Series) -> "Estimate":
        """The estimate, once flows that were measured at the site are taken into account."""
        measured, left_out = self.evidence.usable(measured)
        curves, doubts = self.evidence.updated(measured)
        curves = river_system(self.study, self.model.name).consistent(Curves(*curves.bands[:, None]), self._row)[0]
        return replace(
            self, curves=curves, doubts=[*doubts, *left_out, *self.doubts], measured=measured, unmeasured=self
        )

    @property
    def measurements_sentence(self) -> str:
        """How many of the site's own measurements are used. Empty if none is."""
        if self.measured is None:
            return ""
        first, last = self.measured.index[[0, -1]].strftime("%Y-%m-%d")
        when = f"on {first}" if first == last else f"from {first} to {last}"
        return f"These flows take in {counted(len(self.measured), 'measurement')} at the site, {when}."

    @property
    def _row(self) -> pd.DataFrame:
        return self.site.row(with_area=self.study.gauges.modelled.has_area)

    def table(self, site_id: str = "site") -> pd.DataFrame:
        """The site's rows of the curves table."""
        warnings = [text for text in self.warnings if text != self.peak_warning]
        if self.study.network.simulated:
            warnings.insert(0, SIMULATED)
        if self.record:
            warnings.append(self.record_sentence)
        if self.measured is not None:
            warnings.append(self.measurements_sentence)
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
        shown = {*self.site.values, *self._table_descriptors, *self.study.settings.methods.extra_descriptors}
        extremes = pd.DataFrame(self.study.gauges.modelled.extremes, ["lowest", "highest"]).T
        table = pd.DataFrame({"value": self.site.values, "origin": self.site.origins})
        return table.reindex([name for name in self.study.descriptor_names if name in shown]).join(extremes)

    def explain(self, at: int) -> Explanation:
        """How the estimate reached the value in cell `at` of the grid."""
        if self.unmeasured:
            explanation, before, name = self.unmeasured.explain(at), self.unmeasured.curves, "Your measurements"
        else:
            explanation = explained(self.model, self._row, self.study.gauges.modelled, at)
            before = river_system(self.study, self.model.name).regional(self._row)[0]
            name = "Gauges on this river" if self.record else "Conserving water"
        flows = self.curves.flow
        return explanation.continued(name, before.flow[at], flows[at], zero_shift(flows[MEAN])[at])

    @property
    def record_sentence(self) -> str:
        """Which gauge's record is weighted in, and by how much. Empty if none is."""
        if not self.record:
            return ""
        if self.site.at_gauge:
            where = "is at this site"
        elif not self.site.gauge:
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
        """Whether some descriptor of the station table is unknown, as they all are at a click."""
        origins = self.site.origins
        return any(origins.get(name, "kriged") == "kriged" for name in self._table_descriptors)

    @property
    def _table_descriptors(self) -> list[str]:
        """Those of the station table that the method uses when they are given."""
        used = self.study.once(
            ("descriptors", self.model.name), lambda: self.model.complete(self.study.gauges.modelled.sites[:1])
        )
        return [name for name in used if not name.startswith(TERRAIN_PREFIX) and name != AREA]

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
    rivers = river_system(study, model.name)
    outside = cautions.extrapolations(site, rivers.extremes)
    doubts = site.warnings + far + model.notes + model.warnings(row)
    if not gauges.has_area:
        doubts.append("The gauges have no catchment areas, so the size of this river is not taken into account.")

    weights = None
    if request.use_record and site.gauge:
        weights = rivers.weight_of(site.gauge, row, at_gauge=site.at_gauge)
    elif request.use_record and BASIN in row:
        weights = rivers.weights(row)
    curves = rivers.curves(row, weights, site.given, at_gauge=site.at_gauge and request.use_record)[0]
    if np.isnan(curves.flow).all():
        raise CannotEstimateError(" ".join([f"{model.title} gives no flow at this site.", *model.warnings(row)]))
    record = None
    if weights is not None and weights.max() >= NOTABLE_GAUGE:
        record = rivers.record_use(row, weights[0], site.given, curves)
        record = record if record.local_weight.any() else None
    if weights is not None:
        doubts += cautions.alterations(rivers, site, curves.flow[MEAN])

    regions = _region_weights(study, site) if model.uses_regions else {}
    notes = {curve: note + _heterogeneity_note(regions) for curve, note in gauges.statistics.flood_notes().items()}
    small = peak_warning(row, gauges, record.station_id if record else None) if curves.has("peak") else ""
    faults = fault_cautions(study, model, row, curves, record.station_id if record else None)
    doubts = faults + doubts
    if record:
        doubts += cautions.record_conflicts(record, study.names[record.station_id])
        notes["low"] = dry_note(study.statistics.parameters.loc[record.station_id])
    if not notes.get("low") and (curves.flow[CELLS["low"]] == 0).any():
        notes["low"] = "The river is expected to dry up in some years."
    own_weights = None if weights is None else weights[0]
    found = Estimate(study, model, site, curves, record, regions, doubts, outside, bool(far), notes, small, own_weights)
    return found.with_measurements(by_day(request.measurements)) if request.measurements else found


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
