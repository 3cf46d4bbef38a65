"""Writes docs/reference/ from the code: `python docs/make_reference.py`. A test fails when it is out of date."""

import ast
import inspect
import re
import tomllib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from types import ModuleType
from typing import Any

import attrs
import click

import cpsched
import cpsched.solving
import cpsched.testing
from cpsched.cli import main
from cpsched.files.rules import built_in_rule_sets, described_settings, headline
from cpsched.rules import hookspecs
from cpsched.rules.class_checks import HOOKS
from cpsched.rules.registry import Registry
from cpsched.rules.setting_types import hints_of, in_words

DOCS = Path(__file__).resolve().parent
_NOTICE = "<!-- Written from the code by `python docs/make_reference.py`. Change the code, not this page. -->"


def pages() -> dict[Path, str]:
    parts = {
        "hooks": _hooks(),
        "settings": _settings(),
        "commands": _commands(),
        "python": _api(cpsched),
        "solving": _api(cpsched.solving),
        "testing": _api(cpsched.testing),
    }
    return {
        DOCS / "reference" / f"{name}.md": "\n\n".join([_NOTICE, *filter(None, paragraphs)]) + "\n"
        for name, paragraphs in parts.items()
    }


def built_in_plugins() -> dict[str, type[cpsched.Plugin]]:
    """Those that the project declares, whatever else is installed."""
    groups = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))["project"]["entry-points"]
    return {name: Registry().load(name) for group in groups.values() for name in sorted(group)}


