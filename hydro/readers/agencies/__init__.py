"""Agencies' formats, recognised by content. To add one, add a module here that has:

- `TITLE`, its name for the user, and `KIND`, the kind of table that it chiefly gives;
- `recognise(file) -> bool`, which looks at `file.head`, or at `file.data` if the module sets `BINARY`;
- `read(file) -> Iterable[Part]`.

A format that is one plain table may also have `recognise_sheet(sheet)` and `read_sheet(sheet)`.
It is then recognised in a workbook, in Parquet and under rows of titles too.
One whose files depend on each other has `link(parts)`, which sees the parts of all the files.
"""

import pkgutil
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from types import ModuleType

from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.sheet import Sheet


@cache
def formats() -> dict[str, ModuleType]:
    """Every format, by the name of its module. Modules whose names begin with an underscore are helpers."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    return {name: import_module(f"{__name__}.{name}") for name in names}


def of_file(file: File, binary: bool) -> ModuleType | None:
    """The format that recognises a binary file, or a text."""
    suited = (each for each in formats().values() if getattr(each, "BINARY", False) == binary)
    return next((each for each in suited if each.recognise(file)), None)


def of_sheet(sheet: Sheet) -> ModuleType | None:
    """The format whose headings a table has, unless the user has said how to read it."""
    if sheet.file.options.format:
        return None
    suited = (each for each in formats().values() if hasattr(each, "recognise_sheet"))
    return next((each for each in suited if each.recognise_sheet(sheet)), None)


def link(parts: Sequence[Part]) -> None:
    """Complete the stations whose details an agency spreads over several files."""
    for each in formats().values():
        if hasattr(each, "link"):
            each.link(parts)
