"""Which trains are on the wrong line while one of two tracks is closed.

A train keeps to one track from crossover to crossover, but a move of the formulation knows only its own times.
So the track follows from the time at each station, less the least that the train needs to get there: it is the
other track for as long as that would bring the train to the closure while it lasts.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs

from cpsched import ByClass, Call, Event, Fact, Journey, Link, Problem, RuleSet, Run, Stay, Timetable, Train

from ..one_track import ALWAYS, Period, merged, without


@attrs.frozen
class LeastDwell(Fact):
    """The minutes to which a train may shorten a planned stop."""

    minutes: ByClass


@attrs.frozen(eq=False)
class Section:
    """The track of one direction between two crossovers, and when each part of it is closed and the other is not."""

    links: tuple[Link, ...]
    inner: frozenset[str]
    """The stations at which a train keeps to the track by which it came."""
    closed: Mapping[Link, Sequence[Period]] = attrs.field(factory=dict)

    def opposite(self) -> "Section":
        return Section(tuple(link[::-1] for link in self.links), self.inner)


class Window(NamedTuple):
    """When a train is on the wrong line as it leaves some station. None takes it before the closure is `declared`."""

    start: int
    end: int
    declared: int


class Traversal(NamedTuple):
    """A train's way through a section in a timetable: the numbers of its calls, of which it leaves all but the last."""

    train: str
    numbers: range
    calls: Sequence[Call]
    is_wrong: bool


class Placing(NamedTuple):
    """A move in a section, and the periods in which to start it is to be on the wrong line."""

    move: Run | Stay
    wrong: list[Period]
    has_entered: bool
    """Whether the train is in the section by `now`, so that its track is settled."""


