"""Closed segments."""

from collections.abc import Iterator
from typing import Literal

import attrs

from cpsched import (
    Formulation,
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


@attrs.frozen
class Blockage(Plugin):
    """No train enters a segment while it is closed."""

    name = "blockage"
    handles = ("blockage",)

    trains_inside: Literal["continue", "hold"] = setting(
        "continue",
        "Whether a train that is inside when a segment closes goes on, or stands until it reopens.",
    )

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation) -> None:
        for link, periods in problem.closures.items():
            for run in formulation.runs_on(link):
                if run.start.happened is None:
                    for start, end in periods:
                        run.when(starts=Span.between(start, end)).forbid()
                if self.trains_inside == "hold" and run.end.happened is None:
                    self._hold(problem, run, periods)

    def _hold(self, problem: Problem, run: Run, periods: tuple[tuple[int, int], ...]) -> None:
        """A train caught by one closure may be caught by the next too, and then stands through both."""
        least, _ = problem.case.running_limits(run.train, run.link) or (0, None)
        for first, (closes, _) in enumerate(periods):
            standing = 0
            for start, end in periods[first:]:
                standing += end - start
                caught = run.when(starts=Span.below(closes), ends=Span.above(start))
                caught.at_least(least + standing)
                caught.must_end(Span.at_least(end))

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable) -> Iterator[Violation]:
        runs = passages(timetable) if problem.closures else {}
        for link, periods in problem.closures.items():
            place = f"{link[0]}–{link[1]}"
            for departure, arrival, train, _, _ in runs.get(link, ()):
                if departure >= problem.now and problem.is_closed(link, departure):
                    message = f"{train} enters {place} at {clock(departure)}, while it is closed"
                    yield Violation(message, (train,), link, departure)
                met = [(start, end) for start, end in periods if departure < start < arrival]
                if self.trains_inside == "hold" and met and arrival >= problem.now:
                    least, _ = problem.case.running_limits(problem.case.trains[train], link) or (0, None)
                    due = max(met[-1][1], departure + least + sum(end - start for start, end in met))
                    if arrival < due:
                        message = f"{train} is held inside {place}, and cannot leave it before {clock(due)}"
                        yield Violation(message, (train,), link, arrival)
