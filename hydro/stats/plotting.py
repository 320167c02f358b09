"""Plotting positions: the probability at which each ranked value of a sample is drawn."""

import numpy as np

from hydro.stats.arrays import Array

Formula = str | tuple[float, float]  # A name in `PLOTTING_FORMULAS`, or an A and a B.

# Each formula is (i - A) / (n + B) for ascending rank i; these are its A and B.
PLOTTING_FORMULAS = {
    "Weibull": (0.0, 1.0),
    "Blom": (0.375, 0.25),
    "Cunnane": (0.4, 0.2),
    "Gringorten": (0.44, 0.12),
    "Hazen": (0.5, 0.0),
}


def plotting_positions(n: int, formula: Formula = "Cunnane") -> Array:
    """The non-exceedance probabilities of `n` values in ascending order."""
    a, b = PLOTTING_FORMULAS[formula] if isinstance(formula, str) else formula
    return (np.arange(1, n + 1) - a) / (n + b)
