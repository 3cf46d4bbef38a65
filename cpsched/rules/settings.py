"""Reading a plugin's settings strictly, and writing them back as plain data."""

import datetime
import math
import re
import typing
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from numbers import Integral, Real
from types import GenericAlias
from typing import Any, Literal, NewType, TypeVar

import attrs
import cattrs
from cattrs.cols import list_structure_factory, mapping_structure_factory
from cattrs.gen import make_dict_structure_fn

from cpsched.domain.clock import clock, parse_clock
from cpsched.errors import CpschedError, Fault, InputError, PluginError, did_you_mean
from cpsched.rules.plugin import ByClass, Plugin, TimeOfDay
from cpsched.rules.setting_types import MAPPINGS, SEQUENCES, hints_of, is_fixed, settings_of, without_none
from cpsched.rules.tracebacks import describe, file_of

P = TypeVar("P", bound=Plugin)
_NumberOrInf = NewType("_NumberOrInf", float)
_UNQUOTED = re.compile(r"true|false|\d+(\.\d+)?")


def configure(kind: type[P], table: Mapping[str, Any], source_of: Callable[[str], str]) -> P:
    """The plugin with these settings. `source_of` names the file that a key came from, for the faults."""
    fields, hints = settings_of(kind), hints_of(kind)
    values, faults = {}, []
    for key, value in table.items():
        place = f"[{kind.name}] {key}"
        if key not in fields:
            faults.append(
                Fault(source_of(key), place, f"{kind.name} has no such setting", _mend(key, fields))
            )
            continue
        try:
            values[key] = _read(value, hints[key], fields[key].default)
        except (ValueError, TypeError, cattrs.BaseValidationError, cattrs.ForbiddenExtraKeysError) as error:
            faults += [Fault(source_of(key), place + inner, cause) for inner, cause in _causes(error)]
    for key, field in fields.items():
        if field.default is attrs.NOTHING and key not in table:
            cause = f"the setting {key} is missing"
            faults.append(Fault(source_of(key), f"[{kind.name}]", cause, field.metadata.get("doc", "")))
    if not faults:
        try:
            return kind(**values)
        except (ValueError, TypeError) as error:
            cause = str(error.args[0] if error.args else error)
            named = [key for key in table if key in cause] or [*table, ""]
            faults.append(Fault(source_of(named[0]), f"[{kind.name}]", cause))
        except CpschedError:
            raise
        except Exception as error:
            raise PluginError(kind.name, f"making it raised {describe(error, file_of(kind))}") from error
    raise InputError(*faults)


def plain(value: Any, hint: Any = None) -> Any:
    """A plugin, or any value in its settings, as a rule set would spell it."""
    hint = without_none(hint)
    inner = [argument for argument in typing.get_args(hint) if argument is not Ellipsis] or [None]
    if isinstance(value, ByClass):
        return {**value.classes, "default": value.default} if value.classes else value.default
    if attrs.has(type(value)):
        hints = hints_of(type(value))
        values = {key: getattr(value, key) for key in settings_of(type(value))}
        return {key: plain(item, hints.get(key)) for key, item in values.items() if item is not None}
    if isinstance(value, set | frozenset):
        return sorted((plain(item, inner[0]) for item in value), key=repr)
    if isinstance(value, tuple | list):
        return [plain(item, inner[min(index, len(inner) - 1)]) for index, item in enumerate(value)]
    if isinstance(value, Mapping):
        return {key: plain(item, inner[-1]) for key, item in value.items()}
    return clock(value) if type(value) is int and hint is TimeOfDay else value


def plain_default(kind: type[Plugin], field: "attrs.Attribute[Any]") -> Any:
    """The default of a setting as a rule set would spell it; None if it has none of its own."""
    if field.default is attrs.NOTHING or getattr(field.default, "takes_self", False):
        return None
    return plain(getattr(field.default, "factory", lambda: field.default)(), hints_of(kind).get(field.name))


def _mend(key: object, known: Mapping[str, object]) -> str:
    if key == "extends":
        return "Move it to the top of the file, above every table."
    return did_you_mean(str(key), [*known, "enabled"], few=False) or (
        f"It has {', '.join(known)}." if known else "It has no settings."
    )


def _read(value: Any, hint: Any, default: Any) -> Any:
    if hint is ByClass and isinstance(value, Mapping) and isinstance(default, ByClass | int | float):
        value = {"default": getattr(default, "default", default), **value}
    return _converter().structure(value, hint)


