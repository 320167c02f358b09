"""Views that compare the candidate distributions."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydro.rainfall.candidates import CODES, candidate_title, fitted_quantiles
from hydro.rainfall.descriptive import CRITERIA, Description
from hydro.rainfall.idf import PERIODS, return_levels
from hydro.rainfall.predictive import LARGEST, Prediction
from hydro.rainfall.recommendation import Recommendation
from hydro.rainfall.records import MaximaRecord, duration_label
from hydro.stats.distributions import SAMPLE_FITS
from hydro.stats.distributions.generalised import Gumbel
from hydro.stats.plotting import Formula, plotting_positions
from hydro.views.rainfall.records import quantity
from hydro.views.shared.chart import BLUE, GREY, ORANGE, RED, SKY, Chart, axis, colour, figure, line, plain, points
from hydro.views.shared.units import Unit

HELP = {
    "RMSE": "Root mean square error between the ranked values and the fitted ones. Lower is better.",
    "RRMSE": "The same, with each error as a share of the observed value.",
    "MAE": "The maximum absolute error, not the mean.",
    "CC": "The correlation between the ranked values and the fitted ones. Higher is better.",
    "Score": "The width of the boxes, plus a penalty where they miss the observed value. Lower is better.",
    "Failed fits": "Samples that the distribution could not be fitted to.",
    "Boundary fits": "A Beta whose likelihood ran to a limit, or a Wakeby that fell back to the generalised Pareto.",
    "Descriptive rank": "The mean rank over every record and the four criteria. 1 is best.",
    "Predictive rank": "The mean rank of the score, fitting each half of the longer records in turn. 1 is best.",
}
_PLACES = ("Largest", "Second largest", "Third largest", "Fourth largest")
_PERIOD_TICKS = np.array([1.1, 2, 5, 10, 25, 50, 100])


def criteria_table(description: Description, unit: Unit) -> pd.DataFrame:
    """The criteria of fit to one record, with a row for each candidate, the best first."""
    scores, ranks = (table.groupby("criterion").first().T for table in (description.scores, description.ranks))
    note = np.select([description.failed.iloc[0], description.boundary.iloc[0]], ["Failed", "Boundary fit"], "")
    columns = {
        "Distribution": [candidate_title(code) for code in CODES],
        "Parameters": [SAMPLE_FITS[code].parameter_count() for code in CODES],
        unit.axis("RMSE"): scores.RMSE * unit.factor,
        "RRMSE": scores.RRMSE,
        unit.axis("MAE"): scores.MAE * unit.factor,
        "CC": scores.CC,
        **{f"{name} rank": ranks[name] for name in CRITERIA},
        "Sum of ranks": ranks.sum(axis=1),
        "Note": note,
    }
    return pd.DataFrame(columns, CODES).sort_values("Sum of ranks", kind="stable")


def fit_charts(record: MaximaRecord, codes: Sequence[str], formula: Formula, unit: Unit) -> list[Chart]:
    """The Q-Q plot and the probability plot."""
    observed = np.sort(record.sample) * unit.factor
    title = quantity(record, unit)
    positions = plotting_positions(len(observed), formula)
    smooth = np.linspace(Gumbel.variate(positions[0]), Gumbel.variate(np.maximum(positions[-1], 0.99)), 80)
    fitted = {code: fitted_quantiles(code, observed, positions)[0] for code in codes}
    table = pd.DataFrame({"Plotting position": positions, unit.axis("Observed"): observed})
    table = table.assign(**{unit.axis(code): values for code, values in fitted.items()})
    pairs = [line(observed[[0, -1]], observed[[0, -1]], "", GREY, width=1, showlegend=False, hoverinfo="skip")]
    curves = [points(Gumbel.variate(positions), observed, "Observed", GREY, size=6) | {"hovertemplate": "%{y:,.3~r}"}]
    for place, code in enumerate(codes):
        pairs.append(points(observed, fitted[code], code, colour(place), size=6))
        quantiles = fitted_quantiles(code, observed, Gumbel.probability(smooth))[0]
        curves.append(line(smooth, quantiles, code, colour(place), hovertemplate="%{y:,.3~r}"))
    ticks = {"tickvals": Gumbel.variate(1 - 1 / _PERIOD_TICKS).tolist(), "ticktext": [f"{t:g}" for t in _PERIOD_TICKS]}
    return [
        Chart(
            "Q-Q plot",
            figure(pairs, axis(unit.axis("Observed")), axis(unit.axis("Fitted")), 360),
            table,
            "Each ranked value against the fitted one at its plotting position. A perfect fit lies on the line.",
        ),
        Chart(
            "Probability plot",
            figure(curves, axis("Return period (years), on Gumbel paper", **ticks), axis(title), 360),
            table,
            "On this paper a Gumbel distribution is a straight line, and a heavier tail bends upward.",
        ),
    ]


def rank_sums_chart(description: Description, criteria: Sequence[str]) -> Chart:
    """A heat map of the ranks summed over all stations: by duration, or by criterion where there is one duration."""
    sums = description.rank_sums()
    sums = sums[sums.index.isin(criteria, "criterion")]
    if len(sums.index.unique("duration_min")) > 1:
        sums = sums.groupby("duration_min").sum().rename(index=duration_label).rename_axis("Duration")
    else:
        sums = sums.droplevel("duration_min").rename_axis("Criterion")
    return _heat_map("Ranks summed over the network", sums, "Each cell is a sum over all stations; the lowest wins.")


def station_ranks_chart(description: Description, criteria: Sequence[str], minutes: float, names: pd.Series) -> Chart:
    """A heat map of each candidate's ranks at each station, for one duration."""
    ranks = description.ranks[description.ranks.index.isin([minutes], "duration_min")]
    sums = ranks[ranks.index.isin(criteria, "criterion")].groupby("station_id").sum()
    title = "Ranks by station" + (f", for {duration_label(minutes)}" if minutes else "")
    return _heat_map(title, sums.set_axis(names[sums.index].rename("Station")), "The lowest rank wins.")


