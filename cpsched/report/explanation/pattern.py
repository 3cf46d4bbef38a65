"""A timetable as a pattern that staff can remember: what most trains do at each closure, and then the exceptions."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

import attrs

from cpsched.answer import Answer
from cpsched.domain.buses import service_of
from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.pattern import PatternKind, PatternLine
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Train
from cpsched.report.explanation.closures import Course, Cut, Encounter, cuts_of, encounters
from cpsched.report.wording import listed, place, several, train_name

_LEAST_GAIN = 3
"""A class of trains has a line of its own where that spares so many exceptions."""
_MOST_CLASS_LINES = 3
_EVEN = 0.2
"""Departures are about even where no gap is further from the mean than this share of it."""
_FREQUENT = 15
"""Minutes up to which the longest gap is worth telling, however uneven the others are."""

Group = tuple[Course, list[Encounter]]


def pattern_of(result: Answer) -> tuple[PatternLine, ...]:
    if result.timetable is None:
        return ()
    problem, lines, buses = result.problem, list[PatternLine](), list(_buses(result))
    for cut in cuts_of(problem):
        due = sorted(encounters(problem, cut, result.timetable), key=lambda own: own.due)
        for line in _at_cut(problem, cut, due) if due else ():
            between = [
                bus for bus, _ in buses if line.kind == "turn" and set(bus.stations) == set(line.stations)
            ]
            lines.append(_with_buses(line, between[:1], dict(buses)))
            buses = [own for own in buses if own[0] not in between[:1]]
    lines += _single_lines(result)
    lines += (bus for bus, _ in buses)
    return (*lines, *_others(result, lines))


def _at_cut(problem: Problem, cut: Cut, due: list[Encounter]) -> Iterator[PatternLine]:
    case, start = problem.case, max(cut.start, problem.now)
    by_class = defaultdict(list)
    for own in due:
        by_class[own.train.train_class].append(own)
    usual, _ = _commonest(case, due)
    apart: dict[Course, list[str]] = defaultdict(list)
    for name, own_class in by_class.items():
        course, following = _commonest(case, own_class)
        gain = len(following) - len(_following(case, usual, own_class))
        if name and gain >= _LEAST_GAIN and 3 * len(following) >= 2 * len(own_class):
            apart[course].append(name)
    scopes = list(apart.items())[:_MOST_CLASS_LINES]
    rest = [own for own in due if all(own.train.train_class not in names for _, names in scopes)]
    groups = [
        (listed(names), course, [own for own in due if own.train.train_class in names])
        for course, names in scopes
    ]
    groups += [("other" * bool(scopes), _commonest(case, rest)[0], rest)] if rest else []
    for scope, course, trains in groups:
        following = _following(case, course, trains)
        others = [own for own in trains if own not in following]
        starts = [call for own in following for call in own.calls if call.arrival is None]
        text = (
            f"{_subject(scope, following, others)} {_doing(case, cut, course, len(following) == 1, starts)}"
        )
        yield PatternLine(
            kind=course.kind,
            text=f"{clock(start)} to {clock(cut.end)}: {text}{_instead(case, course, following)}",
            trains=tuple(own.train.id for own in following),
            stations=course.stations,
            start=start,
            end=cut.end,
            exceptions=tuple(_exceptions(case, cut, others)),
        )


def _commonest(case: Case, due: Sequence[Encounter], *, exactly: bool = False) -> Group:
    """Of ways round that the same trains take, that by the station where most trains start or end."""
    exact, known = Counter(course for own in due for course in own.courses()), case.derived(_termini)

    def rank(group: Group) -> tuple[int, ...]:
        course, trains = group
        return (
            len(trains),
            exact[course] * (course.kind != "reroute"),
            sum(known[at] for at in course.stations),
        )

    return max(((course, _following(case, course, due, exactly=exactly)) for course in exact), key=rank)


def _termini(case: Case) -> Counter[str]:
    return Counter(train.route[end] for train in case.trains.values() for end in (0, -1))


def _following(
    case: Case, course: Course, due: Iterable[Encounter], *, exactly: bool = False
) -> list[Encounter]:
    """Unless `exactly`, also those that turn at their nearest stop instead."""

    def follows(own: Encounter) -> bool:
        courses = own.courses()
        if course.kind == courses[0].kind == "reroute":
            return {call.station for call in own.calls}.issuperset(course.stations)
        is_near = course.kind == "turn" and not exactly and own.instead(case, course.stations) is not None
        return is_near or course in courses

    return list(filter(follows, due))


def _exceptions(case: Case, cut: Cut, others: list[Encounter]) -> Iterator[PatternLine]:
    while others:
        course, trains = _commonest(case, others, exactly=True)
        text = f"{len(trains)} {_doing(case, cut, course, len(trains) == 1)}"
        names = tuple(own.train.id for own in trains)
        yield PatternLine(kind=course.kind, text=text, trains=names, stations=course.stations)
        others = [own for own in others if own.train.id not in names]


def _subject(scope: str, following: Sequence[Encounter], others: Sequence[Encounter]) -> str:
    trains = f"{scope} trains".strip()
    if len(following) == 1:
        return train_name(following[0].train.id) + f", of {len(others) + 1} {trains}," * bool(others)
    if 2 * len(others) > len(following):
        return f"{len(following)} of {len(following) + len(others)} {trains}"
    return f"all {trains}" + f" but {len(others)}" * bool(others)


def _doing(case: Case, cut: Cut, course: Course, is_one: bool, starts: Sequence[Call] = ()) -> str:
    """For a course that turns trains, `starts` tell how often they leave."""
    (kind, stations), s, where = course, "s" * is_one, _place_of(case, cut)
    names = [place(case, station) for station in stations]
    if kind == "turn":
        each, often = [_how_often(starts, [station]) for station in stations], _how_often(starts, stations)
        if not often or (
            often.startswith("at least") and not all(own.startswith("at least") for own in each)
        ):
            names, often = [name + f" ({own})" * bool(own) for name, own in zip(names, each, strict=True)], ""
        text = f"turn{s} at {listed(names)}" + f", {often}" * bool(often)
        return text if stations[1:] else f"{text}, and do{'es' * is_one} not run beyond it"
    if kind == "reroute":
        return f"go{'es' * is_one} round {where}" + "".join(f" by {name}" for name in names)
    if kind == "wait":
        return f"wait{s} for {where} to reopen"
    return (
        f"run{s} over {where}" if kind == "run" else f"due over {where} {'is' if is_one else 'are'} cancelled"
    )


def _place_of(case: Case, cut: Cut) -> str:
    """By its outer stations."""
    neighbours = Counter(link[0] for link in cut.links)
    ends = [station for station in case.stations if neighbours[station] == 1]
    return place(case, *(ends if len(ends) == 2 else [neighbours.most_common(1)[0][0]]))


def _instead(case: Case, course: Course, trains: Sequence[Encounter]) -> str:
    stops: dict[str, dict[str, None]] = defaultdict(dict)
    for own in trains if course.kind == "turn" else ():
        for station, stop in (own.instead(case, course.stations) or {}).items():
            stops[place(case, station)][place(case, stop)] = None
    return "".join(
        f"; those that do not stop at {name} turn at {' or '.join(own)}" for name, own in stops.items()
    )


def _how_often(starts: Sequence[Call], stations: Sequence[str]) -> str:
    """Of the departures from each of these stations; blank if they are too few or too uneven."""
    times = [sorted(call.departs for call in starts if call.station == station) for station in stations]
    gaps = [later - sooner for own in times for sooner, later in pairwise(own)]
    if min(map(len, times), default=0) < 3 or (mean := round(sum(gaps) / len(gaps) / MINUTE)) < 1:
        return ""
    if (spread := max(abs(gap - mean * MINUTE) for gap in gaps)) <= _EVEN * mean * MINUTE:
        return f"{'about ' * (spread > 0)}every {mean} min"
    longest = -(-max(gaps) // MINUTE)
    return f"at least every {longest} min" if longest <= max(2 * mean, _FREQUENT) else ""


def _buses(result: Answer) -> Iterator[tuple[PatternLine, str]]:
    """Each service's line, and how often it runs."""
    problem = result.problem
    for number, bus in enumerate(problem.disruption.buses):
        runs = [run for run in result.buses if service_of(problem.disruption.buses, run) == number]
        if runs := [run for run in runs if run.calls[0].departs >= problem.now]:
            starts, ends = [run.calls[0] for run in runs], (bus.stations[0], bus.stations[-1])
            vehicles, often = tuple(sorted({run.vehicle for run in runs})), _how_often(starts, ends)
            first, last = (clock(own(call.departs for call in starts)) for own in (min, max))
            text = f"{first} to {last}: {_fleet(vehicles)} {place(problem.case, *bus.stations)}"
            line = PatternLine(
                kind="bus", text=text + f", {often}" * bool(often), trains=vehicles, stations=ends
            )
            yield line, f"{_fleet(vehicles)} between from {first}" + f", {often}" * bool(often)


