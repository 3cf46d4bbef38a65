"""The kernels against CP-SAT, which reads the same network by other means."""

import math

import attrs
import numpy as np
import pytest
from hypothesis import assume, given, reject
from hypothesis import strategies as st

from cpsched import Blockage, Disruption, Problem, load_rules, parse_clock
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of, fit_all
from cpsched.rules.stating import formulate
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.running import merged, new_solver
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import offer_starts
from cpsched.solving import NetworkRun
from cpsched.testing import CaseBuilder, Scenario, delayed, retimed, scenarios
from cpsched_plugins.solvers.decomposition.kernels import layout as k
from cpsched_plugins.solvers.decomposition.local_search import LocalSearch
from cpsched_plugins.solvers.decomposition.packing import Packed
from cpsched_plugins.solvers.decomposition.pricing import Pricing
from tests.formulation.drawn_terms import DrawnTerms
from tests.properties.common import examples

SCENARIOS = st.builds(
    lambda scenario, seed: attrs.evolve(scenario, rules=load_rules(scenario.rules, DrawnTerms(seed))),
    scenarios(vary=["sidings", "running"]),
    st.integers(0, 10**6),
)


def searching(scenario):
    network = formulate(Problem(scenario.case, scenario.disruption), scenario.rules)
    if any(graph.impossible for graph in network.graphs):
        reject()
    search = Search(network, scenario.rules, Budget(iterations=1))
    offer_starts(search)
    return NetworkRun(search)


@examples(30)
@given(SCENARIOS, st.data())
def test_a_trains_best_free_path_is_as_cheap_as_cpsats(scenario, data):
    search = searching(scenario)
    network, schedule = search.network, search.incumbent
    assume(schedule and network.tick == 60)
    packed = Packed(network, 24 * 60)
    assume(len(packed.live))
    train = data.draw(st.sampled_from(packed.live.tolist()))
    local_search = LocalSearch(search, packed)
    local_search.take_schedule(schedule)
    local_search.descend(np.array([train]))
    found = local_search.schedule()
    assert not any(Occupancy(network, found).conflicts())
    graph = network.graphs[train]
    assert found[train] == graph.path(found[train].arcs, found[train].times)

    windows = {index: (0, point.aim + 24 * 60) for index, point in enumerate(graph.points)}
    model = Model(network, {train: windows}, schedule, Occupancy(network, schedule))
    model.minimise()
    solver = new_solver()
    assert solver.status_name(solver.solve(model.cp)) == "OPTIMAL"
    ours, theirs = cost_of(network, found), cost_of(network, merged(schedule, model.paths(solver)))
    assert local_search.cost == ours
    # A path that gets in its own way is given up, not searched round.
    resources = [
        hold.resource
        for arc in graph.arcs
        for hold in arc.holds
        if network.resources[hold.resource].rule == "drawn_terms"
    ]
    assert ours >= theirs
    assert ours == theirs or len(resources) > len(set(resources))


@examples(30)
@given(SCENARIOS, st.integers(0, 10))
def test_the_bound_holds_however_narrow_the_windows(scenario, minutes):
    exact, relaxed = searching(scenario), searching(scenario)
    exact.prove_with_cpsat(seconds=0.2)
    assume(exact.incumbent_cost < math.inf)
    relaxed._search.found.incumbent_cost = math.inf
    Pricing(Packed(relaxed.network, minutes * 60 // relaxed.network.tick)).advance(relaxed, 60)
    assert relaxed.bound <= exact.incumbent_cost / exact.network.scale + 1e-6


@examples(30)
@given(SCENARIOS)
def test_putting_punctual_trains_first_leaves_no_conflict(scenario):
    search = searching(scenario)
    assume(search.incumbent)
    local_search = LocalSearch(search, Packed(search.network, 24 * 60))
    assume(local_search.punctual_first(search.incumbent))
    assert not any(Occupancy(search.network, local_search.schedule()).conflicts())
    assert local_search.cost == cost_of(search.network, local_search.schedule())


def test_on_a_full_line_the_blocked_train_waits_for_a_free_path_and_the_others_keep_theirs():
    builder = CaseBuilder().line("A", "B")
    for minute in range(0, 45, 3):
        builder.train(f"T{minute}", f"A 10:{minute:02}, B 10:{minute + 10}")
    closure = Blockage(parse_clock("09:59"), parse_clock("10:03"), between=("A", "B"))
    rules = load_rules("default")
    search = searching(Scenario(builder.build(), Disruption((closure,)), rules))
    assert sum(path.cost > 0 for path in search.incumbent) == 15
    local_search = LocalSearch(search, Packed(search.network, 24 * 60))
    assert local_search.punctual_first(search.incumbent)
    assert [path.cost / search.network.scale for path in local_search.schedule()] == [90] + [0] * 14


@pytest.mark.parametrize("minutes", range(1, 9))
def test_the_costs_to_go_are_never_rounded_up(minutes):
    case = CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").build()
    rules = load_rules("default", {"train_delay": {"arrival": 2**24 + 3, "departure": 0}})
    search = searching(Scenario(case, delayed("T1", "A", minutes), rules.without("cancellation")))
    Pricing(packed := Packed(search.network, 60)).advance(search, 1)
    least = float(packed.grid.to_go[0])
    assert search.incumbent_cost * (1 - 1e-6) < least <= search.incumbent_cost


def test_the_costs_to_go_of_a_long_window_are_thinned_and_never_too_high():
    case = CaseBuilder().line("A", "B", "C").train("T1", "A 10:00, B 10:10-10:12, C 10:20").build()
    rules = load_rules("default", {"train_delay": {"arrival": 1, "departure": 0}}).without("cancellation")
    search = searching(Scenario(case, delayed("T1", "A", 5), rules))
    Pricing(packed := Packed(search.network, 1000)).advance(search, 1)
    row = packed.grid.to_go[: packed.grid.nodes[1, k.ROW]] / search.network.scale
    minutes = [*range(k.DENSE), *range(k.DENSE, 1001, 2**k.THINNING)]
    assert row.tolist() == [row[0] + 2 * late for late in minutes]


def test_no_train_is_lost_from_a_schedule_that_it_cannot_be_placed_in():
    """As one may be that overdraws a pool, by the reckoning that counts the trains which are left out."""
    builder = CaseBuilder().segment("A", "B", tracks=1)
    case = builder.train("T1", "A 10:00, B 10:10").train("T2", "B 10:20, A 10:30").build()
    search = searching(Scenario(case, delayed("T1", "A", 15), load_rules().without("cancellation")))
    meeting = tuple(fit_all(search.network, retimed(case, T1="A 10:15, B 10:25")))
    local_search = LocalSearch(search, Packed(search.network, 1))
    local_search.take_schedule(meeting)
    local_search.descend(local_search.packed.live)
    assert local_search.schedule() == meeting
