"""Making a study of a network that was uploaded or downloaded."""

from hydro.core.network import Network
from hydro.core.progress import Progress, stage
from hydro.settings.settings import Settings
from hydro.study.study import Study

BUILD_SHARE = 0.6  # Of the progress bar, for the terrain and the records. Fitting the model takes the rest.


def fit_network(name: str, network: Network, progress: Progress, extended: Study | None = None) -> Study:
    """Build and fit a study of `network`, keeping the settings and terrain of the study that it extends, if any."""
    settings = extended.settings if extended else Settings()
    terrain = extended.terrain if extended else None
    study = Study.build(name, network, settings, stage(progress, 0, BUILD_SHARE), terrain)
    return study.fitted(stage(progress, BUILD_SHARE, 1))
