"""The second and the tenth plan of one incident."""

import json

import pytest

from cpsched import (
    Cancel,
    Disruption,
    InputError,
    clock,
    load_rules,
    parse_clock,
    save_result,
    solve,
)
from cpsched.desk.session import Outdated
from cpsched.desk.solving import Solving
from cpsched.files.disruption import disruption_of
from cpsched.testing import CaseBuilder, blocked, combined
from tests.desk.tab import Tab

CLOSURE = {"between": ["B", "C"], "start": "10:05", "end": "10:30"}
TURNING = load_rules("default", {"rolling_stock": {}, "short_turning": {"penalty": 100}})


@pytest.fixture
def tab(case, tmp_path):
    return Tab(case, tmp_path)


@pytest.fixture(scope="module")
def shuttle():
    """Two units cross between B and C, and each works back."""
    builder = CaseBuilder().line("A", "B", "C", "D")
    builder.train("D1", "A 10:00, B 10:10-10:11, C 10:16-10:17, D 10:27")
    builder.train("U1", "D 10:00, C 10:10-10:11, B 10:16-10:17, A 10:27")
    builder.train("D2", "A 10:40, B 10:50-10:51, C 10:56-10:57, D 11:07")
    builder.train("U2", "D 10:40, C 10:50-10:51, B 10:56-10:57, A 11:07")
    return builder.build()


def test_a_hold_that_led_to_a_cancellation_is_void_until_the_train_is_kept(tab):
    [fact] = tab.change(hold={"train": "T3", "station": "A", "until": "40:00"}).picture["facts"]
    assert (fact["void"], fact["keep"]) == ("T3 is cancelled", "T3")
    assert "hold T3 at A" in tab.session.on_screen().orders[0].why
    assert not any("void" in fact for fact in tab.change(keep={"train": "T3"}).picture["facts"])
    assert clock(tab.result.timetable["T3"][0].departure) == "40:00"


def test_a_saving_below_the_earlier_bound_is_the_decisions(tab):
    before = tab.change(now="11:35", delay={"train": "T3", "station": "B", "minutes": 3000}).status["cost"]
    assert tab.change(turn={"train": "T3", "station": "B"}).status["cost"] < before
    assert not any("not the decision's" in text for text in tab.picture["difference"]["caveats"])


def test_no_entry_moves_the_clock_or_drops_a_decision(tab):
    tab.change(cancel={"train": "T1"}).change(blockage=CLOSURE | {"start": "11:00", "end": "12:00"})
    tab.change(delay={"train": "T2", "station": "A", "minutes": 5}).change(["T2 5 min late at A"])
    assert tab.status["now"] == 0 and tab.facts == ["B–C closed 11:00–12:00", "Cancel T1"]
    assert tab.result.cancelled == ("T1",)


def test_a_tabs_own_actions_outdate_only_the_forms_of_others(tab, case):
    def cancel(name, revision, train):
        with tab.session.in_tab(name, revision) as own:
            tab.session.change(own, disruption_of({"cancel": {"train": train}}, case))
        tab.settle()

    cancel("one", 0, "T1")
    cancel("one", 0, "T2")
    with pytest.raises(Outdated):
        cancel("two", 1, "T3")
    cancel("two", 2, "T3")
    with pytest.raises(Outdated):
        cancel("one", 2, "T3")
    assert len(tab.facts) == 3


def test_moving_on_accepts_and_moves_or_does_neither(tab):
    seen = tab.change(now="10:00", blockage=CLOSURE).seen
    for refused in ({"now": "09:30"}, {"now": "8:75"}, {"now": "10.20", "cancel": {"train": "T1"}}):
        with pytest.raises(Exception, match=r"already|not a time|too late"):
            tab.change(accept=True, **refused)
        assert tab.look().seen == seen
    orders = tab.orders
    status = tab.change(accept=True, now="10.40").status
    assert (clock(status["now"]), status["accepted"], status["saved"][0]["name"]) == ("10:40", 0, "Plan 1")
    assert tab.orders == orders != []


def test_a_late_report_binds_a_train_that_ends_there(shuttle, tmp_path):
    tab = Tab(shuttle, tmp_path, TURNING).change(now="10:05", blockage=CLOSURE | {"end": "12:00"})
    assert tab.result.timetable["D1"][1].departure is None
    timetable = tab.change(delay={"train": "D1", "station": "B", "minutes": 15}).result.timetable
    assert clock(timetable["D1"][1].arrival) == "10:25"
    assert all(
        call.departure >= parse_clock("10:30")
        for call in timetable["U1"]
        if call.station == "B" and call.departure
    )


