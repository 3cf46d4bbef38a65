import attrs
import pytest
from hypothesis import HealthCheck, given, settings

from cpsched import (
    Plugin,
    Problem,
    Resource,
    check,
    hookimpl,
    load_case,
    load_disruption,
    load_rules,
    parse_clock,
    passages,
)
from cpsched.examples import EXAMPLES
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of, fit_all, timetable_of
from cpsched.rules.checking import with_tracks
from cpsched.rules.stating import formulate
from cpsched.solvers.planned_order import in_order_of, planned_order, waiting
from cpsched.solvers.planned_order.repair import repaired
from cpsched.testing import CaseBuilder, blocked, delayed, retimed
from cpsched.testing.notation import write_calls
from cpsched.testing.strategies import scenarios

CLOSED = blocked(("B", "C"), "10:00", "10:30")
THROUGH_LINES = {"tracks": {"halts": False}}
STOPS_AND_PASSES = "A 10:00, B 10:10-10:12, C 10:22", "A 10:05, B 10:15, C 10:25"


def line(*journeys, tracks=None, segment_tracks=2):
    builder = CaseBuilder().line("A", "B", "C", tracks=segment_tracks).station("B", tracks=tracks)
    for number, journey in enumerate(journeys, 1):
        builder.train(f"T{number}", journey)
    return builder


def checked(network, rules, schedule):
    problem = network.problem
    timetable = with_tracks(problem, rules, timetable_of(network, schedule))
    verdict = check(problem.case, timetable, problem.disruption, rules, previous=problem.previous)
    assert verdict.violations == ()
    assert verdict.cost == pytest.approx(cost_of(network, schedule) / network.scale, rel=1e-3)
    assert list(Occupancy(network, schedule).conflicts()) == []
    return timetable


def by_hand(builder, disruption, *layers, previous=None):
    """The journeys in the planned order, once they have passed every check."""
    rules = load_rules("default", *layers)
    network = formulate(Problem(builder.build(), disruption, previous=previous), rules)
    if (schedule := planned_order(network)) is None:
        return None
    checked(network, rules, schedule)
    return [write_calls(calls) for calls in timetable_of(network, schedule).values()]


def test_each_train_waits_its_turn_and_no_longer():
    assert by_hand(line(*STOPS_AND_PASSES, "A 11:00, B 11:10, C 11:20"), CLOSED) == [
        "A 10:00, B 10:10-10:30, C 10:40",
        "A 10:05, B 10:15-10:33, C 10:43",
        "A 11:00, B 11:10, C 11:20",
    ]


def test_a_punctual_train_does_not_go_ahead_of_a_late_one():
    assert by_hand(line(*STOPS_AND_PASSES), delayed("T1", "A", 20))[1] == "A 10:23, B 10:33-10:35, C 10:45"


def test_a_planned_overtaking_is_kept():
    case = line("A 10:00, B 10:10-10:20, C 10:30", "A 10:05, B 10:15, C 10:25")
    assert by_hand(case, delayed("T2", "A", 10))[0] == "A 10:00, B 10:10-10:28, C 10:38"


def test_a_full_station_and_a_maximum_running_time_hold_a_train_back():
    case = line("A 10:00, B 10:10-10:12, C 10:22", "A 10:05, B 10:15-10:17, C 10:27", tracks=1)
    assert by_hand(case.runtime("A", "B", 10, 12), CLOSED)[1] == "A 10:19, B 10:31-10:33, C 10:43"


def test_a_train_inside_a_segment_waits_at_the_entry_signal():
    case = line("A 09:50, B 10:00-10:02, C 10:12", "A 09:55, B 10:05-10:07, C 10:17", tracks=1)
    assert by_hand(case.runtime("A", "B", 10, 12), CLOSED)[1] == "A 09:55, B 10:31-10:33, C 10:43"


def test_no_extra_stop_is_made_where_there_is_no_track():
    case = line("A 10:00, B 10:10, C 10:20", tracks=0).runtime("A", "B", 10, 10)
    assert by_hand(case, CLOSED) == ["A 10:20, B 10:30, C 10:40"]


