import math

import attrs
import pytest
from ortools.linear_solver import pywraplp

from cpsched import Problem, Rescheduler, check, load_case, load_disruption, load_rules
from cpsched.examples import EXAMPLES
from cpsched.formulation.schedule import cost_of, fit_all, timetable_of
from cpsched.rules.stating import formulate
from cpsched.solvers.parameters import Parameters, Scope, Slots
from cpsched.solvers.planned_order import in_order_of, planned_order
from cpsched.solvers.scope.working_set import WorkingSet
from cpsched.solvers.search.budget import Budget, Stop
from cpsched.solvers.search.state import Options, Search
from cpsched.solvers.starts.journeys import can_turn, is_gap
from cpsched.solvers.starts.packing import _dive
from cpsched.solvers.starts.slot_search import SlotSearch
from cpsched.solvers.starts.slots import _near_the_closure, in_slots
from cpsched.solvers.starts.turning import turned_at_the_closure
from cpsched.testing import CaseBuilder, blocked, combined, delayed, retimed
from tests.passengers.lines import CLOSED, line
from tests.solvers.test_turning_start import CLOSED as METRO_CLOSED
from tests.solvers.test_turning_start import metro

RULES = load_rules("commuter")


def slotted(case, disruption, rules=RULES):
    search = Search(network := formulate(Problem(case, disruption), rules), rules)
    schedule = in_slots(search)
    verdict = check(case, timetable := timetable_of(network, schedule), disruption, rules)
    assert verdict.ok and verdict.cost == pytest.approx(cost_of(network, schedule) / network.scale)
    return search, timetable, verdict.cost


def test_trains_swap_units_and_all_keep_their_times():
    case = line()
    _, timetable, _ = slotted(case, CLOSED, load_rules("commuter", {"short_turning": {"penalty": 30}}))
    turned = [name for name, calls in timetable.items() if case.trains[name].curtailments(calls)]
    assert len(turned) == 8
    assert all(timetable[name][-1].arrival == calls[-1].arrival for name, calls in case.plan.items())


def test_a_leg_waits_for_a_unit_that_is_a_little_late():
    rules = load_rules("commuter", {"short_turning": {"penalty": 90}, "rolling_stock": {"turnaround": 12}})
    case = line(hours=[9])
    _, timetable, _ = slotted(case, CLOSED, rules)
    assert timetable["A09:00"][2].departure == case.plan["A09:00"][2].departure + 120


@pytest.mark.parametrize("between", [None, ("Harbour", "Central"), ("University", "Hillcrest")])
def test_with_an_incumbent_it_still_gives_a_timetable_that_passes_the_checks(between):
    case = load_case(EXAMPLES / "commuter-line")
    closure = load_disruption(EXAMPLES / "commuter-line/disruptions/bridge.toml", case)
    closure = (
        attrs.evolve(closure, blockages=blocked(between, "07:03", "08:11").blockages) if between else closure
    )
    search, _, _ = slotted(case, closure)
    search.offer(turned_at_the_closure(search.network, search.parameters.turning, search.stop.check))
    assert check(case, timetable_of(search.network, in_slots(search)), closure, RULES).ok


@pytest.mark.parametrize(("ruinous", "chosen"), [(5, {1}), (50, {0})])
def test_a_rounding_that_overfills_a_resource_is_taken_back(ruinous, chosen):
    solver = pywraplp.Solver.CreateSolver("GLOP")
    cheap, dear, excess = (solver.NumVar(0, 1, name) for name in ("cheap", "dear", "excess"))
    solver.Add(cheap + dear == 1)
    solver.Add(cheap <= 0.8 + excess)
    solver.Minimize(dear + 100 * excess)
    assert _dive(solver, 2, ruinous, Stop(), math.inf) == chosen


