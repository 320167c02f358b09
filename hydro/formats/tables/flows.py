"""Daily flows and annual maxima: in a long table, one column a gauge, or one file a gauge."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from hydro.formats.part import Part, listed, quoted
from hydro.formats.sheet import Sheet
from hydro.formats.tables import headings, series
from hydro.formats.tables.columns import CHOSEN, Columns
from hydro.formats.tables.measurements import choose_unit, measured
from hydro.formats.tables.rows import clean_ids, is_total_label, one_station
from hydro.formats.values import dates, units
from hydro.formats.values.words import plain, words

_FOREIGN_UNIT = re.compile(
    r"[(\[][^)\]]*/|[(\[]\s*(m|cm|ft|m3|l)\s*[)\]]|(?<![a-z])(mgd|gpm|gpd|af|afd|taf|maf|mcm|hm3|dam3|gl|acre|thousands?)(?![a-z])"
    r"|[x*(\[]\s*10+\s*[)\]]|(?<![\w.])10(00\s*[)\]]?\s*$|\^\d|3\s*[)\]])"
)
_FLOW_PARAMETERS = {"00060", "60"}  # The USGS code.


def read_flows(columns: Columns, unit: str | None = None) -> Iterator[Part]:
    """`unit` is the one that the format fixes, if any."""
    file = columns.sheet.file
    file.kind = file.options.kind or ("annual_maxima" if columns.has("year") and not columns.has("month") else "daily")
    _keep_flow_rows(columns)
    gauges = _gauge_columns(columns)
    values = list(gauges) or [_flow_column(columns)]
    keys = _time_keys(columns, values)
    sheet = columns.sheet
    when = keys["year" if "year" in keys else "date"]
    if gauges:
        station, clues = one_station("", len(sheet)), ()
    else:
        station, clues = series.stations_of(columns, when, _beyond_flow(sheet.headings[values[0]]))
    file.kind = kind = _kind(sheet, keys, station, sheet.headings[values[0]])
    keys = _annual_keys(sheet, keys, station) if kind == "annual_maxima" else {"date": keys["date"]}
    stated = {column: unit or _stated_unit(columns, column) for column in values}
    shared = set(stated.values()) - {None}
    for column in values:
        columns.used[column] = "flow"
        own, assumed = choose_unit(sheet, stated[column] or (min(shared) if len(shared) == 1 else None), "flow_unit")
        part = measured(sheet, column, kind, {"station_id": gauges.get(column, station), **keys}, own)
        part.unit_assumed, part.id_clues = assumed, (gauges[column],) if gauges else clues
        yield part
        if not gauges:
            yield from series.stations_described(columns, part)


def _keep_flow_rows(columns: Columns) -> None:
    """Of a table that mixes quantities, keep the flows."""
    if (column := columns.take("variable")) is None:
        return
    sheet = columns.sheet
    codes, names = sheet.distinct(column)
    flow = np.array([name in _FLOW_PARAMETERS or headings.meaning(name) == ("flow", 0) for name in names], dtype=bool)
    others = [name for name in names[~flow] if name]
    if flow.sum() > 1 or (not flow.any() and (len(others) > 1 or (others and not others[0].isdigit()))):
        problem = f"It is not clear which rows are flows: {quoted(sheet.headings[column])} holds {listed(map(quoted, names))}."
        how = sheet.file.how_to_set("ignore_column", sheet.headings[column])
        raise sheet.error(problem, f"Delete the other rows, or if all are flows, {how}")
    if flow.any() and others:
        sheet.report("Other rows", "note", f"rows of {listed(map(quoted, others))} were passed over.")
        columns.sheet = sheet.keep(flow[codes])


def _gauge_columns(columns: Columns) -> dict[int, str]:
    """The station of each column, if the table has one column a gauge."""
    sheet = columns.sheet
    if series.identifier_column(columns) is not None:
        return {}
    flows = [column for column in columns.all("flow") if columns.has_numbers(column)]
    named = [column for column in flows if _beyond_flow(sheet.headings[column])]
    if flows and columns.meanings[flows[0]].rank == CHOSEN:
        found = flows if len(flows) > 1 else []
    elif any(columns.meanings[column].rank == 0 for column in flows if column not in named) or (
        flows and not named and len(columns.all(None)) < 2
    ):
        return {}
    else:
        unknown = [column for column in columns.all(None) if sheet.headings[column] and columns.has_numbers(column)]
        unknown = [column for column in unknown if not is_total_label(sheet.headings[column])]
        if any(re.fullmatch(r"column \d+", sheet.headings[column]) for column in unknown):
            raise columns.lacking("flow", "flows")
        if (
            len(named) == 1
            and (not unknown or columns.unit(named[0], units.FLOW))
            and headings.flow_words(sheet.headings[named[0]]) & headings.FLOW_WORDS
        ):
            return {}
        found = sorted(named + unknown)
        if unknown:
            found = sorted(found + _namesakes(columns))
            _require_flow_context(sheet)
    prefixed = all(headings.flow_words(sheet.headings[column]) & headings.FLOW_WORDS for column in found)
    ids = clean_ids(pd.Series([_gauge_id(sheet.headings[column], prefixed) for column in found], dtype="str"))
    if found and (
        unused := [
            sheet.headings[column]
            for column in range(len(sheet.headings))
            if column not in found and columns.meanings[column].role in (None, "other", "flow") and sheet.sample(column)
        ]
    ):
        sheet.report("Other columns", "note", f"{listed(map(quoted, unused))} not read as gauges.")
    if len(found) == 1 and sheet.file.options.station_id:
        return {found[0]: sheet.file.options.station_id}
    return dict(zip(found, ids, strict=True))


def _namesakes(columns: Columns) -> list[int]:
    """Among gauges called A, B, C…, those whose names happen to mean something else, such as H or T2."""
    short = [column for column, heading in enumerate(columns.sheet.headings) if re.fullmatch(r"[A-Z]\d{0,2}", heading)]
    taken = [column for column in short if columns.meanings[column].role not in (None, "ignore", "flow", "date")]
    return [column for column in taken if columns.has_numbers(column)] if len(short) > len(taken) else []


def _require_flow_context(sheet: Sheet) -> None:
    """Columns that do not say what they hold are not flows if the title speaks only of levels or rain."""
    context = set(words(" ".join([sheet.file.stem, sheet.name, *(cell for row in sheet.titles for cell in row)])))
    other = {word for word in context & headings.OTHER_QUANTITIES if len(word) > 3} - {"elevation", "altitude"}
    if (
        other
        and not context & (headings.FLOW_WORDS | headings.PEAK_WORDS - headings.QUALIFIERS)
        and not (sheet.file.options.kind or sheet.file.options.flow_unit)
    ):
        problem = f"Its name or title speaks of {quoted(min(other))}, and no heading says that it holds flows."
        raise sheet.error(problem, f"If it does, {sheet.file.how_to_set('flow_unit', 'm3/s')}")


def _beyond_flow(heading: str) -> str:
    """What a flow's heading says besides that it is a flow: perhaps a gauge."""
    return _gauge_id(heading, True) if headings.flow_words(heading) - headings.QUALIFIERS else ""


