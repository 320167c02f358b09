"""What a command asks of the flood curves, and the settings that follow from it."""

from dataclasses import dataclass, replace
from typing import cast, get_args

import pandas as pd

from hydro.core.errors import CannotEstimateError, UngaugedError
from hydro.core.floods import MAXIMA_LABEL
from hydro.core.network import Network
from hydro.core.wording import listed
from hydro.gauge.floods.estimators import bulletin_fit
from hydro.gauge.floods.regional_skew import estimate_regional_skew
from hydro.gauge.network_records import GaugeRecords
from hydro.settings.floods import LARGEST_SKEW, LARGEST_SKEW_MSE, FloodChoices, FloodMethod, RegionalSkew
from hydro.settings.settings import Settings

LEAST_CONFIDENCE_PCT = 50
MOST_CONFIDENCE_PCT = 99


@dataclass(frozen=True)
class FloodOptions:
    """What is not given stays as the study has it."""

    method: str | None = None
    regional_skew: tuple[float, float] | None = None  # The skew and its mean square error.
    estimate_skew: bool = False
    keep_regulated: bool = False

    def __post_init__(self) -> None:
        methods = get_args(FloodMethod)
        if self.method not in (None, *methods):
            raise UngaugedError(f"There is no flood method '{self.method}'. Choose {listed(methods, 'or')}.")
        if self.regional_skew and self.estimate_skew:
            raise UngaugedError("Give either --regional-skew or --estimate-skew, not both.")
        skew, mse = self.regional_skew or (0, 0)
        if not (abs(skew) <= LARGEST_SKEW and 0 <= mse <= LARGEST_SKEW_MSE):
            raise UngaugedError(
                f"--regional-skew takes a skew between -{LARGEST_SKEW:g} and {LARGEST_SKEW:g}, then its mean square "
                f"error, between 0 and {LARGEST_SKEW_MSE:g}. For example: --regional-skew -0.1 0.302"
            )

    def applied(self, network: Network, settings: Settings) -> Settings:
        """The settings with these options. A regional skew that is to be estimated comes from `network`."""
        old = settings.floods
        floods = FloodChoices(
            cast("FloodMethod", self.method or old.method),
            RegionalSkew(*self.regional_skew) if self.regional_skew else old.regional_skew,
            self.keep_regulated or old.keep_regulated,
        )
        if (self.regional_skew or self.estimate_skew) and floods.method != "bulletin17c":
            raise UngaugedError("Only Bulletin 17C uses a regional skew. Add --floods bulletin17c.")
        if self.estimate_skew:
            skew, _ = study_skew(GaugeRecords(network, replace(settings, floods=floods)))
            floods = replace(floods, regional_skew=skew)
        return replace(settings, floods=floods)


def frequency_tables(records: GaugeRecords, ids: list[str], confidence_pct: float) -> tuple[pd.DataFrame, list[str]]:
    """Bulletin 17C's table for each of these gauges, and a sentence for each that has none."""
    if not LEAST_CONFIDENCE_PCT <= confidence_pct <= MOST_CONFIDENCE_PCT:
        raise UngaugedError(f"--confidence takes a percentage from {LEAST_CONFIDENCE_PCT} to {MOST_CONFIDENCE_PCT}.")
    tables, reasons = [], []
    for name in ids:
        analysis = records.analysis(name)
        try:
            table = bulletin_fit(analysis.record).frequency_table(confidence_pct)
        except CannotEstimateError as reason:
            reasons.append(f"Gauge {name} has no table. {reason}")
            continue
        table = table.assign(**table.filter(like="_m3s") / analysis.wetness)
        table.insert(0, "station_id", name)
        table.insert(1, MAXIMA_LABEL, "peak" if analysis.maxima_are_peaks else "daily mean")
        tables.append(table)
    if not tables:
        raise UngaugedError(reasons[0])
    return pd.concat(tables), reasons


def study_skew(records: GaugeRecords) -> tuple[RegionalSkew, int]:
    """The regional skew of a study's gauges that are not excluded, and their number. Its kind of flood is used."""
    each = map(records.record, records.ids.difference(list(records.settings.excluded)))
    peaks = records.flood_kind == "supplied"
    return estimate_regional_skew(record for record in each if record.supplied is not None or not peaks)
