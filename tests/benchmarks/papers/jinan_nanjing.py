"""The synthetic Jinan–Nanjing and Bengbu–Hefei case, after section 5.1 of the paper on shared sidings."""

from collections import defaultdict
from functools import cache
from itertools import pairwise
from random import Random

from cpsched import Call, Case, Runtime, Segment, Station, StationTrack, Train, load_case, parse_clock
from cpsched.examples import EXAMPLES
from cpsched.testing import blocked

MINUTE = 60
HEADWAY, DWELL, CLEARANCE, PASSING = 3 * MINUTE, 2 * MINUTE, MINUTE, MINUTE
LONGEST_DWELL = 12 * MINUTE
FIRST, LAST = parse_clock("10:00"), parse_clock("13:00")
JUNCTION = "Bengbu South"
STOP_CHANCE = defaultdict(lambda: 0.25, {"Xuzhou East": 0.75, "Hefeibeicheng": 0})
MEDIUM_EVERY = 6

# The figure that has the branch is not in the text. Its two unnamed stations and its minutes are assumed.
BRANCH = (JUNCTION, "Branch 1", "Branch 2", "Hefeibeicheng", "Hefei South")
BRANCH_MINUTES = {"high": (12, 7, 9, 12), "medium": (15, 9, 12, 15)}
TRACKS = {"Nanjing South": 12, "Branch 1": 4, "Branch 2": 4, "Hefeibeicheng": 0, "Hefei South": 6}

PLACES = {1: (JUNCTION, "Dingyuan"), 2: ("Zaozhuang", "Xuzhou East")}
SCENARIOS = tuple((place, minutes) for place in PLACES for minutes in (30, 60, 90))


def blockage(place, minutes):
    return blocked(PLACES[place], "12:00", f"{12 + minutes // 60}:{minutes % 60:02}")


@cache
def jinan_nanjing():
    line = load_case(EXAMPLES / "beijing-shanghai")
    names = list(line.stations)
    trunk = tuple(names[names.index("Jinan West") : names.index("Nanjing South") + 1])
    to_hefei = trunk[: trunk.index(JUNCTION)] + BRANCH
    tracks = {name: line.stations[name].tracks for name in trunk} | TRACKS
    running = _running_times(line, trunk)

    planner = _Planner(running, tracks)
    routes = [trunk] * 14 + [trunk[::-1]] * 15 + [to_hefei] + [to_hefei[::-1]] * 6
    classes = ["high" if number % MEDIUM_EVERY else "medium" for number in range(len(routes))]
    # Slow trains are the hardest to fit, so they go in first.
    wanted = sorted(zip(classes, routes, strict=True), key=lambda train: train[0] == "high")
    trains = [
        Train(f"T{number}", planner.add(route, kind), train_class=kind, cross_line=BRANCH[-1] in route)
        for number, (kind, route) in enumerate(wanted, 1)
    ]
    # "Down" is towards Jinan: it gets the odd siding, which leaves the paper's five tracks the other way.
    segments = [
        Segment(south, north, line=name)
        for name, stations in (("Jinan-Nanjing", trunk), ("Bengbu-Hefei", BRANCH))
        for north, south in pairwise(stations)
    ]
    runtimes = [Runtime(*link, time, time, train_class=kind) for (link, kind), time in running.items()]
    stations = [_station(name, count) for name, count in tracks.items()]
    return Case(stations, tuple(segments), trains, tuple(runtimes), name="jinan-nanjing")


def _running_times(line, trunk):
    times = {
        ((row.start, row.end), row.train_class): row.minimum
        for row in line.runtimes
        if row.start in trunk and row.end in trunk
    }
    for kind, minutes in BRANCH_MINUTES.items():
        times |= {(link, kind): time * MINUTE for link, time in zip(pairwise(BRANCH), minutes, strict=True)}
    return {(way, kind): time + PASSING for (link, kind), time in times.items() for way in (link, link[::-1])}


def _station(name, tracks):
    """A main track for each direction, with no platform, and sidings that both main tracks reach."""
    if not tracks:
        return Station(name, 0)
    mains = StationTrack("I", "down", platform=False), StationTrack("II", "up", platform=False)
    return Station(name, named_tracks=(*mains, *(StationTrack(str(n)) for n in range(3, tracks + 1))))


class _Planner:
    """Draws a departure and stops for one train after another, until they fit with sidings unshared."""

    def __init__(self, running, tracks):
        self.running, self.tracks, self.random = running, tracks, Random(0)
        self.runs, self.stays = defaultdict(list), defaultdict(list)

    def add(self, route, kind):
        while (calls := self._draw(route, kind)) is None:
            pass
        for left, reached in pairwise(calls):
            self.runs[left.station, reached.station].append((left.departure, reached.arrival))
            if reached.dwell:
                self.stays[reached.station, route[0] == "Jinan West"].append(reached)
        return calls

    def _draw(self, route, kind):
        calls, arrival, time = [], None, self.random.randrange(FIRST, LAST + 1, MINUTE)
        for link in pairwise(route):
            station, running = link[0], self.running[link, kind]
            changes_line = station == JUNCTION and BRANCH[-1] in route
            stops = arrival is not None and (changes_line or self.random.random() < STOP_CHANCE[station])
            choices = range(time + DWELL, time + LONGEST_DWELL + 1, MINUTE) if stops else (time,)
            departure = next((start for start in choices if self._clear(link, start, start + running)), None)
            if departure is None:
                return None
            calls.append(Call(station, arrival, departure))
            if stops and not self._has_siding(calls[-1], route[0] == "Jinan West"):
                return None
            arrival = time = departure + running
        return (*calls, Call(route[-1], arrival, None))

    def _clear(self, link, start, end):
        return all(
            min(start - entered, end - left) >= HEADWAY or min(entered - start, left - end) >= HEADWAY
            for entered, left in self.runs[link]
        )

    def _has_siding(self, call, southbound):
        beside = sum(
            other.arrival < call.departure + CLEARANCE and call.arrival < other.departure + CLEARANCE
            for other in self.stays[call.station, southbound]
        )
        return beside < (self.tracks[call.station] - 2) // 2
