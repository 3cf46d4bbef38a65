"""The proof by pairs against the model that keeps every resource whole, and the neighbourhoods that reorder."""

import random

import pytest
from hypothesis import assume, given

from cpsched import Problem, clock, load_rules
from cpsched.formulation.network import Arc
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.schedule import cost_of
from cpsched.rules.stating import formulate
from cpsched.solvers.cpsat import exact, ordering
from cpsched.solvers.cpsat.model import Model
from cpsched.solvers.cpsat.neighbourhoods import Neighbourhoods
from cpsched.solvers.cpsat.outline import Outline, _union
from cpsched.solvers.cpsat.running import new_solver
from cpsched.solvers.cpsat.windows import listed_ceiling, open_windows
from cpsched.solvers.parameters import Parameters, Proof
from cpsched.solvers.search.state import Options, Search
from cpsched.solvers.starts.first import offer_starts
from cpsched.testing import CaseBuilder, blocked
from tests.properties.common import count, examples, mixed

IN_TURN = Parameters(proof=Proof(easy_effort=0, joining=1, near_seconds=0))
"""Every round is hard, and orders only the trains that have been in conflict."""


def single_track(seed, trains=5):
    """Trains both ways over loops of one or two tracks, planned with no regard for each other."""
    chance, stations = random.Random(seed), "ABCD"
    builder = CaseBuilder().line(*stations, tracks=1)
    for station in stations[1:-1]:
        builder.station(station, tracks=chance.randint(1, 2))
    for number in range(trains):
        minute, calls = 600 + chance.randrange(40), []
        for station in stations[:: chance.choice((1, -1))]:
            stop = chance.choice((0, 2)) if station in stations[1:-1] else 0
            calls.append(f"{station} {clock(60 * minute)}" + f"-{clock(60 * (minute + stop))}" * bool(stop))
            minute += stop + chance.randint(3, 8)
        builder.train(f"T{number}", ", ".join(calls))
    rules = load_rules("default", {"cancellation": {"penalty": chance.choice((60, 5000))}})
    return formulate(Problem(builder.build(), blocked(("B", "C"), "09:55", "10:45")), rules), rules


def started(network, rules, **options):
    offer_starts(search := Search(network, rules, options=Options(**options)))
    return search


def optimum(network):
    model = Model(network, open_windows(network, range(len(network.graphs)), None, False), None)
    model.minimise()
    solver = new_solver(max_deterministic_time=5)
    return solver.objective_value if solver.status_name(solver.solve(model.cp)) == "OPTIMAL" else None


def assert_proves(search, best):
    exact.prove(search)
    network = search.network
    assert search.found.incumbent_cost == best
    assert search.found.bound * network.scale == pytest.approx(min(best, listed_ceiling(network)))
    assert next(Occupancy(network, search.found.incumbent).conflicts(), None) is None


@pytest.mark.parametrize("seed", range(count(6)))
def test_pairs_prove_the_optimum_on_single_track(seed):
    network, rules = single_track(seed)
    best = optimum(network)
    for parameters in (Parameters(), IN_TURN):
        assert_proves(started(network, rules, parameters=parameters), best)


@examples(15)
@given(mixed())
def test_trains_that_join_in_turn_prove_the_optimum_under_any_rules(scenario):
    problem = Problem(scenario.case, scenario.disruption, previous=scenario.previous)
    network = formulate(problem, scenario.rules)
    assume(not any(graph.impossible for graph in network.graphs))
    search = started(network, scenario.rules, parameters=IN_TURN)
    assume(search.found.incumbent and not search.raw and (best := optimum(network)) is not None)
    assert_proves(search, best)


def test_a_proof_to_a_gap_claims_no_more_than_is_true_and_the_next_goes_on_from_it(monkeypatch):
    network, rules = single_track(1)
    best, cache, modelled = optimum(network), {}, []
    exact.prove(rough := started(network, rules, gap=0.2, parameters=IN_TURN), cache=cache)
    assert rough.found.closed and rough.found.bound * network.scale < best
    joined = len(cache[ordering.Lemmas].least)
    monkeypatch.setattr(ordering, "Model", lambda *a, **k: modelled.append(len(a[1])) or Model(*a, **k))
    exact.prove(search := started(network, rules, parameters=IN_TURN), cache=cache)
    assert search.found.bound * network.scale == search.found.incumbent_cost == best
    assert min(modelled) >= joined > 1


def test_spare_workers_leave_the_proof_true():
    network, rules = single_track(2)
    assert_proves(started(network, rules, workers=2, parameters=IN_TURN), optimum(network))


def test_a_proof_that_must_be_easy_ends_at_the_first_hard_round():
    search = started(*single_track(2), parameters=IN_TURN)
    exact.prove(search, only_if_easy=True)
    assert not search.found.closed


def test_reordering_alone_reaches_the_optimum():
    network, rules = single_track(2)
    search, best = started(network, rules), optimum(network)
    reordering, schedule = Neighbourhoods(search).reordering, search.found.incumbent
    assert cost_of(network, schedule) > best
    for way in [*reordering.sizes] * 3:
        schedule = reordering.step(schedule, way) or schedule
        assert next(Occupancy(network, schedule).conflicts(), None) is None
    assert cost_of(network, schedule) == best


def test_only_events_at_contested_resources_get_a_time_of_their_own():
    case = CaseBuilder().line("A", "B", "C", "D").train("T1", "A 10:00, B 10:10, C 10:20, D 10:30").build()
    network = formulate(Problem(case, blocked(("A", "B"), "09:55", "10:25")), load_rules("default"))
    graph, windows = network.graphs[0], open_windows(network, [0], None, False)[0]
    last_run = {hold.resource for hold in graph.arcs[-1].holds}

    def timed(contested):
        prompt = Outline(graph, windows, contested).prompt
        return [(p.station, p.is_arrival) for index, p in enumerate(graph.points) if index not in prompt]

    assert timed(()) == [("A", False), ("B", True)]
    assert timed(last_run) == [("A", False), ("B", True), ("C", False), ("D", True)]


@pytest.mark.parametrize(
    ("stop", "lasting"), [((0, 1), (0, 50)), ((0, 2), None), ((5, 1), None)], ids=["whole", "gap", "later"]
)
def test_arcs_become_one_only_if_that_admits_nothing_more(stop, lasting):
    start, shortest = stop
    passing = Arc(0, 2, 0, 50, 0, 50, 0, 0, 0, 0, (), None)
    stopping = Arc(0, 2, start, 50 - shortest, start + shortest, 50, shortest, 50, 0, 0, (), None)
    whole = _union([passing, stopping])
    assert (whole and (whole.shortest, whole.longest)) == lasting
