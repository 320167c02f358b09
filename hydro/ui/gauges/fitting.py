"""Making a study of a network that was uploaded or downloaded."""

from functools import partial

from hydro.core.network import Network
from hydro.core.progress import Progress
from hydro.settings.settings import Settings
from hydro.study.opening import fitted_study
from hydro.study.study import Study
from hydro.ui.shared import state


def fit_network(name: str, network: Network, progress: Progress, extended: Study | None = None) -> Study:
    """Build and fit a study of `network`, keeping the settings and terrain of the study that it extends, if any."""
    settings = extended.settings if extended else Settings()
    terrain = extended.terrain if extended else None
    return state.run_fit(partial(fitted_study, name, network, settings, terrain), network, progress)
