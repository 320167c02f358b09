"""Vardat, from Norway's NVE: a #DCHA line describes each column of values, which follow times such as 20030301/1200."""

import re
from collections.abc import Iterator

from hydro.readers.agencies import _series
from hydro.readers.file import File
from hydro.readers.part import Part, some_of

TITLE = "NVE Vardat"
KIND = "daily"
_CHANNEL = re.compile(r"#DCHA\s+(?P<station>\d+\.\d+\.\d+)\.(?P<parameter>\d+)\.\d+")
_DATA_TYPE = re.compile(r"\s(?P<method>\d)\.\d+\.(?P<exponent>[-+]?\d+)\s")
_DISCHARGE = 1001
_INSTANTANEOUS, _MAXIMUM, _MEAN = "0", "1", "3"
_FIRST_MONTH = 1  # Of the years in which maxima are taken.


def recognise(file: File) -> bool:
    """Whether the opening comments describe a channel by NVE's five-part series number."""
    return bool(_CHANNEL.search(file.head[:5000]))


def read(file: File) -> Iterator[Part]:
    """Each column of discharge (parameter 1001), under the first three parts of its series number."""
    parts, others = [], []
    for channels, rows in _blocks(file):
        if uneven := [number for number, row in rows if len(row) not in (1, len(channels) + 1)]:
            problem = f"This row does not have one value for each of the {len(channels)} #DCHA lines."
            raise file.error(problem, "Export it again, and load it unchanged.", uneven[0])
        sheet = _series.with_packed_times(_series.text_sheet(file, ["time", *(own[0] for own in channels)], rows))
        for column, channel in enumerate(channels, 1):
            data_type = _DATA_TYPE.search(channel.string, channel.end())
            method = data_type["method"] if data_type else _MEAN
            if int(channel["parameter"]) != _DISCHARGE or method not in (_INSTANTANEOUS, _MAXIMUM, _MEAN):
                others.append(f"parameter {channel['parameter']}, method {method}")
            elif data_type and int(data_type["exponent"]):
                raise file.error("Its flows are scaled by a power of ten.", "Export them in m³/s.")
            else:
                first_month = _FIRST_MONTH if method == _MAXIMUM else None
                parts.append(_series.flow_series(sheet, column, channel["station"], "m³/s", first_month))
    if not parts:
        raise file.error(f"It holds no discharge, only {some_of(others)}.", "Export the means of parameter 1001.")
    if others:
        file.report("Other columns", "note", f"other series were passed over: {some_of(others)}.")
    return iter(parts)


def _blocks(file: File) -> list[tuple[list[re.Match[str]], list[tuple[int, list[str]]]]]:
    """Each run of #DCHA lines, with the numbered rows below it."""
    blocks: list[tuple[list[re.Match[str]], list[tuple[int, list[str]]]]] = []
    for number, line in enumerate(file.lines, 1):
        if channel := _CHANNEL.search(line):
            if not blocks or blocks[-1][1]:
                blocks.append(([], []))
            blocks[-1][0].append(channel)
        elif blocks and line.strip() and not line.lstrip().startswith("#"):
            blocks[-1][1].append((number, line.split()))
    return blocks
