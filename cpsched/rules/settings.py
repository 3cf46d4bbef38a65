"""Reading a plugin's settings strictly, and writing them back as plain data."""

import datetime
import math
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from typing import Any, Literal, TypeVar

import attrs
import cattrs
from cattrs.cols import list_structure_factory, mapping_structure_factory
from cattrs.gen import make_dict_structure_fn

from cpsched.domain.clock import clock, parse_clock
from cpsched.errors import Fault, InputError, PluginError, did_you_mean
from cpsched.rules.plugin import ByClass, Plugin, TimeOfDay

P = TypeVar("P", bound=Plugin)


def configure(kind: type[P], table: Mapping[str, Any], source_of: Callable[[str], str]) -> P:
    """The plugin with these settings. `source_of` names the file that a key came from, for the faults."""
    fields, hints = attrs.fields_dict(kind), _hints(kind)
    values, faults = {}, []
    for key, value in table.items():
        place = f"[{kind.name}] {key}"
        if key not in fields:
            mend = did_you_mean(key, fields) or "It has no settings."
            faults.append(Fault(source_of(key), place, f"{kind.name} has no such setting", mend))
            continue
        try:
            values[key] = _read(value, hints[key], fields[key].default)
        except cattrs.StructureHandlerNotFoundError as error:
            raise PluginError(kind.name, f"setting {key} is of a type that no rule set can hold") from error
        except (ValueError, TypeError, cattrs.BaseValidationError) as error:
            faults += [Fault(source_of(key), place + inner, cause) for inner, cause in _causes(error)]
    for key, field in fields.items():
        if field.default is attrs.NOTHING and field.init and key not in table:
            faults.append(Fault(source_of(key), f"[{kind.name}]", f"the setting {key} is missing"))
    if not faults:
        try:
            return kind(**values)
        except (ValueError, TypeError) as error:
            cause = str(error.args[0] if error.args else error)
            faults.append(Fault(source_of(next(iter(table), "")), f"[{kind.name}]", cause))
    raise InputError(*faults)


def plain(value: Any, hint: Any = None) -> Any:
    """A plugin, or any value in its settings, as a rule set would spell it."""
    if isinstance(value, ByClass):
        return {**value.classes, "default": value.default} if value.classes else value.default
    if attrs.has(type(value)):
        hints = _hints(type(value))
        values = {field.name: getattr(value, field.name) for field in attrs.fields(type(value)) if field.init}
        return {key: plain(item, hints[key]) for key, item in values.items() if item is not None}
    inner = [argument for argument in typing.get_args(hint) if argument not in (Ellipsis, types.NoneType)]
    if isinstance(value, tuple | list | frozenset):
        return [plain(item, inner[0] if inner else None) for item in value]
    if isinstance(value, Mapping):
        return {key: plain(item, inner[-1] if inner else None) for key, item in value.items()}
    return clock(value) if isinstance(value, int) and TimeOfDay in (hint, *inner) else value


def plain_default(kind: type[Plugin], field: "attrs.Attribute[Any]") -> Any:
    """The default of a setting as a rule set would spell it; None if it has none."""
    if field.default is attrs.NOTHING:
        return None
    return plain(getattr(field.default, "factory", lambda: field.default)(), _hints(kind)[field.name])


def _origin(hint: Any) -> Any:
    return typing.get_origin(hint)


def _hints(kind: type) -> dict[str, Any]:
    try:
        return typing.get_type_hints(kind)
    except NameError as error:
        raise PluginError(
            getattr(kind, "name", kind.__name__), f"a setting's type is unknown: {error}"
        ) from error


def _read(value: Any, hint: Any, default: Any) -> Any:
    if hint is ByClass and isinstance(value, Mapping) and isinstance(default, ByClass):
        return _converter().structure({"default": default.default, **value}, hint)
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
    if not isinstance(value, kinds) or (isinstance(value, bool) and kinds is not bool):
        raise ValueError(f"{str(value).lower() if isinstance(value, bool) else repr(value)} is not {wanted}")
    return value


def _number(value: Any, _: Any = None, *, infinite: bool = False) -> Any:
    if not 0 <= _expect(value, int | float, "a number") <= 1e9 and not (infinite and value == math.inf):
        raise ValueError(f"{value} is not a number from 0 to a thousand million")
    return value


def _by_class(value: Any, _: Any) -> ByClass:
    if isinstance(value, ByClass):
        value = plain(value)
    if not isinstance(value, Mapping):
        return ByClass(_number(value, infinite=True))
    numbers = {str(key): _number(number, infinite=True) for key, number in value.items()}
    return ByClass(numbers.pop("default", 0), numbers)


def _time_of_day(value: Any, _: Any) -> int:
    if isinstance(value, datetime.time):
        return value.hour * 3600 + value.minute * 60 + value.second
    return parse_clock(_expect(value, str, 'a time such as "10:30"'))


def _one_of(value: Any, hint: Any) -> Any:
    choices = typing.get_args(hint)
    if value not in choices:
        raise ValueError(f"{value!r} is not one of {', '.join(map(repr, choices))}")
    return value


def _text(value: Any, _: Any) -> str:
    return str(_expect(value, str | int, "text"))  # Stations and trains are often named by numbers.


@cache
def _converter() -> cattrs.Converter:
    """Left alone, cattrs turns 1.9 into 1, "false" into True and a word into a tuple of letters."""
    converter = cattrs.Converter(forbid_extra_keys=True)
    converter.register_structure_hook(bool, lambda value, _: _expect(value, bool, "true or false"))
    converter.register_structure_hook(int, lambda value, _: _number(_expect(value, int, "a whole number")))
    converter.register_structure_hook(float, _number)
    converter.register_structure_hook(str, _text)
    converter.register_structure_hook(ByClass, _by_class)
    converter.register_structure_hook_func(lambda hint: hint is TimeOfDay, _time_of_day)
    converter.register_structure_hook_func(lambda hint: _origin(hint) is Literal, _one_of)

    def sequence(hint: Any) -> Callable[[Any, Any], Any]:
        items = types.GenericAlias(list, typing.get_args(hint)[:1])
        read = list_structure_factory(typing.cast(type, items), converter)
        return lambda value, _: _origin(hint)(read(_expect(value, list | tuple, "a list"), items))

    def mapping(hint: Any) -> Callable[[Any, Any], Any]:
        read = mapping_structure_factory(hint, converter)
        return lambda value, _: read(_expect(value, Mapping, "a table"), hint)

    def record(hint: Any) -> Callable[[Any, Any], Any]:
        read = make_dict_structure_fn(attrs.resolve_types(hint), converter)
        return lambda value, _: read(_expect(value, Mapping, "a table"), hint)

    register = converter.register_structure_hook_factory
    register(lambda hint: _origin(hint) in (tuple, list, frozenset), sequence)
    register(lambda hint: _origin(hint) in (dict, Mapping), mapping)
    register(lambda hint: attrs.has(hint) and hint is not ByClass, record)
    return converter
