"""Regional methods behind one contract. A new module in this folder registers its own."""

import importlib
import pkgutil

from hydro.core.errors import UngaugedError
from hydro.regional.methods.contract import METHODS, Diagnostic, Explanation, Method

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")
for _name in [name for name, method in METHODS.items() if method.listed_last]:
    METHODS[_name] = METHODS.pop(_name)


def method_named(name: str) -> type[Method]:
    """The method that `--method` calls `name`. An unknown name raises an error that lists the known ones."""
    if name not in METHODS:
        raise UngaugedError(f"There is no method '{name}'. Choose from: {', '.join(METHODS)}.")
    return METHODS[name]


__all__ = ["METHODS", "Diagnostic", "Explanation", "Method", "method_named"]
