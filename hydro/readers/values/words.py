"""Text reduced to a form in which spellings can be compared."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower case without accents; superscripts and full-width forms become ordinary characters."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text.replace("º", "°")).casefold().replace("−", "-")
    return "".join(char for char in decomposed if not unicodedata.combining(char))


def words(text: str) -> list[str]:
    """The runs of letters and digits in a text, in lower case without accents."""
    return re.findall(r"[^\W_]+", plain(text))


def vocabulary(text: str) -> frozenset[str]:
    """A set of words, from a text that lists them with spaces between."""
    return frozenset(text.split())
