"""Synthetic demand from the timetable alone, by a gravity model."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from itertools import pairwise
from statistics import median

from cpsched.domain.case import Case
from cpsched.domain.demand import Flow

_HOUR = 3600
_PER_DEPARTURE = 20
"""The passengers who board at a call, where no total is given."""
_MOST_PAIRS = 3000
"""Beyond this many pairs of stations, each destination keeps only its busiest origins."""
_LEAST_ORIGINS = 4
_REACH = 6
"""The longest journey, as a multiple of the commonest."""


def estimate_demand(case: Case, passengers: float | None = None) -> tuple[Flow, ...]:
    """Synthetic hourly demand for this many `passengers` a day; by default 20 for each departure from a stop.

    Two stations exchange passengers in proportion to the calls at each. The commonest journey takes a third of
    the median train's time. A pair's passengers are spread over the hours as the trains that leave their way are.
    """
    if passengers is not None and not 0 < passengers < math.inf:
        raise ValueError(f"the number of passengers is {passengers!r}. Give a number above 0")
    service = _Service(case)
    weights = list(service.weights())
    if not (total := sum(weight for *_, weight in weights)):
        return ()
    scale = (passengers or _PER_DEPARTURE * service.departures) / total
    place = {station: index for index, station in enumerate(case.stations)}
    weights.sort(key=lambda row: (place[row[0]], place[row[1]], row[2]))
    return tuple(
        Flow(origin, destination, hour * _HOUR, (hour + 1) * _HOUR, count, estimated=True)
        for origin, destination, hour, weight in weights
        if (count := float(f"{weight * scale:.5g}"))
    )


def spread_by_service(case: Case, totals: Mapping[tuple[str, str], float]) -> Iterator[Flow]:
    """Each pair's passengers of a day, over the hours as the trains that leave their way are."""
    service = _Service(case)
    times = {to: service.times_to(to, math.inf) for to in {to for _, to in totals}}
    any_way = sum((hours for own in service.leaving.values() for hours in own.values()), Counter[int]())
    for (origin, destination), total in totals.items():
        hours = service.towards(origin, times[destination]) if origin in times[destination] else any_way
        for hour, trains in hours.items():
            count = float(f"{total * trains / hours.total():.5g}")
            yield Flow(origin, destination, hour * _HOUR, (hour + 1) * _HOUR, count)


class _Service:
    def __init__(self, case: Case) -> None:
        self.calls: Counter[str] = Counter()
        self.rides_to: dict[str, dict[str, int]] = defaultdict(dict)
        """The quickest ride to a station from each stop before it."""
        self.leaving: dict[str, dict[str, Counter[int]]] = defaultdict(lambda: defaultdict(Counter))
        """By station and next stop, the departures in each hour."""
        self.departures, lengths = 0, []
        for train in case.trains.values():
            stops = [] if train.is_empty_run else [call for call in train.calls if call.stop]
            self.calls.update(call.station for call in stops)
            lengths += [stops[-1].arrives - stops[0].departs] if len(stops) > 1 else []
            for left, reached in pairwise(stops):
                ride, known = max(reached.arrives - left.departs, 1), self.rides_to[reached.station]
                known[left.station] = min(ride, known.get(left.station, ride))
                self.leaving[left.station][reached.station][left.departs // _HOUR] += 1
                self.departures += 1
        self.commonest = max(median(lengths or [0]) / 3, 1)

    def weights(self) -> Iterator[tuple[str, str, int, float]]:
        """(origin, destination, hour, weight)."""
        kept = max(_LEAST_ORIGINS, _MOST_PAIRS // max(len(self.calls), 1))
        for destination in self.calls:
            times = self.times_to(destination, _REACH * self.commonest)
            pull = {
                origin: self.calls[origin] * time / self.commonest * math.exp(-time / self.commonest)
                for origin, time in times.items()
                if origin != destination
            }
            origins = heapq.nlargest(kept, pull, key=pull.__getitem__)
            if not (drawn := sum(pull[origin] for origin in origins)):
                continue
            scale = self.calls[destination] * sum(pull.values()) / drawn
            for origin in origins:
                hours = self.towards(origin, times)
                for hour, trains in hours.items():
                    yield origin, destination, hour, scale * pull[origin] * trains / hours.total()

    def towards(self, origin: str, times: Mapping[str, int]) -> Counter[int]:
        nearer = (
            own for stop, own in self.leaving[origin].items() if times.get(stop, math.inf) < times[origin]
        )
        return sum(nearer, Counter())

    def times_to(self, destination: str, reach: float) -> dict[str, int]:
        times: dict[str, int] = {}
        queue = [(0, destination)]
        while queue:
            time, station = heapq.heappop(queue)
            if station not in times:
                times[station] = time
                for origin, ride in self.rides_to[station].items() if time <= reach else ():
                    heapq.heappush(queue, (time + ride, origin))
        return times
