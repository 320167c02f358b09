"""Bulletin 17C beside the nine PeakFQ runs in ../shared, from a table of years as a user would load it."""

import numpy as np
import pandas as pd

from benchmarks.shared import DATA
from hydro.gauge.floods.bulletin_17c import Bulletin17C
from hydro.gauge.floods.estimators import bulletin_fit
from hydro.gauge.network_records import GaugeRecords
from hydro.readers import Upload, read_network
from hydro.settings.floods import FloodChoices, RegionalSkew
from hydro.settings.settings import Settings
from hydro.stats.units import M3_PER_FT3

FOLDER = DATA / "flood_reference" / "bulletin17c"


def table(name: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{name}.csv", dtype={"station_id": str})


def completed(years: pd.DataFrame) -> pd.DataFrame:
    """The years, with the 20 that the table of 07108900 leaves out.

    The error that PeakFQ prints for that station's skew is the one for 113 years, so its threshold began in 1901.
    """
    quiet = years.query("station_id == '07108900' and kind == 'below_threshold'")[:20]
    return pd.concat([quiet.assign(water_year=range(1901, 1921)), years])


def fitted(case: pd.Series, years: pd.DataFrame) -> Bulletin17C:
    text = years[years.station_id == case.station_id].to_csv(index=False).encode()
    floods = FloodChoices("bulletin17c", RegionalSkew(case.regional_skew, case.regional_skew_mse))
    records = GaugeRecords(read_network(Upload("years.csv", text)), Settings(floods=floods))
    return bulletin_fit(records.record(case.station_id))


def comparison(years: pd.DataFrame) -> pd.DataFrame:
    """For each run, our low outliers beside PeakFQ's, and the worst differences from 2 to 100 years, as shares."""
    rows = []
    for _, case in table("cases").iterrows():
        fit = fitted(case, years)
        expected = table("expected_quantiles").query("station_id == @case.station_id and 0.01 <= aep <= 0.5")
        ours = fit.frequency_table(95).set_index("exceedance_probability").loc[expected.aep]
        ratios = ours[["flow_m3s", "lower_m3s", "upper_m3s"]].to_numpy() / M3_PER_FT3
        misfit = np.abs(ratios / expected[["weighted_skew_cfs", "lower95_cfs", "upper95_cfs"]].to_numpy() - 1)
        own = years.query("station_id == @case.station_id")
        low = int(
            (
                (own.peak_cfs > 0)
                & (own.upper_cfs * M3_PER_FT3 < fit.low_outlier_m3s * (1 - 1e-9))
                & (own.kind != "below_threshold")
            ).sum()
        )
        rows.append((case.station_id, low, case.low_outliers_above_zero, misfit[:, 0].max(), misfit[:, 1:].max()))
    return pd.DataFrame(rows, columns=["station_id", "low_outliers", "peakfq_low_outliers", "floods", "limits"])


def main() -> None:
    for title, years in {"As tabulated": table("years"), "Completed": completed(table("years"))}.items():
        print(title, comparison(years).to_string(index=False, float_format="{:.2%}".format), sep="\n")


if __name__ == "__main__":
    main()