def _gauge_id(heading: str, drop_flow_words: bool) -> str:
    def vague(text: str) -> bool:
        return bool(units.named(text, units.FLOW)) or (drop_flow_words and set(words(text)) <= headings.QUALIFIERS)

    text = re.sub(
        r"\s*[(\[]([^()\[\]]*)[)\]]",
        lambda found: "" if vague(found[1]) or headings.says_only_flow(found[1]) else found[0],
        heading,
    )
    tokens = re.split(r"([\s_]+|(?<=^[Qq])[-.])", text)
    while len(tokens) > 2 and vague(tokens[0]):
        tokens = tokens[2:]
    while len(tokens) > 2 and vague(tokens[-1]):
        tokens = tokens[:-2]
    return "".join(tokens).strip(" ,:-")


def _flow_column(columns: Columns) -> int:
    """The one column of flows: observed rather than modelled, and a volume rather than a depth."""
    sheet = columns.sheet
    peaks = sheet.file.kind == "annual_maxima"

    def preference(column: int) -> tuple[bool, ...]:
        own = headings.flow_words(sheet.headings[column])
        unit = units.split(sheet.headings[column], units.FLOW)[0]
        return (
            not columns.has_numbers(column),
            bool(own & headings.LESSER_WORDS),
            bool(own & headings.PEAK_WORDS) != peaks,
            columns.meanings[column].rank > 0,
            bool(unit and units.FLOW[unit].relative),
            not own <= headings.QUALIFIERS,
            unit != "m³/s",
            unit is None,
        )

    ranked = sorted((preference(column), column) for column in columns.all("flow"))
    if not ranked:
        raise columns.lacking("flow", "flows")
    best = [column for key, column in ranked if key == ranked[0][0]]
    heading, chosen = sheet.headings[best[0]], columns.meanings[best[0]].rank == CHOSEN
    how = sheet.file.how_to_set("flow_column", heading)
    if len(best) > 1:
        problem = f"Several columns could be the flow: {listed(quoted(sheet.headings[column]) for column in best)}."
        raise sheet.error(problem, f"To choose one, {how}")
    if ranked[0][0][1] and not chosen:
        raise sheet.error(
            f"{quoted(heading)} does not look like an observed mean or peak flow.", f"To use it anyway, {how}"
        )
    if columns.meanings[best[0]].rank > 0 and not columns.has("variable") and not columns.has("unit"):
        _require_flow_context(sheet)
    if len(ranked) > 1:
        others = listed(quoted(sheet.headings[column]) for _, column in ranked[1:])
        sheet.report("Other columns", "note", f"{quoted(heading)} was taken as the flow, not {others}.")
    return best[0]


