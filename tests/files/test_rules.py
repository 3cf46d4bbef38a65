from pathlib import Path

import pytest

from cpsched import InputError, check, load_rules
from cpsched.files.rules import built_in_rule_sets
from tests.rules.samples import CASE, write


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def headway(*layers):
    table = load_rules(*layers).tables()["headway"]
    return table["departure"], table["arrival"]


def faults(text):
    with pytest.raises(InputError) as caught:
        load_rules(write("rules.toml", text))
    return [str(fault) for fault in caught.value.faults]


@pytest.mark.parametrize("name", built_in_rule_sets())
def test_a_built_in_rule_set_loads_and_keeps_trains_running(name):
    assert "running" in load_rules(name)


def test_with_no_layer_it_is_the_default():
    assert load_rules() == load_rules("default")


def test_a_setting_is_replaced_whole_and_the_others_stay():
    write("a.toml", 'extends = "train-delay"\n[train_delay]\narrival = { slow = 1, default = 2 }')
    rules = load_rules("a.toml")
    assert rules.tables()["train_delay"]["arrival"] == {"slow": 1, "default": 2}
    assert rules.tables()["train_delay"]["departure"] == {"high": 3, "default": 2}
    origins = [rules.origins[f"train_delay{key}"] for key in (".departure", ".arrival")]
    assert origins == ["train-delay", "a.toml"]


def test_several_are_laid_in_order_and_their_common_base_once():
    write("a.toml", 'extends = "default"\n[headway]\ndeparture = 5\narrival = 5')
    write("b.toml", 'extends = "default"\n[headway]\narrival = 6')
    assert headway({"extends": ["a.toml", "b.toml"]}) == headway("a.toml", "b.toml") == (5, 6)
    assert headway({"extends": ["b.toml", "a.toml"]}) == (5, 5)
    assert headway({"extends": ["a.toml", "base"]}) == headway("a.toml", "base") == (5, 5)


@pytest.mark.parametrize("path", ["../base/a.toml", r"..\base\a.toml"])
def test_a_path_is_relative_to_the_file_that_names_it(path):
    write("base/a.toml", 'extends = "b.toml"')
    write("base/b.toml", "[headway]\narrival = 6")
    assert headway(write("mine/rules.toml", f'extends = "{path}"')) == (0, 6)


def test_a_built_in_name_wins_over_a_file():
    write("default", "[headway]")
    assert headway("default") == (3, 3)
    assert headway("./default") == headway(Path("default")) == (0, 0)


def test_a_plugin_is_turned_off_and_on_again_with_its_settings():
    off = write("off.toml", 'extends = "default"\n[headway]\nenabled = false')
    assert load_rules(off) == load_rules().without("headway")
    assert headway(off, {"headway": {}}) == (3, 3)


def test_an_object_replaces_all_settings_and_a_mapping_only_its_own():
    own = load_rules({"headway": {"arrival": 6}})
    assert headway("default", own) == headway("default", own.get("headway")) == (0, 6)
    assert headway(load_rules(), {"headway": {"arrival": 6}}) == (3, 6)


def test_an_empty_file_is_refused():
    assert faults("# nothing") == ['rules.toml: it holds no rule. Begin with extends = "default".']


def test_a_forgotten_extends_is_warned_of():
    (warning,) = check(CASE, rules=load_rules(write("rules.toml", "[headway]"))).warnings
    assert warning.startswith("rules.toml has no rule for running times")


def test_a_cycle_is_refused():
    write("other.toml", 'extends = "./rules.toml"')
    assert faults('extends = "other.toml"') == [
        "other.toml, extends: ./rules.toml extends itself, through this file"
    ]


def test_an_endless_chain_is_refused():
    for number in range(600):
        write(f"{number}.toml", f'extends = "{number + 1}.toml"')
    assert "files extend each other" in faults('extends = "0.toml"')[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('extends = "defualt"', "Did you mean 'default'?"),
        ('extends = "ours"', "Did you mean 'ours.toml'?"),
        ('extends = "oors.toml"', "Did you mean 'ours.toml'?"),
        ('extends = ""', "neither a built-in rule set nor a file"),
        ('extends = "a\\u0000b.toml"', "neither a built-in rule set nor a file"),
        (f'extends = "{"a" * 5000}.toml"', "neither a built-in rule set nor a file"),
        ("extends = 3", "extends: 3 is not the name of a rule set"),
        ('extend = "default"', "Did you mean 'extends'?"),
        ("arrival = 3", "A setting goes below its plugin's [table]."),
        ("headway = 3", "Write [headway], and its settings below."),
        ("[[headway]]", "with single brackets"),
        ("[train-delay]", "Did you mean 'train_delay'?"),
        ("[hedway]\nenabled = false", "Did you mean 'headway'?"),
        ("[zzz]", "--plugins-dir"),
        ('[headway]\nenabled = "no"', "[headway] enabled: 'no' is not true or false"),
        ("[headway]\narrival 3", "line 2"),
    ],
    ids=lambda text: text[:30],
)
def test_a_slip_is_named_with_its_mend(text, said):
    write("ours.toml", "")
    (fault,) = faults(text)
    assert fault.startswith("rules.toml, ") and said in fault


def test_the_faults_of_all_files_come_at_once_each_with_its_own_file():
    write("ours.toml", "[headway]\narrival = -1\n[sidngs]")
    found = faults('extends = ["ours.toml", "ours.toml", "absent"]\n[headway]\nenabled = 1\ndepart = 1')
    assert sorted(fault.partition(":")[0] for fault in found) == [
        "ours.toml, [headway] arrival",
        "ours.toml, [sidngs]",
        "rules.toml, [headway] depart",
        "rules.toml, [headway] enabled",
        "rules.toml, extends",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_read(encoding):
    Path("rules.toml").write_text(
        "extends = “default”\r\n[headway]\r\narrival = 2,5\r\n", encoding, newline=""
    )
    assert headway("rules.toml") == (3, 2.5)