def ranks_by_length_chart(ranks: pd.DataFrame) -> Chart:
    """A heat map of `Description.ranks_by_length`."""
    hint = "Each cell is a mean rank of descriptive ability, where 1 is best."
    return _heat_map("Ranks by record length", ranks.round(1).rename_axis("Record length"), hint)


def best_three_chart(recommendation: Recommendation, record: MaximaRecord, formula: Formula, unit: Unit) -> Chart:
    """The frequency curves of the three best candidates for one record, with the observed maxima."""
    codes = list(recommendation.ranking.index[:3])
    chart = fit_charts(record, codes, formula, unit)[1]
    levels = {unit.axis(code): return_levels(record, code, resamples=0)[0] * unit.factor for code in codes}
    table = pd.DataFrame({"Return period (years)": PERIODS} | levels)
    hint = "Where the curves part, the design value depends on the choice of distribution."
    return Chart("The three best distributions, at this station", chart.figure, table, hint)


def _heat_map(title: str, sums: pd.DataFrame, text: str) -> Chart:
    """The best candidates stand on the left. Each row is coloured from its own best to its own worst."""
    sums = sums[sums.sum().sort_values(kind="stable").index]
    shares = sums.sub(sums.min(axis=1), axis=0).div(np.ptp(sums, axis=1).clip(1), axis=0)
    cells = {
        "type": "heatmap",
        "x": list(sums),
        "y": [plain(label) for label in sums.index],
        "z": shares.to_numpy().tolist(),
        "text": sums.to_numpy().tolist(),
        "texttemplate": "%{text:,}" if len(sums) <= 40 else "",
        "hovertemplate": "%{y}, %{x}: %{text:,}<extra></extra>",
        "colorscale": [[0, SKY], [0.4, "#F7F7F7"], [1, ORANGE]],
        "showscale": False,
    }
    x, y = axis("", type="category", side="top"), axis("", type="category", autorange="reversed")
    drawn = figure([cells], x, y, int(np.clip(60 + 28 * len(sums), 140, 760)))
    return Chart(title, drawn, sums.reset_index(), f"{text} Blue is the best in its row, and orange the worst.")


