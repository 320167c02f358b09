"""Rain stations whose annual maxima are all in another unit, as judged by their neighbours or by world records."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from hydro.core.checks import Check
from hydro.core.network import Network
from hydro.core.wording import number
from hydro.rainfall.records import duration_label
from hydro.rainfall.screening import greatest_depth_mm
from hydro.stats.geodesy import to_km
from hydro.stats.units import MM_PER_INCH

CHECK = "Rainfall unit"
_FEWEST_YEARS = 3
_NEIGHBOURS = 6
_FEWEST_NEIGHBOURS = 2
_NEIGHBOUR_KM = 300
_ODD_FACTOR = 5  # Between a station's usual maxima and its neighbours'. Mountains seldom make it more than 3.
# The usual maximum as a share of `greatest_depth_mm`. For a day, these are 340 mm and 5.7 mm.
_WETTEST_SHARE = 0.12
_DRIEST_SHARE = 0.002
_TENTHS = 'They may be in tenths of a millimetre. If so, read their file with --read "FILE:depth_unit=0.1 mm".'
_CENTIMETRES = "They may be in centimetres. If so, read their file with --read FILE:depth_unit=cm."
_INCHES = "They may be in inches. If so, read their file with --read FILE:depth_unit=inches."


def unit_checks(network: Network) -> list[Check]:
    """A warning for each station whose median annual maxima are far too large or too small to be millimetres."""
    depths = network.rainfall[network.rainfall.depth_mm > 0].groupby(["station_id", "duration_min"]).depth_mm
    medians = depths.median()[depths.size() >= _FEWEST_YEARS].unstack()
    if medians.empty:
        return []
    shares = (medians / greatest_depth_mm(medians.columns.to_numpy())).median(axis=1)
    is_possible = shares.between(_DRIEST_SHARE, _WETTEST_SHARE)
    ratios = _ratios_to_neighbours(medians, is_possible, network.stations.set_index("station_id"))

    checks = []
    for name, ratio in ratios.items():
        if ratio > _ODD_FACTOR or ratio < 1 / _ODD_FACTOR:
            comparison = f"{number(ratio, 2)} times those of the stations nearby"
            is_nearer_cm = ratio > 1 / np.sqrt(10 * MM_PER_INCH)
            remedy = _TENTHS if ratio > 1 else _CENTIMETRES if is_nearer_cm else _INCHES
        elif np.isnan(ratio) and shares[name] > _WETTEST_SHARE:
            comparison, remedy = "more than almost anywhere on Earth", _TENTHS
        elif np.isnan(ratio) and shares[name] < _DRIEST_SHARE:
            comparison, remedy = "less than anywhere but in the driest deserts", _INCHES
        else:
            continue
        longest = medians.loc[name].dropna().tail(1)
        example = f"{number(longest.iloc[0])} mm in {duration_label(longest.index[0])}"
        message = f"Its usual annual maxima, such as {example}, are {comparison}. {remedy}"
        checks.append(Check(name, CHECK, "warning", message, ratio))
    return checks


def _ratios_to_neighbours(medians: pd.DataFrame, is_possible: pd.Series, stations: pd.DataFrame) -> pd.Series:
    """Each station's `medians` over those of the nearest stations whose own are possible. NaN with too few."""
    ratios = pd.Series(np.nan, medians.index)
    places = stations.loc[medians.index, ["lon", "lat"]].dropna()
    guides = places[is_possible[places.index]]
    if len(guides) < _FEWEST_NEIGHBOURS:
        return ratios
    tree = KDTree(to_km(guides.lon, guides.lat))
    distances, rows = tree.query(to_km(places.lon, places.lat), _NEIGHBOURS + 1, distance_upper_bound=_NEIGHBOUR_KM)
    found = np.isfinite(distances)
    pairs = pd.DataFrame({"own": places.index.repeat(found.sum(axis=1)), "other": guides.index[rows[found]]})
    pairs = pairs[pairs.own != pairs.other]
    by_pair = np.log(medians.loc[pairs.own] / medians.loc[pairs.other].to_numpy()).median(axis=1).groupby(level=0)
    return ratios.fillna(np.exp(by_pair.median()[by_pair.count() >= _FEWEST_NEIGHBOURS]))
