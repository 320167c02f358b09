"""A study's annual maximum flows, as records for the choice of a distribution."""

from typing import TYPE_CHECKING

from hydro.gauge.series import annual_extremes
from hydro.rainfall.records import Record

if TYPE_CHECKING:
    from hydro.study import Study


def has_flood_maxima(study: "Study") -> bool:
    return not (study.network.daily if study.statistics.flood_kind == "daily" else study.network.annual_maxima).empty


def flood_records(study: "Study") -> list[Record]:
    """The same maxima that each gauge's flood curve rests on."""
    if study.statistics.flood_kind == "daily":
        first_month = study.statistics.year_starts
        maxima = {name: annual_extremes(flows, first_month, "max") for name, flows in study.network.daily_records()}
    else:
        maxima = dict(iter(study.network.annual_maxima.set_index("year").groupby("station_id").flow_m3s))
    return [Record(name, 0, flows.index.to_numpy(), flows.to_numpy()) for name, flows in maxima.items()]
