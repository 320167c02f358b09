"""Users' text stays text in Streamlit's Markdown."""

import re
from collections.abc import Iterable


def md(text: object) -> str:
    """Escape all punctuation, so that no name becomes a link, an image, a formula or an emoji."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))


def bullets(lines: Iterable[str]) -> str:
    """Lines of Markdown as a list, unless there is only one. Empty ones are left out."""
    kept = [line for line in lines if line]
    return "\n".join(f"- {line}" for line in kept) if len(kept) > 1 else "".join(kept)


def without_flags(message: str, advice: str) -> str:
    """A reader's message as Markdown, with `advice` in place of any on `--read`, for an upload that has no options."""
    return md(re.sub(r"(?<=\. )(?:(?!\. ).)*--read .*", advice, message))
