"""The tracks of a segment: no overtaking, and no meeting on a single one."""

from collections import defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import pairwise

import attrs

from cpsched import (
    Case,
    Fact,
    Formulation,
    HeldByClosure,
    Link,
    NoOvertaking,
    Passage,
    Plugin,
    Problem,
    Resource,
    RuleSet,
    Run,
    Span,
    Timetable,
    Violation,
    clock,
    hookimpl,
    legs,
    setting,
)

from ._shared.infrastructure import infrastructure_of
from ._shared.infrastructure.halts import LoopsNeeded, halts, listed_halts
from ._shared.infrastructure.wrong_line import WrongLines, wrong_lines_of
from ._shared.one_track import ALWAYS, CLEAR_STATION, Period, keep_apart, meetings, outside, within
from ._shared.parallel import (
    PlannedRun,
    main_line_passages,
    main_line_runs,
    off_main_line,
    parallel_warnings,
    planned_main_line,
    planned_run,
)
from ._shared.under_way import inside
from ._shared.wording import by_place, how_often


@attrs.frozen
class Tracks(Plugin):
    """Trains leave a segment in the order they entered. On single track, opposing trains never meet."""

    name = "tracks"
    reads_legs = True

    halts: bool = setting(
        False, "Whether trains on single track cross and overtake only at a station with a track for each."
    )

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        yield NoOvertaking()
        if self.halts:
            yield LoopsNeeded()

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        yield from parallel_warnings(problem.case)
        if loops := problem.case.derived(_passing_loops):
            yield (
                f"the plan has opposing trains meet on single track {how_often(len(loops))}, where a passing "
                f"loop is assumed for them: {by_place(loops.values())}"
            )
        listed = problem.case.derived(listed_halts) if self.halts else {}
        if crossings := [name for name, is_halt in listed.items() if not is_halt]:
            yield f"the plan has two trains at once at these halts, so a loop is assumed: {', '.join(crossings)}"
        if self.halts and (excused := infrastructure_of(problem, rules).policy.excused):
            yield (
                f"what has happened leaves {', '.join(sorted({train for train, _ in excused}))} blocking each other "
                "on single track; they are taken to get past each other, so check where they really are"
            )

    @hookimpl
    def cpsched_reach(self) -> int:
        return CLEAR_STATION * self.halts

    def _halt_calls(
        self, problem: Problem, rules: RuleSet
    ) -> tuple[frozenset[str], set[tuple[str, int | None]]]:
        """The halts, and the planned calls that need no track of their own there."""
        if not self.halts or not (narrow := problem.case.derived(halts)):
            return frozenset(), set()
        beside = ((train, run + 1) for train, run in off_main_line(problem, rules))
        return narrow, {*beside, *infrastructure_of(problem, rules).policy.coupled}

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        case, loops = problem.case, problem.case.derived(_passing_loops)
        lines, parallel, entered = (
            wrong_lines_of(problem, rules),
            off_main_line(problem, rules),
            inside(problem),
        )
        catching = _catching(lines, rules)
        narrow, exempt = self._halt_calls(problem, rules)
        for stay in formulation.stays if narrow else ():
            if stay.station in narrow and (stay.train.id, stay.start.position) not in exempt:
                stay.hold(Resource(("one track at", stay.station)), clearance=CLEAR_STATION)
        for journey in formulation.journeys.values():
            wrong = lines.moves(journey)
            apart = {
                placing.move
                for section in lines.sections
                for placing in (lines.placings(section, journey) if section.inner else ())
                if placing.has_entered
            }
            for run in main_line_runs(journey.runs, parallel):
                if run.end.happened is not None:
                    continue
                if run.link in catching:
                    _keep_order_by_track(run, wrong[run], None if run in apart else catching[run.link])
                else:
                    run.keep_order(("order on", *run.link))
                segment = case.links[run.link]
                if segment.tracks == 1 and (run.train.id, run.position) not in loops:
                    keep_apart(
                        ("single track", segment.start, segment.end),
                        run,
                        run.link[0] == segment.start,
                        has_entered=run.start.happened is not None,
                        any_inside=run.link in entered and run.link[::-1] in entered,
                    )

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        runs = main_line_passages(problem.case, timetable, off_main_line(problem, rules))
        lines = wrong_lines_of(problem, rules)
        catching, wrong = _catching(lines, rules), lines.runs(timetable)
        apart = {
            (own.train, number)
            for section in lines.sections
            for own in (lines.traversals(section, timetable) if section.inner else ())
            for number in own.numbers[:-1]
            if own.calls[0].departs < problem.now
        }
        for link, own in runs.items():
            present: list[Passage] = []
            for run in own:
                present = [ahead for ahead in present if ahead.arrival > run.departure]
                for ahead in present:
                    if ahead.departure < run.departure and problem.now <= run.arrival < ahead.arrival:
                        if not _goes_round(run, ahead, catching.get(link, ()), wrong, apart):
                            message = f"{run.train} overtakes {ahead.train} inside {link[0]}–{link[1]}"
                            yield Violation(message, (ahead.train, run.train), link, run.arrival)
                present.append(run)
        loops = problem.case.derived(_passing_loops)
        for first, second in _single_track_meetings(problem.case, runs):
            excused = any(planned_run(problem.case, run, timetable) in loops for run in (first, second))
            if second.departure >= problem.now and not excused:
                place = f"the single track {first.link[0]}–{first.link[1]}"
                message = f"{second.train} meets {first.train} on {place}, which it enters at {clock(second.departure)}"
                yield Violation(message, (first.train, second.train), first.link, second.departure)
        yield from _together_at_halts(problem, timetable, *self._halt_calls(problem, rules))


