"""The command that downloads gauges, terrain and climate."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hydro.cli.shared import ReadAs, app, corrections, progress_bar, say
from hydro.core.errors import UngaugedError
from hydro.download.areas import AREAS, area_named
from hydro.download.box import Box
from hydro.download.choices import LEAST_YEARS, MOST_GAUGES, Choices

if TYPE_CHECKING:
    from hydro.core.provenance import Section


@app.command()
def download(
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FOLDER", help="The folder to write.")],
    box: Annotated[
        tuple[float, float, float, float] | None, typer.Option(metavar="W S E N", help="The area, in degrees.")
    ] = None,
    area: Annotated[str | None, typer.Option(metavar="NAME", help=f"A named area: {', '.join(AREAS)}.")] = None,
    around: Annotated[
        list[str] | None, typer.Option(metavar="INPUT", help="Add terrain and climate to your own gauges, anywhere.")
    ] = None,
    source: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="usgs, eccc or hubeau. By default, the box chooses.")
    ] = None,
    no_terrain: Annotated[bool, typer.Option("--no-terrain", help="Fetch no elevations.")] = False,
    no_climate: Annotated[bool, typer.Option("--no-climate", help="Fetch no precipitation or evaporation.")] = False,
    min_years: Annotated[int, typer.Option(min=1, metavar="N", help="The shortest record to keep.")] = LEAST_YEARS,
    max_gauges: Annotated[int, typer.Option(min=1, metavar="N", help="The most gauges to fetch.")] = MOST_GAUGES,
    skip_failed: Annotated[bool, typer.Option("--skip-failed", help="Go on without records that fail.")] = False,
    skip_regulated: Annotated[bool, typer.Option("--skip-regulated", help="Pass over regulated gauges.")] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Print the gauges as CSV, and fetch no record.")] = False,
    read_as: ReadAs = None,
) -> None:
    """Download public gauges, terrain and climate into a folder of input files."""
    if sum(map(bool, (box, area, around))) != 1:
        raise UngaugedError("Give one of --box W S E N, --area NAME and --around INPUT.")
    named = area_named(area) if area else None
    agencies = source or ([named.agency] if named else [])
    choices = Choices(
        tuple(agencies), min_years, max_gauges, not no_terrain, not no_climate, skip_failed, skip_regulated
    )

    from hydro.download.services import COPERNICUS, GaugeError, ServiceError

    try:
        if around:
            _add_surroundings(around, read_as, choices, output, dry_run)
        elif place := Box(*box) if box else named and named.box:
            _download_area(place, choices, output, dry_run)
    except GaugeError as error:
        raise UngaugedError(f"{error} To go on without such records, add --skip-failed.") from None
    except ServiceError as error:
        if error.service is COPERNICUS and not around:
            raise UngaugedError(f"{error} To go on without terrain, add --no-terrain.") from None
        raise


def _download_area(box: Box, choices: Choices, folder: Path, dry_run: bool) -> None:
    import pandas as pd

    from hydro.cli.shared import write_csv
    from hydro.download.forecast import forecast
    from hydro.study.downloading import download_area, plan_download

    with progress_bar() as progress:
        survey = plan_download(box, choices, progress)
    expected = forecast(survey.chosen, box, choices)
    if dry_run:
        for text in (survey.summary, *survey.warnings, f"It would take about {expected.size} and {expected.time}."):
            say(text)
        write_csv(pd.DataFrame(survey.gauges).drop(columns="site"))
        return
    survey.require_gauges()
    say(f"Fetching {len(survey.chosen):,} of {len(survey.gauges):,} gauges: about {expected.size} and {expected.time}.")
    with progress_bar() as progress:
        sections = download_area(survey, choices, folder, progress)
    _say_outcome(sections, folder, [folder])


def _add_surroundings(
    inputs: list[str], read_as: list[str] | None, choices: Choices, folder: Path, dry_run: bool
) -> None:
    from hydro.download.forecast import forecast
    from hydro.study.downloading import box_around, download_around
    from hydro.study.opening import read_inputs

    with progress_bar() as progress:
        stations = read_inputs(inputs, progress, corrections(read_as)).river_stations
    if dry_run:
        expected = forecast([], box_around(stations), choices)
        say(f"It would take about {expected.size} and {expected.time}.")
        return
    with progress_bar() as progress:
        sections = download_around(stations, choices, folder, progress)
    others = [name for name in inputs if not Path(name).resolve().is_relative_to(folder.resolve())]
    if any(name.endswith(".study") for name in others):
        _say_outcome(sections, folder, [*others, "--terrain", folder])
    else:
        _say_outcome(sections, folder, [*others, folder])


def _say_outcome(sections: "dict[str, Section]", folder: Path, fit_arguments: list[str | Path]) -> None:
    import shlex

    from hydro.core.provenance import FILE_NAME

    for section in sections.values():
        for note in section.notes:
            say(note)
        for warning in section.warnings:
            say(f"Warning: {warning}")
    say(f"Wrote {folder}. Its {FILE_NAME} lists the sources, their licences, and any gauges passed over.")
    say(f"Next: ungauged fit {shlex.join(map(str, fit_arguments))} -o area.study")
