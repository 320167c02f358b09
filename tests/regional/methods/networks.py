"""Variations on a study, and gauges whose parameters follow a known law."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.curve_kinds import EXCEEDANCE_PCT, HIGH_DURATIONS, HIGH_PERIODS
from hydro.core.curves import BAND_Z, CELLS, GRID, MEAN, Curves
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


def zoned(table):
    """With a western and an eastern region, which lie well apart."""
    east = table.lon > table.lon.median()
    return table.assign(zone=np.where(east, "East", "West"), lon=table.lon + 30 * east)


def _gauges(table, parameters, flows, choices):
    no_floods = dict.fromkeys(["flood_years", "index_flood", "lcv", "lskew", "lkurt", "t5"], np.nan)
    parameters = pd.DataFrame({"years": 10.0 + np.arange(len(table)) % 30} | no_floods | parameters, table.index)
    statistics = GaugeStatistics(parameters, Curves(flows, flows, flows), "daily", 10, 4, ())
    column = "zone" if "zone" in table else None
    return Gauges(table, statistics, Settings(region_column=column, methods=MethodChoices(**choices)))


def high_curves(alpha, beta, p):
    interval = -1 / np.log(1 - 1 / HIGH_PERIODS)
    alpha, beta, p = (np.asarray(values)[:, None, None] for values in (alpha, beta, p))
    curves = (alpha + beta * np.log(interval / interval[1])) * HIGH_DURATIONS[:, None] ** p
    return curves.reshape(len(alpha), -1)


def qdf_gauges(table, noise=0.0, factor=1.0, beta_share=0.2, **choices):
    """Gamma = -0.003 (area × slope)^0.5, beta = -40 gamma, alpha = -200 gamma, and p = -0.5 + 0.1 log10(clay)."""
    scatter = np.exp(noise * np.random.default_rng(len(table)).normal(size=len(table)))
    gamma = -0.003 * np.sqrt(table.area_km2 * table.slope_pct).to_numpy() * scatter * factor
    alpha, beta, flows = -200 * gamma, -200 * beta_share * gamma, np.full((len(table), len(GRID)), np.nan)
    flows[:, CELLS["high"]] = high_curves(alpha, beta, -0.5 + 0.1 * np.log10(table.clay_pct))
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


def mean_flow_gauges(table, factor=1.0, **choices):
    """Mean flow = 1e-5 area^0.9 rain^1.2, with a model error of 0.1 and a sampling error of 0.3 a year, in log10."""
    random, years = np.random.default_rng(len(table)), 10.0 + np.arange(len(table)) % 30
    spread = 0.3 / np.sqrt(years)
    errors = random.normal(0, 0.1, len(table)) + random.normal(0, spread)
    flows = np.full((len(table), len(GRID)), np.nan)
    flows[:, MEAN] = 1e-5 * table.area_km2**0.9 * table.precip_mm_yr**1.2 * 10**errors * factor
    gauges, width = _gauges(table, {}, flows, choices), 10 ** (BAND_Z * spread[:, None])
    return replace(gauges, statistics=replace(gauges.statistics, curves=Curves(flows, flows / width, flows * width)))


def coverage(curves, truth):
    given = np.isfinite(curves.flow + truth)
    return ((curves.lower <= truth) & (truth <= curves.upper))[given].mean()
