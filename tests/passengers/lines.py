"""A half-hourly line A–B–C–D, ten minutes a run, whose two directions meet at B and C so that units can turn."""

import attrs

from cpsched import Bus, Flow, clock, load_rules, parse_clock, solve
from cpsched.testing import CaseBuilder, blocked

CLOSED = blocked(("B", "C"), "09:00", "11:00")


def line(*flows, hours=range(8, 12), **train):
    builder = CaseBuilder("line").line(*"ABCD")
    for start in (60 * hour + minute for hour in hours for minute in (0, 30)):
        for stations, offset in (("ABCD", 0), ("DCBA", 0)):
            calls = (f"{at} {clock(60 * (start + offset + 10 * n))} stop" for n, at in enumerate(stations))
            builder.train(f"{stations[0]}{clock(60 * start)}", ", ".join(calls), **train)
    return attrs.evolve(builder.build(), demand=flows)


def flow(origin, destination, start, end, passengers):
    return Flow(origin, destination, parse_clock(start), parse_clock(end), passengers)


def with_bus(disruption=CLOSED, minutes=12, vehicles=2, start="09:00", **keys):
    return attrs.evolve(
        disruption, buses=(Bus(("B", "C"), (60 * minutes,), parse_clock(start), vehicles, **keys),)
    )


def solved(case, disruption, rules="passengers-first", *layers, **options):
    limits = {"solver": "cpsat", "workers": 1, "iterations": 10, "time_limit": None}
    return solve(case, disruption, load_rules(rules, *layers), **limits | options)