def test_a_late_train_holds_up_nobody_while_another_track_is_free():
    up = "C 10:10, B 10:20-10:22, A 10:32"
    assert by_hand(line(STOPS_AND_PASSES[0], up, tracks=2), delayed("T1", "B", 30))[1] == up


def test_trains_meet_on_single_track_where_they_were_to():
    case = line("A 10:00, B 10:10-10:12, C 10:22", "C 10:00, B 10:10-10:12, A 10:22", segment_tracks=1)
    assert by_hand(case, delayed("T1", "A", 30))[1] == "C 10:00, B 10:10-10:40, A 10:50"


def test_an_overdue_train_has_lost_its_turn_to_one_that_has_left():
    late, other = by_hand(line(*STOPS_AND_PASSES), delayed("T1", "A", 20, now="10:06"))
    assert (late, other) == ("A 10:20, B 10:30-10:32, C 10:42", STOPS_AND_PASSES[1])


def test_starting_from_an_extra_stop_takes_its_supplement():
    rules = {"running": {"starting": 2}}
    case = line("A 10:00, B 10:12, C 10:22").runtime("A", "B", 10).runtime("B", "C", 10)
    assert by_hand(case, CLOSED, rules) == ["A 10:00, B 10:12-10:30, C 10:42"]


def test_a_train_keeps_its_named_track_unless_it_would_have_to_wait_for_it():
    case = line("A 10:00, B 10:10-10:12 @1, C 10:22", "A 10:05, B 10:15-10:17 @1, C 10:27")
    assert by_hand(case.track("B", "1").track("B", "2"), CLOSED) == [
        "A 10:00, B 10:10-10:30 @1, C 10:40",
        "A 10:05, B 10:15-10:33 @2, C 10:43",
    ]


@attrs.frozen
class Crossing(Plugin):
    name = "crossing"

    @hookimpl
    def cpsched_formulate(self, formulation):
        for run in formulation.runs_on(("B", "C")):
            run.hold(Resource("crossing"))
        formulation.reserve(Resource("crossing"), parse_clock("10:15"), parse_clock("10:20"))


def test_a_reservation_moves_a_train_that_nothing_else_touches():
    assert by_hand(line(STOPS_AND_PASSES[0]), blocked("A", "09:00", "09:01"), Crossing()) == [
        "A 10:00, B 10:10-10:20, C 10:30"
    ]


@attrs.frozen
class Deadline(Plugin):
    name = "deadline"

    @hookimpl
    def cpsched_formulate(self, formulation):
        formulation.journeys["T2"].events[-1].not_after(parse_clock("10:30"))


def test_there_is_no_answer_where_a_rule_forbids_waiting():
    assert by_hand(line(*STOPS_AND_PASSES), delayed("T1", "A", 20), Deadline()) is None


def test_replanning_keeps_the_announced_order_but_not_a_wait_that_is_over():
    case = line(*STOPS_AND_PASSES, "A 10:20, B 10:30, C 10:40")
    told = retimed(
        case.build(), T1="A 10:00, B 10:10-11:03, C 11:13", T2="A 10:05, B 10:15-11:00, C 11:10", T3=None
    )
    assert by_hand(case, blocked(("B", "C"), "10:00", "10:30", now="10:20"), previous=told) == [
        "A 10:00, B 10:10-10:33, C 10:43",
        "A 10:05, B 10:15-10:30, C 10:40",
    ]


