import math
import random
import subprocess
import sys
from collections import Counter
from itertools import pairwise

import attrs
import pytest

from cpsched import BusRun, Disruption, Flow, PassengerGroup, PassengerModel, Problem, Skip, parse_clock
from cpsched.passengers import parties
from cpsched.testing import CaseBuilder, retimed
from tests.passengers.lines import CLOSED, flow, line, solved, with_bus
from tests.passengers.queues import counted

MODEL = PassengerModel()
HOUR = flow("A", "D", "08:00", "09:00", 60)


def loss(case, timetable, disruption=None, buses=(), model=MODEL):
    found = model.assign(Problem(case, disruption or Disruption()), timetable, buses).loss
    return found.minutes_lost, found.over_15_minutes, found.give_up, found.all


def without(case, *trains):
    return {train: calls for train, calls in case.plan.items() if train not in trains}


def test_those_of_a_cancelled_train_lose_the_wait_for_the_next():
    case = line(HOUR)
    assert loss(case, case.plan) == (0, 0, 0, 60)
    assert loss(case, without(case, "A08:30")) == (30 * 30, 30, 0, 60)
    assert loss(case, without(case, "A08:30"), model=PassengerModel(give_up=1200)) == (30 * 20, 30, 30, 60)


def test_nobody_is_counted_whom_the_plan_does_not_bring_in_or_who_goes_nowhere():
    case = line(flow("A", "D", "11:00", "12:00", 60), flow("B", "B", "08:00", "09:00", 5))
    assert loss(case, {}) == (30 * 120, 30, 30, 30)


def test_a_skipped_stop_serves_nobody():
    case = line(flow("B", "D", "08:10", "08:40", 15))
    assert loss(case, case.plan, Disruption(decisions=(Skip("A08:30", "B"),)))[0] == 15 * 30


def test_a_bus_bridges_the_gap_of_a_turned_train_only_with_time_to_change():
    case, closed = line(flow("A", "D", "08:30", "09:00", 30), hours=[8, 9]), with_bus(minutes=4)
    timetable = {**without(case, "A09:30"), "A09:00": case.plan["A09:00"]}
    a, b, c, d = timetable["A09:00"]
    timetable["A09:00"] = a, attrs.evolve(b, departure=None), attrs.evolve(c, arrival=None), d
    for time, lost in (("09:12", 30 * 120), ("09:13", 0), ("09:14", 30 * 120)):
        run = BusRun("1", "1", closed.buses[0].calls(parse_clock(time)))
        assert loss(case, timetable, closed, [run])[0] == lost


def test_those_who_do_not_fit_wait_for_the_next_and_the_plan_is_trusted():
    case = line(HOUR, seats=40)
    found = MODEL.assign(Problem(case), without(case, "A08:30"))
    # The 30 of 08:30 board first at 09:00, so 20 of that train's own are left.
    assert found.loss.minutes_lost == 30 * 30 + 20 * 30
    assert found.loads == (("A09:00", "A", parse_clock("09:00"), "B", 40, 40, 20),)
    assert max(found.waiting.counts["A"]) == 50
    crowded = line(HOUR, seats=10)
    assert loss(crowded, crowded.plan)[0] == 0


def test_nobody_lets_a_bus_with_room_go_to_wait_for_a_later_one():
    case, closed = line(flow("B", "D", "09:00", "09:02", 20), hours=[9]), with_bus(minutes=4, seats=10)
    c, d = case.plan["A09:00"][2:]
    runs = [BusRun(time, time, closed.buses[0].calls(parse_clock(time))) for time in ("09:05", "09:13")]
    assert loss(case, {"A09:00": (attrs.evolve(c, arrival=None), d)}, closed, runs) == (0, 0, 0, 20)


def test_a_booked_group_keeps_its_seats_and_is_late_with_its_train():
    case = attrs.evolve(
        line(flow("A", "D", "08:00", "08:30", 30), seats=40),
        passengers=(PassengerGroup("A09:00", "A", "D", 35),),
    )
    assert loss(case, without(case, "A08:30")) == (5 * 30 + 25 * 60, 30, 0, 65)
    late = retimed(case, **{"A09:00": "A 09:04, B 09:14 stop, C 09:24 stop, D 09:34"})
    assert loss(case, late)[0] == 35 * 4


