"""What each hook does. tests/docs fails when a hook has no test named after it here."""

import math

import attrs
import pytest

from cpsched import (
    Arrival,
    Bus,
    BusRun,
    ByClass,
    Charge,
    Coupling,
    Curtailment,
    Cut,
    Delay,
    Departure,
    Disruption,
    Headways,
    InputError,
    Order,
    Plugin,
    PluginError,
    Problem,
    RuleSet,
    SlowZone,
    Span,
    StandIn,
    Table,
    Turn,
    Violation,
    check,
    load_rules,
    parse_clock,
    solve,
)
from cpsched.solvers.scope.working_set import smallest_sets
from cpsched.solving import Solver
from cpsched.testing import CaseBuilder, assert_rule, retimed
from tests.rules.samples import CASE, CLOSURE, COST, solved

NO_CANCELLING = {"cancellation": {"enabled": False}}
T1_CANCELLED = retimed(CASE, T1=None)
WAITS_AT_B = 2 * 5
"""What it costs T2 to reach C five minutes late: it leaves B late too, and does not stand on the open line."""


def plugin(name="probe", **hooks):
    methods = {f"cpsched_{hook}": staticmethod(function) for hook, function in hooks.items()}
    return type("Probe", (Plugin,), {"name": name, **methods})()


def verdict(timetable, *layers):
    return check(CASE, timetable, None, load_rules("default", *layers))


def test_refusals():
    with pytest.raises(InputError) as caught:
        solved(plugin(refusals=lambda problem: [f"{train} is odd" for train in problem.case.trains]))
    assert [(f.place, f.cause) for f in caught.value.faults] == [
        ("[probe]", "T1 is odd"),
        ("[probe]", "T2 is odd"),
    ]


def test_warnings():
    result = solved(plugin(warnings=lambda rules: ["beside headway"] * ("headway" in rules)))
    assert result.warnings == ("probe: beside headway",)


LIMITED = (
    CaseBuilder()
    .line("A", "B", "C")
    .runtime("A", "B", 10, 12)
    .train("T1", "A 10:00, B 10:10, C 10:20")
    .build()
)
ZONE = SlowZone(("A", "B"), parse_clock("10:00"), parse_clock("11:00"), 20 * 60)


@pytest.mark.parametrize("braking", [0, 1])
def test_slow_zones(braking):
    def slow(formulation):
        for run in formulation.runs_on(ZONE.link):
            run.when(starts=Span.between(ZONE.start, ZONE.end)).at_least(ZONE.seconds)

    def first_run(rule):
        calls = solved(rule, {"running": {"braking": braking}}, case=LIMITED, disruption=None).timetable["T1"]
        return calls[0].departure, calls[1].arrival - calls[0].departure

    assert first_run(plugin(formulate=slow)) == (ZONE.end, 10 * 60)
    assert first_run(plugin(formulate=slow, slow_zones=lambda: [ZONE])) == (ZONE.start, ZONE.seconds)


@pytest.mark.parametrize(
    ("journey", "violations"),
    [
        ("A 10:00, B 10:20, C 10:30", 0),
        ("A 10:00, B 10:21, C 10:31", "may take 20 min at most"),
        ("A 10:59, B 11:19, C 11:29", 0),
        ("A 11:00, B 11:20, C 11:30", "may take 12 min at most"),
    ],
)
def test_a_slow_zone_raises_the_maximum_no_further_and_no_longer_than_it_says(journey, violations):
    rules = plugin(slow_zones=lambda: [ZONE, attrs.evolve(ZONE, seconds=15 * 60)])
    assert_rule("running", LIMITED, retimed(LIMITED, T1=journey), rules=rules, violations=violations)


def test_routes():
    rule = plugin(routes=lambda problem, train: [()], allows_route=lambda route: not route)
    late = {"train_delay": {"arrival": 1}}
    closed = attrs.evolve(CLOSURE, now=0)
    assert solved(rule, late, NO_CANCELLING, disruption=closed).cancelled == ("T1",)
    assert solved(rule, late, NO_CANCELLING).cost == COST  # T1 has left, so the offer is dropped.