@pytest.mark.parametrize(
    ("moved", "merged"),
    [
        (
            "A 10:06, B 10:16-10:18, C 10:28",
            ["A 10:08, B 10:18-10:20, C 10:30", "A 10:05, B 10:15-10:17, C 10:27"],
        ),
        (
            "A 10:00, B 10:30-10:32, C 10:42",
            ["A 10:00, B 10:30-10:32, C 10:42", "A 10:05, B 10:33-10:35, C 10:45"],
        ),
    ],
    ids=["too close", "overtaken inside a segment"],
)
def test_paths_that_conflict_are_merged_in_their_own_order(moved, merged):
    case, rules = line(STOPS_AND_PASSES[0], "A 10:05, B 10:15-10:17, C 10:27").build(), load_rules()
    network = formulate(Problem(case), rules)
    timetable = checked(network, rules, in_order_of(network, fit_all(network, retimed(case, T1=moved))))
    assert [write_calls(calls) for calls in timetable.values()] == merged


@pytest.mark.parametrize("name", ["beijing-shanghai", "fujian"])
def test_a_whole_day_keeps_its_order_on_every_segment(name):
    case, rules = load_case(EXAMPLES / name), load_rules("default", {"train_delay": {"arrival": 1}})
    disruption = load_disruption(min((EXAMPLES / name / "disruptions").iterdir()), case)
    network = formulate(Problem(case, disruption), rules)
    timetable = checked(network, rules, planned_order(network))

    def order(timetable):
        return {link: [run.train for run in runs] for link, runs in passages(timetable).items()}

    assert timetable != case.plan
    assert order(timetable) == order(case.plan)


@pytest.mark.parametrize("now", ["10:03", "10:04", "10:05"])
@pytest.mark.parametrize("names", [("slow", "fast"), ("fast", "slow")])
def test_turns_that_an_overdue_train_ties_or_crosses_do_not_jam(now, names):
    journeys = {"slow": "A 10:00, B 10:12, C 10:24", "fast": "A 10:05, B 10:15, C 10:27"}
    case = line().runtime("A", "B", 10)
    for name in names:
        case.train(name, journeys[name])
    assert by_hand(case, delayed("slow", "A", 30, now=now)) is not None


def test_trains_take_turns_over_the_one_track_that_is_left():
    case = line("A 10:00, B 10:10-10:12, C 10:22", "C 10:15, B 10:25-10:27, A 10:37")
    assert by_hand(case, blocked(("B", "C"), "10:00", "12:00", only="down"))[1].startswith("C 10:22")


def test_a_train_does_not_stop_on_the_only_track_where_it_was_to_pass_an_opposing_one():
    case = line("C 10:00, B 10:10-10:11, A 10:21", "A 10:00, B 10:10, C 10:20", tracks=1, segment_tracks=1)
    assert by_hand(case, delayed("T1", "C", 30), THROUGH_LINES) == [
        "C 10:30, B 10:40-10:41, A 10:51",
        "A 10:30, B 10:40, C 10:50",
    ]


def test_a_jam_is_given_up_and_undone_in_fewer_steps_if_fewer_visits_are_allowed(monkeypatch):
    case = line("C 10:00, B 10:10-10:11, A 10:21", "A 10:00, B 10:10, C 10:20", tracks=1, segment_tracks=1)
    network = formulate(Problem(case.build(), delayed("T1", "C", 30)), load_rules("default", THROUGH_LINES))
    settled, settle = [], waiting._Waiting._settle
    monkeypatch.setattr(waiting._Waiting, "_settle", lambda *given: settled.append(1) or settle(*given))
    patient, steps = planned_order(network), len(settled)
    assert next(repaired(network, network.problem.case.plan, lambda: None))[0] == patient[0]
    assert len(settled) - steps < steps / 4


@settings(max_examples=40, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(scenarios(vary=["running", "headway", "sidings", "blockage"], optional=["rerouting"]))
def test_any_answer_passes_the_checks_with_no_train_cancelled_rerouted_or_early(scenario):
    network = formulate(Problem(scenario.case, scenario.disruption), scenario.rules)
    if (schedule := planned_order(network)) is None:
        return
    timetable = checked(network, scenario.rules, schedule)
    for train, plan in scenario.case.plan.items():
        for call, planned in zip(timetable[train], plan, strict=True):
            assert call.station == planned.station
            assert (call.arrival or 0) >= (planned.arrival or 0)
            assert (call.departure or 0) >= (planned.departure or 0)
