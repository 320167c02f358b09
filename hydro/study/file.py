"""The study file: a zip of a JSON manifest, Parquet tables and GeoTIFFs. It holds no pickle and no code."""

import io
import json
import os
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path
from typing import IO, Any, TypeVar

import pandas as pd
import pyarrow as pa

from hydro.core.checks import Check
from hydro.core.errors import InputError
from hydro.core.files import write_atomically
from hydro.core.network import COLUMNS, Network
from hydro.gauge.network_statistics import GaugeStatistics
from hydro.regional.fitted import FittedNetwork
from hydro.regional.methods import METHODS
from hydro.regional.regions.regions import Regions
from hydro.regional.validation import Validation
from hydro.settings.settings import Settings
from hydro.study.packing import Packer, Unpacker
from hydro.version import __version__

_Study = TypeVar("_Study", bound=FittedNetwork)

FORMAT_VERSION = 1
SUFFIX = ".study"
_MANIFEST, _TERRAIN = "manifest.json", "terrain/"
_MOST_BYTES = 8 * 2**30
_MOST_MANIFEST_BYTES = 2**28


def study_bytes(study: FittedNetwork) -> bytes:
    packer = Packer()
    method = study.settings.method
    manifest: dict[str, Any] = {"format_version": FORMAT_VERSION, "written_by": __version__, "name": study.name}
    for part in ("settings", "network", "statistics", "catchments", "catchment_checks", "regions"):
        manifest[part] = packer.pack(getattr(study, part), part)
    if method in study.models:
        manifest["model"] = {
            "method": method,
            "revision": METHODS[method].revision,
            "state": packer.pack(study.models[method], "model"),
            "validation": packer.pack(study.validations.get(method), "validation"),
        }
    files = {_MANIFEST: json.dumps(manifest, allow_nan=False, ensure_ascii=False).encode()} | packer.files()
    if study.terrain:
        files |= {_TERRAIN + name: data for name, data in study.terrain.to_files().items()}
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():  # ZipInfo's fixed date makes the same study the same bytes.
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED if name == _MANIFEST else None)
    return buffer.getvalue()


def save_study(study: FittedNetwork, path: str | os.PathLike[str]) -> None:
    write_atomically(Path(path), study_bytes(study))


def is_study_file(path: Path) -> bool:
    if path.suffix.lower() == SUFFIX and not path.is_dir():
        return True
    try:
        with zipfile.ZipFile(path) as archive:
            return {_MANIFEST, "arrays.parquet"} <= set(archive.namelist())
    except (OSError, zipfile.BadZipFile):
        return False


def load_study(kind: type[_Study], file: Path | IO[bytes], name: str) -> _Study:
    """`name` is what error messages call the file."""
    try:
        with zipfile.ZipFile(file) as archive:
            total = sum(member.file_size for member in archive.infolist())
            if total > _MOST_BYTES or archive.getinfo(_MANIFEST).file_size > _MOST_MANIFEST_BYTES:
                raise InputError(name, "It unpacks to more than any study holds.", "Save the study again.")
            manifest = json.loads(archive.read(_MANIFEST))
            if manifest["format_version"] > FORMAT_VERSION:
                problem = f"It was saved by a newer version of Ungauged, in format {manifest['format_version']}."
                raise InputError(name, problem, "Upgrade Ungauged to open it.")
            return _assemble(kind, manifest, archive)
    except FileNotFoundError:
        raise InputError(name, "There is no such file.", "Check the path.") from None
    except (zipfile.BadZipFile, zlib.error, pa.ArrowException, *_SIGNS_OF_DAMAGE):
        remedy = "Use an earlier copy, or fit the study again from its input files."
        raise InputError(name, "It is damaged, or is not a study file.", remedy) from None


_SIGNS_OF_DAMAGE = (OSError, EOFError, LookupError, TypeError, ValueError, AttributeError, RuntimeError)


def _assemble(kind: type[_Study], manifest: dict[str, Any], archive: zipfile.ZipFile) -> _Study:
    unpack = Unpacker(archive.read).unpack
    network = unpack(Network, manifest["network"])
    network = replace(network, **{kind: getattr(network, kind).astype(types) for kind, types in COLUMNS.items()})
    terrain = None
    if rasters := [name for name in archive.namelist() if name.startswith(_TERRAIN)]:
        from hydro.terrain import Terrain

        terrain = Terrain.from_files({name.removeprefix(_TERRAIN): archive.read(name) for name in rasters})
    study = kind(
        name=str(manifest["name"]),
        network=network,
        settings=unpack(Settings, manifest["settings"]),
        statistics=unpack(GaugeStatistics, manifest["statistics"]),
        terrain=terrain,
        catchments=unpack(pd.DataFrame, manifest["catchments"]),
        catchment_checks=unpack(tuple[Check, ...], manifest["catchment_checks"]),
        saved_regions=unpack(Regions, manifest["regions"]),
    )
    # A model of an older revision is left out, and so is fitted again from the study's own gauges.
    if (saved := manifest.get("model")) and saved["revision"] == METHODS[saved["method"]].revision:
        study.models[saved["method"]] = unpack(METHODS[saved["method"]], saved["state"])
        if saved["validation"]:
            study.validations[saved["method"]] = unpack(Validation, saved["validation"])
    return study
