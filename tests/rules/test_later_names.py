"""What cpsched adds takes nothing from a plugin that was there before it."""

import json
from pathlib import Path

import attrs
import pytest

from cpsched import InputError, Plugin, load_disruption, load_result, load_rules, save_result, solve
from cpsched.files import rules as rule_files
from cpsched.studies.serialising import pack_rules
from tests.rules.samples import CASE, CLOSURE, COST, TOLL, cpsched, solved, write

THEIRS = TOLL.replace('"toll"', '"skip_stop"')
TABLE = {"skip_stop": {"price": 2}}


@pytest.fixture(params=["file", "package", "class"])
def finding(request, install):
    if request.param == "package":
        install("outside", THEIRS, "skip_stop = outside")
        return {}
    write("mine/theirs.py", THEIRS)
    if request.param == "file":
        return {"plugins_dir": "mine"}
    return {"plugins": [type(load_rules(TABLE, plugins_dir="mine").get("skip_stop"))]}


@pytest.fixture
def ours(monkeypatch):
    """A built-in rule set that turns the later plugin on."""
    known = rule_files.built_in_rule_sets()
    path = write("specs/ours.toml", 'extends = "default"\n[skip_stop]\nmin_delay = 7')
    monkeypatch.setattr(rule_files, "built_in_rule_sets", lambda: known | {"ours": path})


def test_a_plugin_may_bear_the_name_of_a_later_built_in(finding):
    assert solved(TABLE, **finding).costs == {"skip_stop": 8, "train_delay": COST}


def test_a_built_in_rule_set_means_the_built_in(finding, ours):
    rules = load_rules("ours", **finding)
    assert rules.tables()["skip_stop"] == {"penalty": 30, "min_delay": 7}
    assert pack_rules(rules).unpack(Path("sent")) == load_rules(rules, **finding) == rules
    for layers in (("ours", TABLE), (TABLE, "ours"), (rules, TABLE)):
        assert load_rules(*layers, **finding).tables()["skip_stop"] == {"price": 2}
    assert "skip_stop" not in load_rules("ours", {"skip_stop": {"enabled": False}}, **finding)


def test_a_result_opens_with_the_plugin_that_made_it(finding, ours):
    for layer in (TABLE, "ours"):
        result = solved(layer, **finding)
        save_result(result, "out")
        assert load_result("out", **finding).rules == result.rules


@pytest.mark.parametrize("older", [False, True])
def test_a_result_never_takes_the_built_in_for_its_own_plugin(older):
    # With no settings, nothing else would tell the two apart.
    write("mine/theirs.py", "import cpsched\nclass Theirs(cpsched.Plugin):\n    name = 'skip_stop'")
    rules = load_rules({"running": {}, "blockage": {}, "skip_stop": {}}, plugins_dir="mine")
    save_result(solve(CASE, CLOSURE, rules, solver="cpsat", workers=1), "out")
    if older:
        details = json.loads(Path("out/details.json").read_text())
        del details["built_in"]
        write("out/details.json", json.dumps(details))
    with pytest.raises(InputError, match=r"\[skip_stop\]: .*not the built-in.*--plugins-dir"):
        load_result("out")
    assert type(load_result("out", plugins_dir="mine").rules.get("skip_stop")).__name__ == "Theirs"


def test_new_plugin_still_takes_such_a_name():
    assert cpsched("new-plugin skip_stop --out new").exit_code == 0


def test_a_plugin_keeps_members_named_like_later_hooks():
    @attrs.frozen
    class Older(Plugin):
        name = "older"

        def solve(self): ...
        def optional_stops(self): ...
        def required_stops(self): ...

    assert solved(Older()).cost == COST


def test_the_base_class_has_gained_no_member_that_a_plugin_may_have_too():
    assert {name for name in vars(Plugin) if not name.startswith("__")} == {"handles", "needs_cpsat"}


def test_a_plugin_may_bear_the_name_of_one_that_is_always_on():
    write("mine/theirs.py", TOLL.replace('"toll"', '"decisions"'))
    cancelled = load_disruption(
        write("own.toml", Path("closure.toml").read_text() + '[[cancel]]\ntrain = "T2"'), CASE
    )
    result = solved({"decisions": {}}, disruption=cancelled, plugins_dir="mine")
    assert (result.cancelled, result.costs["decisions"]) == (("T2",), 2)
