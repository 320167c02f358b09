"""What the readers of web services share: a reply is one table of named fields, whether it is JSON or CSV."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd

from hydro.readers.containers import json_records
from hydro.readers.containers.delimited import table_under
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet
from hydro.readers.tables.header import is_value
from hydro.readers.tables.stations import numeric_column
from hydro.readers.values.numbers import Floats

POSITION_FIELDS = {"x", "y", "geometry", "longitude", "latitude"}
_OPENING = 20_000  # Characters, enough for the first record of any reply.
_NUMBER = r"(-?\d+(?:\.\d+)?)"


def reply_fields(file: File) -> set[str]:
    """The names, in lower case, of the opening keys of a JSON file or of the headings on a text's first line."""
    opening = file.head[:_OPENING].lower()
    if json_records.is_json(file):
        return set(re.findall(r'"(\w+)"\s*:', opening))
    return {heading.strip(' "') for heading in re.split("[,;\t]", opening.partition("\n")[0])}


def fields_of(sheet: Sheet) -> set[str]:
    """A sheet's headings, spelt as the services' fields are."""
    return set(map(_field_name, sheet.headings))


def with_field_names(sheet: Sheet) -> Sheet:
    """The sheet with headings such as "Parameter Code" spelt as the services' fields are: parameter_code."""
    return replace(sheet, headings=list(map(_field_name, sheet.headings)))


def _field_name(heading: str) -> str:
    return "_".join(heading.lower().split())


def reply_sheet(file: File, fields: Collection[str]) -> Sheet:
    """The reply's rows. Of JSON, only `fields` are kept; one that the rows lack is taken from the request's filter."""
    if not json_records.is_json(file):
        return table_under(file, r"\S")
    document = json_records.load(file, parse_float=str, parse_int=str)
    sheet = json_records.sheet_of_records(file, json_records.records_in(file, document), fields)
    links = _links(document)
    for name, value in parse_qsl(links.get("self", "").partition("?")[2]):
        if name in fields and sheet.find(name) is None and "," not in value:
            sheet.cells[len(sheet.headings)] = value
            sheet.headings.append(name)
    if "next" in links:
        advice = "Unless that page is loaded too, rows may be missing."
        file.report("Pages", "warning", f"the reply links to a further page. {advice}")
    return sheet


def _links(document: Any) -> dict[str, str]:
    """A reply's addresses by their relation, such as `self` and `next`."""
    if not isinstance(document, dict):
        return {}
    links = document["links"] if isinstance(document.get("links"), list) else []
    found = {str(link.get("rel")): str(link.get("href")) for link in links if isinstance(link, dict)}
    return found | ({"next": str(document["next"])} if document.get("next") else {})


def numbers_under(sheet: Sheet, *headings: str) -> Floats:
    """The numbers under the first of these headings, or NaN throughout if the sheet has none of them."""
    column = sheet.find(*headings)
    return np.full(len(sheet), np.nan) if column is None or not len(sheet) else sheet.numbers(column)


def positions(sheet: Sheet) -> dict[str, Floats]:
    """Each row's `lon` and `lat`, from two columns or from a geometry written as text, such as POINT (-77.1 39.2)."""
    if sheet.find("x", "longitude") is None and sheet.find("geometry") is not None:
        pairs = sheet.texts("geometry").str.extract(rf"\(\s*{_NUMBER}[ ,]+{_NUMBER}\s*\)").astype("float64")
        return {"lon": pairs[0].to_numpy(), "lat": pairs[1].to_numpy()}
    return {"lon": numbers_under(sheet, "x", "longitude"), "lat": numbers_under(sheet, "y", "latitude")}


def first_rows(sheet: Sheet, column: int) -> Sheet:
    """The first row of each station that this column names."""
    return sheet.keep(~sheet.cells[column].duplicated().to_numpy())


def added_descriptors(sheet: Sheet, agency_fields: str) -> dict[str, Floats]:
    """The columns of numbers that a user has added to a list of stations. `agency_fields` is a pattern for the rest."""
    added = [heading for heading in sheet.headings if heading and not re.fullmatch(agency_fields, heading)]
    samples = {heading: sheet.sample(sheet.require(heading)) for heading in added if not heading.startswith("unnamed:")}
    numeric = [name for name, texts in samples.items() if 2 * sum(map(is_value, texts)) > len(texts)]
    return {heading: numeric_column(sheet, sheet.require(heading)) for heading in numeric}


def stations_part(file: File, columns: dict[str, Any], incidental: bool = False) -> Part:
    """A station table from these columns, without those that are blank throughout."""
    table = pd.DataFrame(columns).astype({"station_id": "str"}).replace("", np.nan)
    table = table[table["station_id"].notna()].drop_duplicates("station_id")
    filled = ["station_id", *(name for name in table.columns.drop("station_id") if table[name].notna().any())]
    return Part(file.name, "stations", table[filled], from_agency=True, incidental=incidental)
