import csv
import io

from cpsched import clock
from cpsched.files.results.report_files import actions_csv
from cpsched.testing import CaseBuilder, blocked, combined, delayed
from tests.report.samples import CLOSURE, best, detour, given, line, queue


def said(result, *kinds):
    return [f"{clock(o.time)} {o.text}" for o in result.orders if not kinds or o.kind in kinds]


def test_holds_come_in_time_order_with_track_and_reason():
    result = queue()
    assert said(result) == [
        "10:10 Hold T1 at B on track 1 until 10:30",
        "10:10 Hold T2 at A until 10:21",
        "10:14 Hold T3 at A until 10:24",
    ]
    assert [order.why for order in result.orders] == [
        "waits for B–C to reopen at 10:30",
        "waits for T1 to free a track at B (sidings)",
        "follows T2 out of A (headway)",
    ]


def test_an_undisturbed_plan_needs_no_order_even_where_it_overtakes():
    case = line().train("T1", "A 10:00, B 10:10-10:20, C 10:30").train("T2", "A 10:05, B 10:15, C 10:25")
    assert best(case).orders == ()


def test_a_minute_more_is_an_order_only_where_the_train_was_to_pass():
    case = line().train("T1", "A 10:19, B 10:29, C 10:39").train("T2", "C 10:27, B 10:37-10:38, A 10:48")
    late = {"T1": "A 10:19, B 10:29-10:30, C 10:40", "T2": "C 10:30, B 10:40-10:42, A 10:52"}
    assert said(given(case, CLOSURE, **late)) == [
        "10:27 Hold T2 at C until 10:30",
        "10:29 Hold T1 at B until 10:30 (an extra stop)",
    ]


def test_a_train_that_loses_most_of_a_run_is_held_and_not_slowed():
    case = line().train("T1", "A 10:00, B 10:10, C 10:20")
    result = given(case, blocked(("B", "C"), "09:55", "11:00"), T1="A 10:00, B 11:00, C 11:10")
    assert said(result) == ["10:00 Hold T1 inside A–B, to reach B at 11:00"]


def test_a_new_overtaking_and_a_dropped_one():
    case = line().train("T1", "A 10:00, B 10:10-10:12, C 10:22").train("T2", "A 10:05, B 10:15, C 10:25")
    result = given(case, delayed("T1", "B", 6), T1="A 10:00, B 10:10-10:18, C 10:28")
    assert said(result) == ["10:15 T2 overtakes T1 at B"]  # The reported delay itself is no order.
    assert result.orders[0].others == ("T1",)
    case = line().train("T1", "A 10:00, B 10:10-10:20, C 10:30").train("T2", "A 10:05, B 10:15, C 10:25")
    assert said(given(case, delayed("T2", "A", 20), T2="A 10:25, B 10:35, C 10:45")) == [
        "10:20 T1 stays ahead of T2 at B: the planned overtaking is off"
    ]


def test_a_change_of_order_at_the_origin_is_told_once():
    case = line().train("T1", "A 10:00, B 10:10, C 10:20").train("T2", "A 10:05, B 10:15, C 10:25")
    result = given(case, delayed("T1", "A", 8), T1="A 10:08, B 10:18, C 10:28")
    assert said(result) == ["10:05 T2 leaves A for B ahead of T1"]


def test_a_crossing_that_moves_on_single_track():
    case = (
        CaseBuilder().line("A", "B", tracks=1).train("T1", "A 10:00, B 10:10").train("T2", "B 10:12, A 10:22")
    )
    assert said(given(case, delayed("T1", "A", 22), T1="A 10:22, B 10:32")) == [
        "10:12 T2 takes the single track from B to A before the opposing T1"
    ]


def test_a_reroute_and_a_cancellation():
    assert said(detour()) == ["10:10 Reroute T1 from B via D to C"]
    result = given(line().train("T1", "A 10:06, B 10:16, C 10:26"), CLOSURE, T1=None)
    assert said(result) == ["10:06 Cancel T1, the 10:06 from A to C"]
    assert result.orders[0].why == "its plan runs into the closure of B–C"


def test_a_reroute_names_the_stops_that_it_drops():
    case = line().segment("A", "C").runtime("A", "C", 20).train("T1", "A 10:06, B 10:16-10:17, C 10:26")
    result = given(case, CLOSURE, {"rerouting": {}}, T1="A 10:06, C 10:26")
    assert said(result) == ["10:06 Reroute T1 from A to C; it does not call at B"]


def test_a_platform_change():
    case = line().track("B", "1").track("B", "2").train("T1", "A 10:00, B 10:10-10:12 @1, C 10:22")
    assert said(best(case, blocked("B", "10:05", "11:00", track="1"))) == [
        "10:10 T1 takes track 2 at B, not 1"
    ]


def test_a_train_under_way_is_slowed_from_now_and_not_in_the_past():
    case = line().station("B", tracks=0).train("T1", "A 10:00, B 10:10, C 10:20")
    assert said(best(case, CLOSURE)) == ["10:05 Slow T1 after A by 20 min, to reach B at 10:30"]


def test_replanning_tells_what_is_new_what_stands_and_what_is_withdrawn():
    case = line().train("T1", "A 10:00, B 10:10-10:12, C 10:22").train("T2", "C 10:25, B 10:35")
    case.train("T3", "A 12:00, B 12:10").train("T4", "A 14:00, B 14:10")
    held = {"T1": "A 10:00, B 10:10-10:30, C 10:40", "T2": "C 10:30, B 10:40"}
    previous = given(case, CLOSURE, **held, T3=None).timetable
    result = given(case, combined(CLOSURE, now="10:20"), previous=previous, **held, T4=None)
    assert [(clock(order.time), order.text, order.new) for order in result.orders] == [
        ("10:20", "Hold T1 at B until 10:30", False),
        ("10:25", "Hold T2 at C until 10:30", False),
        ("12:00", "No longer holds: Cancel T3, the 12:00 from A to B", True),
        ("14:00", "Cancel T4, the 14:00 from A to B", True),
    ]


def test_the_csv_has_a_row_an_order_and_no_formula():
    result = best(line().train("=1+1", "A 10:00, B 10:10-10:12, C 10:22"), CLOSURE)
    (row,) = csv.DictReader(io.StringIO(actions_csv(result.orders)))
    assert row == {
        "time": "10:10",
        "kind": "hold",
        "train": "'=1+1",
        "station": "B",
        "track": "",
        "until": "10:30",
        "others": "",
        "order": "Hold =1+1 at B until 10:30",
        "why": "waits for B–C to reopen at 10:30",
        "new": "yes",
    }
