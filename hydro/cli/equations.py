"""The command that prints a study's regional equations."""

from dataclasses import replace
from typing import Annotated

import typer

from hydro.cli.shared import StudyName, app, progress_bar, report, say, write_csv
from hydro.cli.studies import FlowUnit
from hydro.core.errors import UngaugedError


@app.command()
def equations(
    study_name: StudyName,
    by_region: Annotated[
        bool | None, typer.Option("--by-region/--network", help="Also fit each region, or only the whole network.")
    ] = None,
    descriptor: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Use these descriptors, and select none.")
    ] = None,
    curve: Annotated[list[str] | None, typer.Option(metavar="NAME", help="Print only these curves.")] = None,
    unit: Annotated[FlowUnit, typer.Option(help="The unit of the flows.")] = FlowUnit.M3S,
) -> None:
    """Print equations by generalised least squares, as a table that `fit --equations` reads."""
    from hydro.core.curves import CELL_KEYS, GRID
    from hydro.core.equations.formula import require_one_of
    from hydro.regional.descriptors import usable_descriptors
    from hydro.regional.methods.calibration import LOST_PICK
    from hydro.regional.methods.gls import Gls
    from hydro.study.opening import study_from
    from hydro.views.models.gls import agency_table
    from hydro.views.shared.units import UNITS

    with progress_bar() as progress:
        study = study_from([study_name], progress)
        choices = study.settings.methods
        for name in descriptor or []:
            require_one_of("descriptor", name, usable_descriptors(study.gauges.modelled.sites))
        if descriptor:
            choices = replace(choices, gls_descriptors=tuple(dict.fromkeys(descriptor)))
        if by_region is not None:
            choices = replace(choices, gls_by_region=by_region)
        if choices != study.settings.methods:
            study = replace(study, settings=replace(study.settings, methods=choices), models={}, validations={})
        model = study.model(Gls.name)
    assert isinstance(model, Gls)
    if descriptor and LOST_PICK in model.notes:
        raise UngaugedError("Those descriptors repeat one another, or are too many for the gauges. Name fewer.")
    curve_of = {one: GRID.curve[CELL_KEYS[one.equation.statistic]] for one in model.fitted}
    for name in curve or []:
        require_one_of("curve", name, dict.fromkeys(curve_of.values()))
    wanted = [one for one in model.fitted if not curve or curve_of[one] in curve]
    if any(one.equation.mean_share for one in wanted):  # Those equations need the one for the mean flow.
        wanted = [one for one in model.fitted if one in wanted or curve_of[one] == "mean"]
    report([], study.network)
    for note in model.notes:
        say(note)
    shown = UNITS[{"m3s": "m³/s", "cfs": "ft³/s", "ls": "L/s"}[unit]]
    write_csv(study.labelled(agency_table(study, wanted, shown)))
