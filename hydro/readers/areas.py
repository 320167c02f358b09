"""What reading needs catchment areas for: flows given as depths, and units that had to be assumed."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hydro.core.checks import Check
from hydro.readers.options import how_to_set
from hydro.readers.part import Part
from hydro.stats.units import DAYS_PER_YEAR, SECONDS_PER_DAY

MM_A_YEAR_PER_M3S_KM2 = DAYS_PER_YEAR * SECONDS_PER_DAY / 1000
RUNOFF_MM = (2, 6000)  # Nearly every river's yearly runoff lies between these.
FLOOD_ENVELOPE = 15  # Few rivers have a mean annual flood above this times area ** 0.7.
SMALLEST_DAY_OF_RAIN_MM = 8  # A mean annual 24-hour maximum below this is more likely in inches.


def multiply_by_area(part: Part, areas: pd.Series) -> None:
    """Turn flows per km² into m³/s. A gauge with no area is left out."""
    own = part.table["station_id"].cat
    area = areas.reindex(own.categories).to_numpy()[own.codes]
    part.checks = list(part.checks)
    part.flag(np.isnan(area), "Units", "left out", f"in {part.found['Unit']} left out, for want of the catchment area")
    part.table = part.table.assign(flow_m3s=part.table["flow_m3s"] * area)[~np.isnan(area)]


def check_assumed_unit(part: Part, areas: pd.Series) -> Iterator[Check]:
    """Check that values read in an assumed unit (m³/s or mm) are plausible, with one row for each station."""
    return _check_depths(part) if part.kind == "rainfall" else _check_flows(part, areas)


def _check_depths(part: Part) -> Iterator[Check]:
    days = part.table[part.table["duration_min"] == 1440].groupby("station_id", observed=True)["depth_mm"].mean()
    how = how_to_set(part.file, "depth_unit", "inches", part.in_preview)
    for station_id, depth in days[days < SMALLEST_DAY_OF_RAIN_MM].items():
        message = f"{part.file}: the wettest day of a year averages only {depth:.3g} mm. If these are inches, {how}"
        yield Check(station_id, "Units", "warning", message, depth, SMALLEST_DAY_OF_RAIN_MM)


def _check_flows(part: Part, areas: pd.Series) -> Iterator[Check]:
    if not any(areas.get(station_id, 0) > 0 for station_id in part.station_ids):
        return
    for station_id, mean in part.table.groupby("station_id", observed=True)["flow_m3s"].mean().items():
        if not (area := areas.get(station_id, np.nan)) > 0:
            continue
        if part.kind == "daily":
            value, (low, high) = mean / area * MM_A_YEAR_PER_M3S_KM2, RUNOFF_MM
            finding = f"in the assumed m³/s, the runoff is {value:,.0f} mm a year"
        else:
            value, low, high = mean, 0, FLOOD_ENVELOPE * area**0.7
            finding = f"in the assumed m³/s, the mean flood is {value:,.4g} m³/s from {area:,.4g} km²"
        if low <= value <= high:
            yield Check(station_id, "Units", "passed", f"{part.file}: {finding}, which is plausible.", value, high)
        else:
            likely = "mm/day" if value < low else "L/s" if value > 50 * high else "ft³/s, ML/day or L/s"
            example = {"mm/day": "mm/day", "L/s": "L/s"}.get(likely, "cfs")
            how = how_to_set(part.file, "flow_unit", example, part.in_preview)
            message = f"{part.file}: {finding}, which is implausible. If the flows are in {likely}, {how}"
            yield Check(station_id, "Units", "warning", message, value, low if value < low else high)
