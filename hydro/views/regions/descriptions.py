"""Each region in a sentence, such as "High, snow-fed catchments in the south-west; floods in June"."""

import calendar
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydro.core.wording import descriptor_label, listed
from hydro.regional.descriptors import TERRAIN_PREFIX, usable_descriptors
from hydro.regional.regions.regions import Region, Regions
from hydro.stats.geodesy import unwrapped

_MOST_TRAITS = 3
_STANDS_OUT = 0.2  # How far the rank of a region's median must be from the network's middle, as a share of the gauges.
_FEWEST_DATES = 10
_CLEAR_SEASON = 0.5  # The share of floods that a season must hold: one month, or else up to four in a row.
_LONGEST_SEASON = 4
_OFF_CENTRE = 0.7  # Standard deviations of the gauges' positions, for a region to get a point of the compass.
_OTHER_VARIABILITY = 1.15  # The factor by which a region's L-CV must differ from the network's to be mentioned.
_COMPASS = ("east", "north-east", "north", "north-west", "west", "south-west", "south", "south-east")


@dataclass(frozen=True)
class _Trait:
    """The adjectives for a kind of descriptor. An empty one is not worth saying."""

    pattern: str  # Found in the descriptor's name.
    low: str
    high: str
    least_pct: float | None = None  # If set, `high` needs this percentage, and a rank alone is not enough.


_TRAITS = (  # In the order in which their adjectives are written.
    _Trait(r"^area_km2$", "small", "large"),
    _Trait(r"^(mean_)?(elev|altitude)", "low", "high"),
    _Trait(r"slope", "flat", "steep"),
    _Trait(r"^(mean_)?temp", "cold", "warm"),
    _Trait(r"^(annual_|mean_)?(precip|rain)", "dry", "wet"),
    _Trait(r"forest", "", "forested", 50),
    _Trait(r"crop|arable", "", "farmed", 30),
    _Trait(r"urban", "", "urban", 15),
    _Trait(r"reservoir|(^|_)dams?($|_)", "", "dammed"),
    _Trait(r"lake|waterbody", "", "lake-fed", 2),
    _Trait(r"snow", "", "snow-fed", 30),
    _Trait(r"glacier", "", "glacier-fed", 5),
)


def descriptions(regions: Regions, sites: pd.DataFrame, floods: pd.DataFrame) -> dict[str, str]:
    """A sentence for each region, by its name. Words such as "high" compare it with the rest of the network.

    `sites` has a row for each gauge, and `floods` the station_id and date of each annual maximum.
    """
    usable = sites[usable_descriptors(sites)]
    dated = floods.dropna(subset="date")
    network_lcv = pd.Series([region.ratios[0] for region in regions.regions for _ in region.members]).median()
    sentences = {}
    for region in regions.regions:
        adjectives, remarks = _traits(usable, region, tuple(regions.clustering.scales))
        place = _place(sites, region) if len(regions.regions) > 1 else "across the network"
        catchments = " ".join(filter(None, [", ".join(adjectives), "catchments", place]))
        if remarks:
            catchments += f", with {listed(remarks)}"
        season = _season(dated.date[dated.station_id.isin(region.members)])
        behaviour = ", ".join(filter(None, [season, _variability(region.ratios[0] / network_lcv)]))
        sentence = f"{catchments}; floods {behaviour}." if behaviour else f"{catchments}."
        sentences[region.name] = sentence[0].upper() + sentence[1:]
    return sentences


def _traits(descriptors: pd.DataFrame, region: Region, formed_on: tuple[str, ...]) -> tuple[list[str], list[str]]:
    """The adjectives that set a region apart most, and phrases for any descriptors that formed it and have none."""
    medians = descriptors.loc[list(region.members)].median()
    ranks = (descriptors.lt(medians).sum() + descriptors.eq(medians).sum() / 2) / descriptors.count()
    offsets = (ranks - 0.5)[medians.notna()]
    strengths: dict[tuple[int, str], float] = {}
    remarks = []
    for name, offset in offsets.items():
        stem = name.lower().removeprefix(TERRAIN_PREFIX)
        trait = next((trait for trait in _TRAITS if re.search(trait.pattern, stem)), None)
        if trait is None:
            if name in formed_on and abs(offset) >= _STANDS_OUT:
                label = descriptor_label(name).partition(" (")[0]
                remarks.append(f"{'high' if offset > 0 else 'low'} {label[0].lower()}{label[1:]}")
        elif word := _adjective(trait, stem, medians[name], offset):
            strengths[_TRAITS.index(trait), word] = abs(offset) + (1 if name in formed_on else 0)
    strongest: dict[int, str] = {}  # One word for each trait, so that two elevations cannot contradict each other.
    for order, word in sorted(strengths, key=strengths.__getitem__, reverse=True):
        if len(strongest) < _MOST_TRAITS:
            strongest.setdefault(order, word)
    return [strongest[order] for order in sorted(strongest)], remarks


def _adjective(trait: _Trait, name: str, median: float, offset: float) -> str:
    """The trait's word for a region with this median, whose rank is `offset` from the middle. It may be empty."""
    if trait.least_pct is None:
        return "" if abs(offset) < _STANDS_OUT else trait.high if offset > 0 else trait.low
    percentage = median if "pct" in name else 100 * median if "frac" in name else np.nan
    return trait.high if percentage >= trait.least_pct and offset >= 0 else ""


def _place(sites: pd.DataFrame, region: Region) -> str:
    """Where the region lies in the network. It is empty if its gauges have no position."""
    placed = sites.dropna(subset=["lon", "lat"])
    own = placed.index.isin(region.members)
    if not own.any():
        return ""
    points = unwrapped(placed.lon) * np.cos(np.radians(placed.lat.mean())) + 1j * placed.lat.to_numpy()
    spread = points.std() / np.sqrt(2) or 1.0  # Of each coordinate.
    offset = (points[own].mean() - points.mean()) / spread
    if abs(offset) >= _OFF_CENTRE:
        return f"in the {_COMPASS[round(np.angle(offset) / (np.pi / 4)) % 8]}"
    return "in the centre" if points[own].std() / spread < 1 else "across the network"


def _season(dates: pd.Series) -> str:
    """The shortest run of months that holds most of the floods."""
    if len(dates) < _FEWEST_DATES:
        return ""
    shares = np.bincount(dates.dt.month - 1, minlength=12) / len(dates)
    for length in range(1, _LONGEST_SEASON + 1):
        runs = np.sum([np.roll(shares, -step) for step in range(length)], axis=0)
        if runs.max() >= _CLEAR_SEASON:
            first, last = (calendar.month_name[(runs.argmax() + step) % 12 + 1] for step in (0, length - 1))
            return {1: f"in {first}", 2: f"in {first} and {last}"}.get(length, f"from {first} to {last}")
    return "in any season"


def _variability(relative_lcv: float) -> str:
    if relative_lcv > _OTHER_VARIABILITY:
        return "more variable than most"
    return "steadier than most" if relative_lcv < 1 / _OTHER_VARIABILITY else ""
