"""The record of sources in a downloaded folder. It holds no data: its credits and remarks become check rows."""

from hydro.core.checks import Check
from hydro.core.provenance import CREDIT_CHECK, FORMAT_KEY, REMARK_CHECKS, parse_record
from hydro.readers.file import File

TITLE = "Record of a download's sources"
_OPENING_BYTES = 100


def recognise(file: File) -> bool:
    """Whether the file opens with the record's own key."""
    return f'"{FORMAT_KEY}"'.encode() in file.data[:_OPENING_BYTES]


def read(file: File) -> list[Check]:
    """A row for each credit, note and warning. Rasters carry their own credits, which stay or go with them."""
    try:
        sections = parse_record(file.data)
        checks = []
        for kind, section in sections.items():
            if not any(name.endswith(".tif") for name in section.files):
                checks += [Check("", CREDIT_CHECK, "note", origin.citation) for origin in section.sources]
            checks += [Check("", REMARK_CHECKS[kind], "note", str(note)) for note in section.notes]
            checks += [Check("", REMARK_CHECKS[kind], "warning", str(warning)) for warning in section.warnings]
    except (ValueError, KeyError, TypeError, AttributeError):
        problem = "This record of a download's sources is damaged, or from a newer release, so its credits are missing."
        raise file.error(problem, "Run the download again.") from None
    return checks
