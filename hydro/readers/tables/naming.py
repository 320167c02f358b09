"""The station of a table that has no identifier column: from its titles, its sheet's name or its file's name."""

import re
from datetime import date
from itertools import pairwise
from pathlib import PurePosixPath

import pandas as pd

from hydro.readers.sheet import Sheet
from hydro.readers.tables.headings import meaning
from hydro.readers.tables.vocabulary import QUALIFIERS
from hydro.readers.values import units
from hydro.readers.values.words import vocabulary, words

_FACT_ROLES = ("station", "name", "lon", "lat", "area")
_COMMON_WORDS = QUALIFIERS | vocabulary("export download copy final ts timeseries record records table csv usgs to")
_DEFAULT_SHEET = re.compile(r"(?i)(sheet|feuil|feuille|tabelle|hoja|foglio|planilha|plan|folha)\s*\d*")
_CODE = re.compile(r"[^\s_()\[\],;]*\d{3}[^\s_()\[\],;]*")
_YEAR_OR_DATE = re.compile(r"(?<![^\W_])((?:19|20)\d\d)(?:-?[01]\d-?[0-3]\d|-(?:19|20)\d\d)?(?![^\W_])")


def title_facts(sheet: Sheet) -> Sheet:
    """Lines above the headings such as "Station: 1234" or "Area, 56, km²", as a table of one row."""
    facts: dict[str, str] = {}
    for row in sheet.titles:
        cells = [cell[:200] for cell in row if cell.strip("# ")]
        if (len(cells) == 1 or sheet.separator == " ") and (
            pair := re.match(r"([^:=]+)[:=]\s*(\S.*)", " ".join(cells))
        ):
            cells = [pair[1], pair[2]]
        if len(cells) == 3 and units.named(cells[2], units.AREA):
            cells = [cells[0], f"{cells[1]} {cells[2]}"]
        if len(cells) == 2 and meaning(key := cells[0].strip("#:= ")).role in _FACT_ROLES:
            facts.setdefault(key, cells[1])
    for keys, values in pairwise(sheet.titles):  # Or a row of keys above a row of values.
        roles = [meaning(key).role for key in keys]
        if len(keys) == len(values) and len({*roles} & {*_FACT_ROLES}) >= 2 and meaning(values[0]).role is None:
            facts = {key: value for key, value, role in zip(keys, values, roles, strict=True) if role in _FACT_ROLES}
    cells = pd.DataFrame([list(facts.values())], dtype="str")
    return Sheet(sheet.file, list(facts), cells, sheet.name, separator=";")


def name_station(sheet: Sheet, years: set[int], heading: str = "") -> tuple[str, tuple[str, ...]]:
    """A best guess at the identifier, and the texts in which a known station's identifier may yet be found.

    `years` are the record's first and last, which often stand in its name.
    """
    facts = title_facts(sheet)
    path = PurePosixPath(sheet.file.name)
    titled = sorted((meaning(key), facts.texts(key).iloc[0]) for key in facts.headings)
    clues = [text for (role, _), text in titled if role == "station"]
    key, _, value = path.parent.name.partition("=")  # A folder of a partitioned data set.
    if meaning(key).role == "station":
        clues.append(value)
    sheet_name = "" if _DEFAULT_SHEET.fullmatch(sheet.name) else _without_years(sheet.name, years)
    if sheet.one_of_several and _telling(sheet_name):  # Each sheet is a station, whatever the workbook is called.
        clues.append(sheet_name)
    else:
        clues += [_without_years(path.stem, years), sheet_name]
    clues = [clue for clue in [*clues, heading] if _telling(clue)]
    if not clues:
        coded = [name for name in (path.parent.name, path.stem) if _CODE.search(name) and not name.endswith(".zip")]
        return (coded or [path.stem])[0], (path.stem, path.parent.name)
    codes = [code for clue in clues for code in _CODE.findall(_telling(_without_dates(clue)))]
    return (codes or clues)[0], tuple(clues)


def is_common_word(token: str) -> bool:
    """Whether any record's name could hold this word."""
    common = set(words(token)) <= _COMMON_WORDS or meaning(token).role in ("station", "depth")
    return common or bool(units.named(token, units.FLOW))


def _without_years(text: str, years: set[int]) -> str:
    """A name without the record's own years. A name that is only a number is more likely an identifier."""
    rest = _YEAR_OR_DATE.sub(lambda found: "" if int(found[1]) in years else found[0], text).strip(" _-")
    return text if len(years) > 1 and not _telling(rest) and len(re.findall(r"\d{4}", text)) == 1 else rest


def _without_dates(text: str) -> str:
    """A name without a later part that could be the year or day of its export."""
    if found := _YEAR_OR_DATE.search(text):
        exported = int(found[1]) <= date.today().year and _telling(text[: found.start()])
        return _YEAR_OR_DATE.sub("", text) if exported or len(found[0]) > 4 else text
    return text


def _telling(text: str) -> str:
    """A name without the words that any record could bear."""
    tokens = re.split(r"[\s_]+|(?<=[^\W\d]{4})-|-(?=[^\W\d]{4})|(?<=^[Qq])-?(?=\d{3})", text)
    return " ".join(token for token in tokens if not is_common_word(token))
