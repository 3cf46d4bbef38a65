import attrs
import pytest

from cpsched import (
    Cancel,
    Disruption,
    Keep,
    PassengerModel,
    Plugin,
    Problem,
    Rescheduler,
    check,
    hookimpl,
    load_result,
    load_rules,
    parse_clock,
    save_result,
)
from cpsched.solvers.control.solve import Solve
from cpsched.solvers.parameters import Rounds, Scope
from cpsched.solving import Parameters, Solver
from cpsched.testing import blocked
from tests.passengers.lines import CLOSED, flow, line, solved, with_bus

CROSSING, LOCAL = flow("A", "D", "08:30", "10:30", 400), flow("C", "D", "08:30", "11:00", 50)


def test_undisrupted_it_is_the_plan_with_nothing_lost():
    result = solved(case := line(CROSSING), Disruption())
    assert (result.status, result.cost, result.passengers.minutes_lost) == ("optimal", 0, 0)
    assert result.timetable == case.plan


def test_a_train_waits_for_the_reopening_only_if_the_crowd_gains_more_than_its_riders_lose():
    closed = blocked(("B", "C"), "09:00", "10:55")
    crowd = solved(line(CROSSING, LOCAL), closed, "passengers-first", {"cancellation": {"penalty": 40}})
    assert parse_clock("10:55") in {
        c.departure for t in crowd.timetable.values() for c in t if c.station == "B"
    }
    locals_ = line(attrs.evolve(CROSSING, passengers=4), attrs.evolve(LOCAL, passengers=5000))
    assert not any(train.startswith("A") for train in solved(locals_, closed).delays)


def test_trains_are_held_for_buses_that_are_timed_to_meet_them():
    case, closed = line(CROSSING, LOCAL), with_bus()
    even, timed = solved(case, closed, "commuter"), solved(case, closed)
    # The train is in at :10, the bus runs from :13 to :25, and the train that was due out at :20 waits until :28.
    assert timed.timetable["A09:30"][2].departure == parse_clock("09:58")
    assert timed.passengers.minutes_lost < 0.5 * even.passengers.minutes_lost
    assert timed.costs["passenger_loss"] == timed.passengers.minutes_lost
    verdict = check(case, timed.timetable, closed, timed.rules, buses=timed.buses)
    assert verdict.ok and timed.bound <= verdict.cost == timed.cost


@pytest.mark.parametrize(("in_the_gap", "is_held"), [(900, True), (30, False)])
def test_a_train_is_held_before_a_gap_if_those_who_then_catch_it_gain_more(in_the_gap, is_held):
    case = line(flow("A", "D", "08:30", "09:00", 300), flow("A", "D", "09:00", "10:30", in_the_gap))
    gone = "A09:30", "A10:00"
    cancelled = Disruption(now=parse_clock("08:55"), decisions=tuple(map(Cancel, gone)))
    result = solved(case, cancelled, "default", {"passenger_loss": {}})
    assert ("A09:00" in result.delays) == is_held
    kept = {name: calls for name, calls in case.plan.items() if name not in gone}
    unspaced = PassengerModel().assign(result.problem, kept).loss.minutes_lost
    assert (result.passengers.minutes_lost < 0.9 * unspaced) == is_held


def test_the_bound_is_what_those_who_must_cross_lose():
    case = line(flow("A", "D", "09:58", "10:00", 10))
    assert PassengerModel().least_loss(Problem(case, CLOSED)) == pytest.approx(10 * 50)
    assert PassengerModel().least_loss(Problem(case, with_bus(minutes=31))) == pytest.approx(10 * 20)


def test_without_demand_it_warns_and_every_figure_is_an_estimate(tmp_path):
    save_result(solved(line(hours=[9, 10]), blocked(("B", "C"), "09:00", "09:30")), tmp_path)
    result = load_result(tmp_path)
    assert (
        result.passengers.estimated and result.passengers.minutes_lost == result.costs["passenger_loss"] > 0
    )
    assert any("estimated from the timetable" in warning for warning in result.warnings)
    assert "an estimate" in result.html()


