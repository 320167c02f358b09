"""CAMELS-CH observed series: one gauge a file, named only by the number that ends the file's name."""

import re
from collections.abc import Iterator

from hydro.readers.containers.delimited import table_under
from hydro.readers.file import File
from hydro.readers.part import Part
from hydro.readers.tables.measurements import dated, measured

TITLE = "CAMELS-CH series"
KIND = "daily"
_HEADER = r"date\W+discharge_vol(_sim)?\(m3/s\)"


def recognise(file: File) -> bool:
    """Whether the headings are a date and CAMELS-CH's `discharge_vol`."""
    return bool(re.search(rf"(?im)^\"?{_HEADER}", file.head[:5000]))


def read(file: File) -> Iterator[Part]:
    """One gauge's observed daily flows. Simulated series are refused."""
    sheet, times = dated(table_under(file, _HEADER), 0, [1])
    if "_sim" in sheet.headings[1].lower():
        raise file.error("It holds simulated flows.", "Load the observation-based series instead.")
    numbers = re.findall(r"(?<!\d)\d{4}(?!\d)", file.stem)
    part = measured(sheet, 1, KIND, {"station_id": numbers[-1] if numbers else file.stem, "date": times}, "m³/s")
    part.found["Columns"] = f"{sheet.headings[1]} → flow"
    yield part
