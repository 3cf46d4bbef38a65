import json
import threading

import attrs
import pytest

from cpsched import InputError, Plugin, check, hookimpl, load_result, load_rules, parse_clock
from cpsched.desk.changes import Refusal
from cpsched.desk.session import Outdated
from cpsched.files.disruption import disruption_of
from cpsched.testing import CaseBuilder
from tests.desk.tab import Tab
from tests.rules.samples import cpsched

CLOSURE = {"between": ["B", "C"], "start": "10:05", "end": "10:30"}
HOLD = {"train": "T1", "station": "B", "until": "10:40"}


@pytest.fixture
def tab(case, tmp_path):
    return Tab(case, tmp_path / "desk").change(blockage=CLOSURE)


def test_a_decision_shows_what_it_changed_and_undo_takes_it_back(tab):
    closed = tab.seen
    held = tab.change(hold=HOLD).seen
    difference = tab.picture["difference"]
    assert difference["cost"] == held[0]["cost"] - closed[0]["cost"] > 0
    assert difference["trains"][0][0] == "T1" and "T3" not in [own[0] for own in difference["trains"]]
    assert tab.do("go", -1).picture == closed[1] and tab.status["redo"] == "Hold T1 at B until 10:40"
    assert tab.do("go", 1).seen == held
    assert tab.do("go", -1).change(cancel={"train": "T3"}).status["redo"] is None
    assert tab.change(keep={"train": "T3"}).facts == ["B–C closed 10:05–10:30", "Keep T3"]


def test_a_replan_follows_the_accepted_plan_and_solve_repeats_each(tab):
    tab.change(hold=HOLD).accept().change(turn={"train": "T2", "station": "C"}).do("keep", "../short")
    tab.change([0], now="10:25", blockage=CLOSURE | {"end": "10:50"}).accept()
    first, second = (load_result(tab.out / f"plans/{number}") for number in (1, 2))
    assert second.problem.previous == first.timetable and second.problem.now == parse_clock("10:25")
    assert second.timetable["T1"][1].departure >= parse_clock("10:50") and len(second.timetable["T2"]) == 3
    assert [own["folder"] for own in tab.status["saved"]] == ["plans/1", "variants/1-short", "plans/2"]
    for saved in tab.status["saved"]:
        assert (tab.out / saved["folder"] / "report.html").exists()
        again = tab.out.parent / "again"
        assert (
            cpsched(
                f"solve {tab.out / saved['folder']} --out {again} --solver cpsat --workers 1 --no-report"
            ).exit_code
            == 0
        )
        assert load_result(again).cost == saved["cost"]


def test_a_variant_can_be_compared_with_and_opened(tab):
    cost = tab.do("keep", "as found").status["cost"]
    tab.change(hold=HOLD).change(cancel={"train": "T3"})
    tab.session.compare(0)
    assert tab.look().picture["difference"]["name"] == "as found"
    assert tab.picture["difference"]["cost"] == tab.status["cost"] - cost
    assert tab.do("reopen", 0).status["cost"] == cost and len(tab.facts) == 1
    assert len(tab.do("go", -1).facts) == 3


def test_what_cannot_be_done_is_refused_and_changes_nothing(tab):
    seen = tab.do("keep", "mine").accept().change(now="10:35").seen
    for action, cause in {
        lambda: tab.change(cancel={"train": "T1"}): "too late at 10:35 to cancel T1: it left A at 10:00",
        lambda: tab.change(hold={"train": "T3", "station": "A", "until": "10:00"}): "10:00 is past",
        lambda: tab.change(now="10:20", accept=True): "10:35 already",
        lambda: tab.change(blockage=CLOSURE): "would change nothing",
        lambda: tab.change([5]): "no such entry",
        lambda: tab.do("keep", "mine"): "already one named",
        lambda: tab.do("keep", " "): "Give the variant a name",
        lambda: tab.do("go", 1): "nothing to redo",
        lambda: tab.do("reopen", -1): "no such plan",
        tab.accept: "Plan 1 already",
    }.items():
        with pytest.raises((Refusal, InputError), match=cause):
            action()
        assert tab.look().seen == seen


def test_a_decision_that_time_has_overtaken_is_marked_void(tab):
    tab.accept().change(cancel={"train": "T2"}).change(now="10:15")
    assert "cancel T2: it left A" in tab.picture["facts"][1]["void"] and "T2" in tab.result.timetable


