import math
import random
from itertools import pairwise, product

import networkx as nx
import pytest

from cpsched import Problem, check, clock, load_case, load_disruption, load_rules, solve
from cpsched.examples import EXAMPLES
from cpsched.files.rules import built_in_rule_sets
from cpsched.rules.stating import alternatives_for
from cpsched.testing import CaseBuilder, assert_rule, blocked, combined, retimed
from cpsched_plugins.rules.rerouting import Rerouting
from tests.plugins.by_hand import best, route, rules, warnings

PLAN = "A 10:00, B 10:10-10:12, C 10:22-10:24, D 10:34"
CLOSURE = blocked(("B", "C"), "10:00", "12:00")


def network(*lines, minutes=10, system=""):
    builder = CaseBuilder().line("A", "B", "C", "D", system="main")
    for line in lines:
        builder.line(*line, system=system)
        for link in pairwise(line):
            builder.runtime(*link, minutes)
    return builder


def offers(case, disruption, previous=None, **settings):
    """The routes listed for T, and the floors under the rest."""
    problem = Problem(case, disruption, previous=previous)
    found = alternatives_for(problem, rules(rerouting=settings), [case.trains["T"]])["T"]
    return {"".join(route) for route in found.routes if route != case.trains["T"].route}, list(found.more)


def allowed(case, disruption, stations, previous=None, **settings):
    problem, rule_set = Problem(case, disruption, previous=previous), rules(rerouting=settings)
    return rule_set.get(Rerouting).cpsched_allows_route(
        problem, case.trains["T"], tuple(stations), (), rule_set
    )


@pytest.mark.parametrize(("name", "cost"), [("wait", 81), ("reroute", 61)])
def test_seven_stations(name, cost):
    folder = EXAMPLES / "seven-stations"
    case = load_case(folder)
    disruption = load_disruption(folder / "disruptions" / "station-3.toml", case)
    result = solve(case, disruption, load_rules(folder / f"{name}.toml"), solver="cpsat", workers=1)
    assert (result.cost, result.status) == (cost, "optimal")


@pytest.mark.parametrize(
    ("price", "way", "cost"), [(5, "A B Y D", 5), (50, "A B X C D", 20), (math.inf, "A B X C D", 20)]
)
def test_a_skipped_stop_is_weighed_against_delay(price, way, cost):
    result = best(network("BXC", "BYD").train("T", PLAN).build(), CLOSURE, rerouting={"skipped_stop": price})
    assert (route(result, "T"), result.cost) == (way, cost)


def test_default_reroutes_and_the_rule_sets_of_papers_without_rerouting_do_not():
    case = network("BYD").train("T", PLAN).build()
    result = solve(case, CLOSURE, solver="cpsat", workers=1)
    assert (route(result, "T"), result.costs["rerouting"]) == ("A B Y D", 100)
    rerouting = {name for name in built_in_rule_sets() if "rerouting" in load_rules(name)}
    assert rerouting == {"commuter", "default", "passenger-delay", "passengers-first"}


def test_the_charge_names_the_stop():
    case = network("BYD").train("T", PLAN).build()
    timetable = retimed(case, T="A 10:00, B 10:10-10:12, Y 10:22, D 10:34")
    verdict = assert_rule(Rerouting(skipped_stop=5), case, timetable, CLOSURE, cost=5)
    assert verdict.charges[0].reason == "stop at C skipped"
    assert_rule(Rerouting(skipped_stop=5), case, retimed(case, T=None), CLOSURE, cost=0)
    assert "no rule allows" in check(case, timetable, None, rules(rerouting={})).violations[0].message


@pytest.mark.parametrize(("limit", "may"), [(9, False), (10, True)])
def test_max_detour(limit, may):
    case = network("BXC").train("T", PLAN).build()
    assert bool(offers(case, CLOSURE, max_detour=limit)[0]) == may
    assert allowed(case, CLOSURE, "ABXCD", max_detour=limit) == may


@pytest.mark.parametrize(
    ("system", "fitted", "may"),
    [("", (), True), ("main", (), True), ("dc", (), False), ("dc", ("dc",), True), ("main", ("dc",), False)],
)
def test_systems(system, fitted, may):
    case = network("BXC", system=system).train("T", PLAN, systems=fitted).build()
    assert bool(offers(case, CLOSURE)[0]) == allowed(case, CLOSURE, "ABXCD") == may


def test_stops_keep_their_order():
    case = network("AXC", "BYD").runtime("B", "C", 10).train("T", PLAN).build()
    assert offers(case, CLOSURE)[0] == {"AXCD", "ABYD"}
    assert not allowed(case, CLOSURE, "AXCBYD")


