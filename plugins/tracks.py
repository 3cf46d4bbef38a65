"""The tracks of a segment: no overtaking, and no meeting on a single one."""

from collections.abc import Iterator

import attrs

from cpsched import (
    Case,
    Formulation,
    Link,
    Passage,
    Plugin,
    Problem,
    Timetable,
    Violation,
    clock,
    hookimpl,
)

from ._parallel import PlannedRun, by_place, main_line_passages, main_line_runs, parallel_runs, planned_run


@attrs.frozen
class Tracks(Plugin):
    """Trains leave a segment in the order they entered. On single track, opposing trains never meet."""

    name = "tracks"

    @hookimpl
    def cpsched_warnings(self, problem: Problem) -> Iterator[str]:
        if parallel := problem.case.derived(parallel_runs):
            yield (
                f"the plan has {len(parallel)} runs caught up or overtaken inside a segment, which are taken "
                f"to be on a parallel track or coupled: {by_place(parallel.values())}"
            )
        if loops := problem.case.derived(_passing_loops):
            yield (
                f"the plan has {len(loops)} runs that meet an opposing train on single track, where a passing "
                f"loop is assumed for them: {by_place(loops.values())}"
            )

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation) -> None:
        case, loops = problem.case, problem.case.derived(_passing_loops)
        for run in main_line_runs(problem, formulation.runs):
            run.keep_order(("order on", *run.link))
            segment = case.links[run.link]
            if segment.tracks == 1 and (run.train.id, run.position) not in loops:
                run.oppose(("single track", segment.start, segment.end), case.direction(run.link) == "down")

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable) -> Iterator[Violation]:
        runs = main_line_passages(problem.case, timetable)
        for link, own in runs.items():
            inside: list[Passage] = []
            for run in own:
                inside = [ahead for ahead in inside if ahead.arrival > run.departure]
                for ahead in inside:
                    if ahead.departure < run.departure and problem.now <= run.arrival < ahead.arrival:
                        message = f"{run.train} overtakes {ahead.train} inside {link[0]}–{link[1]}"
                        yield Violation(message, (ahead.train, run.train), link, run.arrival)
                inside.append(run)
        loops = problem.case.derived(_passing_loops)
        for first, second in _meetings(problem.case, runs):
            excused = any(planned_run(problem.case, run, timetable) in loops for run in (first, second))
            if min(first.arrival, second.arrival) > problem.now and not excused:
                place = f"the single track {first.link[0]}–{first.link[1]}"
                message = f"{second.train} meets {first.train} on {place}, which it enters at {clock(second.departure)}"
                yield Violation(message, (first.train, second.train), first.link, second.departure)


def _meetings(case: Case, runs: dict[Link, list[Passage]]) -> Iterator[tuple[Passage, Passage]]:
    """Opposing runs that are on one single track at once, the one that entered first first."""
    for segment in case.segments:
        if segment.tracks == 1:
            inside: list[Passage] = []
            both = runs.get((segment.start, segment.end), []) + runs.get((segment.end, segment.start), [])
            for run in sorted(run for run in both if run.arrival > run.departure):
                inside = [other for other in inside if other.arrival > run.departure]
                yield from ((other, run) for other in inside if other.link != run.link)
                inside.append(run)


def _passing_loops(case: Case) -> dict[PlannedRun, Link]:
    """Of two trains that the plan has meet on single track, the one that enters second."""
    meetings = _meetings(case, main_line_passages(case, case.plan))
    return {(second.train, second.position): second.link for _, second in meetings}
