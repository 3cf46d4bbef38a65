import json
from pathlib import Path

import attrs
import numpy as np
import pytest
from hypothesis import given, settings

from cpsched import (
    InputError,
    Plugin,
    RuleSet,
    Table,
    load_result,
    parse_clock,
    save_case,
    save_result,
    solve,
)
from cpsched.testing import CaseBuilder, blocked, scenarios
from tests.rules.samples import CASE, CLOSURE, TOLL, solved, write

SUMMARY = Path("out/summary.json")


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def again(result, **finding):
    save_result(result, "out")
    return load_result("out", **finding)


def edit(path, **changes):
    write(path, json.dumps(json.loads(Path(path).read_text("utf-8")) | changes))


def faults():
    with pytest.raises(InputError) as caught:
        load_result("out")
    return [(Path(fault.source).name, fault.place) for fault in caught.value.faults]


@settings(max_examples=25)
@given(scenarios("default", vary=["running", "sidings"], optional=["rerouting", "passenger_weighting"]))
def test_any_result_comes_back_equal(scenario):
    result = scenario.solve()
    assert again(result) == result


def test_names_and_origins_come_back():
    result = solved({"headway": {"arrival": 2.5}})
    loaded = again(result)
    assert (loaded.problem.case.name, loaded.rules.name) == ("line", "default")
    assert loaded.rules.origins == result.rules.origins


def test_a_result_under_no_rule_comes_back_equal():
    result = solve(CASE, None, RuleSet([]), solver="cpsat", workers=1)
    assert again(result) == result


def test_a_replanned_result_comes_back_equal():
    longer = blocked(("B", "C"), "10:05", "10:35", now="10:15")
    result = solved(disruption=longer, previous=solved().timetable)
    assert again(result) == result and result.problem.previous != CASE.plan


def test_an_infeasible_result_comes_back_equal_and_leaves_no_earlier_timetable():
    save_result(solved(), "out", further={"report.html": "old"})
    write("out/notes.txt", "mine")
    case = (
        CaseBuilder()
        .line("A", "B", "C")
        .station("B", tracks=0)
        .train("T1", "A 10:00, B 10:10, C 10:20")
        .build()
    )
    stuck = attrs.evolve(CLOSURE, now=parse_clock("10:00"))

    class Prompt(Plugin):
        name = "prompt"

        def cpsched_formulate(self, formulation):
            formulation.events[-1].not_after(parse_clock("10:20"))

    result = solved(Prompt(), {"cancellation": {"enabled": False}}, case=case, disruption=stuck)
    assert result.status == "infeasible" and result.clash.trains == ("T1",)
    assert again(result, plugins=[Prompt]) == result
    assert {path.name for path in Path("out").iterdir()} == {
        "summary.json",
        "details.json",
        "inputs",
        "notes.txt",
    }


def test_tables_keep_their_values_and_take_no_other_files_place():
    names = ("timetable", "stations", "a b", "a/b", "A_b", "../up")
    tables = {name: Table(name, ("x", "y"), ((np.int64(1), None), ("=1+1", 2.5))) for name in names}
    result = attrs.evolve(solved(), tables=tables)
    assert again(result) == again(result) == result
    assert len(list(Path("out").glob("*.csv"))) == len(names) + 1


def test_an_outside_plugin_must_be_given_again():
    write("mine/toll.py", TOLL)
    result = solved({"toll": {}}, plugins_dir="mine")
    assert again(result, plugins_dir="mine") == result
    assert faults() == [("rules.toml", "[toll]")]


def test_a_case_is_never_overwritten():
    save_case(CASE, "out")
    with pytest.raises(InputError, match="holds a case"):
        save_result(solved(), "out")


def test_a_list_of_files_removes_nothing_outside_the_folder():
    outside = write("precious.txt", "mine")
    save_result(solved(), "out")
    listed = json.loads(SUMMARY.read_text("utf-8"))["files"]
    edit(SUMMARY, files=[*listed, "../precious.txt", str(outside.resolve()), "\0", 3], checksums=None)
    save_result(solved(), "out")
    assert outside.exists()


def test_wrong_values_are_named_all_at_once():
    save_result(solved(), "out")
    edit(SUMMARY, status="great", bound="16", interrupted="false", progress=[[1]])
    edit("out/details.json", charges=[["rule", "T1", "late", "16"]])
    keys = ("status", "bound", "interrupted", "progress")
    assert faults() == [*(("summary.json", key) for key in keys), ("details.json", "charges")]


@pytest.mark.parametrize(
    ("text", "place"), [("", "line 1"), ("[]", ""), ("{}", "format"), ("[" * 10**5, "")], ids=len
)
def test_what_is_no_summary_is_refused(text, place):
    write(SUMMARY, text)
    assert faults() == [("summary.json", place)]


def test_a_later_format_asks_for_an_upgrade_and_a_further_key_does_not():
    result = solved()
    save_result(result, "out")
    edit(SUMMARY, added=1)
    assert load_result("out") == result
    edit(SUMMARY, format=2)
    with pytest.raises(InputError, match="Upgrade cpsched"):
        load_result("out")


def test_a_changed_timetable_or_cost_does_not_pass_for_the_checked_one():
    save_result(solved(), "out")
    edit(SUMMARY, cost=1)
    assert faults() == [("summary.json", "cost")]
    path = Path("out/timetable.csv")
    write(path, path.read_text().replace("10:20,,0,8", "10:12,,0,8"))
    assert faults() == [("timetable.csv", "")]


def test_files_saved_again_on_windows_are_read():
    result = solved()
    save_result(result, "out")
    for path in Path("out").rglob("*.*"):
        text = path.read_text("utf-8-sig")
        path.write_text(text.replace(",", ";") if path.suffix == ".csv" else text, "utf-16", newline="\r\n")
    assert load_result("out") == result
