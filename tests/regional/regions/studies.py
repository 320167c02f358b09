"""Studies with other choices, and simulated ones with a known truth."""

from dataclasses import replace

import numpy as np
import pandas as pd

from hydro.core.network import Network
from hydro.settings.regions import IndexFloodChoices
from hydro.settings.settings import Settings
from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.lmoments import LMoments
from hydro.study.study import Study

CFS = 0.3048**3


def with_regions(study, clusters=None, descriptors=None, **choices):
    regions = replace(study.settings.regions, **choices)
    return study.unfitted(replace(study.settings, clusters=clusters, cluster_descriptors=descriptors, regions=regions))


def with_index_flood(study, *arguments, **choices):
    regions = replace(study.settings.regions, index_flood=IndexFloodChoices(*arguments, **choices))
    return study.unfitted(replace(study.settings, regions=regions))


def gev(mean, lcv, lskew=0.15):
    return DISTRIBUTIONS["GEV"].from_lmoments(LMoments.from_ratios(mean, lcv, lskew))


def flood_study(stations, lcv=0.22, years=40, seed=0, **settings):
    """Annual maxima whose true mean is the stations' `mean_m3s`."""
    maxima = gev(stations.mean_m3s, lcv).quantile(np.random.default_rng(seed).random((len(stations), years)))
    rows = pd.DataFrame(np.maximum(maxima, 0), pd.Index(stations.station_id), pd.RangeIndex(years, name="year"))
    maxima = rows.stack().reset_index(name="flow_m3s").assign(date=pd.Series(dtype="datetime64[s]"))
    network = Network(stations=stations.drop(columns="mean_m3s"), annual_maxima=maxima)
    return Study.build("Simulated", network, Settings(**settings))