class WrongLines:
    def __init__(self, problem: Problem, dwell: ByClass | None, optional: frozenset[tuple[str, int]]) -> None:
        self.problem, self._dwell, self._optional = problem, dwell, optional
        self.sections = list(_sections(problem))
        self._windows: dict[tuple[Section, str], dict[str, list[Window]]] = {}

    def least_dwell(self, train: Train, station: str) -> int:
        needed = [
            min(call.dwell, self._dwell.seconds(train)) * (call.stop and (train.id, n) not in self._optional)
            for n, call in enumerate(train.calls)
            if self._dwell is not None and call.station == station
        ]
        return min(needed, default=0)

    def windows(self, section: Section, train: Train) -> Mapping[str, Sequence[Window]]:
        """By the station that it leaves. Those of each are the same, but for the least time between the two."""
        if (section, train.id) not in self._windows:
            leaves, found = {section.links[0][0]: 0}, list[Window]()
            for a, b in section.links:  # Each joins one before it.
                if b in section.inner:
                    least, _ = self.problem.case.running_limits(train, (a, b)) or (0, None)
                    least += self.least_dwell(train, b)
                    leaves.setdefault(b, leaves[a] + least) if a in leaves else leaves.setdefault(
                        a, leaves[b] - least
                    )
            for start, end, declared in sorted(
                (start - leaves[a], end - leaves[a], start)
                for (a, _), periods in section.closed.items()
                for start, end in periods
            ):
                if found and start <= found[-1].end:
                    last = found.pop()
                    start, end, declared = last.start, max(end, last.end), min(declared, last.declared)
                found.append(Window(start, end, declared))
            self._windows[section, train.id] = {
                station: [Window(start + lag, end + lag, declared) for start, end, declared in found]
                for station, lag in leaves.items()
            }
        return self._windows[section, train.id]

    def takes(self, section: Section, train: Train, station: str, time: int) -> bool:
        """Whether a train that enters the section there and then does so on the wrong line."""
        windows = self.windows(section, train)[station] if section.closed else ()
        return any(max(start, declared) <= time < end for start, end, declared in windows)

    def traversals(self, section: Section, timetable: Timetable) -> Iterator[Traversal]:
        links = set(section.links)
        for name, calls in timetable.items():
            first = None
            for number, call in enumerate(calls):
                goes_on = call.departure is not None and number + 1 < len(calls)
                goes_on = goes_on and (call.station, calls[number + 1].station) in links
                if first is not None and not (goes_on and call.station in section.inner):
                    train, own = self.problem.case.trains[name], calls[first : number + 1]
                    is_wrong = self.takes(section, train, own[0].station, own[0].departs)
                    yield Traversal(name, range(first, number + 1), own, is_wrong)
                    first = None
                if goes_on and first is None:
                    first = number

    def calls(self, timetable: Timetable) -> set[tuple[str, int]]:
        """Those that are made on the side of the opposite direction, by train and number."""
        return {
            (own.train, number)
            for section in self.sections
            for own in self.traversals(section, timetable)
            for number, call in zip(own.numbers[1:], own.calls[1:], strict=True)
            if own.is_wrong and call.station in section.inner
        }

    def runs(self, timetable: Timetable) -> set[tuple[str, int]]:
        """Those on the wrong line, by train and the number of the call that it leaves."""
        every = (own for section in self.sections for own in self.traversals(section, timetable))
        return {(own.train, number) for own in every if own.is_wrong for number in own.numbers[:-1]}

    def placings(self, section: Section, journey: Journey) -> Iterator[Placing]:
        runs = [run for run in journey.runs if run.link in section.links]
        stays = [
            stay
            for stay in (journey.stays if runs and section.inner else ())
            if stay.station in section.inner and (stay.came_from, stay.station) in section.links
        ]
        moves: list[Run | Stay] = [*runs, *stays]
        settled: dict[Event, bool] = {}
        for _, number in sorted(
            (run.start.happened, n) for n, run in enumerate(runs) if run.start.happened is not None
        ):
            if (entry := runs[number].start) not in settled:
                settled[entry] = self.takes(section, journey.train, entry.station, entry.happened or 0)
                reached = [entry]
                for event in reached:
                    reached += (move.end for move in moves if move.start is event and move.end not in settled)
                    settled.update(dict.fromkeys(reached, settled[entry]))
        for move in moves:
            if move.start in settled:
                yield Placing(move, [ALWAYS] * settled[move.start], True)
            else:
                yield Placing(move, self.periods(section, move.start), False)

    def periods(self, section: Section, event: Event) -> list[Period]:
        """The times at which to make this event is to be on the wrong line."""
        sooner = self.least_dwell(event.train, event.station) * (event.kind == "arrival")
        windows = self.windows(section, event.train)[event.station] if section.closed else ()
        return [(start - sooner, end - sooner) for start, end, _ in windows]

    def moves(self, journey: Journey) -> dict[Run | Stay, list[Period]]:
        """Each that is in some section, with the periods in which to start it is to be on the wrong line."""
        found: dict[Run | Stay, list[Period]] = {}
        for section in self.sections:
            for move, wrong, _ in self.placings(section, journey):
                found[move] = merged([*found.get(move, ()), *wrong])
        return found


def wrong_lines_of(problem: Problem, rules: RuleSet) -> WrongLines:
    dwell = rules.fact(LeastDwell)
    optional = rules.optional_stops(problem) if any(len(s.links) > 1 for s in problem.single_lines) else ()
    return problem.derived(WrongLines, dwell and dwell.minutes, frozenset(optional))


def _sections(problem: Problem) -> Iterator[Section]:
    alike = defaultdict(list)
    for line in problem.single_lines:
        starts, ends = ({link[end] for link in line.links} for end in (0, 1))
        passed = {a for a, _ in line.closed} & {b for _, b in line.closed}
        inner = {at for at in starts & ends if at in passed or problem.case.stations[at].crossover is False}
        alike[frozenset(line.links), frozenset(inner)].append(line)
    for (_, stations), lines in alike.items():
        closed = {
            link: without(
                merged((own.start, own.end) for own in lines if link in own.closed),
                problem.closures.get(link, ()),
            )
            for line in lines
            for link in line.closed
        }
        yield Section(lines[0].links, stations, closed)