def _together_at_halts(
    problem: Problem, timetable: Timetable, narrow: frozenset[str], exempt: Container[tuple[str, int | None]]
) -> Iterator[Violation]:
    visits = defaultdict(list)
    for leg in legs(problem.case, timetable) if narrow else ():
        for before, call, position in zip(leg.calls, leg.calls[1:-1], leg.positions[1:], strict=False):
            if call.station in narrow and (leg.train.id, position) not in exempt:
                visits[call.station].append((call.arrives, call.departs, leg.train.id, before.station))
    for station, own in visits.items():
        there: list[tuple[int, str, str]] = []
        for arrival, departure, train, came_from in sorted(own):
            there = [other for other in there if arrival < other[0] + CLEAR_STATION]
            for _, other, its_way in there if arrival >= problem.now else ():
                verb = "catches up with" if its_way == came_from else "meets"
                message = f"{train} {verb} {other} at {clock(arrival)} at {station}, which has no loop"
                yield Violation(message, (other, train), (station,), arrival)
            there.append((departure, train, came_from))


def _catching(lines: WrongLines, rules: RuleSet) -> dict[Link, list[int]]:
    """The links on which a train may stand on its own track while those behind it take the other.

    With each come the times at which a closure holds a train that is inside.
    """
    found: dict[Link, list[int]] = {}
    holds = rules.fact(HeldByClosure) is not None
    for section in lines.sections:
        for link in section.links if holds or section.inner else ():
            starts = [start for start, _ in section.closed.get(link, ()) if holds]
            found[link] = sorted({*found.get(link, ()), *starts})
    return found


def _keep_order_by_track(run: Run, wrong: Sequence[Period], catching: Sequence[int] | None) -> None:
    """A train that is shut in and one on the opposite track are the only pair that share neither of these orders.

    `catching` is None for one that is past the last crossover already.
    """
    own_track, moving = ("order on", *run.link), ("order of moving trains on", *run.link)
    for span in within(wrong):
        run.when(starts=span).keep_order(moving)
    for span in outside(wrong):
        run.when(starts=span).keep_order(own_track)
        for start, end in pairwise([ALWAYS[0], *catching, ALWAYS[1]]) if catching is not None else ():
            uncaught = Span() if end == ALWAYS[1] else Span.at_most(end)
            run.when(starts=span & within([(start, end)])[0], ends=uncaught).keep_order(moving)


def _goes_round(
    run: Passage,
    ahead: Passage,
    catching: Sequence[int],
    wrong: Container[PlannedRun],
    apart: Container[PlannedRun],
) -> bool:
    """Whether one of the two is shut in on its own track, and the other is on the opposite one."""
    held, other = (run, ahead) if (ahead.train, ahead.position) in wrong else (ahead, run)
    caught = (held.train, held.position) in apart or any(
        held.departure < time < held.arrival for time in catching
    )
    return caught and (other.train, other.position) in wrong and (held.train, held.position) not in wrong


def _single_track_meetings(case: Case, runs: dict[Link, list[Passage]]) -> Iterator[tuple[Passage, Passage]]:
    for segment in case.segments:
        if segment.tracks == 1:
            down = (segment.start, segment.end)
            yield from meetings(runs.get(down, []) + runs.get(down[::-1], []))


def _passing_loops(case: Case) -> dict[PlannedRun, Link]:
    """Of two trains that the plan has meet on single track, the one that enters second."""
    met = _single_track_meetings(case, case.derived(planned_main_line))
    return {(second.train, second.position): second.link for _, second in met}
