"""Replanning from a result in parts, and the dispatcher's decisions beside cuts."""

import pytest

from cpsched import (
    Cancel,
    Disruption,
    Hold,
    InputError,
    Keep,
    Precede,
    Turn,
    load_result,
    parse_clock,
    save_result,
)
from cpsched.testing import blocked, combined, delayed, retimed
from tests.plugins.by_hand import best, units
from tests.plugins.short_turning.lines import CLOSED, journey, line, parts, stopping, turned

CASE = line().build()
IN_PARTS = retimed(CASE, T="A 10:00, B 10:10, C 10:20; D 10:30, E 10:40")
SECOND_FIRST = retimed(CASE, T="A 10:30, B 10:40, C 10:50; D 10:30, E 10:40")


def again(now, *facts, previous=IN_PARTS, builder=None, **tables):
    facts = [fact if isinstance(fact, Disruption) else Disruption(decisions=[fact]) for fact in facts]
    return turned(builder or line(), combined(*facts, now=now), previous=previous, **tables)


@pytest.mark.parametrize("previous", [IN_PARTS, SECOND_FIRST], ids=["in order", "second part first"])
@pytest.mark.parametrize("now", ["10:00", "10:15", "10:25", "10:35", "10:45", "11:00"])
def test_with_nothing_new_nothing_changes(now, previous):
    late = [delayed("T", "A", 30)] * (previous is SECOND_FIRST)
    assert again(now, CLOSED, *late, previous=previous).timetable == previous


@pytest.mark.parametrize(("now", "run", "cost"), [("10:15", "ABCDE", 0), ("10:25", "ABC DE", 100)])
def test_when_the_line_opens_early_a_train_goes_on_unless_it_has_ended(now, run, cost):
    result = again(now, blocked(("C", "D"), "10:00", "10:15"))
    assert (parts(result), result.cost) == (run, cost)


def test_when_the_closure_lasts_longer_a_waiting_train_is_turned():
    waiting = turned(line(), blocked(("C", "D"), "10:00", "10:50")).timetable
    result = again("10:45", CLOSED, previous=waiting)
    assert (journey(result), result.cost) == ("A 10:00, B 10:10, C 10:20; D 10:45, E 10:55", 100 + 15)


def test_between_its_parts_a_train_may_lose_the_second():
    result = again("10:25", CLOSED, blocked(("D", "E"), "10:25", "15:00"))
    assert (parts(result), result.cost) == ("ABC", 200)


def test_a_known_delay_stays_with_its_own_part():
    result = again("10:35", CLOSED, delayed("T", "B", 20))
    assert journey(result) == "A 10:00, B 10:10-10:30, C 10:40; D 10:30, E 10:40"


def test_a_late_arrival_at_a_short_end_is_heeded_though_it_was_due_before_now():
    builder = line().station("D", turn=False)
    previous = retimed(CASE, T="B 10:10, C 10:20")
    result = again(
        "10:25", CLOSED, delayed("T", "C", 10, event="arrival"), previous=previous, builder=builder
    )
    assert journey(result) == "B 10:10, C 10:30"


def test_a_conflict_in_the_past_does_not_bind_a_train_that_may_yet_end():
    """By the delay that is reported, U overtook T between B and C."""
    builder = line().train("U", "A 10:05, B 10:15 stop, C 10:25-10:35, D 10:45 stop, E 10:55")
    facts = blocked(("C", "D"), "10:30", "15:00"), delayed("T", "C", 15, event="arrival")
    result = again("10:30", *facts, previous=None, builder=builder)
    assert [parts(result, train) for train in "TU"] == ["ABC DE", "ABC DE"]


@pytest.mark.parametrize("previous", [None, IN_PARTS], ids=["afresh", "replanned"])
@pytest.mark.parametrize(
    ("decision", "run", "cost"),
    [
        (Keep("T"), "ABCDE", 2 * 280),
        (Turn("T", "B"), "AB", 300),
        (Turn("T", "C"), "ABC", 200),
        (Hold("T", "D", parse_clock("10:50")), "ABC DE", 100 + 20),
    ],
    ids=str,
)
def test_a_decision_holds(decision, run, cost, previous):
    result = again("10:05", CLOSED, decision, previous=previous)
    assert (parts(result), result.cost) == (run, cost)


@pytest.mark.parametrize(("now", "replanned"), [("10:05", False), ("10:05", True), ("10:15", True)])
def test_a_train_that_is_to_end_beyond_the_closure_is_still_turned_at_it(now, replanned):
    previous = retimed(CASE, T="A 10:00, B 10:10; C 10:20, D 10:30, E 10:40") if replanned else None
    result = again(now, blocked(("B", "C"), "10:00", "15:00"), Turn("T", "D"), previous=previous)
    assert (parts(result), result.cost) == ("AB CD", 200)


def test_a_cancelled_train_runs_no_part():
    assert again("10:00", CLOSED, Cancel("T")).timetable == {}


def test_an_order_holds_where_a_part_starts():
    builder = line().train("U", stopping("DE", 635))
    result = again("10:05", CLOSED, Precede("U", "T", "D"), previous=None, builder=builder)
    assert journey(result).endswith("; D 10:36, E 10:46")


@pytest.mark.parametrize(
    ("decision", "previous", "now", "said"),
    [
        (Keep("T"), IN_PARTS, "10:25", "it has been turned short"),
        (Cancel("T"), retimed(CASE, T="A 10:45, B 10:55; D 10:30, E 10:40"), "10:35", "it left D at 10:30"),
    ],
)
def test_a_decision_that_a_part_has_overtaken_is_refused(decision, previous, now, said):
    with pytest.raises(InputError, match=f"too late.*{said}"):
        again(now, CLOSED, decision, previous=previous)


def test_replanning_needs_a_rule_that_turns_trains():
    with pytest.raises(InputError, match="T runs in parts, but no rule turns trains short"):
        best(CASE, combined(CLOSED, now="10:05"), previous=IN_PARTS)


def test_a_saved_result_is_replanned_with_its_units_where_they_are(tmp_path):
    builder = line().train("U", stopping("EDCBA", 605))
    first = turned(builder, rolling_stock={})
    save_result(first, tmp_path)
    assert load_result(tmp_path).timetable == first.timetable
    late = delayed("U", "E", 15)
    result = again("10:25", CLOSED, late, previous=first.timetable, builder=builder, rolling_stock={})
    assert (journey(result).split("; ")[1], units(result)) == ("D 10:35, E 10:45", ["T U", "U T"])
