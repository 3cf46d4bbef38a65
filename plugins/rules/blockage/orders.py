"""Who takes the one open track, from where to where, at which platform, and in what sequence."""

from collections.abc import Iterator

from cpsched import Call, Case, Order, Table, Timetable, clock, place_name

from .._shared.infrastructure.wrong_line import Section, Traversal, WrongLines

_SOON_AFTER = 600
"""An opposing train that enters within so many seconds of the last one on the wrong line is told to wait for it."""


def sequence(lines: WrongLines, section: Section, timetable: Timetable) -> list[Traversal]:
    """Those on the wrong line, and the opposing trains among them and next after, in the order in which they enter."""
    visitors = [own for own in lines.traversals(section, timetable) if own.is_wrong]
    if not visitors:
        return []
    since = min(start for periods in section.closed.values() for start, _ in periods)
    until, wrong = max(own.calls[-1].arrives for own in visitors), lines.runs(timetable)
    hosts = [
        own
        for own in lines.traversals(section.opposite(), timetable)
        if since < own.calls[-1].arrives and (own.train, own.numbers[0]) not in wrong
    ]
    return sorted(
        [*visitors, *(own for own in hosts if own.calls[0].departs <= until + _SOON_AFTER)],
        key=lambda own: (own.calls[0].departs, own.calls[-1].arrives, own.train),
    )


def orders(lines: WrongLines, timetable: Timetable) -> Iterator[Order]:
    case = lines.problem.case
    for section in lines.sections:
        through = sequence(lines, section, timetable)
        for before, own in zip([None, *through], through, strict=False):
            first, last = own.calls[0], own.calls[-1]
            way = f"from {place_name(case, first.station)} to {place_name(case, last.station)}"
            turn = ""
            if before and before.is_wrong == own.is_wrong:
                turn = f", behind {before.train}"
            elif before:
                turn = f", once {before.train} has arrived at {place_name(case, before.calls[-1].station)}"
            text = f"Let {own.train} onto the single line {way} at {clock(first.departs)}{turn}"
            if own.is_wrong:
                side = "up" if case.direction((first.station, own.calls[1].station)) == "down" else "down"
                text = f"Send {own.train} over the wrong line, the {side} track, {way} at {clock(first.departs)}{turn}"
                if stops := [_platform(case, call) for call in _stops(section, own)]:
                    text += f"; it calls on the {side} side at {', '.join(stops)}"
            yield Order(
                time=first.departs,
                until=last.arrives,
                kind="wrong_line" if own.is_wrong else "single_line",
                train=own.train,
                station=first.station,
                text=text,
                why="one track is closed",
            )


def _stops(section: Section, own: Traversal) -> list[Call]:
    return [call for call in own.calls if call.stop and call.station in section.inner]


def _platform(case: Case, call: Call) -> str:
    return place_name(case, call.station) + f" (track {call.track})" * bool(call.track)


def table(lines: WrongLines, timetable: Timetable) -> Iterator[Table]:
    rows = [
        (
            *(number, own.train, "wrong" if own.is_wrong else "own"),
            *(
                own.calls[0].station,
                clock(own.calls[0].departs),
                own.calls[-1].station,
                clock(own.calls[-1].arrives),
            ),
        )
        for section in lines.sections
        for number, own in enumerate(sequence(lines, section, timetable), 1)
    ]
    if rows:
        yield Table(
            "single_line", ("sequence", "train", "line", "from", "departure", "to", "arrival"), tuple(rows)
        )
