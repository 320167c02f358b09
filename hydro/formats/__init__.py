"""Reading people's files into a `Network`, and writing results."""

from hydro.formats.assembly import merge_networks, read_network
from hydro.formats.canonical import canonical_csv
from hydro.formats.options import ReadOptions, parse_read_options
from hydro.formats.sites import read_sites
from hydro.formats.sources import Source, Upload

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