def prediction_table(prediction: Prediction) -> pd.DataFrame:
    """Each candidate's predictive score in one trial, the best first."""
    lower, upper = prediction.boxes()
    inside = (lower <= prediction.observed) & (prediction.observed <= upper)
    columns = {
        "Distribution": [candidate_title(code) for code in CODES],
        "Score": prediction.scores().iloc[0],
        "Observed values in the box": inside.sum(axis=(1, 2)),
        "Failed fits": prediction.failed.sum(axis=(1, 2)),
        "Boundary fits": prediction.boundary.sum(axis=(1, 2)),
    }
    return pd.DataFrame(columns, CODES).sort_values("Score", kind="stable")


def prediction_charts(
    prediction: Prediction, record: MaximaRecord, unit: Unit, *, quartiles: bool = False
) -> list[Chart]:
    """Box plots of the predictions in one trial, with a chart for each of the largest values."""
    charts = []
    (lower, upper) = prediction.boxes()
    for place, rank in zip(_PLACES, reversed(range(LARGEST)), strict=True):
        values = pd.DataFrame(prediction.predicted[:, 0, :, rank].T)
        observed = prediction.observed[0, rank]
        box = {"Mean less SD": lower[:, 0, rank], "Mean": values.mean(), "Mean plus SD": upper[:, 0, rank]}
        if quartiles:
            names = "Lower quartile", "Median", "Upper quartile"
            box = dict(zip(names, values.quantile([0.25, 0.5, 0.75]).to_numpy(), strict=True))
        table = pd.DataFrame({"Least": values.min(), **box, "Greatest": values.max(), "Observed": observed})
        table = (table * unit.factor).set_axis(CODES)
        least, low, middle, high, greatest, level = table.dropna().to_numpy().T
        boxes = {
            "type": "box",
            "x": list(table.dropna().index),
            "lowerfence": np.minimum(least, low).tolist(),
            "q1": low.tolist(),
            "median": middle.tolist(),
            "q3": high.tolist(),
            "upperfence": np.maximum(greatest, high).tolist(),
            "line": {"color": BLUE, "width": 1.3},
            "name": "Predicted",
            "hoverinfo": "skip",
        }
        shown = observed * unit.factor
        span = [0.95 * max(least.min(initial=shown), 0), 1.05 * min(greatest.max(initial=shown), 2.5 * shown)]
        traces = [boxes, line(boxes["x"], level, "Observed", RED, dash="dash", width=1.6)]
        charts.append(
            Chart(
                f"{place} value",
                figure(traces, axis("", type="category"), axis(quantity(record, unit), range=span)),
                table.rename(columns=unit.axis).reset_index(names="Distribution"),
                f"Boxes span {'the quartiles' if quartiles else 'the mean plus and minus one standard deviation'}, and "
                "whiskers the extremes, which may run off the chart. A good box is narrow, and holds the line.",
            )
        )
    return charts


def ranking_table(recommendation: Recommendation) -> pd.DataFrame:
    """Each candidate's mean ranks and its counts of failed and boundary fits, the best first."""
    headings = {
        "overall": "Mean rank",
        "descriptive": "Descriptive rank",
        "predictive": "Predictive rank",
        "failed": "Failed fits",
        "boundary": "Boundary fits",
    }
    ranking = recommendation.ranking[list(headings)].rename(columns=headings, index=candidate_title)
    return ranking.reset_index(names="Distribution")


def abilities_chart(recommendation: Recommendation) -> Chart:
    """Each candidate's predictive rank against its descriptive rank."""
    ranking = recommendation.ranking
    inks = [RED, *[BLUE] * (len(ranking) - 1)]
    dots = points(ranking.descriptive, ranking.predictive, "", BLUE, ranking.index, size=10, color=inks)
    return Chart(
        "The two abilities",
        figure(
            [dots | {"mode": "markers+text", "textposition": "top center"}],
            axis("Descriptive ability (mean rank)"),
            axis("Predictive ability (mean rank)"),
            460,
        ),
        ranking_table(recommendation),
        "The best candidates lie toward the lower left. Those that lie close together are as good as each other.",
    )
