"""The user's choices for regions and the index-flood method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RegionChoices:
    """Saved with the study. Every field has a default."""
