import json
import re

import attrs
import pytest

from cpsched import save_result
from cpsched.rules import hookspecs
from cpsched.rules.class_checks import HOOKS
from docs.make_reference import built_in_plugins, commands, pages
from tests.docs.manual import ROOT
from tests.rules.samples import solved


def test_the_reference_is_what_the_code_gives():
    written = {path.resolve(): path.read_text("utf-8") for path in ROOT.glob("docs/reference/*.md")}
    wanted = pages()
    stale = [path.name for path in {*written, *wanted} if written.get(path) != wanted.get(path)]
    assert not stale, "run: python docs/make_reference.py"


@pytest.mark.parametrize("hook", HOOKS)
def test_a_hook_is_documented_and_tested(hook):
    assert getattr(hookspecs, hook).__doc__
    assert f"def test_{hook.removeprefix('cpsched_')}(" in (ROOT / "tests/rules/test_hooks.py").read_text(
        "utf-8"
    )


@pytest.mark.parametrize("name", built_in_plugins())
def test_a_plugin_and_its_settings_are_documented(name):
    kind = built_in_plugins()[name]
    assert kind.__doc__
    assert not [field.name for field in attrs.fields(kind) if field.init and not field.metadata.get("doc")]


def test_every_command_and_option_has_help():
    for context in commands():
        options = [option for option in context.command.params if option.param_type_name == "option"]
        assert context.command.help, context.command_path
        assert not [option.name for option in options if not option.help], context.command_path


def test_the_page_on_results_has_every_key_and_column(tmp_path):
    save_result(solved(), tmp_path)
    keys = json.loads((tmp_path / "summary.json").read_text("utf-8"))
    columns = (tmp_path / "timetable.csv").read_text("utf-8-sig").splitlines()[0].split(",")
    first_cells = "".join(
        re.findall(r"^\|[^|]*", (ROOT / "docs/results.md").read_text("utf-8"), re.MULTILINE)
    )
    assert not [name for name in (*keys, *columns) if f"`{name}`" not in first_cells]
