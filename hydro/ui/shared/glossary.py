"""What the column headings on Regions and Models mean."""

import re
from typing import Any

import pandas as pd
import streamlit as st

from hydro.stats.distributions import DISTRIBUTIONS
from hydro.stats.homogeneity import ACCEPTABLE_Z, CANDIDATES
from hydro.ui.shared import widgets

_FITS = f"It fits if Z is between -{ACCEPTABLE_Z} and {ACCEPTABLE_Z}."
_MEANINGS = {
    "H1": "Heterogeneity of L-CV: below 1 is homogeneous, 1 to 2 possibly heterogeneous, 2 or more heterogeneous.",
    "H2": "Heterogeneity of L-CV and L-skewness.",
    "H3": "Heterogeneity of L-skewness and L-kurtosis.",
    "L-CV": "How much floods vary from year to year, beside their mean.",
    "L-skewness": "How far the largest floods stand out above the rest.",
    "L-kurtosis": "How far the extreme years stand from the usual ones, on both sides.",
    "Z": f"How far the distribution's L-kurtosis is from the region's. {_FITS}",
    **{f"Z {code}": f"The test of the {DISTRIBUTIONS[code].name} distribution. {_FITS}" for code in CANDIDATES},
    "Distribution": "The formula of the growth curve. A region uses the one with the smallest Z, unless you choose.",
    "Discordant": "Gauges whose floods are unlike the rest of their region.",
    "Discordancy": "How unlike the rest of its region a gauge is. Check the record of one that is over the limit.",
    "Parameters": "A shape has Hosking's sign: negative is a heavy upper tail.",
    "RMSE": "The root mean square error over the simulated regions.",
    "Statistics": "How many of the scored statistics the method gives. Its scores cover only those.",
    "Refused": "Gauges at which the method gave no estimate. They are in none of its scores.",
    "Refused (%)": "The share of estimates that the method would not give. They are in none of its scores.",
    "Error ÷ first method's": "Its RMSE over that of the first row, on the same estimates. Below 1 is better.",
    "Error ÷ power law's": "The same against a power law in area. Rows cover different statistics.",
    "Typical factor": "Two estimates in three were within this factor of the gauge's own value.",
    "RMSE (ln)": "The root mean square error of ln(flow). Lower is better.",
    "Bias (ln)": "The mean of ln(estimated / observed). Zero is best, and 0.1 is about 10% too high.",
    "Efficiency": "Nash-Sutcliffe, on ln(flow): 1 is perfect, and 0 is no better than the mean.",
    "In 90% range (%)": "The share of the gauges' own values that fell inside the range. It should be near 90.",
    "Adjusted R²": "The share of the variance that is explained, less what so many terms would explain by chance.",
    "RMSE, one left out": "Each gauge from the others. It is optimistic: all gauges helped choose the descriptors.",
    "Model error (%)": "The scatter of the true flows about the equation, once sampling error is taken out.",
    "Prediction error (%)": "The standard error of prediction: the model error, and that of the coefficients.",
    "Pseudo R²": "The share of the variance of the true flows that the descriptors explain.",
    "Equivalent years": "The length of record that would give the flow as accurately as the equation does.",
    "p-value": "The chance of so large a coefficient if the descriptor had no effect.",
    "VIF": "Variance inflation: how far the other descriptors repeat this one. Over 5 is too much.",
    "Smallest t": "The weakest slope over its standard error. Each must be significant at 5%.",
    "Largest VIF": "Variance inflation: how far the descriptors repeat one another. It must be at most 5.",
}
# A score that is near zero gains nothing from more decimals.
_THREE_DECIMALS = re.compile(r"Bias \(ln\)|r with .+|p \(.+|.+ p|(Adjusted )?R².*")
_TWO_LINES = 66  # Pixels: text wraps only in a row this high.


def explained_table(rows: pd.DataFrame, title: str | None, **options: Any) -> None:
    """A table whose headings have their meanings as help texts."""
    config = {name: st.column_config.Column(help=_MEANINGS.get(name)) for name in rows}
    for name in rows:
        if _THREE_DECIMALS.fullmatch(name):
            config[name] = st.column_config.NumberColumn(help=_MEANINGS.get(name), format="%.3f")
        elif name.startswith("Equation"):
            config[name] = st.column_config.Column(width="large")
            options["row_height"] = _TWO_LINES
    widgets.table(rows, title, column_config=config, **options)
