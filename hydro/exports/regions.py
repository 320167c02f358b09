"""The regions, with all their tests, as the JSON that `ungauged regions` prints."""

from typing import Any

from hydro.core.curve_kinds import DAYS, PERCENT
from hydro.gauge.annual_floods import annual_floods
from hydro.regional.regions.influence import Influence
from hydro.regional.regions.regions import assess_gauges, json_number, station_years
from hydro.regional.regions.shapes import gauge_shapes, scaled_curves
from hydro.regional.regions.split_sample import SplitSample
from hydro.study.study import Study
from hydro.views.regions.descriptions import descriptions
from hydro.views.regions.shapes import typical_curves


def regions_json(study: Study) -> dict[str, Any]:
    """Each region, the gauges that fit none, the split-sample test and, if the study uses them, regions of influence."""
    regions = study.regions
    floods = annual_floods(study.network, study.statistics, study.settings)
    sentences = descriptions(regions, study.gauges.sites, floods)
    shapes = gauge_shapes(study)
    scaled = scaled_curves(study.gauges)
    described = []
    for region in regions.regions:
        tests = {curve: shape.test(region.members) for curve, shape in shapes.items()}
        typical: dict[str, dict[str, float | None]] = {}
        for point in typical_curves(scaled, region).to_dict("records"):
            place = point[PERCENT if point["curve"] == "fdc" else DAYS]
            typical.setdefault(point["curve"], {})[f"{place:g}"] = json_number(point["median"])
        more = {
            "description": sentences[region.name],
            "station_years": json_number(station_years(region, study.statistics.parameters)),
            "shapes": {curve: {"H": json_number(t.h), "spread": json_number(t.spread)} for curve, t in tests.items()},
            "typical_curves": typical,
        }
        described.append(region.to_json() | more)
    result = {"regions": described, "fits_no_region": list(regions.misfits), "split_sample": _split_sample(study)}
    if years := study.settings.regions.index_flood.influence_years:
        result["regions_of_influence"] = _regions_of_influence(study, years)
    return result


def _split_sample(study: Study) -> dict[str, Any] | None:
    if not (split := SplitSample.of(study.gauges)):
        return None
    regions = [
        {
            "station_ids": list(region.members),
            "H1_odd_years": json_number(region.heterogeneity[0]),
            "H1_even_years": json_number(split.unseen_h1[region.name]),
        }
        for region in split.regions.regions
    ]
    return {"formed_on": "odd years", "regions": regions, "network_H1_even_years": json_number(split.network_h1)}


def _regions_of_influence(study: Study, years: int) -> list[dict[str, Any]]:
    """The pool of each gauge, which is named after it."""
    parameters = study.gauges.statistics.parameters
    influence = Influence.fit(study.regions.clustering, parameters, years)
    ids = list(influence.clustering.ids)
    pools = influence.weights(study.gauges.sites.loc[ids]) > 0
    floods = parameters.loc[ids]
    return [
        assess_gauges(gauge, floods[pool]).using(influence.distribution).to_json()
        for gauge, pool in zip(ids, pools, strict=True)
    ]
