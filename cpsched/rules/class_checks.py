"""Mistakes in writing a plugin's class, any of which would otherwise silence a rule or a setting."""

import difflib
import inspect
import typing
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import attrs

from cpsched.errors import PluginError, did_you_mean
from cpsched.rules import hookspecs
from cpsched.rules.plugin import Incident, Plugin
from cpsched.rules.setting_types import type_mistakes

PREFIX = "cpsched_"
HOOKS = tuple(name for name in vars(hookspecs) if name.startswith(PREFIX))
_FIRST_HOOKS = (
    *("refusals", "warnings", "slow_zones", "routes", "route_cost", "formulate", "cpsat"),
    *("allows_route", "check", "charges", "consequences", "name_tracks", "tables"),
)
"""A method named like any later hook, but for the prefix, may be older than that hook, and is the plugin's own."""
_UNBUILT_FIELD = type(attrs.field())


def check_class(kind: type[Plugin]) -> type[Plugin]:
    """The class, if nothing is wrong with how it is written. Else one error names all that is."""
    name = getattr(kind, "name", None)
    if mistakes := _mistakes(kind):  # type: ignore[arg-type]
        raise PluginError(name if isinstance(name, str) and name else kind.__name__, mistakes)
    return kind


@lru_cache(maxsize=256)  # Each new rule set checks all its plugins again.
def _mistakes(kind: type[Plugin]) -> str:
    return " ".join([*_class_mistakes(kind), *_hook_mistakes(kind)])


def _class_mistakes(kind: type[Plugin]) -> Iterator[str]:
    name = getattr(kind, "name", None)
    if "name" in attrs.fields_dict(kind):
        yield 'its name is taken for a setting. Write name = "...", with no annotation.'
    elif not isinstance(name, str) or name in ("", "extends"):
        yield 'it has no name that a table could bear. Give the class name = "...".'
    incidents = typing.get_args(Incident)
    if not isinstance(kind.handles, tuple) or not all(item in incidents for item in kind.handles):
        yield f"handles is {kind.handles!r}, and must be a tuple of some of {incidents!r}."
    if bare := [base.__name__ for base in kind.__mro__ if _lacks_attrs(base)]:
        yield f"{bare[0]} has settings, and lacks @attrs.frozen above the class."
    else:
        if "enabled" in attrs.fields_dict(kind):
            yield "no setting can be called enabled: that key turns a plugin off."
        yield from type_mistakes(kind)


def _lacks_attrs(base: type) -> bool:
    own = vars(base)
    if "__attrs_attrs__" in own or not issubclass(base, Plugin):
        return False
    return any(isinstance(value, _UNBUILT_FIELD) for value in own.values()) or any(
        key != "name" and not key.startswith("_") and "ClassVar" not in str(hint)
        for key, hint in inspect.get_annotations(base).items()
    )


def _hook_mistakes(kind: type[Plugin]) -> Iterator[str]:
    members = {name: getattr(kind, name, None) for name in dir(kind)}
    methods = {name: member for name, member in members.items() if inspect.isroutine(member)}
    marks = {name: getattr(method, "cpsched_impl", None) for name, method in methods.items()}
    hooks = {name: (mark or {}).get("specname") or name for name, mark in marks.items()}
    missing = [hook for hook in HOOKS if hook not in hooks.values()]
    for name, hook in hooks.items():
        if hook in HOOKS:
            yield from _signature_mistakes(kind, name, hook, marks[name] or {})
            if list(hooks.values()).count(hook) > 1 and name != hook:
                yield f"{name} is a second {hook}. Keep one."
        elif marks[name] is not None or hook.startswith(PREFIX):
            yield f"there is no hook {hook}. {_nearest_hook(hook)}"
        elif not name.startswith("_") and (meant := _meant(name, missing)):
            yield f"{name} would never be called. Name it {meant}, or _{name} if it is no hook."
    if "cpsched_cpsat" not in missing and {"cpsched_check", "cpsched_charges"} <= set(missing):
        yield "cpsched_cpsat needs cpsched_check or cpsched_charges: only they show that a timetable breaks the rule."
    for name in HOOKS:
        if members.get(name) is not None and name not in methods:
            yield f"{name} must be a plain method."


def _nearest_hook(name: str) -> str:
    """The shared prefix would make any name seem near."""
    tails = [hook.removeprefix(PREFIX) for hook in HOOKS]
    near = difflib.get_close_matches(name.removeprefix(PREFIX), tails, n=1, cutoff=0.5)
    return f"Did you mean {PREFIX + near[0]!r}?" if near else f"The hooks are {', '.join(HOOKS)}."


def _meant(name: str, hooks: list[str]) -> str | None:
    """The hook that an unmarked method is, but for a forgotten or mistyped prefix."""
    for hook in hooks:
        tail = hook.removeprefix(PREFIX)
        if tail in _FIRST_HOOKS and (
            name == tail
            or (name.endswith(tail) and difflib.get_close_matches(name.removesuffix(tail).lower(), [PREFIX]))
        ):
            return hook
    return None


def _signature_mistakes(kind: type[Plugin], name: str, hook: str, mark: dict[str, Any]) -> Iterator[str]:
    method, offered = getattr(kind, name), list(inspect.signature(getattr(hookspecs, hook)).parameters)
    if mark.get("wrapper") or mark.get("hookwrapper"):
        yield f"{name} is a wrapper; one rule cannot wrap another."
    if inspect.iscoroutinefunction(method) or inspect.isasyncgenfunction(method):
        yield f"{name} is async, and nothing would await it."
    if hook == "cpsched_solve" and inspect.isgeneratorfunction(method):
        yield f"{name} yields, and nothing would read that. Call run.offer(timetable)."
    parameters = list(inspect.signature(method).parameters.values())
    if inspect.isfunction(inspect.getattr_static(kind, name)):
        if not parameters or parameters[0].name in offered:
            yield f"{name} lacks self."
        parameters = parameters[1:]
    for parameter in parameters:
        if parameter.name not in offered:
            mend = did_you_mean(parameter.name, offered)
            yield f"{name} has no argument {parameter.name!r} to take. {mend}"
        elif parameter.kind != parameter.POSITIONAL_OR_KEYWORD or parameter.default is not parameter.empty:
            yield f"{name} must take {parameter.name} as a plain argument, with no default."
