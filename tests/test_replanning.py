"""`solve(previous=...)`, as the facts change."""

import attrs
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cpsched import InputError, check, load_result, load_rules, save_result, solve
from cpsched.testing import CaseBuilder, blocked, combined, delayed, retimed
from cpsched.testing.notation import write_calls
from cpsched.testing.strategies import scenarios

LINE = (
    CaseBuilder()
    .line("A", "B", "C", "D")
    .train("T1", "A 10:00, B 10:10-10:12, C 10:22, D 10:32")
    .train("T2", "A 10:40, B 10:50-10:52, C 11:02, D 11:12")
    .build()
)
LOOP = (
    CaseBuilder()
    .line("A", "B", "C", "D")
    .line("B", "X", "D")
    .runtime("B", "X", 20)
    .runtime("X", "D", 20)
    .train("T1", "A 10:00, B 10:10-10:12, C 10:22, D 10:32")
    .build()
)


def until(end, now="10:00"):
    return blocked(("B", "C"), "10:00", end, now=now)


def plans(case, *disruptions, rules=(), solver="cpsat"):
    """The last of a chain of results, each of which starts from the one before."""
    result = None
    for disruption in disruptions:
        previous = result and result.timetable
        result = solve(
            case, disruption, load_rules("default", *rules), previous=previous, solver=solver, workers=1
        )
        assert result.status == "optimal"
    return result


def journey(result, train="T1"):
    return write_calls(result.timetable[train])


@pytest.mark.parametrize("solver", ["cpsat", "three-stage"])
def test_a_blockage_that_lasts_longer_is_costed_against_the_plan(solver):
    result = plans(LINE, until("10:30"), until("10:45", now="10:25"), solver=solver)
    assert journey(result) == "A 10:00, B 10:10-10:45, C 10:55, D 11:05"
    assert result.cost == 4 * 33


def test_a_blockage_that_ends_early_lets_trains_go_but_not_in_the_past():
    result = plans(LINE, until("11:30"), until("10:20", now="10:25"))
    assert journey(result) == "A 10:00, B 10:10-10:25, C 10:35, D 10:45"
    assert result.timetable["T2"] == LINE.plan["T2"]


def test_a_chain_of_three_replans_keeps_each_past():
    second = blocked(("C", "D"), "10:50", "11:05")
    result = plans(
        LINE,
        until("10:30"),
        until("10:45", now="10:25"),
        combined(until("10:45"), second, now="10:50"),
        combined(until("10:45"), second, delayed("T2", "C", 20), now="11:06"),
    )
    assert journey(result) == "A 10:00, B 10:10-10:45, C 10:55-11:05, D 11:15"
    assert journey(result, "T2").endswith("11:22, D 11:32")


def test_what_the_previous_answer_has_before_now_cannot_move():
    told = plans(LINE, until("10:30")).timetable
    verdict = check(LINE, LINE.plan, until("10:05", now="10:35"), previous=told)
    assert any("departure at B at 10:30, which is past" in found.message for found in verdict.violations)


def test_a_cancelled_train_stays_so_or_is_reinstated_as_is_cheaper():
    cheap = [{"cancellation": {"penalty": 200}}]
    first = until("13:00", now="10:01")
    assert plans(LINE, first, rules=cheap).cancelled == ("T2",)
    assert plans(LINE, first, until("13:30", now="10:45"), rules=cheap).cancelled == ("T2",)
    result = plans(LINE, first, until("10:45", now="10:45"), rules=cheap)
    assert journey(result, "T2") == "A 10:45, B 10:55-10:57, C 11:07, D 11:17"


def test_a_train_that_has_left_can_no_longer_be_cancelled():
    rules = [{"cancellation": {"penalty": 200}}]
    assert plans(LINE, until("10:30"), until("15:00", now="10:20"), rules=rules).cancelled == ("T2",)


def test_a_detour_is_given_up_only_before_the_train_turns_off():
    rules = [{"rerouting": {"skipped_stop": 0}, "train_delay": {"arrival": 1, "departure": 0}}]
    assert plans(LOOP, until("12:00"), until("10:05", now="10:05"), rules=rules).timetable == LOOP.plan
    result = plans(
        LOOP, until("12:00"), until("10:15", now="10:15"), until("10:15", now="10:40"), rules=rules
    )
    assert journey(result) == "A 10:00, B 10:10-10:12, X 10:32, D 10:52"


