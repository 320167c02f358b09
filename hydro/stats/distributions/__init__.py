"""Probability distributions behind one contract. A new module in this folder registers its own."""

import importlib
import pkgutil
from collections.abc import Sequence

from hydro.stats.distributions.contract import DISTRIBUTIONS, SAMPLE_FITS, Distribution, SampleFit

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["DISTRIBUTIONS", "SAMPLE_FITS", "Distribution", "SampleFit", "every_code"]


def every_code(first: Sequence[str], without: Sequence[str]) -> list[str]:
    """The codes for a menu, which a new module joins at the end."""
    return [code for code in dict.fromkeys([*first, *SAMPLE_FITS]) if code not in without]
