"""Stating the rules for some trains only changes neither the best timetable nor the truth of a bound."""

import math
from random import Random

import attrs
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cpsched import (
    Disruption,
    Plugin,
    PluginError,
    Problem,
    Rescheduler,
    Resource,
    Violation,
    check,
    clock,
    hookimpl,
    load_rules,
    parse_clock,
    solve,
)
from cpsched.formulation.schedule import cost_of, fit_all
from cpsched.rules.stating import formulate, reach_of
from cpsched.solvers.control.results import last_result
from cpsched.solvers.parameters import Parameters, Scope
from cpsched.solvers.planned_order import planned_order
from cpsched.solvers.scope.working_set import WorkingSet, smallest_sets
from cpsched.solvers.search.budget import Budget
from cpsched.solvers.search.growth import Growth, Outside
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.first import offer_carried
from cpsched.solving import NetworkRun, Solver
from cpsched.testing import CaseBuilder, Scenario, assert_conforms, blocked, delayed, retimed, with_decisions
from cpsched.testing.examination import later
from cpsched.testing.placing import shifted
from cpsched_plugins.rules.headway import Headway
from cpsched_plugins.solvers.decomposition.local_search import LocalSearch
from cpsched_plugins.solvers.decomposition.packing import Packed
from tests.properties.common import BUILT_IN, SOLVERS, examples, mixed, proven, weighed

CHAIN = (
    CaseBuilder()
    .line("A", "B", "C")
    .line("X", "Y")
    .train("T1", "A 10:00, B 10:10")
    .train("T2", "A 10:10, B 10:20, C 10:30")
    .train("T3", "B 10:24, C 10:34")
    .train("U1", "X 11:00, Y 11:10")
    .train("U2", "X 15:00, Y 15:10")
    .build()
)


@examples(60)
@given(mixed(), st.integers(0, 999))
def test_the_fewest_trains_give_the_optimum_of_all(scenario, seed):
    random = Random(seed)
    if random.random() < 0.3:
        scenario = with_decisions(scenario, random)
    best = proven(scenario)
    if best.timetable is not None and random.random() < 0.3:
        best = proven(scenario := later(scenario, best.timetable, random.choice([3, 15]), 10))
    for solver in ("cpsat", random.choice(SOLVERS)):
        with smallest_sets():
            result = scenario.solve(solver)
        assert (result.timetable is None) == (best.timetable is None)
        if best.timetable is not None:
            assert scenario.check(result.timetable).ok
            assert result.bound - 1e-4 <= weighed(best) <= weighed(result) + 1e-4
            assert result.status != "optimal" or weighed(result) == pytest.approx(weighed(best))


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_built_in_rule_gives_a_reach(name):
    rules = load_rules("default", {name: {}, **({"rolling_stock": {}} if name == "short_turning" else {})})
    assert reach_of(Problem(CHAIN), rules) is not None


@pytest.mark.parametrize(
    ("share", "elapsed", "grows"), [(0.95, 2, True), (0.95, 8, False), (0.2, 8, True), (0.2, 9.5, False)]
)
def test_late_in_the_limit_the_set_grows_only_for_a_far_cheaper_timetable(monkeypatch, share, elapsed, grows):
    monkeypatch.setattr(Budget, "elapsed", elapsed)
    network = formulate(Problem(CHAIN, blocked(("A", "B"), "10:00", "10:20")), load_rules())
    search = Search(network, load_rules(), Budget(10))
    search.offer(planned_order(network, search.stop.check))
    search.growth.patience, search.growth.outside = (
        1,
        Outside(search.found.incumbent, share * search.found.incumbent_cost, 0),
    )
    assert search.growth.is_due == grows


def test_with_no_time_left_both_timetables_lose_their_needless_holds(monkeypatch):
    monkeypatch.setattr(Budget, "elapsed", 11)
    network = formulate(Problem(CHAIN), load_rules())
    inside, outside = (
        tuple(fit_all(network, retimed(CHAIN, **moved)))
        for moved in ({"U1": "X 11:50, Y 12:00"}, {"U2": "X 15:01, Y 15:11"})
    )
    search = Search(network, load_rules(), Budget(10))
    search.offer(inside)
    search.growth.outside, offered = Outside(outside, cost_of(network, outside), 0), []
    search.offer = lambda schedule, **_: offered.append(cost_of(network, schedule))
    LocalSearch(NetworkRun(search), Packed(network, 60)).finish()
    assert offered == [0, 0]


