"""How much input is accepted. The limits leave room for 5,000 gauges of 100 years."""

from hydro.core.errors import InputError

STATIONS = 50_000
STATION_ROWS = 4 * STATIONS  # With room for blank and repeated rows.
VALUES = 200_000_000
FILES = 50_000
FILE_BYTES = 6 * 10**9
TOTAL_BYTES = 16 * 10**9
COLUMNS = 20_000
SHEET_CELLS = 30_000_000  # A workbook's sheet, or a text table with uneven rows, is held cell by cell.
ARCHIVE_DEPTH = 3
EXPANSION = 200  # Tables shrink about tenfold in a zip.
FREE_EXPANSION_BYTES = 50 * 10**6  # What an archive may unpack to, however small it is.


class LimitError(InputError):
    """Input past a limit. It stops the whole import."""


def few_enough(bad: int, rows: int) -> bool:
    """Whether so many bad cells may be left out of a table, rather than stop it.

    A table of under 20 rows is allowed none. The allowance then grows as the square root of the rows, since many bad
    cells show that the table was misunderstood: 1 in 20 rows, 6 in a year of days, 63 in a century.
    """
    return bad == 0 or (rows >= 20 and bad <= rows**0.5 / 3)


def require_within(file: str, count: float, limit: int, what: str) -> None:
    """Raise `LimitError` if `count` passes `limit`. `what` names the things counted, in the plural."""
    if count > limit:
        raise LimitError(file, f"This passes the limit of {limit:,} {what}.", "Split the data, and load less at once.")


def require_modest_expansion(file: str, packed: int, unpacked: int) -> None:
    """Raise `LimitError` if an archive of `packed` bytes would unpack to implausibly many."""
    if unpacked > max(EXPANSION * packed, FREE_EXPANSION_BYTES):
        problem = f"It would unpack to more than the limit of {EXPANSION} times its size."
        raise LimitError(file, problem, "If you trust it, unpack it yourself and load its tables.")
