"""Variations on a study, and gauges whose parameters follow a known law."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import EXCEEDANCE_PCT, HIGH_DURATIONS, HIGH_PERIODS
from hydro.core.curves import CELLS, GRID, MEAN, Curves
from hydro.gauge.network_statistics import GaugeStatistics
from hydro.regional.gauges import Gauges
from hydro.settings.methods import MethodChoices
from hydro.settings.settings import Settings
from hydro.stats.distributions.burr import BurrXII
from hydro.stats.lmoments import LMoments
from tests import simulated


def choosing(study, method=None, **choices):
    settings = replace(study.settings, method=method or study.settings.method, methods=MethodChoices(**choices))
    return study.with_settings(settings)


def sites(count, seed=0):
    random = np.random.default_rng(seed + 100)
    table = simulated.stations(count, seed).set_index("station_id")[["lon", "lat", "area_km2", "precip_mm_yr"]]
    others = {"forest_pct": (1, 100), "slope_pct": (1, 20), "elev_max_m": (500, 3000), "clay_pct": (5, 40)}
    return table.assign(**{name: random.uniform(*ends, count) for name, ends in others.items()})


def _gauges(table, parameters, flows, choices):
    parameters = pd.DataFrame({"years": 10.0 + np.arange(len(table)) % 30} | parameters, table.index)
    statistics = GaugeStatistics(parameters, Curves(flows, flows, flows), "daily", 10, 4, ())
    return Gauges(table, statistics, Settings(methods=MethodChoices(**choices)))


def parallel_curves(alpha, beta, gamma):
    interval = -1 / np.log(1 - 1 / HIGH_PERIODS)
    alpha, beta, gamma = (np.asarray(values)[:, None, None] for values in (alpha, beta, gamma))
    curves = alpha + beta * np.log(interval / interval[1]) + gamma * (HIGH_DURATIONS[:, None] - 1)
    return curves.reshape(len(alpha), -1)


def qdf_gauges(table, noise=0.0, beta_intercept=0.5, **choices):
    """Gamma = -0.003 (area × slope)^0.5, beta = 0.5 - 40 gamma, and alpha = 1 - 200 gamma."""
    scatter = np.exp(noise * np.random.default_rng(len(table)).normal(size=len(table)))
    gamma = -0.003 * np.sqrt(table.area_km2 * table.slope_pct).to_numpy() * scatter
    alpha, beta, flows = 1 - 200 * gamma, beta_intercept - 40 * gamma, np.full((len(table), len(GRID)), np.nan)
    flows[:, CELLS["high"]] = parallel_curves(alpha, beta, gamma)
    return _gauges(table, {"high_alpha": alpha, "high_beta": beta, "high_gamma": gamma}, flows, choices)


def fdc_gauges(table, noise=1.0, **choices):
    """Runoff and L-CV are additive in two descriptors and in one; L-skewness is a power law in two."""
    errors = noise * np.random.default_rng(len(table)).normal(size=(3, len(table)))
    runoff = -300 + 0.9 * table.precip_mm_yr - 2 * table.forest_pct + 30 * errors[0]
    lcv = 0.3 + 0.008 * table.slope_pct + 0.01 * errors[1]
    lskew = 4 * table.elev_max_m**-0.4 * table.clay_pct**0.2 * np.exp(0.01 * errors[2])
    mean, flows = runoff * table.area_km2 / 31536, np.full((len(table), len(GRID)), np.nan)
    burr = BurrXII.from_lmoments(LMoments.from_ratios(mean, lcv, lskew))
    flows[:, MEAN], flows[:, CELLS["fdc_annual"]] = mean, burr.quantile(1 - EXCEEDANCE_PCT / 100)
    return _gauges(table, {"fdc_mean": mean, "fdc_lcv": lcv, "fdc_lskew": lskew}, flows, choices)


def coverage(curves, truth):
    given = np.isfinite(curves.flow + truth)
    return ((curves.lower <= truth) & (truth <= curves.upper))[given].mean()
