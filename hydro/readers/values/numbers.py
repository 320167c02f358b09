"""Numbers with either decimal mark and any thousands separator."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Floats = NDArray[np.float64]
NUMBER_LIKE = re.compile(r"[-+−(]?[.,]?\d[\d.,'’\s]*([eE][-+]?\d+)?[-)]?")


def _pattern(decimal: str, grouping: str) -> str:
    whole = rf"[1-9]\d{{0,2}}([{grouping}]\d{{2,3}})*[{grouping}]\d{{3}}|\d+"
    return rf"[-+]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?"


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def plain_floats(cells: pd.Series) -> Floats | None:
    """The quick way, for a column that holds only numbers as programs write them, and blanks."""
    if cells.dtype == "float32":  # By way of its shortest spelling, so that 12.3 does not become 12.300000190734863.
        distinct = pc.dictionary_encode(pa.array(cells.to_numpy()))
        return distinct.dictionary.cast(pa.string()).cast(pa.float64()).to_numpy()[distinct.indices.to_numpy()]
    if pd.api.types.is_numeric_dtype(cells):
        return cells.to_numpy("float64", na_value=np.nan)
    text = pa.array(cells.astype("str"))
    try:
        if pc.any(blank := pc.equal(text, "")).as_py():
            text = pc.if_else(blank, None, text)
        return text.cast(pa.float64()).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def tidy(texts: pd.Series) -> pd.Series:
    """Bring typographic digits and signs to ASCII, and drop spaces and apostrophes between thousands."""
    if not texts.str.isascii().all():
        texts = texts.str.normalize("NFKC").str.replace("[−–]", "-", regex=True).str.replace("’", "'")
    texts = texts.str.strip(" \t\n'")
    if texts.str.contains("[-)]$").any():  # Negatives as accountants write them.
        texts = texts.str.replace(r"^\((\d[\d., ]*)\)$", r"-\1", regex=True)
        texts = texts.str.replace(r"^(\d[\d., ]*)-$", r"-\1", regex=True)
    grouped = texts.str.fullmatch(r"[-+]?\d{1,3}([ ']\d{3})+([.,]\d*)?")
    return texts.mask(grouped, texts.str.replace("[ ']", "", regex=True)) if grouped.any() else texts


def with_mark(texts: pd.Series, decimal: str) -> Floats:
    """Tidy texts read with this decimal mark; NaN where they cannot be."""
    valid = texts.where(texts.str.fullmatch(_PATTERNS[decimal]))
    digits = valid.str.replace(",", "") if decimal == "." else valid.str.replace(".", "").str.replace(",", ".")
    return pa.array(digits).cast(pa.float64()).to_numpy(zero_copy_only=False)


def marks_shown(texts: pd.Series) -> set[str]:
    """The decimal marks that some of these tidy texts need."""
    point, comma = with_mark(texts, "."), with_mark(texts, ",")
    needs = {".": np.isnan(comma) & ~np.isnan(point), ",": np.isnan(point) & ~np.isnan(comma)}
    return {mark for mark, rows in needs.items() if rows.any()}


def likely_mark(texts: pd.Series, separator: str) -> str | None:
    """The decimal mark of a column whose marks all come before three digits, as in 1,234; None if it is open.

    Many whole numbers below 1000 beside the marked ones show thousands, since decimals that
    drop their zeros would sometimes have one or two digits.
    """
    mark = "," if texts.str.fullmatch(r"-?\d+,\d{3}").any() else "."
    marked = texts.str.contains(mark, regex=False).sum()
    whole = texts[texts.str.fullmatch(r"[1-9]\d*") & ~texts.str.fullmatch("9{3,}")]
    small = len(whole) > 0 and bool((whole.str.len() <= 3).all())
    grouped = small and min(marked, len(whole)) >= 8
    if mark == ".":
        return None if separator != "," and (grouped or (small and separator == ";")) else "."
    if grouped or (small and separator == ","):
        return "."
    return "," if separator == ";" and not small else None


def first_number(text: str) -> float:
    """The number in a field of an agency's header, or NaN."""
    match = re.search(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d{1,2})?", text)
    return float(match[0].replace(",", ".")) if match else np.nan
