"""Reading the JSON files of a result, strictly: a value of the wrong kind would fail far from its file."""

import json
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any, get_args

from cpsched.answer import Status
from cpsched.errors import Fault, InputError
from cpsched.files import limits
from cpsched.files.text import decode, read_bytes

AGAIN = "Restore the file, or solve again."
Test = Callable[[Any], bool]


def read_json(path: Path) -> dict[str, Any]:
    try:
        data = read_bytes(path, limits.MAX_FILE_BYTES)
    except InputError as error:
        mend = "Give a folder that `cpsched solve` wrote."
        raise InputError(Fault(str(path), "", error.faults[0].cause, mend)) from error
    try:
        found = json.loads(decode(data, str(path)))
    except json.JSONDecodeError as error:
        raise InputError(
            Fault(str(path), f"line {error.lineno}", f"is not JSON ({error.msg})", AGAIN)
        ) from error
    except (ValueError, RecursionError) as error:
        raise InputError(Fault(str(path), "", f"is not JSON ({error})", AGAIN)) from error
    if not isinstance(found, dict):
        raise InputError(Fault(str(path), "", "is not a JSON object", AGAIN))
    return found


def shape_faults(
    path: Path, data: Mapping[str, Any], shape: Mapping[str, tuple[Test, str]]
) -> Iterator[Fault]:
    """Keys that the shape does not name are let be: a later release may add some."""
    for key, (test, wanted) in shape.items():
        if key not in data:
            yield Fault(str(path), key, "it is missing", AGAIN)
        elif not test(data[key]):
            yield Fault(str(path), key, f"{data[key]!r:.80} is not {wanted}", AGAIN)


def _text(value: object) -> bool:
    return isinstance(value, str)


def _number(value: Any) -> bool:
    return type(value) in (int, float) and 0 <= value < 1e300


def _maybe_number(value: object) -> bool:
    return value is None or _number(value)


def _cell(value: object) -> bool:
    return not isinstance(value, list | dict)


def _each(test: Test) -> Test:
    return lambda value: isinstance(value, list) and all(map(test, value))


def _row(*tests: Test) -> Test:
    return lambda value: (
        isinstance(value, list)
        and len(value) == len(tests)
        and all(test(item) for test, item in zip(tests, value, strict=True))
    )


def _by_name(test: Test) -> Test:
    return lambda value: isinstance(value, dict) and all(map(test, value.values()))


def _record(**tests: Test) -> Test:
    return lambda value: isinstance(value, dict) and all(test(value.get(key)) for key, test in tests.items())


_CLASH = _record(trains=_each(_text), rules=_each(_text), decisions=lambda value: _each(_text)(value or []))
SUMMARY_SHAPE: dict[str, tuple[Test, str]] = {
    "status": (lambda value: value in get_args(Status), f"one of {', '.join(get_args(Status))}"),
    **dict.fromkeys(("cost", "bound", "planned_order_cost"), (_maybe_number, "a number or null")),
    "seconds": (_number, "a number"),
    **dict.fromkeys(("solver", "reason", "case", "rules"), (_text, "text")),
    "interrupted": (lambda value: isinstance(value, bool), "true or false"),
    "warnings": (_each(_text), "a list of texts"),
    "clash": (lambda value: value is None or _CLASH(value), "null, or lists of trains and rules"),
    "progress": (_each(_row(_number, _maybe_number, _maybe_number)), "a list of [seconds, cost, bound]"),
}
DETAILS_SHAPE: dict[str, tuple[Test, str]] = {
    "charges": (_each(_row(_text, _text, _text, _number)), "a list of [rule, train, reason, amount]"),
    "tables": (_by_name(_record(columns=_each(_text), rows=_each(_each(_cell)))), "tables by name"),
    "origins": (_by_name(_text), "texts by name"),
    "built_in": (_each(_text), "a list of plugins"),
}
