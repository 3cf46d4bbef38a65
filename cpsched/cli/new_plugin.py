"""`cpsched new-plugin`."""

import re
import shlex
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template

import click

from cpsched import Fault, InputError
from cpsched.cli import _options as options
from cpsched.cli._terminal import say
from cpsched.files.output import Output
from cpsched.rules.registry import Registry

_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "rules.toml": "rules.toml",
    "$module/__init__.py": "plugin.py",
    "tests/test_$name.py": "test.py",
}


@click.command("new-plugin")
@click.argument("name")
@options.out
def command(name: str, out: Path) -> None:
    """Write an installable package with a working rule and its tests.

    NAME is the plugin's table in a rule set, such as speed_restriction; a hyphen becomes an underscore. No
    file is overwritten.
    """
    name = name.replace("-", "_")
    # The suffix keeps the class apart from Python's keywords and from all that the files import.
    words = {
        "name": name,
        "module": f"cpsched_{name}",
        "distribution": f"cpsched-{name.replace('_', '-')}",
        "kind": f"{name.title().replace('_', '')}Rule",
    }
    _refuse_name(name, words["module"])
    templates = files("cpsched.cli") / "_templates"
    written = {
        Template(path).substitute(words): Template(
            (templates / f"{template}.tmpl").read_text(encoding="utf-8")
        ).substitute(words)
        for path, template in _FILES.items()
    }
    Output(out, mend="Choose a new folder.").write(written)
    say(f"Written to {out}. The rule is in {words['module']}/__init__.py. To install and test it:\n")
    say(f"  cd {shlex.quote(str(out.absolute()))}")
    say('  python -m pip install --editable ".[test]"')
    say("  python -m pytest")


def _refuse_name(name: str, module: str) -> None:
    registry, mend = Registry(), "Choose another."
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", name) or len(name) > 50:
        cause = f"{name!r} cannot name a plugin"
        mend = "Use up to 50 small letters, digits and underscores, as in speed_restriction."
    elif not registry.is_free(name):
        cause = f"{name} is the name of a plugin from {registry.source(name)}"
    elif name == "extends":
        cause = "extends has a meaning of its own in a rule set"
    elif find_spec(module):
        cause = f"the package would be {module}, and there is one of that name"
    else:
        return
    raise InputError(Fault("", "NAME", cause, mend))
