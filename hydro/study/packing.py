"""Dataclasses to JSON and Parquet, and back. Types come from the code's annotations, never from the file."""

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

_type_hints = functools.cache(typing.get_type_hints)


class Packer:
    """Turns values into JSON, setting arrays and tables aside in `files()`."""

    def __init__(self) -> None:
        self._arrays: list[np.ndarray] = []
        self._files: dict[str, bytes] = {}

    def pack(self, value: Any, name: str) -> Any:
        if isinstance(value, pd.DataFrame):
            self._files[f"{name}.parquet"] = value.to_parquet(compression="zstd")
            return {"table": f"{name}.parquet"}
        if isinstance(value, np.ndarray):
            self._arrays.append(value.astype(float).ravel())
            return {"array": len(self._arrays) - 1, "shape": value.shape, "kind": value.dtype.kind}
        if dataclasses.is_dataclass(value):
            return {f.name: self.pack(getattr(value, f.name), f"{name}.{f.name}") for f in dataclasses.fields(value)}
        if isinstance(value, dict):
            return {key: self.pack(item, f"{name}.{place}") for place, (key, item) in enumerate(value.items())}
        if isinstance(value, list | tuple):
            return [self.pack(item, f"{name}.{place}") for place, item in enumerate(value)]
        value = value.item() if isinstance(value, np.generic) else value
        return str(value) if isinstance(value, float) and not math.isfinite(value) else value  # JSON has no NaN.

    def files(self) -> dict[str, bytes]:
        buffer = io.BytesIO()
        table = pa.table({"values": pa.array(self._arrays, pa.large_list(pa.float64()))})
        pq.write_table(table, buffer, compression="zstd", use_dictionary=False)
        return self._files | {"arrays.parquet": buffer.getvalue()}


class Unpacker:
    def __init__(self, read: typing.Callable[[str], bytes]) -> None:
        self._read = read
        self._arrays = pq.read_table(io.BytesIO(read("arrays.parquet")))["values"]

    def unpack(self, kind: Any, data: Any) -> Any:
        """A field that the file lacks takes its default, so a new setting needs no migration."""
        origin, arguments = typing.get_origin(kind), typing.get_args(kind)
        if data is None:
            return None
        if origin in (types.UnionType, typing.Union):
            return self.unpack(arguments[0], data)
        if kind is pd.DataFrame:
            return pd.read_parquet(io.BytesIO(self._read(data["table"])))
        if origin is np.ndarray:
            values = self._arrays[data["array"]].values.to_numpy().reshape(data["shape"])
            return values.astype({"b": bool, "i": int, "f": float}[data["kind"]])
        if isinstance(kind, type) and dataclasses.is_dataclass(kind):
            hints = _type_hints(kind)
            return kind(**{name: self.unpack(hints[name], item) for name, item in data.items()})
        if origin is dict:
            return {key: self.unpack(arguments[1], item) for key, item in data.items()}
        if origin in (list, tuple):
            return origin(self.unpack(arguments[0], item) for item in data)
        return float(data) if kind is float else data
