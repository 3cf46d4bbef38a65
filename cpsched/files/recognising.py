"""Knowing by its content a file that cpsched wrote."""

import re

from cpsched.files.journal import checksum
from cpsched.files.output import Recogniser

_PAGE = re.compile(
    rb'<!doctype html>\s*<html lang="en"><head><meta charset="utf-8">'
    rb'<meta http-equiv="Content-Security-Policy" content="default-src &#x27;none&#x27;;'
)
_SEAL = "# Written by cpsched, which replaces this file unless it is edited: "


def is_page(data: bytes) -> bool:
    return _PAGE.match(data) is not None


def is_disruption(data: bytes) -> bool:
    """Whoever wrote it. Loosely, since one with a mistake in it is one too."""
    text = data.decode(errors="ignore").replace("\0", "").replace("\ufeff", "")
    first = re.search(r"(?m)^[ \t]*[^#\s].*", text)
    return (
        first is not None and re.match(r"\s*(\[\[\s*\w+\s*]]|(now|blockage|delay)\s*=)", first[0]) is not None
    )


def table_with(*columns: str) -> Recogniser:
    """Knows a table by its first columns."""
    return lambda data: data.startswith(",".join(columns).encode())


def sealed(toml: str) -> str:
    """The text with a last line that vouches for it."""
    return f"{toml}\n{_SEAL}{checksum(toml)[:16]}\n"


def is_sealed(data: bytes) -> bool:
    text = data.decode(errors="replace").replace("\r\n", "\n")
    return text == sealed(text.rpartition(f"\n{_SEAL}")[0])
