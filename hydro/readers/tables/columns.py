"""Which column plays which role, from the user's choice, the headings and the content."""

import re
from collections.abc import Callable, Mapping

from hydro.core.errors import InputError
from hydro.core.network import COLUMNS
from hydro.readers.part import quoted, some_of
from hydro.readers.sheet import Sheet
from hydro.readers.tables.headings import Meaning, meaning
from hydro.readers.values import units
from hydro.readers.values.dates import looks_like_date, parse_year
from hydro.readers.values.numbers import NUMBER_LIKE

_CHOSEN = -1  # The rank of a role that the user gave.
_STATION_WORD, _BARE_ID, _BARE_CODE = 2, 3, 4  # The ranks of the vaguer identifier headings.
_CANONICAL = {name for names in COLUMNS.values() for name in names} | {"site_id"}
_TIME_ROLES = ("date", "year", "month", "day", "day_of_year", "time", "minute", "duration", "variable")


class Columns:
    """The role of each column of a sheet, such as date, station or flow."""

    def __init__(self, sheet: Sheet, known: Mapping[str, str] | None = None) -> None:
        """`known` gives the roles that a format fixes, by heading."""
        self.sheet = sheet
        self.used: dict[int, str] = {}
        given = {**(known or {}), **sheet.file.options.columns}
        chosen = {heading.strip().lower(): Meaning(role, _CHOSEN) for heading, role in given.items()}
        self.meanings = [
            chosen.get(label.lower()) or meaning(heading)
            for label, heading in zip(sheet.labels, sheet.headings, strict=True)
        ]
        self._settle_dates()
        if self.is_timed() and not self.has("lat") and not self.has("lskew"):
            self._settle_letters()
            self._settle_codes()
            self._find_station()
        self._settle_station_names()
        for column in self.all("area"):
            if not (self.has_numbers(column) or self.unit(column, units.AREA)):  # A district's name.
                self._assign(column, None)

    def all(self, role: str | None) -> list[int]:
        """The columns in this role, the surest first. The user's choice shuts out the rest."""
        own = [column for column, each in enumerate(self.meanings) if each.role == role]
        own.sort(key=lambda column: (self.meanings[column].rank, self.sheet.headings[column] not in _CANONICAL))
        return list(filter(self.is_chosen, own)) or own

    def has(self, *roles: str) -> bool:
        """Whether every one of these roles has a column."""
        return all(self.all(role) for role in roles)

    def has_position(self) -> bool:
        """Whether any columns give positions, in degrees or on a grid."""
        return self.has("x", "y") or any(map(self.has, ("lon", "lat", "grid_reference", "point")))

    def is_timed(self) -> bool:
        """Whether there is a column of dates or of years."""
        return self.has("date") or self.has("year")

    def is_chosen(self, column: int) -> bool:
        """Whether the user, or the file's format, fixed this column's role."""
        return self.meanings[column].rank == _CHOSEN

    def take(self, role: str) -> int | None:
        """The surest column in this role, which the preview then shows as used."""
        column = next(iter(self.all(role)), None)
        if column is not None:
            self.used[column] = role
        return column

    def need(self, role: str, what: str) -> int:
        """Like `take`, but raises `InputError` if no column has the role. `what` names it in the message."""
        if (column := self.take(role)) is None:
            raise self.lacking(role, what)
        return column

    def identifier(self) -> int | None:
        """In a table of one row a station: its identifiers, or else its names, or else an unknown first column."""
        if own := self.all("station") or self.all("name"):
            return own[0]
        texts = self.sheet.sample(0)
        unique = len(set(texts)) == len(texts) > 0 and not self.has_decimals(0)
        return (
            0
            if unique and self.meanings[0].role is None and not self.mostly(0, re.compile(r"[1-9]\d{0,3}").fullmatch)
            else None
        )

    def lacking(self, role: str, what: str) -> InputError:
        """Build the error for a missing column, with the option that names one."""
        problem = f"No column of {what} was found among {some_of(map(quoted, self.sheet.labels), 12)}."
        how = self.sheet.file.how_to_set(f"{role}_column", "HEADING")
        return self.sheet.error(problem, f"Add one, or to name it, {how}")

    def mostly(self, column: int, test: Callable[[str], object]) -> bool:
        """Whether more than half of a sample of the column's filled cells pass `test`."""
        sample = self.sheet.sample(column)
        return 2 * sum(bool(test(cell)) for cell in sample) > len(sample)

    def has_numbers(self, column: int) -> bool:
        """Whether the column is empty, or any sampled cell begins with a number."""
        sample = self.sheet.sample(column)
        return not sample or any(map(NUMBER_LIKE.match, sample))

    def has_decimals(self, column: int) -> bool:
        """Whether most sampled cells have a decimal mark."""
        return self.mostly(column, re.compile(r"\d[.,]\d").search)

    def unit(self, column: int, table: Mapping[str, units.InputUnit]) -> str | None:
        """The unit in a column's heading, or else the one typed beside its numbers."""
        beside = {units.beside_number(cell, table) for cell in self.sheet.sample(column)[:20]} - {None}
        return units.split(self.sheet.headings[column], table)[0] or (beside.pop() if len(beside) == 1 else None)

    def describe(self) -> str:
        """The columns that were used and their roles, in words for the preview."""
        return some_of((f"{self.sheet.labels[column]} → {role}" for column, role in sorted(self.used.items())), 8)

    def _assign(self, column: int, role: str | None) -> None:
        if not self.is_chosen(column):
            self.meanings[column] = Meaning(role, 1)

    def _settle_dates(self) -> None:
        """A heading "Data" may stand over values and "Date" over years, while dates may have any heading or none."""
        for column in self.all("date"):
            if self.sheet.headings[column].lower().startswith("data") and not self._holds_dates(column) and column:
                self._assign(column, "flow")
            elif self.mostly(column, lambda cell: parse_year(cell) > 0):
                self._assign(column, "year")
        if self.has("date") or self.has("year", "month", "day"):
            return
        for column, (role, _) in enumerate(self.meanings[:4]):
            if (role in ("day", "time") and self._holds_dates(column)) or self.mostly(column, looks_like_date):
                self._assign(column, "date")
                return

    def _holds_dates(self, column: int) -> bool:
        return self.mostly(column, lambda cell: looks_like_date(cell) or re.fullmatch(r"\d{5}(\d{3})?([.,]\d+)?", cell))

    def _settle_letters(self) -> None:
        """Over time, "Mean" is a flow, and T2 is a gauge; so are H and Q if the gauges are called A, B, C…"""
        lettered = "A" in self.sheet.headings
        for column, heading in enumerate(self.sheet.headings):
            if re.fullmatch(r"[A-Z]\d+", heading) or (lettered and re.fullmatch("[A-Z]", heading)):
                self._assign(column, self.meanings[column].role if self.meanings[column].role == "date" else None)
            elif self.meanings[column] == ("l1", 1):
                self._assign(column, "flow")

    def _settle_codes(self) -> None:
        """A code after the date is a quality flag, and an ID that differs in every row only counts the rows."""
        when = (self.all("date") or self.all("year"))[0]
        for column in self.all("station"):
            rank = self.meanings[column].rank
            if rank == _BARE_CODE and column > when:
                self._assign(column, "flag")
            elif rank >= _BARE_ID and len(self.sheet) > 2 and self.has("flow") and not self.has("area"):
                texts = self.sheet.distinct(column)[1]
                if len(texts) == len(self.sheet) and texts.str.isdigit().all() and self.sheet.cells[when].is_unique:
                    self._assign(column, "flag")

    def _find_station(self) -> None:
        """Where times repeat, a column that tells the repeats apart names the stations, whatever its heading."""
        times = [column for role in _TIME_ROLES for column in self.all(role)[:1]]
        candidates = [column for column in self.all(None)[:4] if self.sheet.headings[column]]
        if self.has("station") or self.has("name") or not candidates:
            return
        cells = self.sheet.cells[self.sheet.cells[times[0]] != ""]
        if (repeats := cells.duplicated(times).sum()) > 0.25 * len(cells):
            for column in candidates:
                few = 2 * cells[column].nunique() <= len(cells) and not self.has_decimals(column)
                if few and cells.duplicated([*times, column]).sum() <= 0.1 * repeats:
                    self._assign(column, "station")
                    return

    def _settle_station_names(self) -> None:
        """Beside a surer identifier, or an "ID" when it holds words, "Station" is the name."""
        by_rank = {self.meanings[column].rank: column for column in reversed(self.all("station"))}
        if _STATION_WORD not in by_rank or len(by_rank) == 1:
            return
        worded = by_rank.pop(_STATION_WORD)
        rival = min(by_rank)
        counts_rows = rival == _BARE_CODE and self.sheet.sample(by_rank[rival])[:3] == ["1", "2", "3"]
        if rival < _STATION_WORD or not (counts_rows or self.mostly(worded, re.compile(r"\d").search)):
            self._assign(worded, "name")
