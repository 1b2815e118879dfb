"""Users' text, made fit to show on a line or to stand in an identifier."""

import re


def printable(text: str) -> str:
    """Return text with nothing in it that could end a line or hide what follows."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def stem(name: str) -> str:
    """Return a name's ASCII letters and digits, with an underscore for each gap."""
    return re.sub("[^A-Za-z0-9]+", "_", name).strip("_")[:40]
