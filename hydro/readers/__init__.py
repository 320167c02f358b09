"""Reading people's files into a `Network`."""

from hydro.readers.assembly import merge_networks, read_network
from hydro.readers.canonical import canonical_csv
from hydro.readers.options import ReadOptions, parse_read_options
from hydro.readers.sites import read_sites
from hydro.readers.sources import Source, Upload

__all__ = [
    "ReadOptions",
    "Source",
    "Upload",
    "canonical_csv",
    "merge_networks",
    "parse_read_options",
    "read_network",
    "read_sites",
]
