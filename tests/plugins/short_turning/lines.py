"""A train that stops everywhere and takes ten minutes a run. A lost run costs 100, and a late arrival 1 a minute."""

from cpsched import clock
from cpsched.testing import CaseBuilder, blocked
from cpsched.testing.notation import write_calls
from tests.plugins.by_hand import best

CLOSED = blocked(("C", "D"), "10:00", "15:00")


def stopping(stations, start=10 * 60):
    return ", ".join(f"{station} {clock(60 * (start + 10 * n))} stop" for n, station in enumerate(stations))


def line(journey=None):
    return CaseBuilder().line(*"ABCDE").train("T", journey or stopping("ABCDE"))


def turned(builder, disruption=CLOSED, **tables):
    return best(builder.build(), disruption, **{"short_turning": {"penalty": 400}, **tables})


def journey(result, train="T"):
    return write_calls(result.timetable[train], loads=False).replace(" stop", "")


def parts(result, train="T"):
    """`"ABC DE"`."""
    return "".join(call.station + " " * (call.departure is None) for call in result.timetable[train]).strip()