def test_a_clash_leaves_the_last_good_plan_with_the_cause(tab):
    picture = (
        tab.change(order={"first": "T1", "then": "T2", "station": "B"})
        .change(order={"first": "T2", "then": "T3", "station": "B"})
        .picture
    )
    tab.change(order={"first": "T3", "then": "T1", "station": "B"})
    assert "cannot be met together" in tab.status["failure"] and "T3 before T1" in tab.status["failure"]
    assert tab.picture == picture and tab.status["pending"] is None
    assert tab.do("go", -1).status["failure"] == ""


def faulty(act):
    @attrs.frozen
    class Faulty(Plugin):
        """It acts up once something is decided."""

        name = "faulty"

        @hookimpl
        def cpsched_formulate(self, problem):
            if problem.disruption.decisions:
                act()

    return load_rules("default", Faulty())


def test_a_plugin_that_fails_does_not_end_the_desk(case, tmp_path):
    tab = Tab(case, tmp_path, faulty(lambda: 1 / 0)).change(blockage=CLOSURE)
    cost = tab.status["cost"]
    assert "faulty" in tab.change(hold=HOLD).status["failure"] and tab.status["cost"] == cost
    assert tab.change([0]).status["cost"] == 0


def test_searching_further_does_not_state_the_rules_again(case, tmp_path):
    stated = []

    class Counting(Plugin):
        name = "counting"

        def cpsched_formulate(self, problem):
            stated.append(problem.disruption)

    tab = Tab(case, tmp_path, load_rules("default", Counting())).change(blockage=CLOSURE)
    before, bound = len(stated), tab.status["bound"]
    assert tab.do("go_on").status["bound"] == bound and len(stated) == before
    assert tab.change(hold=HOLD).status["cost"] > bound and len(stated) > before


def test_a_change_with_no_timetable_yet_can_be_undone_and_outlives_a_kill(case, tmp_path):
    go_on = threading.Event()
    tab = Tab(case, tmp_path, faulty(go_on.wait)).change(blockage=CLOSURE)
    try:
        tab.session.change(tab.status["revision"], disruption_of({"hold": HOLD}, case))
        with pytest.raises(Refusal, match="no timetable yet"):
            tab.change(cancel={"train": "T3"})
        killed = (tmp_path / "desk.json").read_text()
        assert tab.do("go", -1).facts == ["B–C closed 10:05–10:30"] and tab.status["pending"] is None
    finally:
        go_on.set()
    Tab(case, again := tmp_path / "again").change(blockage=CLOSURE)
    (again / "desk.json").write_text(killed)
    assert Tab(case, again).facts[1] == "Hold T1 at B until 10:40"


def test_a_restart_shows_the_same(tab, case):
    tab.change(hold=HOLD).accept().do("keep", "held").change(
        delay={"train": "T3", "station": "A", "minutes": 5}
    )
    tab.session.compare(1)
    seen = tab.do("go", -1).seen
    again = Tab(case, tab.out)
    assert again.seen == seen
    result = again.do("go", 1).result
    problem = result.problem
    assert (
        result.delays["T3"] == 300
        and check(case, result.timetable, problem.disruption, previous=problem.previous).ok
    )


def test_two_tabs_or_two_desks_cannot_overwrite_each_other(tab, case):
    stale, other = dict(tab.status), Tab(case, tab.out)
    tab.change(hold=HOLD)
    with pytest.raises(Outdated, match="another tab"):
        tab.session.go(stale["revision"], -1)
    with pytest.raises(Outdated, match="timetable has changed"):
        tab.do("accept", stale["serial"])
    with pytest.raises(InputError, match="another desk"):
        other.change(cancel={"train": "T3"})
    assert Tab(case, tab.out).facts == tab.facts


def test_a_folder_that_is_not_this_desks_is_refused(tab, case):
    with pytest.raises(InputError, match="for another case"):
        Tab(CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").build(), tab.out)
    record = json.loads((path := tab.out / "desk.json").read_text())
    for text in ("mine", "{}", json.dumps(record | {"position": 9}), json.dumps(record | {"steps": 3})):
        path.write_text(text)
        with pytest.raises(InputError, match=r"desk\.json"):
            Tab(case, tab.out)
        assert path.read_text() == text
