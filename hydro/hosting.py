"""What the operator chose when starting the dashboard, and the studies that all its visitors share."""

from dataclasses import dataclass
from threading import Lock, Thread
from typing import TYPE_CHECKING

from hydro.examples import DEFAULT_EXAMPLE, EXAMPLES

if TYPE_CHECKING:
    from hydro.study import Study


@dataclass(frozen=True)
class Hosting:
    source: "Study | str" = DEFAULT_EXAMPLE  # Or an example's name.
    offline: bool = False
    read_only: bool = False
    tiles: str | None = None

    @property
    def study(self) -> "Study":
        return example_study(self.source) if isinstance(self.source, str) else self.source


current = Hosting()
_examples: dict[str, "Study"] = {}
_fitting = Lock()


def example_study(name: str) -> "Study":
    if name not in _examples:
        with _fitting:
            from hydro.opening import open_study

            if name not in _examples:
                _examples[name] = open_study(EXAMPLES[name].folder)
    return _examples[name]


def preload(name: str) -> None:
    """Fit an example while the server and the browser start."""
    import hydro.opening  # noqa: F401  (Two threads that import the same packages at once can deadlock.)

    Thread(target=example_study, args=[name], daemon=True).start()