def _fleet(vehicles: Sequence[str]) -> str:
    return "1 bus" if len(vehicles) == 1 else f"{len(vehicles)} buses"


def _with_buses(line: PatternLine, between: list[PatternLine], words: dict[PatternLine, str]) -> PatternLine:
    return attrs.evolve(line, text="; ".join([line.text, *(words[bus] for bus in between)]))


def _single_lines(result: Answer) -> Iterator[PatternLine]:
    problem = result.problem
    for own in problem.single_lines:
        if own.end > problem.now and not any(problem.is_closed(link, own.start) for link in own.closed):
            ends = own.links[0][0], own.links[-1][1]
            where = " and ".join(place(problem.case, end) for end in ends)
            period = f"{clock(max(own.start, problem.now))} to {clock(own.end)}"
            text = f"{period}: both directions share one track between {where}"
            yield PatternLine(kind="single_line", text=text, trains=(), stations=ends)


def _others(result: Answer, lines: Sequence[PatternLine]) -> Iterator[PatternLine]:
    """The trains that are still to be cancelled, turned or rerouted, and that no line speaks of."""
    problem, timetable = result.problem, result.timetable or {}
    told = {train for line in lines for own in (line, *line.exceptions) for train in own.trains}
    found: dict[tuple[PatternKind, tuple[str, ...]], list[Train]] = defaultdict(list)
    for name in dict.fromkeys((*result.cancelled, *result.short_turned, *result.rerouted)):
        train, calls = problem.case.trains[name], timetable.get(name, ())
        if name in told or not _is_to_come(problem, train, calls):
            continue
        ends = {call.station for call in calls if None in (call.arrival, call.departure)}
        turns = tuple(sorted(ends - {train.route[0], train.route[-1]}))
        found["cancel" if not calls else "turn" if turns else "reroute", turns].append(train)
    for (kind, stations), trains in found.items():
        at = listed([place(problem.case, station) for station in stations])
        verb = {"cancel": "cancelled", "turn": f"turned at {at}", "reroute": "rerouted"}[kind]
        names = tuple(train.id for train in sorted(trains, key=lambda train: train.calls[0].departs))
        count = several(len(names), "further train" if lines else "train")
        text = f"{count} {'is' if len(names) == 1 else 'are'} {verb}: {listed(names)}"
        yield PatternLine(kind=kind, text=text, trains=names, stations=stations)


def _is_to_come(problem: Problem, train: Train, calls: Sequence[Call]) -> bool:
    """Whether it has yet to pass the last place where it leaves its plan."""
    if not calls:
        return train.calls[-1].arrives >= problem.now
    planned, ends = set(pairwise(train.route)), (train.route[0], train.route[-1])
    changed = [reached for left, reached in pairwise(calls) if (left.station, reached.station) not in planned]
    changed += (call for call in calls if None in (call.arrival, call.departure) and call.station not in ends)
    return any((call.arrival or call.departure or 0) >= problem.now for call in changed)


def pattern_text(lines: Sequence[PatternLine], most: int | None = None) -> Iterator[str]:
    """A line each, with its exceptions indented below it. `most` limits those, and the trains named in each."""
    for line in lines:
        yield line.text
        for own in line.exceptions[:most]:
            yield f"  {own.text}: {listed(own.trains, most or len(own.trains))}"
        if most and (more := sum(len(own.trains) for own in line.exceptions[most:])):
            yield f"  and {several(more, 'more train')}"