def test_a_stop_keeps_the_best_so_far_and_each_result_on_the_way_is_cheaper():
    case, shown = line(CROSSING, LOCAL), []
    result = solved(case, with_bus(), on_result=shown.append, stop=lambda: len(shown) > 1)
    assert result.interrupted and result.cost == shown[-1].cost
    assert [own.cost for own in shown] == sorted({own.cost for own in shown}, reverse=True)


def test_a_replan_keeps_the_past_and_never_gives_up_a_better_start():
    case, closed = line(CROSSING, LOCAL), with_bus()
    first = solved(case, closed)
    later = attrs.evolve(closed, now=parse_clock("09:45"), bus_runs=first.buses)
    second = solved(case, later, previous=first.timetable, start=first.timetable, iterations=1)
    assert check(case, second.timetable, later, second.rules, previous=first.timetable, buses=second.buses).ok
    assert second.bound <= second.cost <= first.cost


def test_a_large_day_begins_with_prices_and_still_finds_a_clash():
    usual = Parameters()
    large = attrs.evolve(usual, scope=attrs.evolve(usual.scope, fewest_trains=1))
    again = Rescheduler(line(CROSSING, LOCAL), load_rules("passengers-first"), parameters=large)
    limits = {"solver": "cpsat", "workers": 1, "iterations": 10, "time_limit": None}
    impossible = attrs.evolve(CLOSED, decisions=(Keep("A09:30"), Cancel("A09:30")))
    assert again.solve(impossible, **limits).status == "infeasible"
    result = again.solve(with_bus(), **limits)
    assert result.timetable["A09:30"][2].departure == parse_clock("09:58")
    assert result.bound == int(PassengerModel().least_loss(result.problem))


def test_on_a_large_day_a_start_that_holds_spares_the_round_without_passengers(monkeypatch):
    case, closed, weighed = line(CROSSING, LOCAL), with_bus(), []
    start, result_of = solved(case, closed, "commuter").timetable, Solve.result
    monkeypatch.setattr(
        Solve,
        "result",
        lambda own, start: weighed.append(own.workspace.rules._stand_ins) or result_of(own, start),
    )
    large = Rescheduler(
        case, load_rules("passengers-first"), parameters=Parameters(scope=Scope(fewest_trains=0))
    )
    result = large.solve(closed, start=start, solver="cpsat", workers=1, iterations=10, time_limit=None)
    assert weighed and all(weighed)
    assert result.cost < check(case, start, closed, result.rules).cost


def test_the_first_round_has_time_to_search_however_long_it_took_to_get_there():
    left = []

    @attrs.frozen
    class Idle(Plugin):
        name = "idle"

        @hookimpl
        def cpsched_solvers(self):
            yield Solver("idle", lambda run: left.append(run.seconds_left))

    tuning = Rounds(share=1e-9, whole_overhead=100, patience=0)
    parameters = Parameters(scope=Scope(fewest_trains=0), rounds=tuning)
    large = Rescheduler(line(CROSSING), load_rules("passengers-first", Idle()), parameters=parameters)
    large.solve(CLOSED, solver="idle", time_limit=1000)
    assert left[0] > 0.1


def test_a_start_is_still_searched_from_if_passengers_have_no_price():
    case, rules = line(CROSSING), load_rules("passengers-first", {"passenger_loss": {"price": 0}})
    large = Rescheduler(case, rules, parameters=Parameters(scope=Scope(fewest_trains=0)))
    start = {name: calls for name, calls in case.plan.items() if name[1:] < "09:00" or name[1:] >= "11:00"}
    assert check(case, start, CLOSED, rules).ok
    result = large.solve(CLOSED, start=start, solver="cpsat", workers=1, iterations=10, time_limit=None)
    assert result.cost < check(case, start, CLOSED, rules).cost


def test_it_warns_if_there_was_no_time_to_weigh_the_passengers():
    case, closed = line(CROSSING, LOCAL), with_bus()
    hurried, usual = solved(case, closed, iterations=None, time_limit=0.001), solved(case, closed)
    said = [
        "before any search could weigh passenger_loss" in " ".join(own.warnings) for own in (hurried, usual)
    ]
    assert said == [True, False]
