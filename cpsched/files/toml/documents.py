"""TOML, as people type it, and as cpsched writes it."""

import datetime
import json
import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from cpsched.files import limits
from cpsched.files.faults import Faults, quoted, refusal
from cpsched.files.tables.cells import parse_time
from cpsched.files.text import decode, read_bytes
from cpsched.files.toml.typos import likely_mend, retyped

_MOST_FAULTS = 20


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The tables of a TOML file, in any encoding, with curly quotes and unquoted times put right."""
    source = str(path)
    text = decode(read_bytes(Path(path), limits.MAX_TOML_BYTES), source)
    faults, typed, lines = Faults(), text.split("\n"), retyped(text).split("\n")
    tables: dict[str, Any] = {}
    for _ in range(_MOST_FAULTS):
        try:
            tables = tomllib.loads("\n".join(lines))
            break
        except RecursionError:
            raise refusal(source, "", "is nested too deeply") from None
        except ValueError as error:
            cause, _, place = str(error).partition(" (at ")
            found = re.match(r"line (\d+)", place)
            index = int(found[1]) - 1 if found else len(text.rstrip().split("\n")) - 1
            line = lines[index]
            cause = f"{quoted(typed[index].strip())} is not valid TOML ({cause[:1].lower()}{cause[1:]})"
            faults.add(source, f"line {index + 1}", cause, likely_mend(line, cause))
            # Past a line that stands alone, the faults that follow are faults of their own.
            if not found or "=" not in line or line.count("[") != line.count("]"):
                break
            lines[index] = ""
    faults.refuse_if_any()
    return tables


def toml_time(value: object) -> int:
    """The seconds of a time in a TOML file, quoted or not. Anything else raises ValueError."""
    if isinstance(value, datetime.time):
        value = value.isoformat()
    if isinstance(value, str) and (time := parse_time(value)) is not None:
        return time
    if isinstance(value, datetime.date):
        raise ValueError(f'{value} has a date, but a case has none. Write the time alone, such as "10:30"')
    raise ValueError(f'{quoted(value)} is not a time. Write it in quotes as HH:MM, such as "10:30"')


def toml_text(mapping: Mapping[str, Any]) -> str:
    """A mapping as TOML. Keys whose value is None are left out."""
    return "\n".join(_lines(mapping, "")).strip("\n") + "\n"


def _lines(table: Mapping[str, Any], prefix: str) -> Iterator[str]:
    sections = []
    for key, value in table.items():
        name = prefix + _key(key)
        if isinstance(value, Mapping) and not prefix:
            sections.append((f"[{name}]", name, value))
        elif isinstance(value, list | tuple) and value and all(isinstance(item, Mapping) for item in value):
            sections += [(f"[[{name}]]", name, item) for item in value]
        elif value is not None:
            yield f"{_key(key)} = {_value(value)}"
    for header, name, section in sections:
        yield f"\n{header}"
        yield from _lines(section, f"{name}.")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, str | bool):
        # JSON's escapes are TOML's. The two that it lacks are of characters that reading would drop.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f").replace("\ufeff", r"\ufeff")
    if isinstance(value, Real):
        return str(int(value)) if isinstance(value, Integral) else repr(float(value))
    if isinstance(value, datetime.time | datetime.date):
        return value.isoformat()
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {_value(item)}" for key, item in value.items() if item is not None)
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    raise TypeError(f"TOML cannot hold {value!r}")