@pytest.mark.parametrize(("end", "arrival"), [("10:30", "10:37"), ("11:15", "11:22")])
def test_a_train_held_inside_needs_what_was_left_of_its_run(end, arrival):
    first, then = blocked(("B", "C"), "10:15", "10:45"), blocked(("B", "C"), "10:15", end, now="10:30")
    result = plans(LINE, first, then, rules=[{"blockage": {"trains_inside": "hold"}}])
    assert f"B 10:10-10:12, C {arrival}" in journey(result)


def test_a_known_delay_is_not_counted_twice_and_may_grow():
    first = delayed("T1", "B", 10)
    assert plans(LINE, first, combined(first, now="10:25")).cost == 4 * 10
    assert "B 10:10-10:32" in journey(plans(LINE, first, delayed("T1", "B", 20, now="10:25")))


def test_replanning_needs_a_time_and_a_timetable_of_this_case():
    with pytest.raises(InputError, match="replanning needs the time"):
        solve(LINE, blocked(("B", "C"), "10:00", "11:00"), previous=LINE.plan)
    with pytest.raises(InputError, match="no segment joins"):
        solve(LINE, until("11:00"), previous=retimed(LOOP, T1="A 10:00, B 10:10, X 10:30, D 10:50"))


def test_a_replanned_result_opens_by_itself(tmp_path):
    result = plans(LINE, until("10:30"), until("10:45", now="10:25"))
    save_result(result, tmp_path)
    problem = load_result(tmp_path).problem
    assert (problem.now, problem.previous) == (result.problem.now, result.problem.previous)


@settings(max_examples=30, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(scenarios(vary=["sidings", "blockage"], optional=["rerouting", "steadiness"]), st.integers(0, 60))
def test_with_the_same_facts_an_answer_stays_valid_and_none_is_dearer(scenario, minutes):
    first = scenario.solve()
    if first.timetable is None:
        return
    disruption = attrs.evolve(scenario.disruption, now=first.problem.now + 60 * minutes)
    later = attrs.evolve(scenario, disruption=disruption, previous=first.timetable)
    verdict = later.check(first.timetable)
    assert verdict.violations == ()
    assert verdict.cost == pytest.approx(first.cost)
    assert later.solve().planned_order_cost <= first.cost + 1e-6


@pytest.mark.parametrize("now", ["10:33", "11:00"])
def test_a_train_that_ends_short_of_its_plan_stays_ended(now):
    case = CaseBuilder().line("A", "B", "C", "D")
    case = case.train("T1", "A 10:00, B 10:02, C 10:04, D 10:06-10:50, C 10:52").build()
    rules = load_rules("default", {"rerouting": {"skipped_stop": 1}})
    short = retimed(case, T1="A 10:30, B 10:32, C 10:34")
    facts = blocked(("A", "B"), "10:00", "10:30", now=now)
    assert check(case, short, facts, rules, previous=short).ok
    result = solve(case, facts, rules, previous=short, solver="cpsat")
    assert [call.station for call in result.timetable["T1"]] == ["A", "B", "C"]
    whole = retimed(case, T1="A 10:30, B 10:32, C 10:34-11:00, D 11:02-11:46, C 11:48")
    assert "already bound for C" in str(check(case, whole, facts, rules, previous=short).violations)


def test_a_past_delay_stays_with_the_call_that_shows_it():
    case = CaseBuilder().line("A", "B", "C")
    case = case.train("T1", "A 10:00, B 10:10-10:12, C 10:22-10:40, B 10:50-10:52, A 11:02").build()
    ran = retimed(case, T1="A 10:00, B 10:10-10:17, C 10:27-10:40, B 10:50-10:52, A 11:02")
    verdict = check(case, ran, delayed("T1", "B", 5, now="11:30"), previous=ran)
    assert (verdict.violations, verdict.cost) == ((), 10)