def test_trains_are_turned_only_at_the_places_nearest_the_closure():
    graph = next(
        graph for graph in formulate(Problem(metro(), METRO_CLOSED), RULES).graphs if can_turn(graph)
    )

    def gaps(places):
        own = (arc for arc in _near_the_closure(graph, places) if is_gap(graph, arc))
        return sorted(
            graph.points[arc.head >> 1].position - graph.points[arc.tail >> 1].position for arc in own
        )

    assert gaps(1) == [1] and len(gaps(None)) > 1


@pytest.mark.parametrize(("every", "is_crowded"), [(3, True), (15, False)])
def test_a_line_with_no_slack_between_trains_is_full(every, is_crowded):
    parameters = Parameters(scope=Scope(fewest_trains=0, crowded=math.inf))
    working = WorkingSet(
        problem := Problem(metro(every=every, trains=150 // every), METRO_CLOSED), RULES, parameters
    )
    working.narrow(problem.case.plan)
    assert working.is_crowded == is_crowded


@pytest.mark.parametrize("seed", range(3))
def test_groups_that_choose_again_turn_a_queue_into_a_pattern_and_never_break_a_rule(seed):
    case, options = metro(), Options(parameters=Parameters(slots=Slots(group=(6, 12))))
    network = formulate(Problem(case, METRO_CLOSED), RULES)
    groups, schedule = SlotSearch(Search(network, RULES, options=options), str(seed)), planned_order(network)
    costs = [cost_of(network, schedule)]
    for _ in range(8):
        if found := groups.step(schedule):
            schedule = found
            assert check(case, timetable_of(network, schedule), METRO_CLOSED, RULES).ok
            costs.append(cost_of(network, schedule))
    assert costs == sorted(costs, reverse=True) and costs[-1] < 0.8 * costs[0]


def test_the_search_in_slots_improves_the_incumbent_until_it_is_stopped():
    search = Search(network := formulate(Problem(line(), CLOSED), RULES), RULES, Budget(iterations=2))
    search.offer(queue := planned_order(network))
    SlotSearch(search, "").improve()
    assert search.stopped and search.found.incumbent_cost < cost_of(network, queue)


def test_on_a_large_day_the_first_timetable_is_the_one_in_slots():
    case, parameters = metro(), Parameters(scope=Scope(fewest_trains=0))
    result = Rescheduler(case, RULES, parameters=parameters).solve(METRO_CLOSED, time_limit=1e-3)
    assert result.short_turned and not result.delays


def test_waiting_in_order_ends_when_it_is_told_to():
    network = formulate(Problem(line(), CLOSED), RULES)
    queue = planned_order(network)
    assert in_order_of(network, queue) and in_order_of(network, queue, lambda: True) is None


def test_on_single_track_a_late_train_gets_new_crossings_and_none_is_cancelled_to_clear_its_way():
    case = metro(every=30, trains=10)
    case = attrs.evolve(case, segments=[attrs.evolve(segment, tracks=1) for segment in case.segments])
    late = combined(METRO_CLOSED, delayed("down 7", "A", 12))
    _, timetable, _ = slotted(case, late, RULES.without("rolling_stock"))
    assert len(timetable) == len(case.trains)


@pytest.mark.parametrize(("proposed", "is_taken"), [("A 10:05, B 10:15", False), ("A 10:30, B 10:40", True)])
def test_a_step_is_refused_if_a_fixed_train_then_enters_the_single_track(monkeypatch, proposed, is_taken):
    builder = CaseBuilder().line("A", "B").segment("A", "B", tracks=1)
    case = builder.train("T1", "A 09:50, B 10:00").train("T2", "B 10:12, A 10:22").build()
    rules = load_rules("default")
    network = formulate(Problem(case, delayed("T1", "A", 15)), rules)
    waiting, sooner = (tuple(fit_all(network, retimed(case, T1=t))) for t in ("A 10:35, B 10:45", proposed))
    # The packing may overfill a resource at a price, so its choice can be such a one.
    monkeypatch.setattr("cpsched.solvers.starts.slot_search.chosen_paths", lambda *_: {0: sooner[0]})
    assert SlotSearch(Search(network, rules), "").step(waiting) == (sooner if is_taken else None)
