"""Whole public feeds, under the rule sets that a user would pick."""

from collections import Counter
from itertools import pairwise

import attrs

import cpsched

from .jobs import SHARED, Job
from .real_days import closure, imported

_RULES = {
    "romania": ("commuter", "default"),
    "bart": ("commuter",),
    "lirr": ("commuter",),
    "rapid-kl": ("commuter",),
    "china": ("default",),
}
_HOURS = (("08:00", "09:00"), ("12:00", "14:00"), ("16:00", "19:00"))


def closures(scratch, feed, folder):
    """The one that lies beside the feed, if any, and three on its busiest segments."""
    yield from sorted((SHARED / "disruptions").glob(f"{feed}-*.toml"))
    for between, hours in zip(busiest(cpsched.load_case(folder)), _HOURS, strict=False):
        yield closure(scratch, between, *hours)


def busiest(case):
    """The segments with most trains, each at least three segments from those before it."""
    traffic = Counter(tuple(sorted(link)) for train in case.trains.values() for link in pairwise(train.route))
    near = set()
    for link, _ in sorted(traffic.items(), key=lambda item: (-item[1], item[0])):
        if near.isdisjoint(link):
            yield link
            around = set(link)
            for _ in range(2):
                around |= {end for start, end in case.links if start in around}
            near |= around


def networks(scratch, limit=10):
    for feed, rule_sets in _RULES.items() if (SHARED / "data").is_dir() else ():
        case, _ = imported(scratch, feed)
        for path in closures(scratch, feed, case):
            for rules in rule_sets:
                yield Job(feed, path.stem, case, path, rules, limit, judged=False, runnable=True, feed=feed)


def networks_for_a_minute(scratch):
    return networks(scratch, 60)


def wider_day(scratch):
    """One closure of the Long Island Rail Road, alone and beside ten copies of its day on other lines."""
    if not (SHARED / "data").is_dir():
        return
    folder, _ = imported(scratch, "lirr")
    case, path = cpsched.load_case(folder), SHARED / "disruptions/lirr-three-hours.toml"
    cpsched.save_case(beside_copies(case, 10), scratch / "wider")
    for copies, own in ((1, folder), (11, scratch / "wider")):
        yield Job("lirr", f"{copies * len(case.trains):,} trains", own, path, "commuter", 30, judged=False)


def beside_copies(case, copies):
    """The copies have none of the case's further tables."""
    stations, segments, runtimes = [*case.stations.values()], [*case.segments], [*case.runtimes]
    trains = list(case.trains.values())
    for copy in range(1, copies + 1):

        def moved(piece, copy=copy):
            return attrs.evolve(piece, start=f"{piece.start}.{copy}", end=f"{piece.end}.{copy}")

        stations += [attrs.evolve(s, id=f"{s.id}.{copy}", extra={}) for s in case.stations.values()]
        segments += map(moved, case.segments)
        runtimes += map(moved, case.runtimes)
        for train in case.trains.values():
            calls = tuple(attrs.evolve(call, station=f"{call.station}.{copy}") for call in train.calls)
            trains.append(attrs.evolve(train, id=f"{train.id}.{copy}", calls=calls, extra={}))
    return attrs.evolve(case, stations=stations, segments=segments, runtimes=runtimes, trains=trains)
