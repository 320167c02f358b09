"""A fitted regression, written out in the descriptors' own units."""

from hydro.stats.transforms import Scale

_SHIFTED = "ln(Q + 0.01 × mean flow)"
_LEFT_SIDE = {"fdc": _SHIFTED, "fdc_annual": _SHIFTED, "low": _SHIFTED}


def regression_equation(
    curve: str, intercept: float, slopes: dict[str, float], scales: dict[str, Scale], *more: str
) -> str:
    """`slopes` are on the standardised descriptors, and `more` names further terms. Q is in m³/s."""
    terms = []
    for name, slope in slopes.items():
        scale = scales[name]
        intercept -= slope * scale.centre / scale.spread
        value = name if scale.form == "plain" else f"{scale.form}({name})"
        terms.append(f"    {'-' if slope < 0 else '+'} {abs(slope) / scale.spread:.5g} × {value}")
    return "\n".join(
        [f"{_LEFT_SIDE.get(curve, 'ln(Q)')} = {intercept:.5g}", *terms, *(f"    + {term}" for term in more)]
    )
