"""What the tests of the base rules share."""

from cpsched import check, clock, load_rules, parse_clock, solve

BASE = {"running": {}, "tracks": {}, "blockage": {}, "train_delay": {"arrival": 1}}
"""The cost is the minutes of late arrivals."""


def rules(**tables):
    return load_rules(BASE, tables)


def best(case, disruption=None, *, previous=None, **tables):
    """The proven optimum under the base rules with these tables laid over them."""
    result = solve(case, disruption, rules(**tables), solver="cpsat", workers=1, previous=previous)
    assert result.status == "optimal"
    return result


def warnings(case, disruption=None, **tables):
    return "\n".join(check(case, None, disruption, rules(**tables)).warnings)


def times(result, train):
    """`"10:00 10:10-10:12 10:20"`."""
    return " ".join(
        "-".join(dict.fromkeys(clock(time) for time in (call.arrival, call.departure) if time is not None))
        for call in result.timetable[train]
    )


def route(result, train):
    return " ".join(call.station for call in result.timetable[train])


def tracks_at(result, station):
    return {
        train: c.track for train, calls in result.timetable.items() for c in calls if c.station == station
    }


def units(result):
    """The trains of each unit in `units.csv`, once it is clear that every part has one unit, which can work it."""
    parts, found, places = set(), {}, {}
    for train, calls in result.timetable.items():
        ends = [call for call in calls if None in (call.arrival, call.departure)]
        pairs = zip(ends[::2], ends[1::2], strict=True)
        parts |= {(train, a.station, a.departure, b.station, b.arrival) for a, b in pairs}
    for unit, train, origin, departure, destination, arrival in result.tables["units"].rows:
        parts.remove((train, origin, parse_clock(departure), destination, parse_clock(arrival)))
        station, since = places.get(unit, (origin, 0))
        assert station == origin and since <= parse_clock(departure), (unit, train)
        places[unit] = destination, parse_clock(arrival)
        found.setdefault(unit, []).append(train)
    assert not parts
    return sorted(" ".join(trains) for trains in found.values())
