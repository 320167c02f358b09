"""The worked example: the three equations of Ganora, Laio, Masoero and Claps (2016), eq 6."""

from hydro.core.equations.formula import Equation, Formula, Term
from hydro.core.equations.units import RUNOFF


def _published(statistic: str, form: str, constant: float, unit: str = "", **coefficients: float) -> Equation:
    formula = Formula(form, constant, tuple(Term(name, value) for name, value in coefficients.items()))
    return Equation(statistic, formula, unit, citation="Ganora et al. (2016), eq 6. For north-west Italy only.")


NORTH_WEST_ITALY = (
    _published("mean", "additive", -736.05, RUNOFF, MAP=1.2527, z_m=0.32569, fourier_B1=5.2674, clc_2=-6.7185),
    _published("fdc_lcv", "additive", -0.2896, clc_3=-0.002688, a_75=0.00009643, MAP=0.0001688, c_int=29.41),
    _published("fdc_lskew", "multiplicative", 4.755, z_max=-0.2702, std_IDF_a=0.06869, CV_rp=0.2106),
)