def test_no_train_is_taken_to_have_left_without_its_unit_unless_it_was_seen_to(shuttle, tmp_path):
    tab = Tab(shuttle, tmp_path, TURNING).change(now="10:45")
    tab.change(delay={"train": "D1", "station": "D", "minutes": 30})
    assert tab.picture["notes"] == ["U2 is taken not to have left D as told, since no unit had come for it."]
    assert clock(tab.result.timetable["U2"][0].departure) == "11:02"
    tab.change(seen={"train": "U2", "station": "D", "departure": "10:41"})
    assert clock(tab.result.timetable["U2"][0].departure) == "10:41" and not tab.picture["notes"]


def test_an_order_is_withdrawn_after_undo_and_none_is_made_up(tab):
    tab.change(delay={"train": "T2", "station": "B", "minutes": 10}).accept().change(now="10:25")
    assert tab.orders == []
    [order] = tab.change(cancel={"train": "T3"}).accept().orders
    assert tab.do("go", -1).accept().orders == [f"No longer holds: {order}"]
    assert f"No longer holds: {order}" in (tab.out / "plans/3/actions.csv").read_text("utf-8")
    assert (tab.out / "orders.csv").read_text("utf-8").splitlines()[1].startswith("1,10:25,10:25,T3,A,")


def test_opening_an_earlier_plan_makes_a_draft_from_now(tab):
    tab.change(blockage=CLOSURE).accept().change(now="10:20").change(cancel={"train": "T3"}).accept()
    status = tab.change(now="10:40").do("reopen", 0).status
    assert (clock(status["now"]), status["inForce"], status["accepted"]) == ("10:40", 1, None)
    assert [text for text in tab.orders if "T3" in text] == [
        "No longer holds: Cancel T3, the 11:30 from A to D"
    ]
    with pytest.raises(Exception, match="too late at 10:40"):
        tab.change(cancel={"train": "T2"})
    assert tab.do("go", -1).status["accepted"] == 1


def test_searching_further_keeps_an_accepted_plan_and_its_bound(tab):
    before = tab.change(blockage=CLOSURE).accept().status
    after = tab.do("go_on").status
    assert [after[key] for key in ("accepted", "bound", "step")] == [0, before["bound"], before["step"]]


def test_a_change_outlives_kills_until_the_desk_says_that_it_gave_up(tab, case, monkeypatch):
    monkeypatch.setattr(Solving, "begin", lambda *_: None)
    tab.change(blockage=CLOSURE)
    for _ in range(4):
        assert tab.status["pending"] == "B–C closed 10:05–10:30"
        tab = Tab(case, tab.out)
    assert "Not done: B–C closed 10:05–10:30" in tab.status["failure"] and tab.status["pending"] is None


def test_a_desk_of_the_first_format_opens_with_its_orders(case, tmp_path):
    closed = blocked(("B", "C"), "10:05", "10:30")
    first = solve(case, closed, solver="cpsat", workers=1)
    later = combined(closed, Disruption(decisions=[Cancel("T3")]), now="10:20")
    second = solve(case, later, previous=first.timetable, solver="cpsat", workers=1)
    folders = {
        "steps/0": solve(case),
        "steps/1": first,
        "steps/2": second,
        "plans/1": first,
        "plans/2": second,
    }
    for folder, result in folders.items():
        save_result(result, tmp_path / folder)
    steps = [
        {"label": label, "notes": [], "accepted": n} for label, n in (("Plan", None), ("Shut", 0), ("On", 1))
    ]
    saved = [
        {"kind": "plan", "number": n, "name": f"Plan {n}", "now": own.problem.now, "cost": own.cost}
        for n, own in enumerate((first, second), 1)
    ]
    record = {"format": 1, "steps": steps, "position": 2, "saved": saved, "compared": None, "pending": None}
    (tmp_path / "desk.json").write_text(json.dumps(record))
    tab = Tab(case, tmp_path)
    assert (clock(tab.status["now"]), tab.status["accepted"], tab.status["cost"]) == ("10:20", 1, second.cost)
    assert tab.facts == ["B–C closed 10:05–10:30", "Cancel T3"]
    assert "No longer holds: Cancel T3, the 11:30 from A to D" in tab.do("go", -1).accept().orders
    assert Tab(case, tmp_path).seen == tab.seen


def test_an_edited_record_is_not_written_over(tab):
    tab.change(cancel={"train": "T3"}).accept()
    (tab.out / "orders.csv").write_text("mine")
    with pytest.raises(InputError, match="has been changed"):
        tab.change(cancel={"train": "T2"}).accept()
    assert tab.look().status["inForce"] == 0 and len(tab.session.on_screen().incident.record) == 1
