"""The pattern and the sheets say what the timetable does."""

import re
from itertools import pairwise
from random import Random

import attrs
import pytest

from cpsched import Bus, Cancel, Disruption, Problem, Result, TurnAll, clock, load_rules, solve
from cpsched import parse_clock as at
from cpsched.domain.parts import curtailed
from cpsched.report.explanation.pattern import pattern_text
from cpsched.testing import CaseBuilder, blocked, combined
from tests.properties.common import SEED, count

STATIONS = "ABCDEF"
CLOSED = blocked(("C", "D"), "10:00", "12:00")


def line(*services):
    """Each service is a class, its stops, and the minute past each half hour at which it leaves both ends."""
    builder = CaseBuilder().line(*STATIONS)
    for name, stops, minute in services:
        stretch = STATIONS[STATIONS.index(stops[0]) : STATIONS.index(stops[-1]) + 1]
        for start in range(9 * 60 + 30 + minute, 13 * 60, 30):
            for way in (stretch, stretch[::-1]):
                calls = (
                    f"{s} {clock(60 * (start + 10 * n))}{' stop' * (s in stops)}" for n, s in enumerate(way)
                )
                builder.train(f"{name} {way[0]}{clock(60 * start)}", ", ".join(calls), train_class=name)
    return builder.build()


LOCALS = line(("Local", STATIONS, 0))
MIXED = line(("Local", STATIONS, 0), ("Fast", "ABDF", 15))


def without(case, disruption, lost):
    """A result in which each train that meets the closure leaves out the stretch that `lost` gives for it."""
    problem, timetable = Problem(case, disruption), {}
    for train in case.trains.values():
        ends = lost(train) if problem.is_blocked(train) else ""
        runs = range(*sorted(map(train.route.index, ends))) if ends else ()
        if calls := curtailed(train, train.calls, runs):
            timetable[train.id] = calls
    return Result(problem=problem, rules=load_rules("commuter"), status="feasible", timetable=timetable)


def said(result):
    return list(pattern_text(result.pattern))


def test_one_sentence_for_a_regular_service():
    assert said(without(LOCALS, CLOSED, lambda train: "CD")) == [
        "10:00 to 12:00: all trains turn at C and D, every 30 min"
    ]


def test_trains_that_do_not_stop_there_turn_at_their_nearest_stop():
    assert said(without(MIXED, CLOSED, lambda train: "BD" if train.train_class == "Fast" else "CD")) == [
        "10:00 to 12:00: all trains turn at C (every 30 min) and D (every 15 min); "
        "those that do not stop at C turn at B"
    ]


def test_a_class_that_does_otherwise_has_its_own_line_and_single_trains_are_exceptions():
    def lost(train):
        return "AF" if train.train_class == "Fast" else "BE" if train.id == "Local A11:30" else "CD"

    assert said(without(MIXED, CLOSED, lost)) == [
        "10:00 to 12:00: all Local trains but 1 turn at C and D, every 30 min",
        "  1 turns at B and E: Local A11:30",
        "10:00 to 12:00: all other trains due over C–D are cancelled",
    ]


def best(case, disruption, rules="commuter"):
    return solve(case, disruption, load_rules(rules), workers=1, iterations=3, time_limit=None)


@pytest.fixture(scope="module")
def with_buses():
    turn_all = Disruption(decisions=[TurnAll(("C", "D"), at("10:00"), at("12:00")), Cancel("Local A12:30")])
    facts = combined(CLOSED, turn_all, now="09:45")
    return best(LOCALS, attrs.evolve(facts, buses=(Bus(("C", "D"), (17 * 60,), at("10:10"), 4),)))


def test_buses_are_in_the_sentence_and_other_changes_follow(with_buses):
    first, last = said(with_buses)
    assert re.fullmatch(
        r"10:00 to 12:00: all trains turn at C and D, every 30 min; 4 buses between from .*, every 10 min",
        first,
    )
    assert last == "1 further train is cancelled: Local A12:30"


def test_the_sheets(with_buses):
    sheets = {sheet.id: sheet for sheet in with_buses.sheets}
    assert sheets["Local A10:00"].title == "Local A10:00, the 10:00 from A to F"
    assert sheets["Local A10:00"].rows == (
        (at("10:20"), "C", "Ends here; the unit forms Local F10:00 at 10:30"),
        (at("10:30"), "D", "Starts here at 10:30 with the unit of Local F10:00"),
    )
    assert [row.time for row in sheets["C"].rows] == [
        at(time) for time in ("10:20", "10:50", "11:20", "11:50")
    ]
    assert sheets["C"].notes[0].startswith("Buses for D leave at 10:10, 10:20")
    assert sheets["B"].notes == ("These do not call here: Local A12:30 (due 12:40).",)
    assert sheets["A1"].rows[0].text.endswith("at 10:27") and "Local A12:00" not in sheets


def test_no_pattern_without_a_change():
    assert (result := best(LOCALS, Disruption())).pattern == result.sheets == ()


def test_one_track_is_said_once():
    one_track = blocked(("C", "D"), "10:00", "10:30", only="down")
    assert said(best(LOCALS, one_track, "default")) == [
        "10:00 to 10:30: both directions share one track between C and D"
    ]


def test_a_late_start_needs_no_hold():
    result = solve(
        LOCALS,
        CLOSED,
        load_rules("commuter", {"rolling_stock": {"turnaround": 15}}),
        workers=1,
        iterations=3,
        time_limit=None,
    )
    starts = {(order.train, order.station): order for order in result.orders if order.kind == "start"}
    assert any("waits for the unit" in order.why for order in starts.values())
    assert not [
        order for order in result.orders if order.kind == "hold" and (order.train, order.station) in starts
    ]


