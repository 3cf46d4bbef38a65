import attrs
import pytest

from cpsched import InputError, Measures, compare, load_rules, parse_clock
from cpsched.studies.comparison import by_name
from cpsched.studies.measures import measures_of
from cpsched.testing import blocked
from tests.report.samples import Deadline, detour, queue
from tests.studies.samples import line, plain_rules

CLOSURE = blocked(("A", "B"), "09:55", "10:25")


def compared(rules, **options):
    return compare(line().build(), CLOSURE, rules, solver="cpsat", workers=1, time_limit=None, **options)


def test_the_measures_of_a_queue():
    assert measures_of(queue()) == Measures(
        trains_late=3,
        trains_cancelled=0,
        trains_rerouted=0,
        delay_minutes=18 + 11 + 10,
        destination_delay_minutes=18 + 11 + 10,
        worst_delay_minutes=18,
        stops_missed=0,
        passengers_affected=50 + 5,
        passengers_unserved=0,
        passenger_minutes=50 * 18 + 5 * 10,
        back_to_plan=parse_clock("10:43"),
    )


def test_a_case_without_passengers_has_no_figures_for_them():
    found = measures_of(detour())
    assert (found.trains_rerouted, found.passengers_affected, found.passenger_minutes) == (1, None, None)


def test_weights_change_the_cost_and_not_the_measures():
    found = compared({"light": plain_rules(), "heavy": plain_rules({"train_delay": {"arrival": 9}})})
    assert [result.cost for result in found.results.values()] == [50, 450]
    assert found.measures["light"] == found.measures["heavy"]


def test_a_cancelled_train_misses_its_stops_and_strands_its_passengers():
    found = compared({"cancel": plain_rules({"cancellation": {"penalty": 1}})}).measures["cancel"]
    assert (found.trains_cancelled, found.stops_missed, found.passengers_unserved) == (1, 3, 70)
    assert (found.delay_minutes, found.back_to_plan) == (0, None)


def test_a_rule_set_with_no_timetable_has_an_empty_row():
    found = compared({"wait": plain_rules(), "=strict": plain_rules(Deadline())})
    assert found.measures["=strict"] is None
    assert found.csv().splitlines()[2].startswith("'=strict,infeasible,,,")
    assert "T1 cannot keep" in found.html()


def test_a_fault_in_the_last_rule_set_shows_before_any_solve():
    solved = []
    with pytest.raises(InputError, match="no rule enforces"):
        compared(
            [plain_rules(), plain_rules().without("blockage")], on_result=lambda *found: solved.append(found)
        )
    assert solved == []


def test_ctrl_c_keeps_the_result_in_hand_and_starts_no_other():
    pressed = []

    def press(_):
        if not pressed:
            pressed.append(True)
            raise KeyboardInterrupt

    assert list(compared({"first": plain_rules(), "second": plain_rules()}, on_progress=press).results) == [
        "first"
    ]


def test_rule_sets_get_the_shortest_names_that_differ():
    names = ["default", "a/ours.toml", "b/ours.toml", "c/theirs.toml", "default", ""]
    found = by_name([attrs.evolve(load_rules(), name=name) for name in names])
    assert list(found) == ["default", "a/ours.toml", "b/ours.toml", "theirs", "default (2)", "rules"]