def _causes(error: BaseException, place: str = "") -> Iterator[tuple[str, str]]:
    if isinstance(error, cattrs.BaseValidationError):
        for inner in error.exceptions:
            note = next(iter(getattr(inner, "__notes__", ())), None)
            index = getattr(note, "index", None)
            step = f", {note.name}" if isinstance(note, cattrs.AttributeValidationNote) else ""
            if isinstance(note, cattrs.IterableValidationNote):
                step = f", entry {index + 1 if isinstance(index, int) else index}"
            yield from _causes(inner, place + step)
    elif isinstance(error, cattrs.ForbiddenExtraKeysError):
        for key in sorted(error.extra_fields):
            yield place, f"there is no key {key!r}. {did_you_mean(key, attrs.fields_dict(error.cl))}".strip()
    else:
        yield place, "it is missing" if isinstance(error, KeyError) else str(error)


def _expect(value: Any, kinds: Any, wanted: str) -> Any:
    if isinstance(value, kinds) and (kinds is bool or not isinstance(value, bool)):
        return value
    unquoted = kinds is not str and isinstance(value, str) and _UNQUOTED.fullmatch(value)
    mend = ". Leave the quotes off" if unquoted and (kinds is bool) == value.isalpha() else ""
    raise ValueError(
        f"{str(value).lower() if isinstance(value, bool) else repr(value)} is not {wanted}{mend}"
    )


def _number(value: Any, _: Any = None, *, infinite: bool = False) -> Any:
    if not 0 <= _expect(value, Real, "a number") <= 1e9 and not (infinite and value == math.inf):
        raise ValueError(f"{value} is not a number from 0 to a thousand million")
    return int(value) if isinstance(value, Integral) else float(value)


def _by_class(value: Any, _: Any) -> ByClass:
    if not isinstance(value, Mapping):
        return ByClass(_number(value, infinite=True))
    numbers = _converter().structure(value, dict[str, _NumberOrInf])
    return ByClass(numbers.pop("default", 0), numbers)


def _time_of_day(value: Any, _: Any) -> int:
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second
    return parse_clock(_expect(value, str, 'a time such as "10:30"'))


def _is_literal(hint: Any) -> bool:
    return typing.get_origin(hint) is Literal


def _one_of(value: Any, hint: Any) -> Any:
    choices = typing.get_args(hint)
    if not any(value == choice and type(value) is type(choice) for choice in choices):
        raise ValueError(f"{value!r} is not one of {', '.join(map(repr, choices))}")
    return value


def _text(value: Any, _: Any) -> str:
    return str(_expect(value, str | int, "text"))  # Stations and trains are often named by numbers.


@cache
def _converter() -> cattrs.Converter:
    """Left alone, cattrs turns 1.9 into 1, "false" into True and a word into a tuple of letters."""
    converter = cattrs.Converter(forbid_extra_keys=True)
    converter.register_structure_hook(bool, lambda value, _: _expect(value, bool, "true or false"))
    converter.register_structure_hook(
        int, lambda value, _: _number(_expect(value, Integral, "a whole number"))
    )
    converter.register_structure_hook(float, _number)
    converter.register_structure_hook(str, _text)
    converter.register_structure_hook(ByClass, _by_class)
    converter.register_structure_hook_func(lambda hint: hint is TimeOfDay, _time_of_day)
    converter.register_structure_hook_func(_is_literal, _one_of)
    converter.register_structure_hook_func(
        lambda hint: hint is _NumberOrInf, lambda value, _: _number(value, infinite=True)
    )

    def fixed(value: Any, hint: Any) -> list[Any]:
        return [converter.structure(*pair) for pair in zip(value, typing.get_args(hint), strict=True)]

    def sequence(hint: Any) -> Callable[[Any, Any], Any]:
        kind, arguments = typing.get_origin(hint), typing.get_args(hint)
        items: Any = hint if is_fixed(hint) else GenericAlias(list, arguments[:1])
        read = fixed if is_fixed(hint) else list_structure_factory(items, converter)

        def structure(value: Any, _: Any) -> Any:
            if len(_expect(value, list | tuple, "a list")) != len(arguments) and is_fixed(hint):
                raise ValueError(f"{value!r} is not a list of {len(arguments)}")
            return kind(read(value, items))

        return structure

    def mapping(hint: Any) -> Callable[[Any, Any], Any]:
        read = mapping_structure_factory(hint, converter)
        return lambda value, _: read(_expect(value, Mapping, "a table"), hint)

    def record(hint: Any) -> Callable[[Any, Any], Any]:
        read = make_dict_structure_fn(attrs.resolve_types(hint), converter)
        return lambda value, _: read(_expect(value, Mapping, "a table"), hint)

    register = converter.register_structure_hook_factory
    register(lambda hint: typing.get_origin(hint) in SEQUENCES, sequence)
    register(lambda hint: typing.get_origin(hint) in MAPPINGS, mapping)
    register(lambda hint: attrs.has(hint) and hint is not ByClass, record)
    return converter
