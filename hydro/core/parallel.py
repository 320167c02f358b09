"""Sharing a long loop between cores, where that is safe."""

import multiprocessing
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_FEWEST_ITEMS, _MOST_WORKERS = 100, 4
_may_fork = False
_work: Callable[[Any], Any]


def allow_forking() -> None:
    """Let `each` use worker processes.

    Only a command that does one job may call this: forking a server or a user's script could hang it.
    """
    global _may_fork
    _may_fork = sys.platform == "linux"


def each(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """Like `map`. Forked workers inherit `work` and all that it refers to, so no record is copied."""
    global _work
    if not _may_fork or len(items) < _FEWEST_ITEMS:
        yield from map(work, items)
        return
    yield work(items[0])  # This fills the caches that the workers then share.
    _work = work
    workers = min(len(os.sched_getaffinity(0)), _MOST_WORKERS)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
        yield from pool.map(_run, items[1:], chunksize=8)


def _run(item: Any) -> Any:
    return _work(item)