def _stated_unit(columns: Columns, column: int) -> str | None:
    sheet, heading = columns.sheet, columns.sheet.headings[column]
    if sheet.file.options.flow_unit:
        return columns.unit(column, units.FLOW)
    unit, rest = units.split(heading, units.FLOW)
    remedy = f"Use one of {listed(units.FLOW, 12)}: convert the values, or {sheet.file.how_to_set('flow_unit', 'cfs')}"
    if unit and not re.search(r"[^\W_]", rest) and plain(heading).isalpha() and len(heading) == 2:
        return None  # A gauge that happens to be called ML or LS.
    if (
        _FOREIGN_UNIT.search(rest)
        and not heading.isdigit()
        and (unit or "/" in rest or columns.meanings[column].role == "flow" or "(" in rest)
    ):
        raise sheet.error(f"The unit of {quoted(heading)} is not a known unit of flow.", remedy)
    if (per_row := columns.take("unit")) is not None and not unit:
        texts = [text for text in sheet.distinct(per_row)[1] if text]
        found = {units.named(text, units.FLOW) for text in texts}
        if None in found or len(found) > 1:
            raise sheet.error(f"The rows' units are {listed(map(quoted, texts))}, not one unit of flow.", remedy)
        return found.pop() if found else None
    return columns.unit(column, units.FLOW)


