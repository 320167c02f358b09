"""WINFAP catchment descriptors (.cd3)."""

from collections.abc import Iterator

from hydro.readers.agencies._winfap import catchment_part, has_section, number_in, sections
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.values.numbers import first_number

TITLE = "WINFAP catchment descriptors"
KIND = "stations"
_IRISH_NUMBERS = range(200_000, 300_000)


def recognise(file: File) -> bool:
    """Whether the file has a section of catchment details or descriptors."""
    return has_section(file, "DESCRIPTORS") or has_section(file, "CDS DETAILS")


def read(file: File) -> Iterator[Part]:
    """One station with its descriptors. The terrain model's outlet and area are preferred to the nominal ones."""
    found = sections(file)
    station_id = number_in(file, found)
    details, descriptors, suitability = (
        {fields[0].upper(): fields[1:] for _, fields in found.get(name, []) if len(fields) > 1}
        for name in ("cds details", "descriptors", "suitability")
    )
    outlet = descriptors.pop("IHDTM NGR", [])
    centroid = descriptors.pop("CENTROID NGR", [])
    if len(outlet) < 3 or not first_number(outlet[1]) > 0:  # The nominal position is in hundreds of metres.
        irish = station_id.isdecimal() and int(station_id) in _IRISH_NUMBERS
        outlet = ["Ireland" if irish else "GB", *(f"{field}00" for field in details.get("NOMINAL NGR", []))]
    nominal = details.get("NOMINAL AREA", [""])[0]
    area = descriptors.pop("DTM AREA", [""])[0]
    if first_number(area) > 0 and first_number(nominal) > 0:
        file.report(
            "Area", "note", f"the terrain model's area, {area} km², is used; the nominal one is {nominal}.", station_id
        )
    values = {key: fields[0] for key, fields in descriptors.items()} | {
        "area": area if first_number(area) > 0 else nominal
    }
    name = " at ".join(filter(None, (", ".join(filter(None, details.get(key, []))) for key in ("NAME", "LOCATION"))))
    uses = {use if use == "QMED" else use.lower(): fields[0] for use, fields in suitability.items()}
    yield catchment_part(file, station_id, name, outlet, centroid, values, uses)
