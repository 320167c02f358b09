"""The user's choices for the published methods, and their own equations."""

from dataclasses import dataclass


@dataclass(frozen=True)
class MethodChoices:
    """Saved with the study. Every field has a default."""

    @property
    def extra_descriptors(self) -> list[str]:
        """Those that an equation needs, whether or not the gauges have them."""
        return []
