"""Linear algebra on one thread. At our sizes that is faster, above all on a busy server, and always rounds alike."""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401  (Its BLAS must be loaded before it can be found.)
from threadpoolctl import ThreadpoolController


@cache
def _controller() -> ThreadpoolController:
    return ThreadpoolController()


def one_thread() -> AbstractContextManager[object]:
    """A context in which BLAS and LAPACK use one thread."""
    return _controller().limit(limits=1)
