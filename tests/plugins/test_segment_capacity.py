import pytest

from cpsched import InputError, Problem, load_rules
from cpsched.formulation.schedule import timetable_of
from cpsched.rules.stating import formulate
from cpsched.solvers.planned_order import planned_order
from cpsched.testing import CaseBuilder, assert_rule, blocked, combined, delayed, retimed
from tests.plugins.by_hand import best, times, warnings


def three(gap=5, **segment):
    builder = CaseBuilder().segment("A", "B", **segment)
    for number in range(3):
        builder.train(f"T{number}", f"A 10:{number * gap:02}, B 10:{number * gap + 4:02}")
    return builder.build()


LATE = delayed("T0", "B", 20, now="10:01")
QUEUE = {"T0": "A 10:00, B 10:24", "T1": "A 10:05, B 10:24", "T2": "A 10:10, B 10:24"}


@pytest.mark.parametrize(
    ("segment", "spacing", "faults"),
    [
        ({"km": 0.9}, 1, 2),
        ({"km": 0}, 1, 2),
        ({"km": 1.2}, 1, 1),
        ({"km": 0.6}, 0.3, 1),
        ({"km": 2.1}, 1, 0),
        ({"km": 30, "capacity": 2}, 1, 1),
        ({"km": 0.5, "capacity": 3}, 1, 0),
        ({"km": 0.5}, 0, 0),
        ({}, 1, 0),
    ],
)
def test_room_is_listed_or_follows_from_the_length(segment, spacing, faults):
    case, rules = three(**segment), {"segment_capacity": {"spacing": spacing}}
    assert_rule("segment_capacity", case, retimed(case, QUEUE), LATE, violations=faults, rules=rules)


def test_a_train_enters_as_the_one_ahead_leaves():
    result = best(three(capacity=1), LATE, segment_capacity={})
    assert (times(result, "T1"), times(result, "T2")) == ("10:24 10:28", "10:28 10:32")


def test_each_direction_has_its_own_room():
    case = CaseBuilder().segment("A", "B", capacity=1).train("1", "A 10:00, B 10:10")
    case = case.train("2", "B 10:15, A 10:25").build()
    assert best(case, delayed("1", "A", 10), segment_capacity={}).cost == 10


def test_the_plan_is_trusted():
    case = three(gap=1, capacity=1)
    assert best(case, segment_capacity={}).cost == 0
    assert "so many more: A–B (2)" in warnings(case, segment_capacity={})


def test_trains_that_known_delays_have_left_inside_go_on():
    late = combined(delayed("T0", "B", 20), delayed("T1", "B", 17), now="10:09")
    assert times(best(three(capacity=1), late, segment_capacity={}), "T2") == "10:26 10:30"


@pytest.mark.parametrize("cell", ["0", "two", "1.5"])
def test_a_capacity_that_is_no_count_is_refused_by_its_row(cell):
    with pytest.raises(InputError, match=r"segments.csv, row 2: capacity"):
        warnings(three(capacity=cell), segment_capacity={})


def test_a_queue_waits_in_the_stations_behind_even_in_the_first_timetable():
    builder = CaseBuilder().segment("Y", "A", km=1.1).segment("A", "B", km=0.9).segment("B", "C", km=0.9)
    for number in range(8):
        start = 6 * number
        calls = f"A 10:{start + 2:02}-10:{start + 3:02}, B 10:{start + 5:02}-10:{start + 6:02}"
        builder.train(f"T{number}", f"Y 10:{start:02}, {calls}, C 10:{start + 8:02}")
    case = builder.station("A", tracks=2).station("B", tracks=2).build()
    closure = blocked(("B", "C"), "10:01", "10:50")
    for rules, crowded in (("minimal", True), ("base", False)):
        network = formulate(Problem(case, closure), load_rules(rules))
        timetable = timetable_of(network, planned_order(network))
        inside = [train for train, (_, a, b, _) in timetable.items() if a.departure < 38940 < b.arrival]
        assert len(inside) == (6 if crowded else 0)


def test_the_cause_of_a_wait_for_room_names_the_segment():
    result = best(three(capacity=1), LATE, segment_capacity={})
    assert "waits for T0 to clear A–B (segment_capacity)" in [order.why for order in result.orders]
