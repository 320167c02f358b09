"""Users' equations as a JSON file, or a CSV table. It holds numbers and names only: nothing in it is ever run."""

import json
import os
from collections.abc import Iterable
from dataclasses import MISSING, asdict, fields
from pathlib import Path
from typing import Any

from hydro.core.equations.formula import Equation, Formula, Term
from hydro.core.errors import InputError, UngaugedError
from hydro.core.wording import listed
from hydro.readers.equation_table import is_equation_table, parse_equation_table
from hydro.readers.file import File
from hydro.settings.methods import MethodChoices

_MOST_BYTES = 2**24
_EQUATION_FIELDS = [*(field for field in fields(Equation) if field.name != "formula"), *fields(Formula)]
_REMEDY = "Export the worked example from the Models page to see the layout."


def read_equations(path: str | os.PathLike[str]) -> tuple[Equation, ...]:
    """Read and validate the equations in a file."""
    try:
        with Path(path).open("rb") as file:
            return parse_equations(file.read(_MOST_BYTES + 1), str(path))
    except OSError as error:
        raise InputError(str(path), f"It cannot be read: {error.strerror}.", "Check the path.") from None


def parse_equations(data: bytes, name: str) -> tuple[Equation, ...]:
    """Parse and validate equations from JSON or CSV. `name` is what error messages call the file."""
    if len(data) > _MOST_BYTES:
        raise InputError(name, "It is too large to be a file of equations.", _REMEDY)
    if is_equation_table(file := File(name, data)):
        return parse_equation_table(file)
    try:
        content = json.loads(file.utf8, parse_int=float)
    except json.JSONDecodeError as error:
        raise InputError(name, f"It is not JSON: {error.msg}.", _REMEDY, f"line {error.lineno}") from None
    except (ValueError, RecursionError):
        raise InputError(name, "It is not JSON.", _REMEDY) from None
    entries = content.get("equations") if isinstance(content, dict) else None
    if not isinstance(entries, list) or not entries:
        raise InputError(name, 'It has no list of "equations".', _REMEDY)
    equations: dict[tuple[str, str], Equation] = {}
    for place, entry in enumerate(entries, start=1):
        try:
            equation = _equation(entry)
            if equations.setdefault(equation.key, equation) is not equation:
                MethodChoices(equations=(equation, equation))  # Raises the error for a repeated equation.
        except UngaugedError as error:
            problem, _, remedy = str(error).partition(". ")
            raise InputError(name, f"{problem}.", remedy, f"equation {place}") from None
    return tuple(equations.values())


def equations_json(equations: Iterable[Equation]) -> bytes:
    """Write equations as the UTF-8 JSON that `parse_equations` reads."""
    entries = []
    for equation in equations:
        entry = asdict(equation, dict_factory=lambda pairs: {key: v for key, v in pairs if v not in (None, "")})
        formula = entry.pop("formula")
        entries.append(entry | formula)
    return json.dumps({"equations": entries}, indent=2, ensure_ascii=False).encode()


def _equation(entry: Any) -> Equation:
    given = _checked(entry, _EQUATION_FIELDS)
    if "standard_error" in given and "error_unit" not in given:
        raise UngaugedError('The standard error has no unit. Add "error_unit": percent, log10, ln or absolute.')
    terms = tuple(Term(**_checked(term, fields(Term))) for term in given.pop("terms", []))
    if "gauges" in given:
        if not all(isinstance(gauge, str) for gauge in given["gauges"]):
            raise UngaugedError('"gauges" is of the wrong kind. Give each station_id in quotes.')
        given["gauges"] = tuple(given["gauges"])
    return Equation(formula=Formula(given.pop("form"), given.pop("constant"), terms), **given)


def _checked(entry: Any, expected: Iterable[Any]) -> dict[str, Any]:
    """Validate one JSON object against a dataclass's fields. Unknown keys are refused, as they may be typos."""
    if not isinstance(entry, dict):
        raise UngaugedError(f"An equation or a term is not in braces. {_REMEDY}")
    known = {field.name: field for field in expected}
    given = {key: value for key, value in entry.items() if value is not None}
    for key, value in given.items():
        if key not in known:
            raise UngaugedError(f'The key "{key}" is not known. Use {listed(list(known), "or")}.')
        kind = list if key in ("terms", "gauges") else str if known[key].type is str else float
        if not isinstance(value, kind):
            wanted = {list: "a list", str: "text in quotes", float: "a number without quotes"}[kind]
            raise UngaugedError(f'"{key}" is of the wrong kind. Give {wanted}.')
    if missing := [key for key, field in known.items() if field.default is MISSING and key not in given]:
        raise UngaugedError(f'The key "{missing[0]}" is missing. Add it.')
    return given
