"""The option `stations`, which picks some stations from a file of many."""

import re
from collections.abc import Iterable, Sequence
from fnmatch import translate

from hydro.readers.file import File
from hydro.readers.part import Part, quoted, some_of


def chosen(file: File, names: Iterable[str]) -> list[str]:
    """The names that the option asks for, or all of them. It lists identifiers, which may hold wildcards."""
    patterns = re.findall(r"[^,;\s]+", file.options.stations or "*")
    pattern = re.compile("|".join(map(translate, patterns)), re.IGNORECASE)
    return [name for name in names if pattern.fullmatch(name)]


def require_some(file: File, picked: Sequence[str], listed: Sequence[str]) -> None:
    """Refuse a choice that matches none of the file's stations."""
    if listed and not picked:
        problem = f"None of its stations ({some_of(listed)}) is among {quoted(file.options.stations)}."
        raise file.error(problem, f"To choose others, {file.how_to_set('stations', listed[0])}")


def require_choice(file: File, listed: Sequence[str], most: int) -> None:
    """Refuse a whole archive of more than `most` stations, unless the user has chosen from it."""
    if not file.options.stations and len(listed) > most:
        example = f"{listed[len(listed) // 2][:4]}*,{listed[-1]}"
        problem = f"It holds {len(listed):,} stations, and none has been chosen."
        how = file.how_to_set("stations", example)
        raise file.error(problem, f"To list those that you want, with * for any ending as in {example}, {how}")


def keep_chosen(file: File, parts: Sequence[Part]) -> None:
    """Narrow a file's parts, and their checks, to the stations that the user chose."""
    if not file.options.stations:
        return
    listed = sorted({each for part in parts for each in part.station_ids})
    picked = chosen(file, listed)
    require_some(file, picked, listed)
    kept = {"", *picked}
    file.checks[:] = [check for check in file.checks if check.station_id in kept]
    for part in parts:
        part.table = part.table[part.table["station_id"].isin(picked)]
        part.checks = [check for check in part.checks if check.station_id in kept]
    if len(picked) < len(listed):
        file.report("Other rows", "note", f"{len(picked):,} of its {len(listed):,} stations were read, as you asked.")
