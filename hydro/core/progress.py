"""How long work reports its progress."""

from collections.abc import Callable

Progress = Callable[[float, str], None]  # The share done, from 0 to 1, and what is being done.


def silent(share: float, text: str) -> None:
    """Report nothing."""


def stage(progress: Progress, start: float, end: float) -> Progress:
    """Report one stage of a longer job, which fills the bar from `start` to `end`."""
    return lambda share, text: progress(start + share * (end - start), text)
