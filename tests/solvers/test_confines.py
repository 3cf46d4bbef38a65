"""With little time left, a search keeps clear of the trains that are left out, and the network does not grow."""

import math
import threading
import time
from random import Random

import pytest
from hypothesis import given, reject
from hypothesis import strategies as st

from cpsched import Problem, Rescheduler, check, clock, load_rules, parse_clock
from cpsched.formulation.compiler import never_stop
from cpsched.formulation.network import Path
from cpsched.formulation.schedule import fit_all
from cpsched.rules.stating import formulate
from cpsched.solvers.control.results import last_result
from cpsched.solvers.parameters import Parameters, Scope
from cpsched.solvers.scope.working_set import WorkingSet, smallest_sets
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.search.state import Search
from cpsched.testing import CaseBuilder, delayed, retimed
from tests.properties.common import examples, mixed
from tests.solvers.test_working_set import CHAIN

HURRIED = Parameters(scope=Scope(confined=math.inf))


def narrowed(problem, rules):
    with smallest_sets():
        working = WorkingSet(problem, rules._fitted(problem), Parameters())
    working.narrow(problem.case.plan)
    return working, working.formulate(never_stop)


def some_path(graph, limits, random):
    """One that keeps the limits, if a random walk finds one."""
    node, arcs, times = random.choice(graph.sources), [], []
    while onward := [arc for arc in graph.arcs if arc.tail == node]:
        arc = random.choice(onward)
        first, last, soonest, latest = limits.get(
            arc, (arc.start_low, arc.start_high, arc.end_low, arc.end_high)
        )
        times = times or [random.choice([first, min(last, first + 500)])]
        low, high = max(soonest, times[-1] + arc.shortest), min(latest, times[-1] + arc.longest)
        if not first <= times[-1] <= last or low > high:
            return None
        node, arcs, times = arc.head, [*arcs, arc], [*times, random.choice([low, low, min(high, low + 500)])]
    return graph.path(tuple(arcs), tuple(times))


@examples(40)
@given(mixed(), st.integers(0, 999))
def test_no_path_within_the_confines_strays(scenario, seed):
    working, network = narrowed(Problem(scenario.case, scenario.disruption), scenario.rules)
    if working.is_whole or not all(graph.arcs for graph in network.graphs):
        reject()
    confines, random = working.confines(network), Random(seed)
    for _ in range(30):
        paths = [some_path(graph, confines.arcs, random) for graph in network.graphs]
        strays = working.strays(network, tuple(path or Path((), (), 0) for path in paths))
        assert not [number for number in strays if paths[number]]


def test_a_train_is_confined_to_the_gap_before_the_next_that_is_left_out():
    case = (
        CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").train("T2", "A 11:00, B 11:10").build()
    )
    working, network = narrowed(Problem(case, delayed("T1", "A", 5)), load_rules())
    [(_, _, _, latest)] = working.confines(network).arcs.values()
    for arrival, strays in ((latest * network.tick, []), ((latest + 1) * network.tick, [0])):
        late = retimed(case, T1=f"A {clock(arrival - 600)}, B {clock(arrival)}")
        assert list(working.strays(network, tuple(fit_all(network, late)))) == strays


def test_a_first_timetable_that_strays_is_mended_in_the_network_that_there_is(sizes):
    builder = CaseBuilder().line("A", "B").line("X", "Y").train("U", "X 10:00, Y 10:10")
    case = builder.train("T1", "A 10:00, B 10:10").train("T2", "A 10:30, B 10:40").build()
    late, rules = delayed("T1", "A", 29), load_rules("default", {"cancellation": {"penalty": 50}})
    with smallest_sets():
        result = Rescheduler(case, rules, parameters=HURRIED).solve(late, time_limit=60, gap=1, workers=1)
    assert sizes == [["T1"]] and list(result.cancelled) == ["T1"]
    assert check(case, result.timetable, late, rules).ok


@pytest.mark.parametrize("solver", ["auto", "hybrid", "three-stage"])
def test_the_network_grows_all_the_same_if_it_cannot_be_mended(sizes, solver):
    late, rules = delayed("T1", "A", 9), load_rules().without("cancellation")
    with smallest_sets():
        result = Rescheduler(CHAIN, rules, parameters=HURRIED).solve(
            late, solver=solver, time_limit=60, gap=1, workers=1
        )
    assert sizes[-1] == ["T1", "T2", "T3"] and check(CHAIN, result.timetable, late, rules).ok


def test_the_last_result_waits_for_an_offer_that_is_under_way():
    network = formulate(Problem(CHAIN), load_rules())
    search, entered = Search(network, load_rules(), Budget(10)), threading.Event()
    search.offer(tuple(fit_all(network, retimed(CHAIN, U1="X 11:50, Y 12:00"))), polished=True)
    search.growth.admits = lambda _: entered.set() or not time.sleep(0.2)
    offering = threading.Thread(target=search.offer, args=[tuple(fit_all(network, CHAIN.plan))])
    offering.start()
    entered.wait()
    assert last_result(search, ()).timetable["U1"][0].departure == parse_clock("11:00")
    offering.join()
