"""Closed segments, and segments with one of their two tracks closed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal

import attrs

from cpsched import (
    Fact,
    Formulation,
    HeldByClosure,
    Link,
    Order,
    Passage,
    Plugin,
    Problem,
    RuleSet,
    Run,
    SlowZone,
    Span,
    Table,
    Timetable,
    Violation,
    clock,
    hookimpl,
    passages,
    setting,
)

from .._shared.infrastructure.wrong_line import wrong_lines_of
from .._shared.one_track import CLEAR_STATION, Period, outside, within
from .._shared.parallel import planned_passages
from . import orders, single_line
from .breaches import breaches


@attrs.frozen
class Blockage(Plugin):
    """No train enters a segment while it is closed. With one track closed, both directions share the other."""

    name = "blockage"
    reads_legs = True
    handles = ("blockage",)

    trains_inside: Literal["continue", "hold"] = setting(
        "continue",
        "Whether a train that is inside when a segment closes goes on, or stands until it reopens.",
    )
    hold_before_closing_stations: bool = setting(
        False, "Whether a train is kept from setting off for a station that will have closed when it arrives."
    )
    wrong_line_slowdown: float = setting(
        0.0, "The share by which the least running time is longer on the wrong line: 1 is half the speed."
    )
    direction_change: float = setting(
        0.0, "Minutes from when a train leaves the one open track until an opposing one may enter it."
    )

    @property
    def _change(self) -> int:
        return round(60 * self.direction_change)

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        if self.wrong_line_slowdown > 20:
            yield "wrong_line_slowdown is a share, and 20 at most; for 50% longer, write 0.5"
        if self.direction_change > 24 * 60:
            yield "direction_change is longer than a day; it is in minutes"

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        if self.trains_inside == "hold":
            yield HeldByClosure()

    @hookimpl
    def cpsched_warnings(self, problem: Problem) -> Iterator[str]:
        if not problem.closures:
            return
        whose = "the plan" if problem.previous is None else "the previous result"
        runs = (
            problem.case.derived(planned_passages) if problem.previous is None else passages(problem.previous)
        )
        for link in problem.closures:
            gone = (
                run
                for run in runs.get(link, ())
                if run.departure < problem.now and _has_entered(problem, run)
            )
            if trains := [run.train for run in gone if problem.is_closed(link, run.departure)]:
                yield (
                    f"{whose} has {', '.join(trains)} enter {link[0]}–{link[1]} while it is closed; "
                    f"that is before {clock(problem.now)}, so it is taken to have happened"
                )
        met = any(
            run.departure < end and start <= run.arrival
            for link, periods in problem.closures.items()
            for run in runs.get(link, ())
            for start, end in periods
        )
        alone = len(problem.disruption.blockages) == 1 and not problem.disruption.delays
        if alone and not met and problem.previous is None:
            closure = problem.disruption.blockages[0]
            yield f"no train is planned through the closure from {clock(closure.start)} to {clock(closure.end)}"

    @hookimpl
    def cpsched_reach(self, problem: Problem) -> int:
        return max(
            (max(self._change, CLEAR_STATION * (len(s.links) > 1)) for s in problem.single_lines), default=0
        )

    @hookimpl
    def cpsched_slow_zones(self, problem: Problem) -> Iterator[SlowZone]:
        return single_line.slow_zones(problem, 1 + self.wrong_line_slowdown)

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        lines, closed = wrong_lines_of(problem, rules), problem.closed_tracks
        single_line.share_the_open_track(lines, formulation, 1 + self.wrong_line_slowdown, self._change)
        wrong = {move: own for j in formulation.journeys.values() for move, own in lines.moves(j).items()}
        for link, closes in self._closing(problem):
            for run in formulation.runs_on(link):
                if run.start.happened is None:
                    run.when(starts=Span.below(closes), ends=Span.at_least(closes)).forbid()
        for link in dict.fromkeys([*closed, *(link[::-1] for link in closed)]):
            for run in formulation.runs_on(link):
                diverted = wrong.get(run, [])
                for spans, track in ((outside(diverted), link), (within(diverted), link[::-1])):
                    for span in spans:
                        for start, end in closed.get(track, ()) if run.start.happened is None else ():
                            run.when(starts=span & Span.between(start, end)).forbid()
                        if self.trains_inside == "hold":
                            self._hold(problem, run, span, closed.get(track, ()))

    def _closing(self, problem: Problem) -> Iterator[tuple[Link, int]]:
        """Each link into a station that has yet to close, and when it does."""
        for closure in problem.disruption.blockages if self.hold_before_closing_stations else ():
            if closure.station and closure.track is None and closure.start > problem.now:
                yield from (
                    (link, closure.start) for link in problem.case.links if link[1] == closure.station
                )

    def _hold(self, problem: Problem, run: Run, entering: Span, periods: Sequence[Period]) -> None:
        """A train caught by one closure of its track may be caught by the next too, and stands through both."""
        if run.end.happened is not None:
            return
        least, _ = problem.case.running_limits(run.train, run.link) or (0, None)
        for first, (closes, _) in enumerate(periods):
            standing = 0
            for start, end in periods[first:]:
                standing += end - start
                caught = run.when(starts=entering & Span.below(closes), ends=Span.above(start))
                caught.at_least(least + standing)
                caught.must_end(Span.at_least(end))

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        lines, closed = wrong_lines_of(problem, rules), problem.closed_tracks
        wrong, on_link = lines.runs(timetable), passages(timetable) if closed else {}
        for link, closes in self._closing(problem):
            for run in on_link.get(link, ()):
                if problem.now <= run.departure < closes <= run.arrival:
                    message = f"{run.train} sets off for {link[1]}, which closes at {clock(closes)} before it arrives"
                    yield Violation(message, (run.train,), link, run.departure)
        for link, runs in on_link.items():
            for run in runs if link in closed or link[::-1] in closed else ():
                periods = closed.get(link[::-1] if (run.train, run.position) in wrong else link, ())
                if any(max(start, problem.now) <= run.departure < end for start, end in periods):
                    message = f"{run.train} enters {link[0]}–{link[1]} at {clock(run.departure)}, while it is closed"
                    if not problem.is_closed(link, run.departure):
                        message += " on the side that the train is on"
                    yield Violation(message, (run.train,), link, run.departure)
                if self.trains_inside == "hold" and run.arrival >= problem.now:
                    yield from _not_held(problem, run, periods)
        yield from breaches(lines, timetable, 1 + self.wrong_line_slowdown, self._change)

    @hookimpl
    def cpsched_timetable_warnings(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> Iterator[str]:
        lines = wrong_lines_of(problem, rules)
        for section in lines.sections:
            for own in lines.traversals(section, timetable):
                for call, onward in pairwise(own.calls) if own.calls[0].departs < problem.now else ():
                    for start, end in section.closed.get((call.station, onward.station), ()):
                        if (
                            not own.is_wrong
                            and own.calls[0].departs < start
                            and call.departs >= end > problem.now
                        ):
                            yield (
                                f"{own.train} was past the last crossover when its track closed, and waits until "
                                f"{clock(end)}; setting it back to {own.calls[0].station} is left to the dispatcher"
                            )

    @hookimpl
    def cpsched_orders(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Order]:
        return orders.orders(wrong_lines_of(problem, rules), timetable)

    @hookimpl
    def cpsched_tables(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Table]:
        return orders.table(wrong_lines_of(problem, rules), timetable)


def _not_held(problem: Problem, run: Passage, closures: Sequence[Period]) -> Iterator[Violation]:
    departure, arrival, train, link, _ = run
    if met := [(start, end) for start, end in closures if departure < start < arrival]:
        least, _ = problem.case.running_limits(problem.case.trains[train], link) or (0, None)
        due = max(met[-1][1], departure + least + sum(end - start for start, end in met))
        if arrival < due:
            message = f"{train} is held inside {link[0]}–{link[1]}, and cannot leave it before {clock(due)}"
            yield Violation(message, (train,), link, arrival)


def _has_entered(problem: Problem, run: Passage) -> bool:
    """Whether it did so while the line was closed. What is known of its train may have kept it back."""
    made = problem.past(problem.case.trains[run.train])[run.position : run.position + 1]
    return any(call.departure is not None and problem.is_closed(run.link, call.departure) for call in made)
