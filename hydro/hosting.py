"""What the operator chose when starting the dashboard, and the studies that all its visitors share."""

import gc
from dataclasses import dataclass
from threading import Lock, Thread
from typing import TYPE_CHECKING

from hydro.study.examples import DEFAULT_EXAMPLE, EXAMPLES

if TYPE_CHECKING:
    from hydro.study.study import Study


@dataclass(frozen=True)
class Hosting:
    """The options of `ungauged serve`."""

    source: "Study | str" = DEFAULT_EXAMPLE  # Or an example's name.
    offline: bool = False
    read_only: bool = False
    tiles: str | None = None

    @property
    def study(self) -> "Study":
        """The study that every visitor sees first."""
        return example_study(self.source) if isinstance(self.source, str) else self.source


current = Hosting()
_examples: dict[str, "Study"] = {}
_fitting = Lock()


def example_study(name: str) -> "Study":
    """A bundled example, opened once and then shared by all visitors."""
    if name not in _examples:
        with _fitting:
            from hydro.study.opening import open_study

            if name not in _examples:
                _examples[name] = open_study(EXAMPLES[name].folder)
    return _examples[name]


def preload() -> None:
    """Import the pages' code and prepare the hosted study, while the server and the browser start."""
    _preloading.start()


def wait_for_preload() -> None:
    """Pages call this before they import anything: two threads that import the same packages can deadlock."""
    if _preloading.is_alive():
        _preloading.join()


def _prepare() -> None:
    """Import the pages' code and fill their caches.

    All of it lives as long as the server, so it is frozen out of garbage collection, which would slow every click.
    """
    gc.disable()
    try:
        from hydro.exports import report  # noqa: F401
        from hydro.views.shared import maps

        study = current.study
        maps.base_map(maps.bounds_of(study), "", lambda *_: "", None, 1)
        if study.terrain:
            maps.terrain_layers(study.terrain, lambda *_: "")
    finally:
        gc.freeze()
        gc.enable()


_preloading = Thread(target=_prepare, daemon=True)
