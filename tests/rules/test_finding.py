"""The three ways to supply a plugin, and that a rule set is no fourth."""

import sys
from pathlib import Path

import pytest

from cpsched import InputError, PluginError, load_result, load_rules, save_result
from tests.docs.manual import ROOT
from tests.rules.samples import COST, SOLVE, TOLL, cpsched, solved, write

TABLE = {"toll": {"price": 2}}
TOLLED = {"toll": 8, "train_delay": COST}
TRAP = "from pathlib import Path\nPath('imported').touch()\n"


def toll():
    write("mine/toll.py", TOLL)
    return type(load_rules(TABLE, plugins_dir="mine").get("toll"))


@pytest.mark.parametrize("entry", ["toll = outside", "toll = outside:Toll"])
def test_by_entry_point(install, entry):
    install("outside", TOLL, entry)
    assert solved(TABLE).costs == TOLLED
    assert "toll outside Each run costs." in " ".join(cpsched("plugins").stdout.split())


def test_by_a_file_in_a_folder():
    write("mine/any name.py", TOLL)
    for ignored in ("_helper.py", "test_toll.py", "conftest.py", ".#toll.py", "notes.txt", "inner/deep.py"):
        write(f"mine/{ignored}", "raise RuntimeError")
    assert solved(TABLE, plugins_dir="mine").costs == TOLLED
    assert solved(plugins_dir="mine").cost == COST


def test_as_an_object_or_a_class():
    assert solved(toll()(price=2)).costs == solved(TABLE, plugins=[toll()]).costs == TOLLED


def test_a_class_in_place_of_an_object_is_told_where_it_goes():
    with pytest.raises(InputError, match="its class in `plugins`"):
        load_rules(toll())
    with pytest.raises(PluginError, match="subclass of cpsched"):
        load_rules(plugins=[toll()()])


def test_an_edited_file_is_read_anew():
    first = toll()
    assert toll() is first
    write("mine/toll.py", TOLL.replace("setting(1,", "setting(7,"))
    assert load_rules({"toll": {}}, plugins_dir="mine").get("toll").price == 7


def test_one_rule_set_leaves_no_plugin_to_the_next():
    toll()
    with pytest.raises(InputError, match="no such plugin"):
        load_rules(TABLE)


@pytest.mark.parametrize(("name", "other"), [("headway", "cpsched"), ("toll", "a.py")])
def test_a_file_takes_nobodys_name(name, other):
    write("mine/a.py", TOLL)
    write("mine/b.py", TOLL.replace('"toll"', repr(name)))
    with pytest.raises(PluginError, match=f"plugin {name}: .*b.py takes the name of the one from .*{other}"):
        load_rules(plugins_dir="mine")


def test_a_package_does_not_silently_replace_a_built_in(install):
    install("outside", TOLL.replace('"toll"', '"headway"'), "headway = outside")
    with pytest.raises(PluginError, match=r"plugin headway: several packages give it: .*outside"):
        load_rules()


@pytest.mark.parametrize(
    ("source", "said"),
    [
        ("\nimport absent_library", "No module named 'absent_library' (outside.py, line 2)"),
        ("raise SystemExit(0)", "SystemExit"),
        (TOLL.replace('"toll"', '"levy"'), "with name = 'toll'"),
    ],
)
def test_a_broken_package_harms_only_the_rule_sets_that_name_it(install, source, said):
    install("outside", source, "toll = outside")
    assert cpsched(SOLVE).exit_code == 0
    write("rules.toml", 'extends = "default"\n[toll]')
    run = cpsched(f"{SOLVE} --rules rules.toml")
    assert run.exit_code == 2
    assert "plugin toll: " in run.stderr and said in run.stderr
    assert "BROKEN" in cpsched("plugins").stdout


def test_an_installed_plugin_is_imported_only_when_it_is_on(install):
    install("outside", TRAP + TOLL, "toll = outside")
    solved({"toll": {"enabled": False}})
    assert not Path("imported").exists()
    load_rules(TABLE)
    assert Path("imported").exists()


@pytest.mark.parametrize(
    "text",
    [
        "[trap]",
        '["trap:Toll"]',
        '["trap.py"]',
        "[toll]",
        'extends = "trap.py"',
        'extends = "trap"',
        'plugins = ["trap"]',
        'plugins_dir = "."',
        '[running]\nmodule = "trap"',
    ],
)
def test_a_rule_set_imports_nothing_by_itself(text, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    save_result(solved(), "out")
    for path in ("trap.py", "plugins/trap.py", "out/inputs/trap.py"):
        write(path, TRAP + TOLL)
    with pytest.raises(InputError):
        load_rules(write("rules.toml", text))
    write("out/inputs/rules.toml", text)
    with pytest.raises(InputError):
        load_result("out")
    assert not Path("imported").exists() and "trap" not in sys.modules


def test_a_solver_by_entry_point_needs_no_table(install):
    source = (ROOT / "docs/examples/try_cancelling.py").read_text("utf-8")
    install("outside", source, "try_cancelling = outside", "cpsched.solvers")
    run = cpsched(SOLVE.replace("cpsat", "try_cancelling"))
    assert run.exit_code == 0 and load_result("out").solver == "try_cancelling"
