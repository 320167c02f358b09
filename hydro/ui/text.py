"""Users' text stays text in Streamlit's Markdown."""

import re


def md(text: object) -> str:
    """Escape all punctuation, so that no name becomes a link, an image, a formula or an emoji."""
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", str(text))
