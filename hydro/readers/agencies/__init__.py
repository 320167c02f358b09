"""Agencies' formats, recognised by content. To add one, add a module here that has:

- `TITLE`, its name for the user, and `KIND`, the kind of table that it chiefly gives;
- `recognise(file) -> bool`, which looks at `file.head`;
- `read(file) -> Iterable[Part]`.
"""

import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType


@cache
def formats() -> dict[str, ModuleType]:
    """Every format, by the name of its module. Modules whose names begin with an underscore are helpers."""
    names = [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]
    return {name: import_module(f"{__name__}.{name}") for name in names}
