"""The array type of every formula, and the inverse of a monotone function over whole arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.interpolate import CubicSpline

Array = NDArray[Any]


def tabulated_inverse(function: Callable[[Array], Array], grid: Array) -> Callable[[Array], Array]:
    """Invert a smooth monotone function by a spline through `grid`. Values beyond the grid give NaN.

    This solves a batch of thousands of equations in the time that a root finder takes for one.
    """
    values = function(grid)
    order = np.argsort(values)
    return CubicSpline(values[order], grid[order], extrapolate=False)
