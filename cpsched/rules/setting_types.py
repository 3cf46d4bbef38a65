"""The types that a setting may have: those that a rule set can hold, and that can be read strictly."""

import json
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, Literal

import attrs

from cpsched.rules.plugin import ByClass, Minutes, TimeOfDay

SEQUENCES: tuple[Any, ...] = (tuple, list, frozenset)
MAPPINGS: tuple[Any, ...] = (dict, Mapping)
_SIMPLE: dict[Any, str] = {
    bool: "true or false",
    int: "whole number",
    float: "number",
    str: "text",
    ByClass: "number by class",
    TimeOfDay: "time",
}


def settings_of(kind: type) -> dict[str, "attrs.Attribute[Any]"]:
    return {field.name: field for field in attrs.fields(kind) if field.init}


hints_of: Callable[[type], dict[str, Any]] = cache(typing.get_type_hints)


def without_none(hint: Any) -> Any:
    """`X` for `X | None`."""
    if typing.get_origin(hint) in (types.UnionType, typing.Union):
        others = [argument for argument in typing.get_args(hint) if argument is not types.NoneType]
        return others[0] if len(others) == 1 else hint
    return hint


def is_fixed(hint: Any) -> bool:
    """Whether this is a tuple of so many items, each of its own type."""
    return typing.get_origin(hint) is tuple and Ellipsis not in typing.get_args(hint)


def in_words(hint: Any) -> str:
    """A setting's type, for the author of a rule set."""
    hint = without_none(hint)
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin is Literal:
        return " or ".join(json.dumps(choice, ensure_ascii=False) for choice in arguments)
    if is_fixed(hint):
        return f"[{', '.join(map(in_words, arguments))}]"
    if origin in SEQUENCES:
        return f"[{in_words(arguments[0])}, ...]"
    if origin in MAPPINGS:
        return f"{{ name = {in_words(arguments[1])}, ... }}"
    if hint in _SIMPLE:
        return _SIMPLE[hint]
    return f"{{ {', '.join(f'{key} = {in_words(hints_of(hint)[key])}' for key in settings_of(hint))} }}"


def type_mistakes(kind: type, within: tuple[type, ...] = ()) -> Iterator[str]:
    """Why some setting of this attrs class could not be read from a rule set, or written to one."""
    try:
        hints, written = hints_of(kind), typing.get_type_hints(kind, include_extras=True)
    except Exception as error:
        yield f"the type of a setting is unknown ({error})."
        return
    for name, field in settings_of(kind).items():
        if name not in hints:
            yield f"the setting {name} has no annotation to say its type."
        elif without_none(written[name]) == Minutes:
            yield f"the setting {name} would not be turned into seconds: Minutes is for tables. Use float."
        elif field.alias != name:
            yield f"the field {name} is no setting. Give it init=False."
        elif without_none(hints[name]) is not hints[name] and field.default is not None:
            yield f"the setting {name} may be None, which TOML cannot say, so None must be its default."
        else:
            yield from _mistakes(name, without_none(hints[name]), (*within, kind))


def _mistakes(name: str, hint: Any, within: tuple[type, ...]) -> Iterator[str]:
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if hint in tuple(_SIMPLE) or (
        origin is Literal and all(type(item) in (str, int, bool) for item in arguments)
    ):
        return
    if origin in SEQUENCES and arguments:
        for argument in arguments if is_fixed(hint) else arguments[:1]:
            yield from _mistakes(name, argument, within)
    elif origin in MAPPINGS and arguments[:1] == (str,):
        yield from _mistakes(name, arguments[-1], within)
    elif isinstance(hint, type) and attrs.has(hint) and hint not in within:
        yield from type_mistakes(hint, within)
    else:
        shown = hint.__name__ if isinstance(hint, type) else hint
        yield f"the setting {name} has the type {shown}, which no rule set can hold."
