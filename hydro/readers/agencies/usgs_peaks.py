"""USGS annual peaks as tab-separated RDB."""

from collections.abc import Iterator

from hydro.readers.agencies._regulation import regulation_part
from hydro.readers.agencies._usgs import named_sites, peaks_part, rdb_headings, rdb_sheets
from hydro.readers.file import File
from hydro.readers.part import Part

TITLE = "USGS annual peaks"
KIND = "annual_maxima"


def recognise(file: File) -> bool:
    """Whether the file is an RDB table with a column of peak flows."""
    return "peak_va" in rdb_headings(file)


def read(file: File) -> Iterator[Part]:
    """The peaks of each table in the file and whether they are regulated, then the names of the sites."""
    for sheet in rdb_sheets(file):
        yield peaks_part(sheet)
        yield regulation_part(sheet)
    yield from named_sites(file)
