"""Regional methods behind one contract. A new module in this folder registers its own."""

import importlib
import pkgutil

from hydro.core.errors import UngaugedError
from hydro.regional.methods.contract import METHODS, Diagnostic, Explanation, Method

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
# Methods import one another, so put them back in the order of their files.
for _method in sorted(METHODS.values(), key=lambda method: (method.listed_last, method.__module__)):
    METHODS[_method.name] = METHODS.pop(_method.name)


def method_named(name: str) -> type[Method]:
    """The method that `--method` calls `name`. An unknown name raises an error that lists the known ones."""
    if name not in METHODS:
        raise UngaugedError(f"There is no method '{name}'. Choose from: {', '.join(METHODS)}.")
    return METHODS[name]


__all__ = ["METHODS", "Diagnostic", "Explanation", "Method", "method_named"]
