"""Saying so when an estimate leans on a gauge whose record has an open fault."""

import numpy as np
import pandas as pd

from hydro.core.curves import GRID, HEADLINES, Curves
from hydro.gauge.faults.findings import faults_in_brief
from hydro.regional.fitted import FittedNetwork
from hydro.regional.floods import explained
from hydro.regional.methods import Method
from hydro.stats.geodesy import km_from

_NOTABLE_WEIGHT = 0.05  # An estimate leans on a gauge that has this much weight in it,
_NEAREST = 3  # on the gauges nearest to it,
_SMALL_NETWORK = 20  # and, through the regression, on every gauge of a network no larger than this.
_CANDIDATES = 25  # Weights take time to work out, so that is done only if a faulty gauge is among this many nearest.
_MOST_NAMED = 3


def fault_cautions(
    study: FittedNetwork, model: Method, site: pd.DataFrame, curves: Curves, own_gauge: str | None
) -> list[str]:
    """A warning for each faulty gauge that the estimate leans on. `own_gauge` is any whose record is weighted in."""
    faults = study.statistics.open_faults
    if not faults:
        return []
    gauges = study.gauges.modelled.sites
    distances = km_from(site.lon.iloc[0], site.lat.iloc[0], gauges.lon, gauges.lat)
    nearest = gauges.index[np.argsort(distances, kind="stable")]
    leaned_on = [own_gauge, *(nearest if len(nearest) <= _SMALL_NETWORK else nearest[:_NEAREST])]
    if any(name in faults and name not in leaned_on for name in nearest[:_CANDIDATES]):
        cell = next(at for at in (*HEADLINES, *range(len(GRID))) if np.isfinite(curves.flow[at]))
        weights = explained(model, site, study.gauges.modelled, cell).gauge_weights
        leaned_on += list(weights.index[weights.abs() >= _NOTABLE_WEIGHT])
    faulty = [name for name in dict.fromkeys(leaned_on) if name and name in faults]
    warnings = [
        f"The estimate leans on {study.names[name]}, whose record has a suspected fault "
        f"({faults_in_brief(faults[name])}). Resolve the fault before you use these flows."
        for name in faulty[:_MOST_NAMED]
    ]
    if others := faulty[_MOST_NAMED:]:
        warnings.append(f"It also leans on these gauges with suspected faults: {', '.join(others)}.")
    return warnings