def test_route_cost():
    cheap, closed = {"cancellation": {"penalty": 1}}, attrs.evolve(CLOSURE, now=0)
    assert solved(cheap, disruption=closed).cancelled == ("T1",)
    forbidding = plugin(route_cost=lambda route: None if route else math.inf)
    assert solved(cheap, forbidding, disruption=closed).cancelled == ()


def test_facts():
    told = Headways(departure=ByClass(4), arrival=ByClass(2))
    assert load_rules({"running": {}}).fact(Headways) is None
    assert load_rules({"running": {}}, plugin(facts=lambda: [told])).fact(Headways) is told
    assert load_rules("base").fact(Headways) == Headways(departure=ByClass(3), arrival=ByClass(3))
    with pytest.raises(PluginError, match=r"probe.*not a Fact"):
        load_rules(plugin(facts=lambda: [3])).fact(Headways)


def test_curtailments():
    rule = plugin(curtailments=lambda train: [Curtailment(1, None)] * (train.id == "T1"))
    result = solved(rule)
    assert (result.short_turned, result.cost) == (("T1",), 0)
    [leg] = CASE.trains["T1"].legs(result.timetable["T1"])
    assert (list(leg.positions), leg.planned[-1]) == ([0, 1], CASE.plan["T1"][1])


def test_curtailment_cost():
    rule = plugin(
        curtailments=lambda train: [Curtailment(1, None)] * (train.id == "T1"),
        curtailment_cost=lambda curtailment: 3 * curtailment.end,
        charges=lambda timetable: [Charge(3)] if len(timetable["T1"]) == 2 else [],
    )
    assert solved(rule).cost == 3


@pytest.mark.parametrize("reads_legs", [False, True])
def test_only_a_rule_that_reads_legs_sees_a_planned_arrival_at_a_short_end(reads_legs):
    """In the formulation, in a tie and in the raw model alike."""
    seen = set()

    def formulate(formulation):
        seen.update(event.position == 1 for event in formulation.journeys["T1"].events if event.is_last)
        formulation.precede(Arrival("T1", 1), Departure("T2"), price=7)

    def cpsat(model):
        seen.add(model.arrival("T1", "B", position=1).happens is not False)

    rule = plugin(formulate=formulate, cpsat=cpsat, charges=lambda: [Charge(7 * (not reads_legs))])
    type(rule).reads_legs = reads_legs
    turned = Disruption(now=parse_clock("10:05"), decisions=(Turn("T1", "B"),))
    result = solved(rule, {"rerouting": {"enabled": False}}, disruption=turned)
    assert (seen, result.cost) == ({reads_legs}, 7 * (not reads_legs))


def test_cuts():
    """T1 has left, and may end at B. That is free until a rule puts a price on it."""
    rule = plugin(cuts=lambda train: [Cut(1, None)] * (train.id == "T1"))
    assert [call.station for call in solved(rule).timetable["T1"]] == ["A", "B"]
    with pytest.raises(PluginError, match=r"probe.*is no stretch between calls of T1"):
        solved(plugin(cuts=lambda: [Cut(0, 2)]))
    with pytest.raises(InputError, match=r"older cannot read a train that runs in parts, as probe lets one"):
        solved(rule, plugin("older", check=lambda timetable: []))


@pytest.mark.parametrize(("price", "cost"), [(3, 3), (COST + 1, COST), (math.inf, COST)])
def test_cut_cost(price, cost):
    rule = plugin(
        cuts=lambda train: [Cut(1, None)] * (train.id == "T1"),
        cut_cost=lambda: price,
        charges=lambda timetable: [Charge(price)] if len(timetable["T1"]) == 2 else [],
    )
    assert solved(rule).cost == cost


def test_optional_stops():
    through = retimed(CASE, T1="A 10:02, B 10:12, C 10:22")
    assert not verdict(through).ok
    assert verdict(through, plugin(optional_stops=lambda: [("T1", 1)])).ok


def test_required_stops():
    rules = plugin(optional_stops=lambda: [("T1", 1)]), plugin("other", required_stops=lambda: [("T1", 1)])
    (violation,) = verdict(retimed(CASE, T1="A 10:02, B 10:12, C 10:22"), *rules).violations
    assert "needs 2 min" in violation.message


