"""Orders to end and to start short, under a rule that only offers such routes."""

from pathlib import Path

from cpsched import clock, load_rules
from cpsched.testing import CaseBuilder, blocked
from tests.report.samples import given

RULES = load_rules({"short_turn": {}}, plugins_dir=Path(__file__).parents[2] / "outside/plugins")
CASE = (
    CaseBuilder()
    .line("A", "B", "C", "D", "E")
    .train("T", "A 10:00, B 10:10-10:12, C 10:20-10:22, D 10:30-10:32, E 10:40")
)
END = "End T at B at 10:10; it does not run from B to E, or call at C and D"


def said(journey, now, previous=None):
    result = given(CASE, blocked(("B", "C"), "10:05", "12:00", now=now), RULES, previous=previous, T=journey)
    return result, [(order.kind, order.station, clock(order.time), order.text) for order in result.orders]


def test_a_train_that_ends_short_is_not_called_rerouted():
    result, orders = said("A 10:00, B 10:10", "10:05")
    assert orders == [("end", "B", "10:10", END)]
    assert result.orders[0].why.startswith("its plan runs into the closure of B–C")


def test_a_train_that_stands_there_already_is_told_once():
    first, orders = said("A 10:00, B 10:10", "10:11")
    assert orders == [("end", "B", "10:11", END)]
    assert said("A 10:00, B 10:10", "10:15", first.timetable)[1] == []


def test_a_start_is_told_by_the_time_that_the_train_was_to_leave_its_origin():
    start = "Start T from C at {}; it does not run from A to C, or call at B"
    assert said("C 10:22, D 10:30-10:32, E 10:40", "09:50")[1] == [
        ("start", "C", "10:00", start.format("10:22"))
    ]
    assert said("C 10:25, D 10:33-10:35, E 10:43", "09:50")[1] == [
        ("start", "C", "10:00", start.format("10:25")),
    ]


def test_an_end_that_is_given_up_is_withdrawn():
    first, _ = said("A 10:00, B 10:10", "09:50")
    _, orders = said(
        "A 10:00, B 10:10-12:00, C 12:08-12:10, D 12:18-12:20, E 12:28", "09:55", first.timetable
    )
    assert ("withdraw", "B", "10:10", f"No longer holds: {END}") in orders
