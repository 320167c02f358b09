"""Recognising one station under several spellings of its identifier."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from hydro.checks import Check
from hydro.formats.part import Part, quoted
from hydro.formats.tables.naming import is_common_word
from hydro.formats.values.words import words


def match_stations(parts: Sequence[Part], known: Sequence[Part]) -> list[Check]:
    """Rename the stations of `parts` to agree with one another and with `known`, whose spellings stand."""
    checks = _match_names(parts, known)
    groups: dict[str, dict[str, list[Part]]] = defaultdict(lambda: defaultdict(list))
    for part in [*known, *parts]:
        for station_id in part.station_ids:
            groups[_key(station_id)][station_id].append(part)
    new_ids = {}
    for spellings in groups.values():
        holders = [part for own in spellings.values() for part in own]
        agencies = sum(any(part.from_agency and part.kind != "stations" for part in own) for own in spellings.values())
        tables = [
            (part.file, part.kind)
            for own in spellings.values()
            for part in {(part.file, part.kind): part for part in own}.values()
        ]
        if len(spellings) == 1 or len(set(tables)) < len(tables) or agencies > 1:
            continue  # One table that has both spellings, or two agencies, mean two stations.
        best = max(
            spellings,
            key=lambda each: (
                holders[0] in known and holders[0] in spellings[each],
                len(each),
                any(part.kind == "stations" for part in spellings[each]),
            ),
        )
        for other in spellings.keys() - {best}:
            new_ids[other] = best
            message = f"{spellings[other][0].file}: {quoted(other)} was taken for station {best}."
            checks.append(Check(best, "Identifiers", "note", message))
    for part in parts if new_ids else ():
        part.rename(new_ids)
    return checks


def _key(station_id: str) -> str:
    """What is left when a spreadsheet has dropped leading zeros, or somebody has changed the case."""
    return station_id.lstrip("0") if station_id.isdecimal() else station_id.casefold()


def _match_names(parts: Sequence[Part], known: Sequence[Part]) -> list[Check]:
    """Look for listed stations in the names of files, sheets and columns, and for names used as identifiers."""
    listings = [
        part.table for part in [*known, *parts] if part.kind == "stations" and not part.id_clues and not part.incidental
    ]
    listed = {each for table in listings for each in table["station_id"]}
    by_id = _unique((_phrase(each), each) for each in listed)
    by_name = _unique(
        (_phrase(name), each)
        for table in listings
        if "name" in table
        for each, name in zip(table["station_id"], table["name"], strict=True)
        if isinstance(name, str)
    )
    keys, checks = set(map(_key, listed)), []
    for part in parts:
        new_ids = {}
        for own in part.station_ids if part.kind != "stations" or part.incidental else ():
            found = None if _key(own) in keys else _find(own, part.id_clues, by_id, by_name)
            if found:
                new_ids[own] = found
            if part.kind != "stations" and (
                found or part.id_clues not in ((), (own,)) or (part.id_clues and own in part.file)
            ):
                clue = "its name or title" if part.id_clues else quoted(own)
                checks.append(
                    Check(
                        found or own,
                        "Identifiers",
                        "note",
                        f"{part.file}: taken for station {found or own}, from {clue}.",
                    )
                )
        if new_ids:
            part.rename(new_ids)
    return checks


def _find(own: str, clues: Sequence[str], by_id: dict[str, str], by_name: dict[str, str]) -> str | None:
    for text in [own, *clues]:
        if found := by_id.get(_phrase(text)) or by_name.get(_phrase(text)):
            return found
    for text in clues or ([own] if re.match(r"(?i)usgs\W", own) else []):
        tokens = words(re.sub(r"^[XQxq](?=\d+$)", "", text))  # R puts an X before a numeric heading.
        rest = [token for token in tokens if token in words(own)] or tokens
        for length in range(min(len(tokens), 6), 0, -1):
            runs = [tokens[start : start + length] for start in range(len(tokens) - length + 1)]
            phrases = [_phrase(" ".join(run)) for run in runs if _accounts_for(run, rest)]
            matches = {found for phrase in phrases if (found := by_id.get(phrase) or by_name.get(phrase))}
            if len(matches) == 1:
                return matches.pop()
    return None


def _accounts_for(run: list[str], guess: list[str]) -> bool:
    """A match must be a long code, or leave nothing of the guess that could name another station."""
    return bool(re.search(r"\d{3}", "".join(run))) or all(is_common_word(token) for token in guess if token not in run)


def _phrase(text: str) -> str:
    return " ".join(map(_key, words(text)))


def _unique(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    found = defaultdict(set)
    for phrase, station_id in pairs:
        found[phrase].add(station_id)
    return {phrase: ids.pop() for phrase, ids in found.items() if phrase and len(ids) == 1}
