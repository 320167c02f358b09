import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydro.core.curve_kinds import EXCEEDANCE_PCT
from hydro.core.curves import CELL_KEYS, CELLS, FLOOD_100, MEAN, cell
from hydro.core.equations.formula import Equation, Formula, Term
from hydro.core.errors import CannotEstimateError, InputError
from hydro.estimate.site import Request
from hydro.readers.equation_file import equations_json, parse_equations, read_equations
from hydro.regional.methods.user_equations.example import NORTH_WEST_ITALY
from hydro.regional.validation import STATISTICS
from hydro.stats.distributions.burr import BurrXII
from hydro.stats.lmoments import LMoments
from tests.orderliness import faults
from tests.regional.methods.networks import choosing

ALPINE = {"MAP": 1200, "z_m": 1500, "fourier_B1": 10, "clc_2": 20, "clc_3": 30, "a_75": 1100, "c_int": 0.016}
ALPINE |= {"z_max": 3000, "std_IDF_a": 2, "CV_rp": 0.3, "area_km2": 200}
AREA_IN_MILES = Term("area_km2", 0.7, "mi²", lowest=1, highest=500)
STORAGE = Term("storage_pct", -0.3, offset=1)


def estimate(study, equations, **typed):
    request = Request(10.03, 47.02, typed, use_record=False)
    return choosing(study, equations=tuple(equations)).estimate(request, "user-equations")


def flood(years=100, constant=300, terms=(AREA_IN_MILES, STORAGE), **more):
    return Equation(f"flood {years}y", Formula("multiplicative", constant, terms), "ft³/s", **more)


def test_the_worked_example_has_the_printed_coefficients(shared):
    printed = pd.read_csv(shared / "reference" / "ganora_regressions.csv").groupby("target", sort=False)
    for equation, (_, rows) in zip(NORTH_WEST_ITALY, printed, strict=True):
        terms = tuple(map(Term, rows.term[1:], rows.coefficient[1:]))
        assert equation.formula == Formula(rows.form.iloc[0], rows.coefficient.iloc[0], terms)


def test_the_worked_example_gives_a_burr_curve(daily_study):
    found = estimate(daily_study, NORTH_WEST_ITALY, **ALPINE)
    runoff = -736.05 + 1.2527 * 1200 + 0.32569 * 1500 + 5.2674 * 10 - 6.7185 * 20
    lcv = -0.2896 - 0.002688 * 30 + 0.00009643 * 1100 + 0.0001688 * 1200 + 29.41 * 0.016
    lskew = 4.755 * 3000**-0.2702 * 2**0.06869 * 0.3**0.2106
    burr = BurrXII.from_lmoments(LMoments.from_ratios(runoff * 200 / 31536, lcv, lskew))
    assert found.curves.flow[MEAN] == pytest.approx(runoff * 200 / 31536)
    assert found.curves.flow[CELLS["fdc_annual"]] == pytest.approx(burr.quantile(1 - EXCEEDANCE_PCT / 100))
    assert np.isnan(found.curves.upper).all()
    assert any("no range" in warning for warning in found.warnings)


def test_descriptors_that_nobody_has_are_asked_for(daily_study):
    with pytest.raises(CannotEstimateError, match="need MAP, z_m, fourier_B1"):
        estimate(daily_study, NORTH_WEST_ITALY, area_km2=200)


@pytest.mark.parametrize(
    ("error", "unit"),
    [(0.2, "log10"), (0.2 * np.log(10), "ln"), (100 * np.sqrt(np.expm1(0.2**2 * 5.301898)), "percent")],
)
def test_an_equation_in_american_units(daily_study, error, unit):
    curves = estimate(
        daily_study, [flood(standard_error=error, error_unit=unit)], area_km2=258.9988, storage_pct=3
    ).curves
    expected = 300 * 100**0.7 * 4**-0.3 * 0.0283168466 * 10 ** (0.2 * 1.644854 * np.array([-1, 0, 1]))
    assert [band[FLOOD_100] for band in (curves.lower, curves.flow, curves.upper)] == pytest.approx(expected, rel=1e-5)


def test_every_form_and_transform():
    site = pd.DataFrame({"area_km2": [100.0], "rain_mm": [1250.0], "bfi": [0.5]})
    terms = Term("area_km2", 0.85, transform="ln"), Term("rain_mm", -1800, transform="inverse")
    assert Formula("ln", 2, (*terms, Term("bfi", -3, transform="square")))(site) == pytest.approx(
        np.exp(2 - 1.44 - 0.75) * 100**0.85
    )
    terms = Term("area_km2", 0.5, "ha", transform="log10"), Term("rain_mm", 2, "m", 1, "sqrt")
    assert Formula("log10", -1, terms)(site) == pytest.approx(10 ** (-1 + 2 + 3))


def test_an_equation_is_written_with_the_users_own_names():
    assert flood().text() == "100-year flood in ft³/s = 300 × (area_km2 in mi²)⁰·⁷ × (storage_pct + 1)⁻⁰·³"
    additive = Equation("mean", Formula("additive", 2, (STORAGE, Term("MAP", 9.6e-5, transform="ln"))), "L/s")
    assert additive.text() == "mean flow in L/s = 2 - 0.3 × (storage_pct + 1) + 0.000096 × ln(MAP)"


