"""The check of single-line working. It reads where each train is, and when, from the timetable alone."""

from collections import defaultdict
from collections.abc import Container, Iterator
from itertools import pairwise

from cpsched import Passage, Timetable, Violation, clock, duration

from .._shared.infrastructure.wrong_line import Section, Traversal, WrongLines
from .._shared.one_track import CLEAR_STATION, meetings
from .single_line import slower_time


def breaches(lines: WrongLines, timetable: Timetable, factor: float, change: int) -> Iterator[Violation]:
    wrong = lines.runs(timetable)
    for section in lines.sections:
        along = list(lines.traversals(section, timetable))
        against = list(lines.traversals(section.opposite(), timetable))
        for own in along:
            if own.calls[0].departs >= lines.problem.now:
                yield from _changes_track(lines, section, own)
            if own.is_wrong and factor > 1:
                yield from _too_fast(lines, own, factor)
        visitors = [own for own in along if own.is_wrong]
        yield from _head_on(lines.problem.now, section, visitors, against, wrong, change)


def _head_on(
    now: int,
    section: Section,
    visitors: list[Traversal],
    hosts: list[Traversal],
    wrong: Container[tuple[str, int]],
    change: int,
) -> Iterator[Violation]:
    """Here the link of a passage tells only the two directions apart."""
    at, entered = defaultdict[tuple[str, ...], list[Passage]](list), {}
    for traversals, way in ((visitors, ("wrong", "")), (hosts, ("right", ""))):
        for own in traversals:
            for number, (left, reached) in enumerate(pairwise(own.calls), own.numbers[0]):
                if traversals is hosts and (own.train, number) in wrong:
                    continue
                entered[own.train, number] = own.calls[0].departs
                link = (left.station, reached.station)[:: 1 if traversals is hosts else -1]
                at[link].append(Passage(left.departs, reached.arrives, own.train, way, number))
                if reached.station in section.inner and reached.departure is not None:
                    at[reached.station,].append(
                        Passage(reached.arrives, reached.departure, own.train, way, number)
                    )
    for place, passages in at.items():
        clearance = change if len(place) > 1 else max(change, CLEAR_STATION)
        for first, second in meetings(passages, clearance):
            if max(entered[run.train, run.position] for run in (first, second)) < now:
                continue
            where, time = (
                f"the one open track {'of' if len(place) > 1 else 'at'} {'–'.join(place)}",
                second.departure,
            )
            if time <= first.arrival and (time < first.arrival or len(place) == 1):
                message = f"{second.train} meets {first.train} on {where}, which it enters at {clock(time)}"
            else:
                message = (
                    f"{second.train} enters {where} at {clock(time)}, {duration(time - first.arrival)} after the "
                    f"opposing {first.train} has left it; changing direction takes {duration(clearance)}"
                )
            yield Violation(message, (first.train, second.train), place, time)


def _changes_track(lines: WrongLines, section: Section, own: Traversal) -> Iterator[Violation]:
    train, entry = lines.problem.case.trains[own.train], own.calls[0]
    windows = lines.windows(section, train)
    for start, _, declared in windows[entry.station]:
        if start <= entry.departs < declared:
            message = (
                f"{own.train} leaves {entry.station} at {clock(entry.departs)} for a track that closes before it is "
                f"through; it is to wait there until {clock(declared)}, and take the other"
            )
            yield Violation(message, (own.train,), (entry.station,), entry.departs)

    def edges_passed(station: str, time: int) -> int:
        return sum((start <= time) + (end <= time) for start, end, _ in windows[station])

    for call in own.calls[1:]:
        if call.station in section.inner and call.departure is not None:
            ready = call.arrives + lines.least_dwell(train, call.station)
            if {edges_passed(call.station, time) for time in (ready, call.departure)} != {
                edges_passed(entry.station, entry.departs)
            }:
                message = (
                    f"{own.train} is so slow from {entry.station} to {call.station} that single-line working "
                    f"{'ends' if own.is_wrong else 'begins'} on its way; it is to wait at {entry.station} instead"
                )
                yield Violation(message, (own.train,), (call.station,), call.departure)
                return


def _too_fast(lines: WrongLines, own: Traversal, factor: float) -> Iterator[Violation]:
    problem = lines.problem
    for left, reached in pairwise(own.calls):
        link, takes = (left.station, reached.station), reached.arrives - left.departs
        needs = slower_time(problem, problem.case.trains[own.train], link, factor)
        if takes < needs and reached.arrives >= problem.now:
            message = f"{own.train} runs {'–'.join(link)} on the wrong line in {duration(takes)}"
            yield Violation(f"{message}, and needs {duration(needs)}", (own.train,), link, left.departs)
