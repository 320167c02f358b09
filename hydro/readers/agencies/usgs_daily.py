"""USGS daily values, and instantaneous ones, as tab-separated RDB."""

import re
from collections.abc import Iterator

from hydro.readers.agencies._usgs import named_sites, rdb_headings, rdb_sheets
from hydro.readers.file import File
from hydro.readers.part import Part, some_of
from hydro.readers.sheet import Sheet
from hydro.readers.tables.columns import Columns
from hydro.readers.tables.flows import read_flows
from hydro.readers.tables.measurements import choose_unit, dated, measured
from hydro.readers.tables.rows import station_column

TITLE = "USGS daily values"
KIND = "daily"
_DISCHARGE = re.compile(r"(\w*_)?00060(_00003)?")  # Parameter 00060 is discharge, and statistic 00003 its mean.


def recognise(file: File) -> bool:
    """Whether the file is an RDB table with a `datetime` column."""
    return "datetime" in rdb_headings(file)


def read(file: File) -> Iterator[Part]:
    """Each site's mean discharge with its qualifiers reported, and the sites' names."""
    sheets = [(sheet, _discharge_column(sheet)) for sheet in rdb_sheets(file) if len(sheet)]
    if all(column is None for _, column in sheets):
        raise file.error("It holds no mean discharge (parameter 00060, statistic 00003).", "Download that series.")
    for sheet, column in sheets:
        if column is None:
            file.report("Other columns", "left out", "this site has no mean discharge.", sheet.texts("site_no").iloc[0])
            continue
        sheet, times = dated(sheet, sheet.require("datetime"), [column])
        keys = {"station_id": station_column(sheet, sheet.require("site_no")), "date": times}
        part = measured(sheet, column, KIND, keys, "ft³/s")
        flags = sheet.texts(f"{sheet.headings[column]}_cd")
        part.flag_kept(flags.str.match("P"), "Provisional values", "note", "provisional")
        part.flag_kept(flags.str.contains(r"\b[eE]\b|[AP]e$"), "Estimated values", "note", "estimated")
        part.flag_kept(flags.str.contains("[<>]"), "Estimated values", "note", "only a bound on the true flow")
        part.found["Columns"] = f"{sheet.headings[column]} → flow"
        yield part
    yield from named_sites(file)


def recognise_sheet(sheet: Sheet) -> bool:
    """Whether a table is R's dataRetrieval's, in which renameNWISColumns calls the discharge Flow."""
    return {"agency_cd", "site_no", "Flow", "Flow_cd"} <= set(sheet.headings)


def read_sheet(sheet: Sheet) -> Iterator[Part]:
    """The flows, which are in ft³/s unless the user says that they were converted."""
    unit, _ = choose_unit(sheet, "ft³/s", "flow_unit")
    return read_flows(Columns(sheet, {"Flow": "flow", "Flow_cd": "ignore", "agency_cd": "ignore"}), unit)


def _discharge_column(sheet: Sheet) -> int | None:
    """The column that the user chose as the flow, or else the site's only series of mean discharge."""
    roles = [sheet.file.options.columns.get(heading) for heading in sheet.headings]
    if "flow" in roles:
        return roles.index("flow")
    found = [
        column for column, heading in enumerate(sheet.headings) if _DISCHARGE.fullmatch(heading) and not roles[column]
    ]
    found = [column for column in found if sheet.sample(column)] or found[:1]
    if len(found) > 1:
        names = [sheet.headings[column] for column in found]
        problem = f"The site has several discharge series: {some_of(names)}."
        raise sheet.error(problem, f"To choose one, {sheet.file.how_to_set('flow_column', names[0])}", 0)
    return found[0] if found else None