def test_errors_in_the_ratios_widen_the_curve_but_not_the_mean(daily_study):
    def curves(ratio_error):
        equations = [Equation("mean", Formula("additive", 0, (Term("x", 1),)), "m³/s", 1, "absolute")]
        equations += [
            Equation(name, Formula("additive", 0.4), "", ratio_error, "absolute") for name in ("fdc_lcv", "fdc_lskew")
        ]
        return estimate(daily_study, equations, x=10).curves

    sure, unsure, q95 = curves(1e-9), curves(0.05), cell("fdc_annual", pct=95)
    assert sure.upper[MEAN] == pytest.approx(11.644854) == unsure.upper[MEAN]
    assert sure.upper[q95] / sure.flow[q95] == pytest.approx(1.1644854)
    assert unsure.upper[q95] / unsure.flow[q95] > 1.5


def test_a_range_that_fails_at_the_gauges_is_widened_until_it_holds(daily_study):
    equation = Equation("mean", Formula("multiplicative", 0.01, (Term("precip_mm_yr", 1),)), "L/s/km²", 1)
    study = choosing(daily_study, equations=(equation,))
    assert study.model("user-equations").diagnostics(study.gauges)[0].table.iloc[0, -1] < 20
    assert study.validation("user-equations").scores().coverage[0] >= 0.8
    found = estimate(daily_study, [equation], area_km2=100)
    assert found.site.origins["precip_mm_yr"] == "kriged"
    assert found.curves.flow[MEAN] == pytest.approx(found.site.values["precip_mm_yr"] / 1000)


def test_extrapolation_crossing_and_negative_flows_are_reported(daily_study):
    low = Equation("low 7d 10y", Formula("additive", -5, (Term("storage_pct", 1),)), "L/s")
    equations = [flood(100, standard_error=30), flood(50, 400, standard_error=30), low]
    found = estimate(daily_study, equations, area_km2=2589.988, storage_pct=3)
    text = " ".join(found.warnings)
    assert "area_km2 is 1,000 mi², above the equation's valid limit of 500" in text
    assert "gives -2 L/s, which is not a positive flow" in text
    assert "cross here" in text
    assert set(found.table().curve) == {"flood", "peak"}
    assert faults(found.table()) == []


def test_statistics_are_named_as_the_validator_names_them():
    assert STATISTICS.items() <= CELL_KEYS.items()


@given(st.floats(-1e9, 1e9), st.floats(-9, 9), st.text(min_size=1).filter(str.strip), st.text())
def test_a_file_keeps_every_digit_and_letter(constant, slope, name, citation):
    equations = (*NORTH_WEST_ITALY, flood(2, constant, (Term(name, slope, lowest=0), AREA_IN_MILES), citation=citation))
    assert parse_equations(equations_json(equations), "equations.json") == equations


def test_the_manuals_file_is_read():
    manual = (Path(__file__).parents[3] / "docs" / "published-methods.md").read_text(encoding="utf-8")
    (equation,) = parse_equations(re.search("```json(.*?)```", manual, re.DOTALL)[1].encode(), "manual")
    assert equation.formula.terms == (AREA_IN_MILES, STORAGE)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"statistic": "flood 3y"}, "not on the grid"),
        ({"statistic": "fdc_lcv"}, "is a ratio"),
        ({"statistic": "flood 2y"}, "2 equations for the 2-year flood"),
        ({"form": "area ** 2"}, "form 'area \\*\\* 2' is not known"),
        ({"unit": None}, "flow unit '' is not known"),
        ({"constant": "3"}, "a number without quotes"),
        ({"constant": True}, "a number without quotes"),
        ({"constant": float("nan")}, "blank or infinite"),
        ({"constant": None}, '"constant" is missing'),
        ({"standard_eror": 3}, '"standard_eror" is not known'),
        ({"standard_error": 30, "error_unit": None}, "has no unit"),
        ({"standard_error": 30, "error_unit": "log10"}, "is impossible"),
        ({"terms": [3]}, "not in braces"),
        ({"terms": [{"descriptor": "area_km2", "coefficient": 1, "unit": "ft"}]}, "cannot be converted"),
        ({"terms": [{"descriptor": "density_km_km2", "coefficient": 1, "unit": "mi²"}]}, "cannot be converted"),
        ({"terms": [{"descriptor": "people_per_km2", "coefficient": 1, "unit": "mi²"}]}, "cannot be converted"),
        ({"terms": [{"descriptor": "a", "coefficient": 1, "lowest": 2, "highest": 1}]}, "runs backwards"),
    ],
)
def test_a_bad_equation_is_refused_with_its_place(change, message):
    content = json.loads(equations_json([flood(2), flood()]))
    content["equations"][1] |= change
    with pytest.raises(InputError, match=f"agency.json, equation 2: .*{message}"):
        parse_equations(json.dumps(content).encode(), "agency.json")


@pytest.mark.parametrize("data", [b"", b"{,", b"\xff\xfe\x00", b"[]", b'{"equations": []}', b"[" * 10**5], ids=range(6))
def test_a_bad_file_is_refused(tmp_path, data):
    with pytest.raises(InputError, match="cannot be read"):
        read_equations(tmp_path / "agency.json")
    (tmp_path / "agency.json").write_bytes(data)
    with pytest.raises(InputError, match=r"agency\.json"):
        read_equations(tmp_path / "agency.json")
