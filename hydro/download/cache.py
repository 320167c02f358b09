"""Whole replies kept on disk, so that an interrupted download goes on where it stopped."""

import hashlib
import os
import sys
import time
from datetime import date
from pathlib import Path

from hydro.core.errors import InputError
from hydro.core.files import write_atomically
from hydro.download.services import Service
from hydro.stats.units import SECONDS_PER_DAY


def cache_root() -> Path:
    """Ungauged's folder in the user's cache: under XDG_CACHE_HOME, or else where the system keeps caches."""
    if os.path.isabs(chosen := os.environ.get("XDG_CACHE_HOME", "")):  # noqa: PTH117
        return Path(chosen) / "ungauged"
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home()) / "ungauged" / "cache"
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "ungauged"


class Cache:
    """The files of one service at one address. A file appears only once it is whole."""

    def __init__(self, service: Service) -> None:
        address = hashlib.sha256(service.address.encode()).hexdigest()[:8]
        self.folder = cache_root() / f"{service.name}-{address}"

    def find(self, name: str, within_days: float = float("inf")) -> Path | None:
        """The file of that name, if there is one that is recent enough."""
        path = self.folder / name
        try:
            age_days = (time.time() - path.stat().st_mtime) / SECONDS_PER_DAY
        except OSError:
            return None
        return path if age_days <= within_days else None

    def keep(self, name: str, data: bytes) -> Path:
        """Write a file, and give its path."""
        path = self.folder / name
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_atomically(path, data)
        except (OSError, InputError):
            remedy = "Free some space there, or set XDG_CACHE_HOME to a folder that can be written."
            raise InputError(str(self.folder), "The cache of downloads cannot be written.", remedy) from None
        return path


def fetched_on(path: Path) -> date:
    """The day on which a cached file arrived."""
    return date.fromtimestamp(path.stat().st_mtime)
