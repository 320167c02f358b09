"""The station of a table that has no identifier column: from its titles, its sheet's name or its file's name."""

import re
from pathlib import PurePosixPath

import pandas as pd

from hydro.formats.sheet import Sheet
from hydro.formats.tables.headings import QUALIFIERS, meaning
from hydro.formats.values import units
from hydro.formats.values.words import plain, words

_DEFAULT_SHEET = re.compile(r"(sheet|feuil|feuille|tabelle|hoja|foglio|planilha|plan|folha|data|table)?\s*\d?")


def title_facts(sheet: Sheet) -> Sheet:
    """Lines above the headings such as "Station: 1234" or "Area (km²), 56", as a table of one row."""
    facts: dict[str, str] = {}
    for row in sheet.titles:
        cells = [cell for cell in row if cell.strip("# ")]
        if sheet.separator == " ":
            cells = [" ".join(cells)]
        if cells and (pair := re.match(r"([^:=]+)[:=]\s*(\S.*)", cells[0])):
            cells = [pair[1], pair[2]] if len(cells) == 1 else []
        if len(cells) in (2, 3) and meaning(key := cells[0].strip("#:= ")).role in (
            "station",
            "name",
            "lon",
            "lat",
            "area",
        ):
            if len(cells) == 2 or units.named(cells[2], units.AREA):
                facts.setdefault(key, " ".join(cells[1:]))
    return Sheet(sheet.file, list(facts), pd.DataFrame([list(facts.values())], dtype="str"), sheet.name, separator=";")


def name_station(sheet: Sheet, years: set[int], heading: str = "") -> tuple[str, tuple[str, ...]]:
    """A best guess at the identifier, and the texts in which a known station's identifier may yet be found."""
    if sheet.file.options.station_id:
        return sheet.file.options.station_id, ()
    facts = title_facts(sheet)
    ranked = sorted(
        (meaning(key).rank, column) for column, key in enumerate(facts.headings) if meaning(key).role == "station"
    )
    titled = [facts.texts(column).iloc[0] for _, column in ranked]
    own_name = not _DEFAULT_SHEET.fullmatch(plain(sheet.name)) and _telling(sheet.name, years)
    path = PurePosixPath(sheet.file.name)
    clues = [*titled, heading, sheet.name if own_name else "", sheet.file.stem, path.parent.name]
    telling = [text for clue in clues[:-1] if (text := _telling(clue, years))]
    numbered = [token for text in telling for token in re.findall(r"[^\s_()\[\],;]*\d{3}[^\s_()\[\],;]*", text)]
    if own_name and not titled:  # Each sheet is a station, whatever the workbook is called.
        guess = next((token for token in numbered if token in sheet.name), sheet.name)
    elif numbered:
        guess = numbered[0]
    elif telling:
        guess = next(_without_years(clue, years) for clue in clues if _telling(clue, years))
    else:
        guess = path.parent.name if re.search(r"\d{3}", path.parent.name) else sheet.file.stem
    return guess, tuple(_without_years(clue, years) for clue in clues if clue)


def is_common_word(token: str) -> bool:
    """Whether any record's name could hold this word."""
    return (
        set(words(token)) <= QUALIFIERS
        or meaning(token).role in ("station", "depth")
        or bool(units.named(token, units.FLOW))
    )


def _without_years(text: str, years: set[int]) -> str:
    """A name without the record's own first and last years, unless they are all that it has to tell."""
    ends = "|".join(map(str, years)) or "$^"
    rest = re.sub(rf"(?<![^\W_])(?:{ends})(?:-?\d\d-?\d\d)?(?![^\W_])", "", text).strip(" _-")
    return rest if _telling_words(rest) or len(years) == 1 or len(re.findall(r"\d{4}", text)) > 1 else text


def _telling(text: str, years: set[int]) -> str:
    """A name without the words that any record could bear."""
    return " ".join(_telling_words(_without_years(text, years)))


def _telling_words(text: str) -> list[str]:
    tokens = [
        re.sub(r"(?i)^(?:q|flows?|daily|station|gauge|usgs)-|-(?:q|flows?|daily)$", "", token)
        for token in re.split(r"[\s_]+", text)
    ]
    return [token for token in tokens if not is_common_word(token)]
