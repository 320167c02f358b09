"""The classes of `schema.py` to JSON and Parquet, and back. A file never names a class, so it can run no code."""

import dataclasses
import functools
import io
import math
import types
import typing
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from hydro.study.schema import SAVED_FIELDS

ARRAYS = "arrays.parquet"
_ARRAY_TYPES = {"b": bool, "i": int, "f": float}
_type_hints = functools.cache(typing.get_type_hints)


class UnknownContentError(Exception):
    """A file holds a field or a choice that this release does not have."""


class Packer:
    """Turns values into JSON, setting arrays and tables aside in `files()`."""

    def __init__(self) -> None:
        self._arrays: list[np.ndarray] = []
        self._files: dict[str, bytes] = {}

    def pack(self, value: Any, name: str) -> Any:
        """`value` as JSON data. `name` starts the file names of any tables in it."""
        if isinstance(value, pd.DataFrame):
            self._files[f"{name}.parquet"] = value.to_parquet(compression="zstd")
            return {"table": f"{name}.parquet"}
        if isinstance(value, np.ndarray):
            self._arrays.append(value.astype(float).ravel())
            return {"array": len(self._arrays) - 1, "shape": value.shape, "kind": value.dtype.kind}
        if dataclasses.is_dataclass(value):
            fields = SAVED_FIELDS[type(value)]
            return {key: self.pack(getattr(value, field), f"{name}.{key}") for key, field in fields.items()}
        if isinstance(value, dict):
            return {key: self.pack(item, f"{name}.{place}") for place, (key, item) in enumerate(value.items())}
        if isinstance(value, list | tuple):
            return [self.pack(item, f"{name}.{place}") for place, item in enumerate(value)]
        value = value.item() if isinstance(value, np.generic) else value
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value  # JSON has no NaN.

    def files(self) -> dict[str, bytes]:
        """The Parquet files of all that has been packed, by name."""
        buffer = io.BytesIO()
        table = pa.table({"values": pa.array(self._arrays, pa.large_list(pa.float64()))})
        pq.write_table(table, buffer, compression="zstd", use_dictionary=False)
        return self._files | {ARRAYS: buffer.getvalue()}


class Unpacker:
    """Turns the JSON of a `Packer` back into values. `read` gives the bytes of one of its files."""

    def __init__(self, read: typing.Callable[[str], bytes]) -> None:
        self._read = read
        self._arrays = pq.read_table(io.BytesIO(read(ARRAYS)))["values"]

    def unpack(self, kind: Any, data: Any) -> Any:
        """The value of type `kind`. Only our own classes and Python's are recognised from the annotation.

        Arrays and tables are recognised from the data, because libraries change how they spell their types.
        """
        origin = typing.get_origin(kind)
        arguments = typing.get_args(kind)
        if data is None:
            return None
        if origin in (types.UnionType, typing.Union):
            return self.unpack(next(option for option in arguments if option is not types.NoneType), data)
        if origin is typing.Literal and data not in arguments:
            raise UnknownContentError(data)
        if isinstance(kind, type) and kind in SAVED_FIELDS:
            return self._instance(kind, data)
        if origin is dict:
            return {key: self.unpack(arguments[1], item) for key, item in data.items()}
        if origin in (list, tuple):
            return origin(self.unpack(arguments[0], item) for item in data)
        if isinstance(data, dict):
            return self._table_or_array(data)
        return float(data) if kind is float else data

    def _instance(self, kind: type, data: dict[str, Any]) -> Any:
        fields = SAVED_FIELDS[kind]
        hints = _type_hints(kind)
        if unknown := data.keys() - fields.keys():
            raise UnknownContentError(min(unknown))
        return kind(**{fields[key]: self.unpack(hints[fields[key]], item) for key, item in data.items()})

    def _table_or_array(self, data: dict[str, Any]) -> pd.DataFrame | np.ndarray:
        if "table" in data:
            return pd.read_parquet(io.BytesIO(self._read(data["table"])))
        values = self._arrays[data["array"]].values.to_numpy().reshape(data["shape"])
        return values.astype(_ARRAY_TYPES[data["kind"]])