def test_a_train_goes_on_from_where_it_is():
    case = network("AXC", "BYD").runtime("A", "B", 10).train("T", PLAN).build()
    under_way = blocked(("B", "C"), "10:01", "12:00")
    assert offers(case, under_way)[0] == {"ABYD"}
    assert not allowed(case, under_way, "ABAXCD")


def test_a_plan_that_passes_a_station_twice_may_still_do_so():
    plan = "A 10:00, B 10:10, E 10:20-10:25, B 10:35, C 10:45, D 10:55"
    case = network("BE", "BXC").train("T", plan).build()
    assert offers(case, CLOSURE)[0] >= {"ABEBXCD", "ABXCD"}
    assert route(best(case, CLOSURE, rerouting={"skipped_stop": 50}), "T") == "A B E B X C D"
    assert not allowed(case, CLOSURE, "ABEBEBXCD")


def test_a_circular_train_comes_home():
    case = network("CA", "BXC").train("T", "A 10:00, B 10:10-10:11, C 10:20, A 10:30").build()
    assert route(best(case, CLOSURE, rerouting={"skipped_stop": 50}), "T") == "A B X C A"


def test_a_detour_can_be_changed_in_replanning():
    case = network("BXC", "XYD").train("T", PLAN).build()
    first = best(case, CLOSURE, rerouting={"skipped_stop": 50})
    worse = blocked(("X", "C"), "10:15", "13:00", now="10:15")
    second = best(case, worse, previous=first.timetable, rerouting={"skipped_stop": 50})
    assert (route(first, "T"), route(second, "T"), second.cost) == ("A B X C D", "A B X Y D", 50 + 8)


def test_warnings():
    case = network("BXC").train("T", PLAN, systems=["mian"]).build()
    text = warnings(case, CLOSURE, rerouting={})
    assert "runtimes.csv leaves out (1): B–C" in text
    assert not warnings(network().train("T", PLAN).build(), CLOSURE, rerouting={})
    assert "no segment has the system 'mian'" in text


def mesh(rows, columns, dice):
    """A grid, with T along its second row. Stations are single characters, so that a route is a word."""
    builder, minutes = CaseBuilder(), {}
    name = {cell: chr(0x4E00 + n) for n, cell in enumerate(product(range(rows), range(columns)))}
    for a, b in nx.grid_2d_graph(rows, columns).edges:
        minutes[name[a], name[b]] = dice.randint(3, 9)
        builder.segment(name[a], name[b]).runtime(name[a], name[b], minutes[name[a], name[b]])
    way, time, calls = [name[1, column] for column in range(columns)], 36000, []
    for left, reached in pairwise(way):
        dwell = dice.choice((0, 120)) if calls else 0
        calls.append(f"{left} {clock(time)}" + (f"-{clock(time + dwell)}" if dwell else ""))
        time += dwell + 60 * minutes[left, reached]
    return builder.train("T", ", ".join([*calls, f"{way[-1]} {clock(time)}"])).build(), way


@pytest.mark.parametrize("seed", range(6))
def test_the_listing_against_every_path(seed):
    dice = random.Random(seed)
    case, way = mesh(3, 5, dice)
    closure = blocked(dice.choice([way[2], (way[2], way[3])]), "10:00", dice.choice(["10:30", "12:00"]))
    settings = {"max_detour": dice.choice([25, 120]), "skipped_stop": 9}
    paths = nx.all_simple_paths(nx.Graph(list(case.links)), way[0], way[-1])
    every = {"".join(path) for path in paths if path != way and allowed(case, closure, path, **settings)}
    assert offers(case, closure, max_routes=1000, **settings) == (every, [])
    few, floors = offers(case, closure, max_routes=3, **settings)
    assert len(few) == 3 and few < every and floors
    optimum = best(case, closure, rerouting={"max_routes": 1000, **settings}).cost
    cut = solve(
        case, closure, rules(rerouting={"max_routes": 3, **settings}), solver="cpsat", workers=1, iterations=2
    )
    assert cut.bound <= optimum <= cut.cost


def test_on_a_large_mesh_the_routes_offered_avoid_every_closure():
    case, way = mesh(15, 20, random.Random(0))
    closures = combined(*(blocked((way[at], way[at + 1]), "10:00", "20:00") for at in (4, 14)))
    routes, floors = offers(case, closures, skipped_stop=500)
    shut = Problem(case, closures).closures.keys()
    assert len(routes) == 24 and all(
        shut.isdisjoint(pairwise(r)) and allowed(case, closures, r) for r in routes
    )
    assert any(not any(call.stop for call in case.trains["T"].missed_calls(tuple(r))) for r in routes)
    assert min(floor.cost for floor in floors) > 0
