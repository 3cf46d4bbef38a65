"""The ways on that one train has, built a station at a time, with what each must cost at least."""

import math
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpsched import Call, Problem, Route, RuleSet, Train

from ..passenger_weighting import PassengerWeighting
from ..running import Running
from ..train_delay import TrainDelay
from .usable_network import usable_network


class Way(NamedTuple):
    """The start of a route, as the train would run it with the network to itself."""

    route: Route
    length: int
    """Its least running time."""
    time: int
    """The soonest that the train can leave its last station or, if `ended`, reach it."""
    stop: int
    """The position in the plan of the last stop served."""
    position: int | None
    """The planned call that its last station serves."""
    skipped: float = 0
    """The cost of the stops that can no longer be served."""
    lateness: float = 0
    """The least cost of delay from `now` up to the arrival at its last station."""
    ended: bool = False

    @property
    def rank(self) -> tuple[float, int, Route]:
        return self.skipped + self.lateness, self.time, self.route


class Floor(NamedTuple):
    """The least cost of some routes, that of a late arrival at the end apart, and the soonest such arrival."""

    cost: float
    arrival: int


class Ways:
    def __init__(
        self, problem: Problem, train: Train, rules: RuleSet, detour: int, skipped_stop: float
    ) -> None:
        self.problem, self.train = problem, train
        self.usable = usable_network(problem.case, train)
        self.running = rules.get(Running)
        passengers = rules.get(PassengerWeighting)
        self._rates = [_rates(rules, train, call) for call in train.calls]
        self.longest = detour + sum(self.usable.times[link] for link in pairwise(train.route))
        self.stops = {
            position: skipped_stop + (passengers.abandoning(train, call) if passengers else 0)
            for position, call in enumerate(train.calls[:-1])
            if call.stop and position
        }
        """What it costs to skip each stop between the ends, by position in the plan."""
        self._positions: dict[str, list[int]] = defaultdict(list)
        for position, station in enumerate(train.route[:-1]):
            self._positions[station].append(position)
        self._left = self.usable.times_to(train.route[-1])
        self.start = self._start()

    def _start(self) -> Way:
        problem, train = self.problem, self.train
        route, past = problem.committed(train) or train.route[:1], problem.past(train)
        times = [(problem.case.running_limits(train, link) or (0,))[0] for link in pairwise(route)]
        positions = train.positions((*route, train.route[-1]))[:-1]
        arrival, lateness = past[-1].arrival if past else None, 0.0
        if past and past[-1].departure is not None:
            arrival = max(problem.now, past[-1].departure + times[-1])
            lateness = self._arriving(positions[-1], arrival)
        time = max(problem.now, self.ready(positions[-1], arrival))
        stop = max((p for p in positions if p in self.stops), default=0)
        skipped = sum(cost for p, cost in self.stops.items() if p < stop and p not in positions)
        return Way(route, sum(times), time, stop, positions[-1], skipped, lateness)

    def ready(self, position: int | None, arrival: int | None) -> int:
        """The soonest that the train can leave a station, which serves this planned call or none."""
        time = arrival or 0
        if position is None or self.running is None:
            return time
        call = self.train.calls[position]
        if call.stop:
            time += min(call.dwell, self.running.min_dwell.seconds(self.train))
        return max(time, call.departure or 0) if call.stop or not self.running.early_passing else time

    def floor(self, way: Way) -> Floor:
        """For every route that begins so. Each stop to come is skipped, or reached by the quickest path."""
        cost, station = way.skipped + way.lateness, way.route[-1]
        if way.ended:
            return Floor(max(0, cost - self.lateness_at_end(way.time)), way.time)
        cost += self._leaving(way.position, way.time)
        for position, skipping in self.stops.items():
            if position > way.stop:
                time = way.time + self.usable.times_to(self.train.route[position]).get(station, math.inf)
                if time < math.inf:
                    late = self._arriving(position, time) + self._leaving(position, time)
                    cost += min(skipping, late)
                else:
                    cost += skipping
        return Floor(cost, way.time + int(self._left[station]))

    def lateness_at_end(self, arrival: int) -> float:
        return self._arriving(len(self.train.calls) - 1, arrival)

    def onward(self, way: Way, watched: Container[str] | None = None) -> Iterator[Way]:
        """Each way that is one station longer, and may yet become a route.

        If only some stations are `watched`, the others may be repeated.
        """
        if not way.ended and way.route[-1] in self.usable.graph:
            for station in self.usable.graph[way.route[-1]]:
                visited = way.route.count(station) if watched is None or station in watched else 0
                for ends in (False, True) if station == self.train.route[-1] else (False,):
                    if longer := self._step(way, station, visited, ends):
                        yield longer

    def follow(self, way: Way, stations: Sequence[str], *, to_end: bool = True) -> Way | None:
        """The way that goes on by these stations, if it may."""
        for count, station in enumerate(stations, 1):
            longer = self._step(way, station, way.route.count(station), to_end and count == len(stations))
            if longer is None:
                return None
            way = longer
        return way if way.ended == to_end else None

    def _step(self, way: Way, station: str, visited: int, ends: bool) -> Way | None:
        link, plan = (way.route[-1], station), self.train.route
        run = self.usable.times.get(link)
        if run is None or way.length + run + self._left.get(station, math.inf) > self.longest:
            return None
        position: int | None = None
        planned = self._positions.get(station, ())
        if ends:
            position = len(plan) - 1
            if station != plan[-1] or visited > len(planned):
                return None
        elif visited < len(planned):
            position = planned[visited]
        elif visited or station == plan[-1]:
            return None
        stop, skipped = way.stop, way.skipped
        if position is not None and (ends or position in self.stops):
            skipped += sum(cost for p, cost in self.stops.items() if stop < p < position)
            if position < stop or skipped == math.inf:
                return None
            stop = position
        time = way.time
        for start, end in self.problem.closures.get(link, ()):
            if start <= time < end:
                time = end
        arrival = time + run
        lateness = way.lateness + self._leaving(way.position, time) + self._arriving(position, arrival)
        time = arrival if ends else self.ready(position, arrival)
        return Way((*way.route, station), way.length + run, time, stop, position, skipped, lateness, ends)

    def _arriving(self, position: int | None, time: float) -> float:
        if position is None or (due := self.train.calls[position].arrival) is None or time <= due:
            return 0
        return self._rates[position][0] * (time - due) / 60

    def _leaving(self, position: int | None, time: float) -> float:
        if position is None or (due := self.train.calls[position].departure) is None or time <= due:
            return 0
        return self._rates[position][1] * (time - due) / 60


def _rates(rules: RuleSet, train: Train, call: Call) -> tuple[float, float]:
    """What a minute's late arrival, and late departure, is sure to cost. A subclass might charge less."""
    arriving = leaving = 0.0
    if rules.get(Running) is not None:
        if type(rules.get(PassengerWeighting)) is PassengerWeighting:
            arriving, leaving = call.alighting, call.boarding
        if (delay := rules.get(TrainDelay)) is not None and type(delay) is TrainDelay:
            arriving, leaving = arriving + delay.arrival.of(train), leaving + delay.departure.of(train)
    return arriving, leaving
