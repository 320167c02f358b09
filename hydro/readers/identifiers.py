"""Recognising one station under several spellings of its identifier."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from hydro.core.checks import Check
from hydro.readers.part import Part, quoted
from hydro.readers.tables.naming import is_common_word
from hydro.readers.values.words import words

_LONGEST_NAME = 8  # In words.


def match_stations(parts: Sequence[Part], known: Sequence[Part]) -> list[Check]:
    """Rename the stations of `parts` to agree with one another and with `known`, whose spellings stand."""
    return _match_listed(parts, known) + _match_spellings(parts, known)


def _match_listed(parts: Sequence[Part], known: Sequence[Part]) -> list[Check]:
    """Look for listed stations in the names of files, sheets and columns, and for names used as identifiers."""
    tables = [part.table for part in [*known, *parts] if part.kind == "stations" and not part.incidental]
    ids = {each for table in tables for each in table["station_id"]}
    names = [table[["name", "station_id"]].dropna().to_numpy() for table in tables if "name" in table]
    directory = _by_phrase(pair for pairs in names for pair in pairs) | _by_phrase((each, each) for each in ids)
    keys = set(map(_key, ids))
    checks = []
    for part in parts:
        if part.kind == "stations" and not part.incidental:
            continue
        unlisted = [own for own in part.station_ids if directory and _key(own) not in keys]
        new_ids = {own: found for own in unlisted if (found := _look_up(own, part.id_clues, directory))}
        for own in part.station_ids if part.kind != "stations" else ():
            if own in new_ids or (part.id_clues and not part.in_heading):
                clue = quoted(own) if part.in_heading or not part.id_clues else "its name or title"
                found = new_ids.get(own, own)
                checks.append(Check(found, "Identifiers", "note", f"{part.file}: {clue} gives the station {found}."))
        part.rename(new_ids)
    return checks


def _match_spellings(parts: Sequence[Part], known: Sequence[Part]) -> list[Check]:
    """Join identifiers that differ by leading zeros or case, unless one table, or two agencies, tell them apart."""
    groups: dict[str, dict[str, list[Part]]] = defaultdict(lambda: defaultdict(list))
    for part in [*known, *parts]:
        for station_id in part.station_ids:
            groups[_key(station_id)][station_id].append(part)
    new_ids, checks = {}, []
    for spellings in (group for group in groups.values() if len(group) > 1):
        tables = Counter(table for own in spellings.values() for table in {(part.file, part.kind) for part in own})
        agencies = sum(any(part.from_agency for part in own) for own in spellings.values())
        if max(tables.values()) > 1 or agencies > 1:
            continue
        best = max(
            (own[0] in known, len(spelling), any(part.kind == "stations" for part in own), spelling)
            for spelling, own in spellings.items()
        )[-1]
        for other in sorted(spellings.keys() - {best}):
            new_ids[other] = best
            message = f"{spellings[other][0].file}: {quoted(other)} was taken for station {best}."
            checks.append(Check(best, "Identifiers", "note", message))
    for part in parts:
        part.rename(new_ids)
    return checks


def _look_up(own: str, clues: Sequence[str], directory: dict[str, str]) -> str | None:
    """The listed station that a text is, or else the only one that a clue contains."""
    bare = re.sub(r"(?i)^(usgs\W*|[xq])(?=\d+$)", "", own)  # R puts an X before a numeric heading.
    bracketed = [inside for clue in clues for inside in re.findall(r"[(\[]([^()\[\]]{2,})[)\]]", clue)]
    for text in [own, bare, *clues, *(each for each in bracketed if not each.isdigit())]:
        if found := directory.get(_phrase(words(text))):
            return found
    telling = {token for token in words(own) if not is_common_word(token)}
    for tokens in map(words, clues):
        runs = [tokens[start : start + size] for size in range(1, _LONGEST_NAME) for start in range(len(tokens))]
        # A match must be a long code, or leave out no word that could name another station.
        runs = [run for run in runs if re.search(r"\d{3}", " ".join(run)) or telling <= set(run)]
        if len(matches := {found for run in runs if (found := directory.get(_phrase(run)))}) == 1:
            return matches.pop()
    return None


def _key(station_id: str) -> str:
    """What is left when a spreadsheet has dropped leading zeros, or somebody has changed the case."""
    return station_id.lstrip("0") if station_id.isdecimal() else station_id.casefold()


def _phrase(tokens: list[str]) -> str:
    return " ".join(map(_key, tokens))


def _by_phrase(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """Stations by the words of a text that belongs to just one of them."""
    found = defaultdict(set)
    for text, station_id in pairs:
        found[_phrase(words(text))].add(station_id)
    return {phrase: ids.pop() for phrase, ids in found.items() if phrase and len(ids) == 1}
