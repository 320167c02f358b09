"""Writing a download into a folder, with the record of its sources. No file of the user's is ever replaced."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

from hydro.core import provenance
from hydro.core.errors import InputError
from hydro.core.files import write_atomically
from hydro.core.provenance import Section

STATIONS = "stations.csv"


@dataclass
class Delivery:
    """The gauges, terrain or climate of a download: its section of the record, and each file's content or source."""

    section: Section = field(default_factory=Section)
    files: dict[str, Path | bytes] = field(default_factory=dict)


def prepare_folder(folder: Path, names: Iterable[str]) -> dict[str, Section]:
    """Check that files of these names can be written, and give the record of any earlier download there."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(str(nearest), "This is a file, and a download needs a folder.", "Choose another path.")
    record = folder / provenance.FILE_NAME
    try:
        earlier = provenance.parse_record(record.read_bytes()) if record.exists() else {}
    except (ValueError, OSError):
        raise _in_the_way(record) from None
    ours = {name for section in earlier.values() for name in section.files}
    for name in names:
        if name not in ours and (folder / name).exists():
            raise _in_the_way(folder / name)
    return earlier


def write_folder(folder: Path, deliveries: Mapping[str, Delivery]) -> None:
    """Replace these sections of any earlier download. The station table goes first and comes back last, so that a
    folder that is only partly written cannot be fitted.
    """
    files = {name: content for delivery in deliveries.values() for name, content in delivery.files.items()}
    earlier = prepare_folder(folder, files)
    outdated = {folder / name for kind in deliveries.keys() & earlier.keys() for name in earlier[kind].files}
    sections = {kind: replace(each.section, files=list(each.files)) for kind, each in deliveries.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(outdated, key=lambda path: path.name != STATIONS):
            if path.resolve().is_relative_to(folder.resolve()):  # The record is a text file that anyone can edit.
                path.unlink(missing_ok=True)
        write_atomically(folder / provenance.FILE_NAME, provenance.record_bytes(earlier | sections))
        for name in sorted(files, key=lambda name: name == STATIONS):
            content = files[name]
            (folder / name).parent.mkdir(exist_ok=True)
            write_atomically(folder / name, content.read_bytes() if isinstance(content, Path) else content)
    except OSError as error:
        raise InputError(str(folder), f"Cannot be written: {error.strerror}.", "Choose another folder.") from None


def _in_the_way(path: Path) -> InputError:
    return InputError(
        str(path), "The download would replace this file, which it did not write.", "Choose a new folder."
    )
