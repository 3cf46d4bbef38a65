"""Closed segments, and segments with one of their two tracks closed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Literal

import attrs

from cpsched import (
    Fact,
    Formulation,
    HeldByClosure,
    Link,
    Passage,
    Plugin,
    Problem,
    Run,
    Span,
    Timetable,
    Violation,
    clock,
    hookimpl,
    passages,
    setting,
)

from ._shared.one_track import Period, keep_apart, meetings, merged, outside, wrong_line_periods
from ._shared.parallel import planned_passages
from ._shared.under_way import inside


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
            gone = (run for run in runs.get(link, ()) if run.departure < problem.now)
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
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation) -> None:
        for link, periods in problem.closures.items():
            for run in formulation.runs_on(link):
                if run.start.happened is None:
                    for start, end in periods:
                        run.when(starts=Span.between(start, end)).forbid()
        for link, closes in self._closing(problem):
            for run in formulation.runs_on(link):
                if run.start.happened is None:
                    run.when(starts=Span.below(closes), ends=Span.at_least(closes)).forbid()
        wrong_line = wrong_line_periods(problem)
        for link, diverted in wrong_line.items():
            visitors = [
                (run, run.when(starts=Span.between(start, end)))
                for run in formulation.runs_on(link)
                for start, end in diverted
                if run.start.happened is None or start <= run.start.happened < end
            ]
            hosts = [
                (run, run.when(starts=span))
                for run in formulation.runs_on(link[::-1])
                for span in outside(wrong_line.get(link[::-1], ()))
            ]
            both = {link, link[::-1]} <= inside(problem).keys()
            keep_apart(("open track of", *link), visitors, hosts, both_inside=both)
        if self.trains_inside == "hold":
            closed = {
                link: merged([*problem.closures.get(link, ()), *wrong_line.get(link, ())])
                for link in (*problem.closures, *wrong_line)
            }
            for link, own_track in closed.items():
                diverted = wrong_line.get(link, [])
                for run in formulation.runs_on(link):
                    for span in outside(diverted):
                        self._hold(problem, run, span, own_track)
                    for start, end in diverted:
                        self._hold(problem, run, Span.between(start, end), closed.get(link[::-1], ()))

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
    def cpsched_check(self, problem: Problem, timetable: Timetable) -> Iterator[Violation]:
        closed = _closed_tracks(problem)
        on_link = passages(timetable) if closed else {}
        for link, closes in self._closing(problem):
            for run in on_link.get(link, ()):
                if problem.now <= run.departure < closes <= run.arrival:
                    message = f"{run.train} sets off for {link[1]}, which closes at {clock(closes)} before it arrives"
                    yield Violation(message, (run.train,), link, run.departure)
        on_track = defaultdict(list)
        for link, runs in on_link.items():
            for run in runs if link in closed or link[::-1] in closed else ():
                own_closed = any(start <= run.departure < end for start, end in closed.get(link, ()))
                if not problem.is_closed(link, run.departure):
                    track = link[::-1] if own_closed else link
                else:
                    track = link
                    if run.departure >= problem.now:
                        message = f"{run.train} enters {link[0]}–{link[1]} at {clock(run.departure)}"
                        yield Violation(f"{message}, while it is closed", (run.train,), link, run.departure)
                on_track[track].append(run)
                if self.trains_inside == "hold" and run.arrival >= problem.now:
                    yield from _not_held(problem, run, closed.get(track, ()))
        for track, runs in on_track.items():
            for first, second in meetings(runs):
                if second.departure >= problem.now:
                    message = (
                        f"{second.train} meets {first.train} on the one open track of {track[0]}–{track[1]}, "
                        f"which it enters at {clock(second.departure)}"
                    )
                    yield Violation(message, (first.train, second.train), second.link, second.departure)


def _closed_tracks(problem: Problem) -> dict[Link, list[Period]]:
    """When the track that serves each link is closed, alone or with the other."""
    closed = {link: list(periods) for link, periods in problem.closures.items()}
    for blockage in problem.disruption.blockages:
        for link in (blockage.between, blockage.between[::-1]) if blockage.between else ():
            if problem.case.direction(link) == blockage.only:
                closed[link] = merged([*closed.get(link, ()), (blockage.start, blockage.end)])
    return closed


def _not_held(problem: Problem, run: Passage, closures: Sequence[Period]) -> Iterator[Violation]:
    departure, arrival, train, link, _ = run
    if met := [(start, end) for start, end in closures if departure < start < arrival]:
        least, _ = problem.case.running_limits(problem.case.trains[train], link) or (0, None)
        due = max(met[-1][1], departure + least + sum(end - start for start, end in met))
        if arrival < due:
            message = f"{train} is held inside {link[0]}–{link[1]}, and cannot leave it before {clock(due)}"
            yield Violation(message, (train,), link, arrival)
