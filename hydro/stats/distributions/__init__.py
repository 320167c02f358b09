"""Probability distributions behind one contract. A new module in this folder registers its own."""

import importlib
import pkgutil

from hydro.stats.distributions.contract import DISTRIBUTIONS, Distribution

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["DISTRIBUTIONS", "Distribution"]
