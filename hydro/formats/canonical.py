"""A network's tables as canonical CSV, which reads back to the same network."""

from hydro.errors import UngaugedError
from hydro.network import COLUMNS, Network

PRECEDENCE = ("daily", "annual_maxima", "lmoments", "rainfall", "stations")


def canonical_csv(network: Network, kind: str | None = None) -> str:
    """One table of the network: by default the first in `PRECEDENCE` that has rows."""
    kind = kind or next((kind for kind in PRECEDENCE if len(getattr(network, kind))), "stations")
    if kind not in COLUMNS:
        raise UngaugedError(f"There is no table called {kind!r}. Choose one of {', '.join(PRECEDENCE)}.")
    table = getattr(network, kind)
    if kind in ("annual_maxima", "lmoments") and len(table):
        table = table.dropna(axis="columns", how="all")
    return table.to_csv(index=False, lineterminator="\n", float_format="%.15g")
