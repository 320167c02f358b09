"""Which column plays which role, from the user's choice, the headings and the content."""

import re
from collections.abc import Callable, Mapping

from hydro.errors import InputError
from hydro.formats.part import listed, quoted
from hydro.formats.sheet import Sheet
from hydro.formats.tables.headings import Meaning, meaning
from hydro.formats.values import units
from hydro.formats.values.dates import looks_like_date, parse_year
from hydro.formats.values.numbers import NUMBER_LIKE

CHOSEN = -1  # The rank of a role that the user gave.
_STATION_WORD, _BARE_ID, _BARE_CODE = 2, 3, 4  # The ranks of the vaguer identifier headings.


class Columns:
    def __init__(self, sheet: Sheet, known: Mapping[str, str] | None = None) -> None:
        """`known` gives the roles that a format fixes, by heading."""
        self.sheet = sheet
        self.used: dict[int, str] = {}
        chosen = {
            heading.strip().lower(): role for heading, role in {**(known or {}), **sheet.file.options.columns}.items()
        }
        self.meanings = [
            Meaning(chosen[key], CHOSEN)
            if (key := (heading or f"column {column + 1}").lower()) in chosen
            else meaning(heading)
            for column, heading in enumerate(sheet.headings)
        ]
        self._settle_dates()
        self._settle_station()

    def all(self, role: str | None) -> list[int]:
        """The columns in this role, the surest first. The user's choice shuts out the rest."""
        ranked = sorted((each.rank, column) for column, each in enumerate(self.meanings) if each.role == role)
        return [column for rank, column in ranked if rank == CHOSEN or ranked[0][0] != CHOSEN]

    def has(self, *roles: str) -> bool:
        return all(self.all(role) for role in roles)

    def has_position(self) -> bool:
        return self.has("x", "y") or any(map(self.has, ("lon", "lat", "grid_reference", "point")))

    def take(self, role: str) -> int | None:
        """The surest column in this role, which the preview then shows as used."""
        for column in self.all(role):
            self.used[column] = role
            return column
        return None

    def need(self, role: str, what: str) -> int:
        if (column := self.take(role)) is None:
            raise self.lacking(role, what)
        return column

    def lacking(self, role: str, what: str) -> InputError:
        problem = f"No column of {what} was found among {listed(map(quoted, filter(None, self.sheet.headings)), 12)}."
        return self.sheet.error(
            problem, f"Add one, or to name it, {self.sheet.file.how_to_set(f'{role}_column', 'HEADING')}"
        )

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        sample = self.sheet.sample(column)
        return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)

    def has_numbers(self, column: int) -> bool:
        return any(map(NUMBER_LIKE.fullmatch, self.sheet.sample(column))) or not self.sheet.sample(column)

    def unit(self, column: int, table: Mapping[str, units.Unit]) -> str | None:
        """The unit in a column's heading, or else the one typed beside its numbers."""
        typed = {re.sub(r"^[-+\d.,' ]+", "", cell) for cell in self.sheet.sample(column)[:20] if cell[0].isdigit()}
        beside = {units.named(text, table) for text in typed if text} - {None}
        return units.split(self.sheet.headings[column], table)[0] or (beside.pop() if len(beside) == 1 else None)

    def describe(self) -> str:
        return listed(
            (f"{self.sheet.headings[column] or column + 1} → {role}" for column, role in sorted(self.used.items())), 8
        )

    def _assign(self, column: int, role: str | None) -> None:
        if self.meanings[column].rank != CHOSEN:
            self.meanings[column] = Meaning(role, 1)

    def _settle_dates(self) -> None:
        """ "Data" may be dates or values, "Date" may hold years, and "Day", "Time" or no heading may hold dates."""
        for column in self.all("date"):
            if self.mostly(column, lambda cell: parse_year(cell) > 0):
                self._assign(column, "year")
            elif self.sheet.headings[column].lower().startswith("data") and column != self.all("date")[0]:
                self._assign(column, "flow")
        if self.has("date") or self.has("year", "month", "day"):
            return
        for column, (role, _) in enumerate(self.meanings[:4]):
            serial = role in ("day", "time") and self.mostly(column, lambda cell: re.match(r"\d{5}", cell))
            if serial or (
                role in (None, "day", "time", "station", "flow", "flag", "other")
                and self.mostly(column, looks_like_date)
            ):
                self._assign(column, "date")
                return

    def _settle_station(self) -> None:
        """ "Code" after the date is a quality flag; "Station" beside an "ID" is a name, unless the ID counts rows."""
        when = self.all("date")[:1] or self.all("day")[:1]
        ranks = {column: self.meanings[column].rank for column in self.all("station")}
        for column, rank in ranks.items():
            vague = rank >= _BARE_ID and not self.has("lat") and not self.has("y")
            if vague and (when or self.has("year")) and len(self.sheet) > 2:
                codes, texts = self.sheet.distinct(column)
                counts_rows = len(texts) == len(codes) and texts.str.isdigit().all()
                if counts_rows or (rank == _BARE_CODE and column > (when or self.all("year"))[0]):
                    self._assign(column, "flag")
        ranks = {self.meanings[column].rank: column for column in reversed(self.all("station"))}
        if _STATION_WORD in ranks and len(ranks) > 1:
            worded = ranks[_STATION_WORD]
            other = ranks[min(ranks.keys() - {_STATION_WORD})]
            counts_rows = self.sheet.sample(other)[:3] == ["1", "2", "3"] and min(ranks) == _STATION_WORD
            is_name = not self.mostly(worded, lambda cell: re.search(r"\d", cell))
            if min(ranks) < _STATION_WORD or (is_name and (not counts_rows or _BARE_ID in ranks)):
                self._assign(worded, "name")
