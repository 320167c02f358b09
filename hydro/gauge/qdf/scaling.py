"""How a parameter of the tail varies with duration (Onyutha and Willems 2013, eq 9)."""

import numpy as np

from hydro.stats.arrays import Array

# The pairs of W and r that are tried: the curve may bend at any duration from a day to a year.
_W, _R = np.transpose([(days**power, power) for days in np.geomspace(1, 365, 9) for power in (0.5, 1, 2)])[:, :, None]


def smooth_over_duration(durations: Array, values: Array, floor: float = 0) -> Array:
    """Fit `c D^-p (1 + W D^-r)^-b + floor` to positive values, by least squares on relative errors.

    For a given W and r the form is linear in logarithms, so those two are searched on a grid. The bracket
    is kept only where it halves the squared error of the plain power law.
    """
    if len(durations) < 5:
        return values
    if values.min() <= 1.05 * floor:
        floor = 0
    weight, target = (values - floor) / values, np.log(values - floor)
    brackets = np.log1p(_W * durations**-_R)
    power_law = np.column_stack([np.ones(len(durations)), np.log(durations)]) * weight[:, None]
    beyond_power_law = np.eye(len(durations)) - power_law @ np.linalg.solve(power_law.T @ power_law, power_law.T)
    residual, brackets = beyond_power_law @ (weight * target), (weight * brackets) @ beyond_power_law
    residuals = residual - brackets * (brackets @ residual / (brackets**2).sum(axis=1))[:, None]
    bent = residuals[np.argmin((residuals**2).sum(axis=1))]
    if bent @ bent < 0.5 * residual @ residual:
        residual = bent
    return np.exp(target - residual / weight) + floor
