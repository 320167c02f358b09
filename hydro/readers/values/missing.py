"""The words and numbers that stand for a missing value."""

import numpy as np
from numpy.typing import NDArray

from hydro.readers.values.words import vocabulary, words

_MISSING = vocabulary(
    "na nan nat null none nil nd nr nv ka sd si m x missing nodata unknown gap ice eqp ssn dis rat bkw mnt fld "
    "manquant lacune glace fehlt fehlwert luecke lucke eis falta faltante sindato semdado falha mancante"
)
_DRY = vocabulary("dry zfl noflow sec asec assec trocken seco secco asciutto")
_NEGATIVE_CODES = (-9.999, -99, -99.9, -99.99, -99.999, -888, -8888, -32768)
_POSITIVE_CODES = (999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 999999, 9999999)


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


def is_all_nines(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """Which values are positive codes such as 9999, which could also be real flows."""
    nines = values >= min(_POSITIVE_CODES)
    nines[nines] = np.isin(values[nines], _POSITIVE_CODES)
    return nines