def test_solve():
    verdicts = []
    rules = load_rules("default", plugin(solve=lambda run: verdicts.append(run.offer(CASE.plan))))
    result = solve(CASE, CLOSURE, load_rules(rules, {"headway": {"departure": 12}}), solver="probe")
    assert (result.solver, [violation.rule for violation in verdicts[0].violations]) == (
        "probe",
        ["blockage"],
    )


def test_formulate():
    rule = plugin(
        formulate=lambda formulation: formulation.journeys["T2"].events[-1].not_before(parse_clock("10:45"))
    )
    assert solved(rule).cost == COST + WAITS_AT_B


def test_cpsat():
    def later(model):
        if "T2" in model.trains:
            model.cp.add(model.arrival("T2", "C").time >= parse_clock("10:45"))

    def early(timetable):
        return [Violation("early", ("T2",))] * (timetable["T2"][-1].arrival < parse_clock("10:45"))

    assert solved(plugin(cpsat=later, check=early), NO_CANCELLING).cost == COST + WAITS_AT_B


def test_allows_route():
    assert "which no rule allows" in verdict(T1_CANCELLED, NO_CANCELLING).violations[0].message
    yes, no = plugin("yes", allows_route=lambda: True), plugin("no", allows_route=lambda: False)
    assert verdict(T1_CANCELLED, NO_CANCELLING, yes, no).ok
    assert not verdict(T1_CANCELLED, NO_CANCELLING, no).ok


def test_a_yielded_no_is_not_taken_for_a_yes():
    with pytest.raises(PluginError, match="probe: cpsched_allows_route must return True or False"):
        verdict(T1_CANCELLED, plugin(allows_route=lambda: iter([False])))


def test_check():
    rule = plugin(check=lambda timetable: [Violation("runs", (train,)) for train in timetable])
    assert verdict(T1_CANCELLED, rule).violations == (Violation("runs", ("T2",), rule="probe"),)


def test_charges():
    rule = plugin(charges=lambda: [Charge(2.5, "T1", "toll"), Charge(0, "T2")])
    assert verdict(None, rule).charges == (Charge(2.5, "T1", "toll", rule="probe"),)


def test_consequences():
    result = solved(plugin(consequences=lambda timetable: [Charge(100 * len(timetable))]))
    assert result.costs == {"train_delay": COST, "probe": 200}
    assert (result.status, result.bound) == ("feasible", COST)


def prefers_t2_late(**hooks):
    """Its true cost is 100 unless T2 leaves A at 10:21 or later, which its stand-in gets at for 3."""

    def consequences(timetable):
        return [Charge(7 + 100 * (timetable["T2"][0].departs < parse_clock("10:21")))]

    def formulate(formulation):
        formulation.journeys["T2"].events[0].not_before(parse_clock("10:21"))

    return plugin(
        consequences=consequences, stand_in=lambda: StandIn(plugin("later", formulate=formulate)), **hooks
    )


def test_stand_in():
    result = solved(prefers_t2_late())
    assert result.costs == {"train_delay": COST + 4, "probe": 7}
    assert (result.status, result.bound) == ("feasible", COST)
    assert [point.cost for point in result.progress][:2] == [COST + 107, COST + 11]


def test_least_consequences():
    assert solved(prefers_t2_late(least_consequences=lambda: 7)).bound == COST + 7
    with pytest.raises(PluginError, match="it led to a bound of 516"):
        solved(prefers_t2_late(least_consequences=lambda: 500))


def test_buses():
    bus = Bus(("B", "C"), (600,), parse_clock("10:05"), 1)
    closure, run = attrs.evolve(CLOSURE, buses=(bus,)), BusRun("x", "1", bus.calls(parse_clock("10:13")))
    assert solved(plugin(buses=lambda: [run]), disruption=closure).buses == (run,)
    with pytest.raises(PluginError, match="its vehicle is at C"):
        solved(plugin(buses=lambda: [run, attrs.evolve(run, id="y")]), disruption=closure)


def test_name_tracks():
    result = solved(plugin(name_tracks=lambda: {("T2", 1): "through"}))
    assert result.timetable["T2"][1].track == "through"


def test_tables():
    table = Table("count", ("trains",), ((2,),))
    assert solved(plugin(tables=lambda: [table])).tables == {"count": table}