def drawn(seed, seats=None):
    """Trains on a ring, some of them late or cancelled, and flows between any two stations."""
    chance, stations = random.Random(seed), "ABCDE"
    builder = CaseBuilder().line(*stations, "A")
    for number in range(14):
        first, step, time = chance.randrange(5), chance.choice((1, -1)), chance.randrange(480, 600)
        calls = []
        for n in range(chance.randint(2, 5)):
            time += chance.randint(0, 9)
            calls.append(f"{stations[(first + step * n) % 5]} {time // 60}:{time % 60:02} stop")
        builder.train(str(number), ", ".join(calls), seats=seats)
    flows = [
        Flow(
            *chance.sample(stations, 2),
            start := chance.randrange(28000, 34000),
            start + chance.randrange(61, 3000),
            20.0,
        )
        for _ in range(25)
    ]
    case = attrs.evolve(builder.build(), demand=tuple(flows))

    def later(calls, by):
        return tuple(
            attrs.evolve(c, arrival=c.arrival and c.arrival + by, departure=c.departure and c.departure + by)
            for c in calls
        )

    return case, {
        t: later(calls, chance.choice((0, 0, 300, 1500)))
        for t, calls in case.plan.items()
        if chance.random() < 0.8
    }


def first_arrival(timetable, origin, time, destination):
    ready, best, changed = {origin: time}, math.inf, True
    while changed:
        changed = False
        for calls in timetable.values():
            aboard = False
            for left, reached in pairwise(calls):
                if aboard := aboard or ready.get(left.station, math.inf) <= left.departure:
                    best = min(best, reached.arrival) if reached.station == destination else best
                    if reached.arrival + 180 < ready.get(reached.station, math.inf):
                        ready[reached.station], changed = reached.arrival + 180, True
    return best


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_a_search_for_each_passenger(seed, monkeypatch):
    monkeypatch.setattr(parties, "_MOST_LABELS", 10**6 if seed % 2 else 100)
    (case, timetable), minutes = drawn(seed), 0
    for own in case.demand:
        moments = range(own.start + 60, own.end, 120)
        for moment in moments:
            due, made = (
                first_arrival(t, own.origin, moment, own.destination) for t in (case.plan, timetable)
            )
            minutes += 0 if due == math.inf else 20 / len(moments) * min(7200, max(0, made - due)) / 60
    assert minutes and loss(case, timetable)[0] == pytest.approx(minutes, abs=0.06)
    trial = MODEL.trial(Problem(case, attrs.evolve(CLOSED, now=0)), case.plan)
    assert trial.minutes({train: timetable.get(train, ()) for train in case.plan}) == pytest.approx(minutes)


def test_nobody_rides_a_full_vehicle_and_nobody_is_lost():
    full = 0
    for seed in range(12):
        (case, timetable), (ample, _) = drawn(seed, seats=15), drawn(seed)

        def loads(case, timetable):
            aboard = Counter()
            for train, rides in MODEL.assign(Problem(case), timetable).rides().items():
                for ride in rides:
                    aboard.update({(train, run): ride.passengers for run in range(ride.boards, ride.alights)})
            return aboard

        planned = loads(ample, ample.plan)
        for (train, _), load in loads(case, timetable).items():
            seats = max([15, *(count for (own, _), count in planned.items() if own == train)])
            assert load <= seats + 1e-6
            full += load > seats - 1e-6
        limited, free = loss(case, timetable), loss(ample, timetable)
        assert limited[0] >= free[0] and limited[3] == free[3] and loss(case, case.plan)[0] == 0
    assert full > 20


@pytest.mark.parametrize("seats", [5, 20, 35])
def test_queues_for_buses_lose_what_counting_people_on_and_off_says(seats):
    case = line(flow("A", "D", "08:30", "10:30", 400), flow("D", "B", "09:00", "10:00", 90))
    result = solved(case, with_bus(seats=seats), iterations=2)
    limited, ample = (counted(case, result.timetable, result.buses, own) for own in (seats, 10**6))
    assert limited.fullest == pytest.approx(seats) and ample.fullest > seats
    assert result.passengers.minutes_lost == pytest.approx(limited.minutes_lost, rel=0.01)
    assert limited.minutes_lost > 1.03 * ample.minutes_lost


def test_a_timetable_that_is_changed_in_place_is_assigned_again():
    problem, timetable = Problem(case := line(HOUR)), dict(case.plan)
    assert MODEL.assign(problem, timetable) is MODEL.assign(problem, timetable)
    del timetable["A08:30"]
    assert MODEL.assign(problem, timetable).loss.minutes_lost == 30 * 30


def test_a_solve_without_demand_does_not_load_the_assignment():
    code = (
        "import sys; from tests.rules.samples import solved; "
        "assert solved().passengers is None and 'cpsched.passengers.kernels' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