def _table(columns: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    head = list(columns)
    lines = [[" ".join(cell.split()).replace("|", r"\|") for cell in row] for row in rows]
    return (
        "\n".join(f"| {' | '.join(line)} |" for line in [head, ["---"] * len(head), *lines]) if lines else ""
    )


def _hooks() -> Iterator[str]:
    yield "# Hooks"
    yield inspect.getdoc(hookspecs) or ""
    for hook in HOOKS:
        node = _definitions(hookspecs.__name__)[hook][0]
        yield from (
            f"## {hook}",
            f"`{_signature(hook, node)}`",
            inspect.getdoc(getattr(hookspecs, hook)) or "",
        )
        if users := [f"`{name}`" for name, kind in built_in_plugins().items() if hasattr(kind, hook)]:
            yield f"Implemented by {', '.join(users)}."


def _settings() -> Iterator[str]:
    yield "# Plugins and their settings"
    yield "[Rule sets](../rule-sets.md) says how to write each kind of value. A default here is the plugin's own."
    yield _table(
        ("rule set", "what it is"), [(f"`{n}`", headline(p)) for n, p in built_in_rule_sets().items()]
    )
    for name, kind in built_in_plugins().items():
        yield from (f"## {name}", inspect.getdoc(kind) or "")
        rows = [
            (f"`{key}`", in_words(hints_of(kind)[key]), f"`{default}`", meaning)
            for key, default, meaning in described_settings(kind)
        ]
        yield _table(("setting", "kind", "default", "meaning"), rows) or "It has no settings."


def commands(command: click.Command = main, parent: click.Context | None = None) -> Iterator[click.Context]:
    context = click.Context(command, parent, info_name=command.name if parent else "cpsched")
    yield context
    if isinstance(command, click.Group):
        for name in command.list_commands(context):
            if (inner := command.get_command(context, name)) and not inner.hidden:
                yield from commands(inner, context)


def _commands() -> Iterator[str]:
    yield "# Commands"
    for context in commands():
        command = context.command
        yield f"## {context.command_path}"
        yield f"`{' '.join([context.command_path, *command.collect_usage_pieces(context)])}`"
        yield inspect.cleandoc(command.help or "").replace("\b\n", "")
        options = (option for option in command.params if isinstance(option, click.Option))
        records = filter(None, (option.get_help_record(context) for option in options))
        yield _table(("option", "meaning"), [(f"`{flag}`", meaning) for flag, meaning in records])


def _api(package: ModuleType) -> Iterator[str]:
    yield from (f"# `{package.__name__}`", inspect.getdoc(package) or "")
    homes = {
        alias.name: node.module
        for node in ast.walk(ast.parse(inspect.getsource(package)))
        if isinstance(node, ast.ImportFrom) and node.module
        for alias in node.names
    }
    for name in sorted(package.__all__, key=lambda name: (name.lower(), name)):
        yield f"## {name}"
        value = getattr(package, name)
        node, doc = (
            _definitions(homes.get(name, package.__name__)).get(name) or _definitions(value.__module__)[name]
        )
        if isinstance(node, ast.ClassDef):
            yield from _class(value, doc)
        else:
            yield from (f"`{_signature(name, node)}`", doc)


def _class(kind: type, doc: str) -> Iterator[str]:
    yield doc
    rows: list[tuple[str, str]] = []
    for base in reversed(kind.__mro__):
        if base.__module__.startswith("cpsched") and (base is kind or base.__name__ not in cpsched.__all__):
            body = _definitions(base.__module__)[base.__name__][0]
            rows += _members(base, body)
        elif base.__module__.startswith("cpsched"):
            yield f"It has all that `{base.__name__}` has."
    yield _table(("member", "meaning"), rows)


def _members(kind: type, node: Any) -> Iterator[tuple[str, str]]:
    found = _named(node.body)
    if "__init__" in found:
        found = _named(found["__init__"][0].body) | found
    for name, (member, doc) in found.items():
        described = any(name in {*vars(base), *inspect.get_annotations(base)} for base in kind.__mro__[1:])
        if name.startswith("_") or (described and not doc and not attrs.has(kind)):
            continue
        if _is_property(member):
            yield f"`{name}: {_unparsed(member.returns)}`", doc
        elif isinstance(member, ast.FunctionDef):
            yield f"`{_signature(name, member)}`", doc
        elif isinstance(member, ast.AnnAssign):
            field = attrs.fields_dict(kind).get(name) if attrs.has(kind) else None
            plain = field and isinstance(field.default, int | float | str | tuple | None)
            default = (
                f" = {field.default!r}" if field and plain and field.default is not attrs.NOTHING else ""
            )
            keyword = " (keyword only)" if field and field.kw_only else ""
            yield f"`{name}: {_unparsed(member.annotation)}{default}`{keyword}", doc
        else:
            yield f"`{name}`", doc


def _is_property(node: ast.AST) -> bool:
    return any("property" in ast.unparse(mark) for mark in getattr(node, "decorator_list", ()))


@cache
def _definitions(module: str) -> dict[str, tuple[Any, str]]:
    return _named(ast.parse(inspect.getsource(import_module(module))).body)


def _named(body: list[ast.stmt]) -> dict[str, tuple[Any, str]]:
    """What these statements define, each with its docstring. That of a variable follows it."""
    found: dict[str, tuple[Any, str]] = {}
    for node, following in pairwise([*body, ast.Pass()]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            found[node.name] = node, ast.get_docstring(node) or ""
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            said = following.value if isinstance(following, ast.Expr) else None
            doc = inspect.cleandoc(str(said.value)) if isinstance(said, ast.Constant) else ""
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                for one in target.elts if isinstance(target, ast.Tuple) else [target]:
                    found[ast.unparse(one).removeprefix("self.")] = node, doc
    return found


def _signature(name: str, node: Any) -> str:
    if not isinstance(node, ast.FunctionDef):
        return _unparsed(node)
    for argument in ast.walk(node.args):
        if isinstance(argument, ast.arg) and argument.annotation:
            argument.annotation = ast.Name(_unparsed(argument.annotation))
    arguments = re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(node.args))
    return f"{name}({arguments}) -> {_unparsed(node.returns)}"


def _unparsed(node: Any) -> str:
    return node.value if isinstance(node, ast.Constant) and isinstance(node.value, str) else ast.unparse(node)


if __name__ == "__main__":
    for path, text in pages().items():
        path.parent.mkdir(exist_ok=True)
        path.write_text(text, encoding="utf-8")
