"""SQLite databases, opened in memory so that nothing in the file can be run."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from hydro.readers.file import File

_NO_LOG = b"\1\1"  # Bytes 18 and 19 of a database that has no write-ahead log.


def is_database(file: File) -> bool:
    """Whether the file opens with SQLite's signature."""
    return file.data.startswith(b"SQLite format 3\0")


@contextmanager
def opened(file: File) -> Iterator[sqlite3.Connection]:
    """A connection to a copy of the database."""
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(file.data if file.data[18:20] == _NO_LOG else file.data[:18] + _NO_LOG + file.data[20:])
        database.execute("PRAGMA trusted_schema = OFF")
        yield database


def stored_columns(database: sqlite3.Connection, table: str) -> list[str]:
    """A stored table's columns, or none. Views, virtual tables and computed columns are programs, and are not read."""
    stored = "SELECT 1 FROM sqlite_master WHERE type = 'table' AND rootpage > 0 AND name = ? COLLATE NOCASE"
    if not database.execute(stored, [table]).fetchone():
        return []
    return [row[0] for row in database.execute("SELECT name FROM pragma_table_xinfo(?) WHERE NOT hidden", [table])]


def select(table: str, columns: list[str]) -> str:
    """The query for these columns of a table."""
    return f"SELECT {', '.join(map(_quoted, columns))} FROM {_quoted(table)}"


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'
