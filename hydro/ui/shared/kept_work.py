"""Visitors' work, kept in the server's memory between visits: for a limited time, and within a total size."""

import time
from collections import OrderedDict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd

_LEAST_BYTES = 100_000  # Counted for any work, so that the number of entries is bounded too.


@dataclass(frozen=True)
class _Entry:
    values: Mapping[str, Any]
    size_bytes: int
    last_used: float


class KeptWork:
    """Work by browser and by study. Past the size limit, the work that was used longest ago is dropped."""

    def __init__(self, hours: float, most_bytes: float, clock: Callable[[], float] = time.time) -> None:
        self.hours = hours
        self.most_bytes = most_bytes
        self._clock = clock
        self._entries: OrderedDict[tuple[str, str], _Entry] = OrderedDict()
        self._lock = Lock()

    def keep(self, browser: str, study: str, values: Mapping[str, Any], size_bytes: int) -> bool:
        """Replace what a browser has for a study. False if it is too large to keep, or nothing is kept at all."""
        fits = self.hours > 0 and size_bytes + _LEAST_BYTES <= self.most_bytes
        with self._lock:
            self._entries.pop((browser, study), None)
            if fits:
                self._entries[browser, study] = _Entry(values, size_bytes + _LEAST_BYTES, self._clock())
            self._trim()
        return fits

    def of(self, browser: str) -> dict[str, Mapping[str, Any]]:
        """One browser's work by study, the latest last."""
        with self._lock:
            self._trim()
            return {study: entry.values for (owner, study), entry in self._entries.items() if owner == browser}

    def forget(self, browser: str) -> None:
        """Drop all of one browser's work."""
        with self._lock:
            for key in [key for key in self._entries if key[0] == browser]:
                del self._entries[key]

    def _trim(self) -> None:
        total = sum(entry.size_bytes for entry in self._entries.values())
        for key, entry in list(self._entries.items()):
            if total <= self.most_bytes and self._clock() - entry.last_used <= self.hours * 3600:
                break
            total -= self._entries.pop(key).size_bytes


def size_bytes(value: object, shared: Iterable[object] = ()) -> int:
    """The memory in the arrays, tables and files that a value holds, apart from those in the `shared` objects."""
    seen = {id(each) for each in shared}
    total = 0
    waiting = [value]
    while waiting:
        if id(value := waiting.pop()) in seen:
            continue
        seen.add(id(value))
        if isinstance(value, pd.DataFrame | pd.Series):
            total += int(np.sum(value.memory_usage()))
        elif isinstance(value, np.ndarray):
            total += value.nbytes
        elif isinstance(value, bytes | str):
            total += len(value)
        elif isinstance(value, Mapping):
            waiting += value.values()
        elif isinstance(value, list | tuple):
            waiting += value
        elif type(value).__module__.startswith("hydro."):
            waiting += getattr(value, "__dict__", {}).values()
    return total