def test_orders():
    def order(time, kind="hold"):
        return Order(time=parse_clock(time), kind=kind, train="T2", station="B", text=f"Refuel at {time}")

    result = solved(plugin(orders=lambda: [order("00:01"), order("23:00")]))
    assert [own.text for own in result.orders if "Refuel" in own.text] == ["Refuel at 23:00"]
    with pytest.raises(PluginError, match="whose kind must be one of cancel"):
        solved(plugin(orders=lambda: [order("23:00", "refuel")])).html()


def test_plugins_are_called_by_name_whatever_their_order():
    plugins = [plugin(name, warnings=lambda: ["here"]) for name in "bca"]
    for ordered in (plugins, plugins[::-1]):
        assert check(CASE, rules=RuleSet(ordered)).warnings == ("a: here", "b: here", "c: here")


def test_a_disruption_that_no_rule_enforces_is_refused():
    with pytest.raises(InputError, match=r"a blockage, which no rule enforces. Add a \[blockage\] table"):
        solved({"blockage": {"enabled": False}})


def test_couplings():
    builder = CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").train("T2", "A 10:00, B 10:10")
    case = builder.train("T3", "A 11:00, B 11:10").build()

    @attrs.frozen
    class Coupled(Plugin):
        name = "coupled"
        follower: str = "T2"

        def cpsched_couplings(self):
            yield Coupling(Departure("T1"), Departure(self.follower), 1)

    late = Disruption(delays=(Delay("T1", "A", 300),))
    result = solve(case, late, load_rules("base", Coupled()), workers=1)
    assert result.delays == {"T1": 300, "T2": 300}
    with pytest.raises(PluginError, match=r"coupled.*does not have two trains run together"):
        solve(case, late, load_rules("base", Coupled("T3")))


def test_reach():
    seen = []

    def formulate(formulation):
        seen.extend(formulation.journeys)

    case = (
        CaseBuilder().line("A", "B").train("T1", "A 10:00, B 10:10").train("T2", "A 15:00, B 15:10").build()
    )
    late = Disruption(delays=[Delay("T1", "A", 300)])
    with smallest_sets():
        assert (
            solve(case, late, load_rules("default", plugin(formulate=formulate, reach=lambda: 60))).cost == 10
        )
        assert seen == ["T1"]
        solve(case, late, load_rules("default", plugin(formulate=formulate)))
        assert seen == ["T1", "T1", "T2"]
        with pytest.raises(PluginError, match="cpsched_reach must return whole seconds or None, not -1"):
            solve(case, late, load_rules("default", plugin(formulate=formulate, reach=lambda: -1)))


def test_solvers():
    sizes = []
    giving = plugin(solvers=lambda: [Solver("counting", lambda run: sizes.append(len(run.network.graphs)))])
    assert solve(CASE, CLOSURE, load_rules("default", giving), solver="counting").solver == "counting"
    assert sizes == [2]


def test_capacities():
    """An engineers' train takes both tracks of B, so T1 cannot stop there until it has gone."""
    builder = CaseBuilder().segment("A", "B", km=2).segment("B", "C", km=2).station("B", tracks=2)
    case = builder.train("T1", "A 10:00, B 10:10-10:11, C 10:21").build()

    def formulate(problem, formulation, rules):
        for capacity in 2 * list(rules.capacities(problem)["B",]):
            formulation.reserve(capacity.resource, parse_clock("10:05"), parse_clock("10:15"))

    rules = load_rules("base", plugin(formulate=formulate))
    assert solve(case, None, rules, solver="cpsat").timetable["T1"][1].arrival == parse_clock("10:15")
    found = load_rules("commuter", {"sidings": {"shared": False}}).capacities(Problem(case))
    assert {place: [(own.direction, own.resource.capacity) for own in found[place]] for place in found} == {
        ("B",): [("both", 2), ("down", 1), ("up", 1)],
        **{link: [(case.direction(link), 2)] for link in case.links},
    }


def test_timetable_warnings():
    counting = plugin(timetable_warnings=lambda timetable: [f"{len(timetable)} run"])
    assert solved(counting).warnings == ("probe: 2 run",)
    assert verdict(T1_CANCELLED, counting).warnings == ("probe: 1 run",)