@pytest.mark.parametrize(("leaves", "cost"), [("10:20", 40), ("10:09", 120)], ids=["it holds", "it does not"])
def test_at_the_end_the_checks_judge_a_cheaper_timetable_that_was_put_aside(leaves, cost):
    case = (
        CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").train("T2", "A 10:10, B 10:20").build()
    )
    network = formulate(Problem(case), load_rules(), [case.trains["T1"]])
    inside, outside = (
        tuple(fit_all(network, retimed(case, T1=f"A {time}, B {clock(parse_clock(time) + 600)}")))
        for time in ("11:00", leaves)
    )
    search = Search(network, load_rules(), Budget(10))
    search.offer(inside, polished=True)
    search.growth.outside = Outside(outside, cost_of(network, outside), 0)
    assert last_result(search, ()).cost == cost


def test_a_larger_network_is_given_up_at_the_limit(monkeypatch):
    grow, now = WorkingSet.grow, [0]

    def slowly(*given, **options):
        grow(*given, **options)
        now[0] = 11

    def offer_both(run):
        for plan in ("A 12:00, B 12:10", "A 10:13, B 10:23"):
            run.offer_schedule(tuple(fit_all(run.network, retimed(CHAIN, T1=plan))))

    @attrs.frozen
    class Two(Plugin):
        name = "two"

        def cpsched_solvers(self):
            yield Solver("two", offer_both)

    monkeypatch.setattr(WorkingSet, "grow", slowly)
    monkeypatch.setattr(Budget, "elapsed", property(lambda _: now[0]))
    monkeypatch.setattr("cpsched.solvers.control.phases.offer_starts", lambda _: None)
    monkeypatch.setattr("cpsched.solvers.cpsat.exact.prove", lambda *_, **__: None)
    monkeypatch.setattr(Growth, "is_short_of_time", False)
    rules, late = load_rules("default", Two()), delayed("T1", "A", 9)
    with smallest_sets():
        result = solve(CHAIN, late, rules, solver="two", time_limit=10)
    assert now == [11] and check(CHAIN, result.timetable, late, rules).ok
    assert result.delays.keys() == {"T1"}


def test_a_carried_timetable_that_needs_repair_does_not_displace_a_better_one():
    closure = blocked(("A", "B"), "10:00", "10:20")
    best = Scenario(CHAIN, closure).solve()
    search = Search(formulate(Problem(CHAIN, closure), best.rules), best.rules)
    broken = {train: tuple(shifted(call, 3600) for call in calls) for train, calls in CHAIN.plan.items()}
    broken["T1"] = CHAIN.plan["T1"]
    offer_carried(search, [broken])
    assert best.cost < search.found.cost < math.inf
    offer_carried(search := Search(search.network, best.rules), [broken, best.timetable])
    assert search.found.cost == best.cost


def test_the_set_grows_along_a_delay_and_no_further(sizes):
    with smallest_sets():
        result = Scenario(CHAIN, delayed("T1", "A", 9)).solve()
    assert sizes == [["T1"], ["T1", "T2"], ["T1", "T2", "T3"]]
    whole = Scenario(CHAIN, delayed("T1", "A", 9)).solve()
    assert (result.status, result.cost) == ("optimal", whole.cost)
    assert result.planned_order_cost == whole.planned_order_cost
    assert [point.cost for point in result.progress if point.cost] == sorted(
        (point.cost for point in result.progress if point.cost), reverse=True
    )


def test_a_forecast_spares_the_growing(sizes):
    rescheduler = Rescheduler(CHAIN, parameters=Parameters(scope=Scope(fewest_trains=0, most_share=1)))
    rescheduler.solve(delayed("T1", "A", 9), solver="cpsat", iterations=10, workers=1)
    assert sizes == [["T1", "T2", "T3"]]


