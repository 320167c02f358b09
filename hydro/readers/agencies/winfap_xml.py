"""FEH catchment descriptors as XML, from the web service, the NRFA or the older CD-ROM."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from hydro.readers.agencies._winfap import catchment_part, station_number
from hydro.readers.file import File
from hydro.readers.markup import parse_xml
from hydro.readers.part import Part
from hydro.readers.values.numbers import first_number

TITLE = "FEH catchment descriptors"
KIND = "stations"


def recognise(file: File) -> bool:
    """Whether the file is XML with a root of FEH descriptors."""
    return bool(re.search(r"<(\w+:)?FEH(CDROMExported)?Descriptors\b", file.head))


def read(file: File) -> Iterator[Part]:
    """One station with its descriptors, its design rainfall and the agency's verdict on trend."""
    root = parse_xml(file)
    catchment = root.find("catchmentdescriptors")
    if catchment is None:
        raise file.error("It describes a point, not a catchment.", "Export the catchment's descriptors.")
    station = next(root.iter("gaugingstation"), Element("gaugingstation"))
    station_id = station_number(file, station.get("number", ""))
    descriptors = {each.tag: each.text or "" for each in catchment if not each.tag.startswith(("ihdtm", "catchment"))}
    for model in ("2013", "2022"):
        descriptors[f"rain_24h_100yr_{model}_mm"] = _design_rain(root.find(f"catchmentaverageddf{model}values"))
    for trend in root.iter("mannkendall"):
        verdict = next(trend.iter("significance"), Element("significance")).get("comment", "not judged").lower()
        message = (
            f"the Mann-Kendall score of {trend.get('type', 'the record')} is {trend.findtext('value')}: {verdict}."
        )
        file.report("Agency's verdict", "note", message, station_id)
    name = " at ".join(filter(None, [station.get("name"), station.get("location")]))
    uses = {usage.get("type", ""): usage.get("suitable", "") for usage in station.iter("usage")}
    centroid = _grid_point(catchment.find("catchmentcentroid"))
    yield catchment_part(file, station_id, name, _grid_point(catchment), centroid, descriptors, uses)


def _grid_point(element: Element | None) -> list[str]:
    """An element's grid name, easting and northing, as text."""
    return [] if element is None else [element.get(key, "") for key in ("grid", "x", "y")]


def _design_rain(table: Element | None) -> str:
    """The 24-hour, 100-year depth. The table holds design depths, not annual maxima, so it is only a descriptor."""
    if table is None:
        return ""
    periods = map(first_number, table.findtext("returnperiods", "").split(","))
    day = next((row.text or "" for row in table.iter("depths") if first_number(row.get("duration", "")) == 24), "")
    return dict(zip(periods, day.split(","), strict=False)).get(100, "")
