"""Ungauged: flows at river sites that have no gauge.

The names in `__all__` are the public API. Everything else is private and free to change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hydro.core.errors import UngaugedError
from hydro.version import __version__

if TYPE_CHECKING:
    from hydro.study.opening import fit, open_study
    from hydro.study.study import Study

__all__ = ["Study", "UngaugedError", "__version__", "fit", "open_study"]
_HOMES = {"Study": "hydro.study.study", "fit": "hydro.study.opening", "open_study": "hydro.study.opening"}


def __getattr__(name: str) -> Any:
    """Import the numerical stack only when it is needed, so that `ungauged --help` is quick."""
    if name not in _HOMES:
        raise AttributeError(f"module 'hydro' has no attribute '{name}'")
    return getattr(import_module(_HOMES[name]), name)
