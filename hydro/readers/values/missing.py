"""The words and numbers that stand for a missing value."""

import re

import numpy as np
from numpy.typing import NDArray

from hydro.readers.values.words import vocabulary, words

_MISSING = vocabulary(
    "na nan nat null none nil nd nr nv ka sd si m x missing nodata unknown gap ice eqp ssn dis rat bkw mnt fld "
    "manquant lacune glace fehlt fehlwert luecke lucke eis falta faltante sindato semdado falha mancante"
)
_DRY = vocabulary("dry zfl noflow sec asec assec trocken seco secco asciutto droog torr sucho kuru prsh prmz")
_NEGATIVE_CODES = (-9.999, -99, -99.9, -99.99, -99.999, -888, -8888, -32768)
_POSITIVE_CODES = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 999999, 9999999)
_CODE_SPELLING = re.compile(r"9{3,}8?|8{4,}|7{4,}|32767|65535|2147483647")  # The digits, without a decimal mark.
_LONG_NINES = (999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 99999.99, 99999.999, 999999)
_SMALLEST_CODE, _SMALLEST_LONG_CODE = 99, 999.9
_BEYOND_ANY_RIVER = 1e12  # In any unit: the Amazon gives 2e10 m³ a day.
_RECURS = 3  # Times.


def is_missing_word(text: str) -> bool:
    """Blanks, dashes, spreadsheet errors, and the usual words."""
    letters = "".join(words(text))
    return not letters or letters in _MISSING or text.lstrip().startswith("#")


def is_dry_word(text: str) -> bool:
    """Whether a cell says in words that the river was dry."""
    return "".join(words(text)) in _DRY


def is_negative_code(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which flows or depths are negative missing-value codes, such as -999."""
    codes = values < 0
    codes[codes] = (values[codes] <= -999) | np.isin(values[codes], _NEGATIVE_CODES)
    return codes


def is_descriptor_code(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which descriptor values are missing-value codes. Descriptors may truly be negative, so few codes count."""
    return np.isin(-values, _POSITIVE_CODES) | (np.abs(values) > 1e30)


def is_lone_negative_code(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A code such as -99, in a column whose other values are never negative."""
    codes = np.isin(values, _NEGATIVE_CODES)
    return codes & ~((values < 0) & ~codes & ~is_descriptor_code(values)).any()


def high_codes(values: NDArray[np.float64]) -> tuple[list[float], list[float]]:
    """The positive missing-value codes among one gauge's flows or depths; and the values that only may be codes.

    Codes lie at the top of a record. A value there is one if it:

    - is spelt like a code (9999, 8888.8, 32767), and recurs or is over 3 times the next value;
    - is spelt anyhow, but recurs and is over 10 times the next value;
    - is beyond any river.

    A code such as 9999 inside a large river's range shows by being far more common than the values around it.
    """
    codes: list[float] = []
    while (top := np.fmax.reduce(values, initial=0)) >= _SMALLEST_CODE:
        if not _is_code(top, values):
            break
        codes.append(float(top))
        values = values[values < top]
    if top >= _SMALLEST_LONG_CODE:
        large = values[values >= _SMALLEST_LONG_CODE]
        inside, counts = np.unique(large[np.isin(large, _LONG_NINES)], return_counts=True)
        for value, count in zip(inside, counts, strict=True):
            around = np.unique(values[(np.abs(values / value - 1) < 0.1) & (values != value)], return_counts=True)[1]
            if count >= _RECURS * around.max(initial=1) + _RECURS:
                codes.append(float(value))
    return codes, [float(top)] if top >= 999 and set(f"{top:.12g}") <= set("9.") else []


def _is_code(top: float, values: NDArray[np.float64]) -> bool:
    """Whether the largest of a gauge's values is a code, by the rules of `high_codes`."""
    spelt = _is_spelt_like_code(top)
    recurs = np.count_nonzero(values == top) >= _RECURS
    if top > _BEYOND_ANY_RIVER or not (spelt or recurs):
        return top > _BEYOND_ANY_RIVER
    others = np.unique(values[(values < top) & (values >= 0)])
    while len(others) and others[-1] >= 999 and _is_spelt_like_code(others[-1]):  # One record may use several codes.
        others = others[:-1]
    if not len(others):
        return spelt and top >= _SMALLEST_LONG_CODE
    if spelt:
        return bool(recurs or (top >= 999 and top > 3 * max(others[-1], 1)))
    return len(others) >= 10 and top > 10 * others[-1]


def _is_spelt_like_code(value: float) -> bool:
    return bool(_CODE_SPELLING.fullmatch(f"{value:.12g}".replace(".", "")))