def _time_keys(columns: Columns, values: list[int]) -> dict[str, Any]:
    """`date`, `year` or both, for the rows that are records."""
    sheet = columns.sheet
    if columns.has("year") and not columns.has("month", "day") and not columns.has("day_of_year"):
        years = sheet.parsed(columns.all("year")[0], dates.parse_year)
        station = series.identifier_column(columns)
        rows = pd.DataFrame({"year": years, "station": 0 if station is None else sheet.distinct(station)[0]})
        yearly = rows.dropna().duplicated().sum() <= 0.75 * len(rows)
        if (sheet.file.options.kind or ("annual_maxima" if yearly else "daily")) == "annual_maxima":
            keys: dict[str, Any] = {"year": series.keep_yearly_rows(columns, values)}
            if (date := columns.take("date")) is not None:
                keys["date"] = _peak_dates(columns.sheet, date)
            return keys
        if not columns.has("date"):
            problem = "There are many values a year but no days. Monthly flows cannot be used."
            raise sheet.error(problem, "Load daily flows with their dates, or one maximum a year.")
    elif not (columns.has("date") or columns.has("year")):
        raise columns.lacking("date", "dates or years")
    return {"date": series.keep_timed_rows(columns, values)}


def _peak_dates(sheet: Sheet, column: int) -> dates.Times:
    """Beside a year, a date that cannot be read costs nothing but the date."""
    times = sheet.dates(column)
    if (unread := np.isnat(times) & sheet.texts(column).str.contains(r"\d").to_numpy()).any():
        sheet.report(
            "Dates",
            "note",
            f"{unread.sum()} peaks keep their year but not their date, the first at {sheet.place(int(unread.argmax()))}.",
        )
    return times


def _kind(sheet: Sheet, keys: dict[str, Any], station: pd.Categorical | str, heading: str) -> str:
    """Daily flows or annual maxima, by the usual step between one gauge's dates."""
    own = headings.flow_words(heading)
    if sheet.file.options.kind:
        return sheet.file.options.kind
    if "year" in keys:
        if own & headings.MEAN_WORDS and not own & headings.PEAK_WORDS:
            problem = f"{quoted(heading)} looks like annual means, which cannot be used."
            raise sheet.error(problem, f"If they are annual maxima, {sheet.file.how_to_set('kind', 'annual_maxima')}")
        return "annual_maxima"
    times = keys["date"]
    codes = np.zeros(len(times), dtype="int8") if isinstance(station, str) else station.codes
    sample = np.isin(codes, np.unique(codes[:100_000])[:5]) if len(codes) > 100_000 else slice(None)
    days = pd.DataFrame({"station": codes[sample], "day": times[sample].astype("M8[D]").astype("int64")})
    steps = days.drop_duplicates().sort_values(["station", "day"]).groupby("station")["day"].diff().dropna()
    peaks = bool(own & headings.PEAK_WORDS)
    if len(steps) < 3:
        return "annual_maxima" if peaks and not (steps < 30).any() else "daily"
    if steps.median() > 200 and not own & headings.MEAN_WORDS - (headings.MEAN_WORDS if peaks else set()):
        return "annual_maxima"
    if steps.quantile(0.25) > 5:
        problem = f"The values are about {steps.median():.0f} days apart: neither daily flows nor annual maxima."
        raise sheet.error(
            problem, f"Load daily flows, or to read it as it is, {sheet.file.how_to_set('kind', 'daily')}"
        )
    if peaks:
        sheet.report("Other columns", "warning", f"{quoted(heading)} was read as daily mean flows.")
    return "daily"


def _annual_keys(sheet: Sheet, keys: dict[str, Any], station: pd.Categorical | str) -> dict[str, Any]:
    """Peaks that have only a date get the years, from October or else from another month, that best part them."""
    if "year" in keys:
        return keys
    codes = 0 if isinstance(station, str) else station.codes.astype("int64")
    options = {month: dates.water_years(keys["date"], month) for month in (10, 1, 9, 11, 7, 4, 8, 12, 6, 5, 3, 2)}
    month = max(options, key=lambda month: len(np.unique(codes * 10_000 + options[month])))
    start = f"{pd.Timestamp(2000, month, 1).month_name()}"
    sheet.report("Water years", "note", f"peaks were given years that begin in {start} and are named by their end.")
    return {"year": options[month], "date": keys["date"]}