def any_result(random):
    """A closure, and trains that do anything at all about it. The pattern need not know whether that is allowed."""
    stops = ("ABCDEF", "ABDF", "ACEF", "AF", "ABC", "CDEF", "BCD")
    case = line(*((f"S{n}", random.choice(stops), random.randrange(30)) for n in range(random.randint(1, 3))))
    first = random.randrange(len(STATIONS) - 1)
    link, now = tuple(STATIONS[first : first + 2]), random.choice(["09:00", "10:00", "10:40"])
    usual, timetable = (random.randint(0, first), random.randint(first + 1, 5)), {}
    for train in case.trains.values():
        roll = random.random()
        low, high = usual if roll < 0.7 else (random.randint(0, first), random.randint(first + 1, 5))
        while roll < 0.4 and low and any(c.station == STATIONS[low] and not c.stop for c in train.calls):
            low -= 1
        lost = [
            n
            for n, ends in enumerate(pairwise(train.route))
            if all(STATIONS[low] <= end <= STATIONS[high] for end in ends)
        ]
        calls = curtailed(train, train.calls, lost if roll < 0.85 else ())
        late = 60 * random.choice([0, 0, 0, 0, 1, 7, 120 * (roll > 0.85)])
        moved = (
            attrs.evolve(
                c, arrival=c.arrival and c.arrival + late, departure=c.departure and c.departure + late
            )
            for c in calls
        )
        timetable |= {train.id: tuple(moved)} if calls else {}
    problem = Problem(case, combined(blocked(link, "10:00", "12:00"), now=now))
    return link, Result(problem=problem, rules=load_rules("commuter"), status="feasible", timetable=timetable)


def entering(calls, link):
    return [a.departure for a, b in pairwise(calls) if {a.station, b.station} == set(link) and a.departure]


def assert_true(line, result, link):
    """Its words are read back, and held against the calls alone."""
    plan, timetable = result.problem.case.plan, result.timetable
    calls = [timetable.get(train, ()) for train in line.trains]
    instead = dict(re.findall(r"do not stop at (\w) turn at (\w(?: or \w)*)", line.text))
    if turning := re.search(r"turns? at (\w)(?: \(.*?\))?(?: and (\w)\b)?", line.text):
        named = [station for station in turning.groups() if station]
        for train, own in zip(line.trains, calls, strict=True):
            termini, passed = (
                (plan[train][0].station, plan[train][-1].station),
                {c.station for c in plan[train] if not c.stop},
            )
            turns = {c.station for c in own if None in (c.arrival, c.departure)} - {*termini}
            allowed = {*named, *(stop for s in passed & {*instead} for stop in instead[s].split(" or "))}
            assert turns and turns <= allowed and not entering(own, link)
            if len(named) == 2:
                # It runs all of its plan outside the two, but for stations beyond its nearest stop that it passes.
                outside = {
                    c.station for c in plan[train] if c.stop and not min(named) <= c.station <= max(named)
                }
                assert outside - {c.station for c in own} <= (set(termini) if passed & {*named} else set())
            else:
                assert len(turns) == 1 and sum(c.arrival is None for c in own) == 1
        own_words = re.findall(r"(\w) \((.*?)\)", line.text)
        for station, words in own_words or [
            (s, w) for s in named for w in re.findall(r", ([a-z ]*every \d+ min)", line.text)
        ]:
            times = sorted(
                c.departure for own in calls for c in own if c.station == station and c.arrival is None
            )
            gaps, minutes = [(b - a) / 60 for a, b in pairwise(times)], int(words.split()[-2])
            low, high = {"at": (0, 1), "about": (0.8, 1.2), "every": (1, 1)}[words.split()[0]]
            assert gaps and all(low * minutes - 1e-9 <= gap <= high * minutes + 1e-9 for gap in gaps)
    elif "cancelled" in line.text:
        assert not any(calls)
    else:
        crossings = [entering(own, link)[0] for own in calls]
        assert all((time >= at("12:00")) == ("reopen" in line.text) for time in crossings)


@pytest.mark.parametrize("seed", range(SEED, SEED + count(10)))
def test_the_pattern_is_true_of_any_timetable(seed):
    for number in range(15):
        link, result = any_result(Random(f"{seed} {number}"))
        case, lines = result.problem.case, [line for line in result.pattern if line.start is not None]
        start = max(at("10:00"), result.problem.now)
        due = [
            t
            for t, calls in case.plan.items()
            if any(start <= time < at("12:00") for time in entering(calls, link))
        ]
        assert sorted(t for line in lines for own in (line, *line.exceptions) for t in own.trains) == sorted(
            due
        )
        for line in lines:
            assert line.text.startswith(f"{clock(start)} to 12:00: ")
            others = sum(len(own.trains) for own in line.exceptions)
            if found := re.search(r": all (.*?)trains(?: but (\d+))?", line.text):
                assert int(found[2] or 0) == others
                classes = set(re.findall(r"S\d", found[1]))
                scope = [t for t in due if not classes or case.trains[t].train_class in classes]
                assert "other" in found[1] or len(scope) == len(line.trains) + others
            for own in (line, *line.exceptions):
                assert_true(own, result, link)
        told = {t for line in result.pattern for own in (line, *line.exceptions) for t in own.trains}
        late = [
            t
            for t in (*result.cancelled, *result.short_turned)
            if case.plan[t][0].departure >= result.problem.now
        ]
        assert told.issuperset(late)
