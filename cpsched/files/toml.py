"""TOML, read and written."""

import os
import tomllib
from pathlib import Path
from typing import Any

from cpsched.domain.clock import parse_clock
from cpsched.errors import Fault, InputError


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a TOML file."""
    try:
        return tomllib.loads(Path(path).read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(Fault(str(path), "", str(error))) from error


def toml_time(value: object) -> int:
    """The seconds of a time in a TOML file."""
    return parse_clock(str(value))
