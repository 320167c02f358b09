"""The user's choices for one gauge's record."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RecordChoices:
    """Saved with the study. Every field has a default."""
