"""The JSON of a qETRC file, read with care: every value knows its place, for messages."""

import json
import math
from collections.abc import Iterator
from pathlib import Path

from cpsched.files import limits
from cpsched.files.faults import Faults, quoted, refusal
from cpsched.files.tables.cells import parse_number, parse_time
from cpsched.files.text import decode, read_bytes
from cpsched.importers.drafts import tidy

_WHAT_IT_IS = "Give a train graph saved by qETRC or pyETRC (.pyetgr)."


class Entry:
    """An object of the file. A value of the wrong kind is noted in `faults`, and reads as absent."""

    def __init__(self, values: dict[str, object], source: str, place: str, faults: Faults) -> None:
        self.values, self.source, self.place, self.faults = values, source, place, faults

    def fault(self, cause: str, mend: str = "") -> None:
        self.faults.add(self.source, self.place, cause, mend)

    def entries(self, key: str) -> Iterator["Entry"]:
        """The objects in a list, or the one object, under this key."""
        value = self.values.get(key)
        for index, item in enumerate(value if isinstance(value, list) else [] if value is None else [value]):
            name = f"{key}[{index}]" if isinstance(value, list) else key
            if isinstance(item, dict):
                yield Entry(item, self.source, f"{self.place}.{name}".lstrip("."), self.faults)
            else:
                self.fault(f"{name} is {quoted(item)}, where an object is needed")

    def texts(self, key: str) -> list[str]:
        """The words in a list, or the one word, under this key, less any that are blank."""
        value = self.values.get(key)
        words = []
        for item in value if isinstance(value, list) else [value]:
            if isinstance(item, str | int | float) and not isinstance(item, bool):
                # JSON can spell out half of a character, which no file can hold.
                words.append(tidy(str(item).encode(errors="replace").decode()))
            elif item is not None:
                self.fault(f"{key} is {quoted(item)}, where text is needed")
        return [word for word in words if word]

    def text(self, key: str, *, needed: bool = False) -> str:
        words = self.texts(key)
        if needed and not words:
            self.fault(f"{key} is missing")
        return words[0] if words else ""

    def number(self, key: str, least: float = -1e6, most: float = 1e6) -> float | None:
        try:
            number = parse_number(self.text(key))
        except ValueError as error:
            self.fault(f"{key} {error}")
            return None
        if number is not None and not (math.isfinite(number) and least <= number <= most):
            self.fault(f"{key} is {number:g}", f"Give a number from {least:,.0f} to {most:,.0f}.")
            return None
        return number

    def time(self, key: str) -> int | None:
        try:
            return parse_time(self.text(key))
        except ValueError as error:
            self.fault(f"{key} {error}")
            return None

    def flag(self, key: str) -> bool:
        return self.values.get(key) in (True, "true", "True", "1")


def open_graph(path: Path, encoding: str | None) -> Entry:
    text = decode(read_bytes(path, limits.MAX_FILE_BYTES), str(path), encoding)
    try:
        values = json.loads(text, strict=False)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise refusal(path, place, f"is not JSON ({error.msg})", _WHAT_IT_IS) from None
    except (ValueError, RecursionError):
        raise refusal(path, "", "holds a number too long, or is nested too deep", _WHAT_IT_IS) from None
    if not isinstance(values, dict) or not (values.get("line") or values.get("lines")):
        raise refusal(path, "", "holds no railway line", _WHAT_IT_IS)
    return Entry(values, str(path), "", Faults())
