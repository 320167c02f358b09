"""The user's corrections to how files are read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    pass


def parse_read_options(pairs: list[str]) -> ReadOptions:
    return ReadOptions()
