"""`cpsched plugins`."""

import inspect
from pathlib import Path

import click

from cpsched import Fault, InputError, Plugin, PluginError
from cpsched.cli import _options as options
from cpsched.cli._terminal import say, show_table
from cpsched.errors import did_you_mean
from cpsched.files.rules import described_settings
from cpsched.rules.registry import Registry
from cpsched.rules.setting_types import hints_of, in_words


@click.command("plugins")
@click.argument("name", required=False)
@options.plugins_dir
def command(name: str | None, plugins_dir: Path | None) -> None:
    """List the plugins, or show the settings of one."""
    registry = Registry(folder=plugins_dir)
    if name is None:
        rows = [(known, registry.source(known), _headline(registry, known)) for known in registry.names()]
        show_table(("plugin", "from", "what it does"), rows)
    elif name in registry.names():
        _show(registry.load(name))
    else:
        raise InputError(Fault("", "", f"there is no plugin {name!r}", did_you_mean(name, registry.names())))


def _headline(registry: Registry, name: str) -> str:
    try:
        return (registry.load(name).__doc__ or "").strip().partition("\n")[0]
    except PluginError as error:
        return f"BROKEN: {error.cause}"


def _show(kind: type[Plugin]) -> None:
    say(f"[{kind.name}]", "bold")
    say(inspect.cleandoc(kind.__doc__ or ""))
    if rows := [(key, in_words(hints_of(kind)[key]), *rest) for key, *rest in described_settings(kind)]:
        say()
        show_table(("setting", "kind", "default", "meaning"), rows)
