"""The user's choices for design rainfall."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RainfallChoices:
    """Saved with the study. Every field has a default."""
