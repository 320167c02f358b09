"""Files, folders, zips and uploads, as a flat list of named files."""

import io
import os
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from hydro.errors import InputError


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes


Source = str | os.PathLike | Upload


def files_in(source: Source) -> Iterator[Upload]:
    if isinstance(source, Upload):
        if source.name.endswith(".zip"):
            archive = zipfile.ZipFile(io.BytesIO(source.data))
            yield from (Upload(name, archive.read(name)) for name in archive.namelist() if name[-1] != "/")
        else:
            yield source
    elif Path(source).is_dir():
        for path in sorted(Path(source).iterdir()):
            yield from files_in(path)
    elif Path(source).is_file():
        yield from files_in(Upload(Path(source).name, Path(source).read_bytes()))
    else:
        raise InputError(str(source), "There is no such file or folder.", "Check the path.")