@pytest.mark.parametrize(
    ("added", "late", "first"),
    [({}, "T1", 3), ({"rolling_stock": {}}, "T1", 5), ({"rolling_stock": {}}, "U1", 1)],
)
def test_a_large_first_set_takes_all_trains_at_once_only_where_they_wait_for_units(sizes, added, late, first):
    parameters = Parameters(scope=Scope(fewest_trains=0, most_share=0.9))
    rescheduler = Rescheduler(CHAIN, load_rules("default", added), parameters=parameters)
    rescheduler.solve(delayed(late, CHAIN.trains[late].route[0], 9), solver="cpsat", iterations=1, workers=1)
    assert len(sizes[0]) == first


def test_a_tie_takes_in_a_train_far_away(sizes):
    row = {"feeder": "T3", "train": "T1", "station": "B"}
    case = CaseBuilder().line("A", "B", "C").train("T3", "A 08:00, B 08:10").train("T1", "B 11:00, C 11:10")
    scenario = Scenario(case.build(), delayed("T3", "A", 100)).with_table(
        "connections", row | {"kind": "stock", "minutes": 90}
    )
    with smallest_sets():
        assert scenario.solve().delays["T1"] == 20 * 60
    assert sizes == [["T3"], ["T3", "T1"]]


def test_a_subclass_gives_no_reach():
    @attrs.frozen
    class Wider(Headway):
        name = "wider"

    assert reach_of(Problem(CHAIN), load_rules("default")) == 180
    assert reach_of(Problem(CHAIN), load_rules("default", Wider())) is None


@attrs.frozen
class ShortReach(Plugin):
    """Trains leave a station twenty minutes apart, if the plan has them so. It claims to reach less far."""

    name = "short_reach"

    @hookimpl
    def cpsched_reach(self):
        return 0

    def _apart(self, case):
        leaving = [(c.station, c.departure) for calls in case.plan.values() for c in calls[:-1]]
        close = {s for s, t in leaving if sum(s == o and abs(t - u) < 1200 for o, u in leaving) > 1}
        return case.stations.keys() - close

    @hookimpl
    def cpsched_formulate(self, problem, formulation):
        for run in formulation.runs:
            if run.link[0] in self._apart(problem.case):
                run.hold_from_start(Resource(("leaving", run.link[0])), 1200)

    @hookimpl
    def cpsched_check(self, problem, timetable):
        for station in self._apart(problem.case):
            times = sorted(
                c.departure for calls in timetable.values() for c in calls[:-1] if c.station == station
            )
            for one, other in zip(times, times[1:], strict=False):  # noqa: RUF007
                if other - one < 1200 and other >= problem.now:
                    yield Violation(f"too close at {station}")


SPACED = CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:02").train("T2", "A 11:00, B 11:02").build()


def test_a_reach_that_is_too_short_costs_only_time():
    narrow = Parameters(scope=Scope(fewest_trains=0, margin=0))
    rules, closure = load_rules("default", ShortReach()), blocked(("A", "B"), "10:00", "10:45")
    result = Rescheduler(SPACED, rules, parameters=narrow).solve(closure, solver="cpsat", workers=1)
    assert check(SPACED, result.timetable, closure, rules).ok and result.delays["T2"] == 5 * 60
    assert any("cpsched_reach" in warning for warning in result.warnings)


def test_validation_finds_a_reach_that_is_too_short():
    with pytest.raises(AssertionError, match=r"^short_reach: reach: for some trains only, .*too close at A"):
        assert_conforms(
            ShortReach(),
            solvers=["cpsat"],
            examples=1,
            also=[Scenario(SPACED, blocked(("A", "B"), "10:00", "10:45"))],
        )


def test_a_pool_has_no_reach():
    @attrs.frozen
    class Pooled(Plugin):
        name = "pooled"

        def cpsched_reach(self):
            return 0

        def cpsched_formulate(self, formulation):
            for journey in formulation.journeys.values():
                journey.events[0].draw(Resource("crews", 9))

    with smallest_sets(), pytest.raises(PluginError, match="a pool needs all its trains"):
        solve(CHAIN, Disruption(), load_rules("default", Pooled()))
