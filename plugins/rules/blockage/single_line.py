"""Single-line working, as it is stated to the solvers."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise

from cpsched import Formulation, Journey, Link, Problem, Run, SlowZone, Span, Stay, Train

from .._shared.infrastructure.wrong_line import Placing, Section, WrongLines
from .._shared.one_track import ALWAYS, CLEAR_STATION, Period, keep_apart, outside, within

_DAY = 24 * 3600


def slower_time(problem: Problem, train: Train, link: Link, factor: float) -> int:
    """Rounded up to a whole minute if the usual time is one, so that the solvers' time step stays as it is."""
    least, _ = problem.case.running_limits(train, link) or (0, None)
    step = 1 if least % 60 else 60
    return step * math.ceil(least * factor / step - 1e-9)


def slow_zones(problem: Problem, factor: float) -> Iterator[SlowZone]:
    """A train may be held up on the wrong line, and so be there long after the closure has ended."""
    trains = problem.case.trains.values()
    for line in problem.single_lines if factor > 1 else ():
        for link in line.links:
            seconds = max((slower_time(problem, train, link, factor) for train in trains), default=0)
            yield SlowZone(link, line.start, line.end + _DAY * (len(line.links) > 1), seconds)


def share_the_open_track(lines: WrongLines, formulation: Formulation, factor: float, change: int) -> None:
    problem = lines.problem
    for journey in formulation.journeys.values():
        moves = lines.moves(journey)
        for section in lines.sections:
            for placing in lines.placings(section, journey):
                _oppose(problem, section, placing, within(placing.wrong), True, change)
                if not placing.has_entered and section.inner:
                    _keep_to_one_track(lines, section, placing)
            for placing in lines.placings(section.opposite(), journey):
                _oppose(problem, section, placing, outside(moves.get(placing.move, ())), False, change)
        _slow_down(problem, journey, moves, factor)


def _oppose(
    problem: Problem, section: Section, placing: Placing, spans: list[Span], is_wrong: bool, change: int
) -> None:
    """Opposing trains that met anywhere would meet on one segment or at one station, so each is kept clear."""
    move, has_begun = (
        placing.move,
        any(start < problem.now for own in section.closed.values() for start, _ in own),
    )
    name: tuple[str, ...]
    if isinstance(move, Run):
        name, clearance = ("open track of", *(move.link if is_wrong else move.link[::-1])), change
    else:
        name = ("open track at", move.station, "beside", *section.links[0])
        clearance = max(change, CLEAR_STATION)
    for span in spans:
        if move.start.happened is None or move.start.happened in span:
            terms = move.when(starts=span)
            keep_apart(
                name,
                terms,
                is_wrong,
                has_entered=placing.has_entered,
                any_inside=has_begun,
                clearance=clearance,
            )


def _keep_to_one_track(lines: WrongLines, section: Section, placing: Placing) -> None:
    move = placing.move
    if isinstance(move, Run):
        for start, _, declared in lines.windows(section, move.train)[move.start.station]:
            if start < declared:
                move.when(starts=Span.between(start, declared)).forbid()
    if move.end.station in section.inner and not move.end.is_terminal:
        for starts, ends in zip(
            _pieces(placing.wrong), _pieces(lines.periods(section, move.end)), strict=True
        ):
            move.when(starts=starts).must_end(ends)


def _pieces(periods: list[Period]) -> list[Span]:
    """The whole day, cut where each period starts and ends."""
    return within(pairwise([ALWAYS[0], *(time for period in periods for time in period), ALWAYS[1]]))


def _slow_down(
    problem: Problem, journey: Journey, moves: Mapping[Run | Stay, list[Period]], factor: float
) -> None:
    for run, wrong in moves.items() if factor > 1 else ():
        if isinstance(run, Run) and run.end.happened is None:
            for span in within(wrong):
                run.when(starts=span).at_least(slower_time(problem, journey.train, run.link, factor))
