"""The kernels against CP-SAT, which reads the same network by other means."""

import math

import attrs
import numpy as np
from hypothesis import assume, given
from hypothesis import strategies as st

from cpsched import Problem, load_rules
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of
from cpsched.rules.stating import formulate
from cpsched.solvers.cpsat.exact import merged, prove
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.running import new_solver
from cpsched.solvers.search import Limits, Search
from cpsched.solvers.starts import offer_starts
from cpsched.testing import scenarios
from cpsched_plugins.decomposition.local_search import LocalSearch
from cpsched_plugins.decomposition.packing import Packed
from cpsched_plugins.decomposition.pricing import Pricing
from tests.formulation.drawn_terms import DrawnTerms
from tests.properties.common import examples

SCENARIOS = st.builds(
    lambda scenario, seed: attrs.evolve(scenario, rules=load_rules(scenario.rules, DrawnTerms(seed))),
    scenarios(vary=["sidings", "running"]),
    st.integers(0, 10**6),
)


def searching(scenario):
    network = formulate(Problem(scenario.case, scenario.disruption), scenario.rules)
    assume(not any(graph.impossible for graph in network.graphs))
    search = Search(network, scenario.rules, Limits(iterations=1), 0)
    offer_starts(search)
    return search


@examples(50)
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


@examples(50)
@given(SCENARIOS, st.integers(0, 10))
def test_the_bound_holds_however_narrow_the_windows(scenario, minutes):
    exact, relaxed = searching(scenario), searching(scenario)
    prove(exact, seconds=0.2)
    assume(exact.incumbent_cost < math.inf)
    relaxed.incumbent_cost = math.inf
    Pricing(relaxed, Packed(relaxed.network, minutes * 60 // relaxed.network.tick)).advance(60)
    assert relaxed.bound <= exact.cost + 1e-6
