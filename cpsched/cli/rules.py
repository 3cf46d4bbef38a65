"""`cpsched rules`."""

from pathlib import Path

import click

from cpsched import load_rules
from cpsched.cli import _options as options
from cpsched.cli._terminal import say, show_table
from cpsched.files.rules import built_in_rule_sets, headline, spelled


@click.command("rules")
@click.argument("name", metavar="[NAME_OR_FILE]", required=False)
@options.plugins_dir
def command(name: str | None, plugins_dir: Path | None) -> None:
    """List the built-in rule sets, or print one resolved.

    What is printed is itself a rule set, and says where each value came from.
    """
    if name is None:
        show_table(
            ("rule set", "what it is"), [(n, headline(path)) for n, path in built_in_rule_sets().items()]
        )
        return
    rules = load_rules(name, plugins_dir=plugins_dir)
    for plugin, table in rules.tables().items():
        _line(f"[{plugin}]", f"from {rules.origins[plugin]}", "bold")
        for key, value in table.items():
            origin = rules.origins.get(f"{plugin}.{key}")
            _line(f"{key} = {spelled(value)}", f"from {origin}" if origin else "the plugin's default")
        say()


def _line(line: str, comment: str, style: str = "") -> None:
    say(f"{line:<52} # {' '.join(comment.splitlines())}", style)
