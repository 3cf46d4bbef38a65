"""What the plan and the closures say before anything is decided: who is held, who is spared, and the room."""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from cpsched import ByClass, Link, Problem, RuleSet, Train

from .._shared.infrastructure import infrastructure_of

Side = tuple[str, str]
"""A station, and the direction whose tracks are meant; blank where all serve both."""


class Approach(NamedTuple):
    """A closure over [start, end) of the segment that a train is to enter from its planned call `entry`."""

    start: int
    end: int
    entry: int
    held: bool
    """Whether the train is due there before the end, or within the margin after it."""


def approaches(problem: Problem, train: Train, margin: ByClass) -> list[Approach]:
    """The closures that lie ahead of a train on its planned route; none once it has turned off or ended."""
    found = []
    for entry in _runs_ahead(problem, train) if problem.closures else ():
        for start, end in problem.closures.get((train.route[entry], train.route[entry + 1]), ()):
            known = [d.earliest - d.planned for d in problem.delays.get(train.id, ()) if d.position <= entry]
            due = (train.calls[entry].departure or 0) + max(known, default=0)
            if end > problem.now:
                found.append(Approach(start, end, entry, due < end + margin.seconds(train)))
    return found


def _runs_ahead(problem: Problem, train: Train) -> range:
    """The planned runs that the train has yet to enter. One that has started short may still have some."""
    told, past = (problem.previous or {}).get(train.id, train.calls), problem.past(train)
    bound = len(problem.committed(train))
    if not bound or told is train.calls:
        return range(max(0, bound - 1), len(train.calls) - 1)
    has_ended = len(past) == bound and past[-1].arrival is not None and told[bound - 1].departure is None
    at = train.served_positions(tuple([call.station for call in told]))[bound - 1]
    if has_ended or at is None or train.whole_route(told)[: at + 1] != train.route[: at + 1]:
        return range(0)
    return range(at, len(train.calls) - 1)


def spared_times(problem: Problem, train: Train, margin: ByClass) -> dict[int, tuple[int, int]]:
    """For a punctual train, by planned call: when it is due away, and the end of the closure then in force.

    At the destination the time is that of its arrival.
    """
    periods = {period for own in problem.closures.values() for period in own}
    found = {}
    for position, call in enumerate(train.calls if periods else ()):
        due = (call.arrival if call.departure is None else call.departure) or 0
        if ends := [end for start, end in periods if max(start, problem.now) <= due < end]:
            found[position] = due, max(ends)
    if not found or not _is_punctual(problem, train):
        return {}
    for start, _, entry, held in approaches(problem, train, margin):
        if held and (train.calls[entry].departure or 0) >= start:
            return {}
    return found


def _is_punctual(problem: Problem, train: Train) -> bool:
    """On its route and on time at `now`, with no delay announced and no closure in its way."""
    committed = problem.committed(train)
    if train.id in problem.delays or train.route[: len(committed)] != committed:
        return False
    made, planned = (
        [time for call in calls for time in (call.arrival, call.departure) if time is not None]
        for calls in (problem.past(train), train.calls)
    )
    if len(made) == len(planned) or planned[len(made)] < problem.now:
        return False
    if made and made[-1] > planned[len(made) - 1]:
        return False
    return not any(
        (left.departure or 0) < end and start < (reached.arrival or 0)
        for left, reached in pairwise(train.calls)
        for start, end in problem.closures.get((left.station, reached.station), ())
    )


class Berths:
    """How many trains each station can take while the line is closed."""

    def __init__(self, problem: Problem, rules: RuleSet, keep_free: int) -> None:
        self._case, self._stations, self._keep_free = (
            problem.case,
            infrastructure_of(problem, rules),
            keep_free,
        )
        self.present: Counter[Side] = Counter()
        """The trains with a closure ahead that stand in each station at `now`. They can always stay."""
        for train in problem.case.trains.values():
            past = problem.past(train)
            if len(past) > 1 and past[-1].departure is None and approaches(problem, train, ByClass(0)):
                self.present[self.side(past[-1].station, (past[-2].station, past[-1].station))] += 1

    def side(self, station: str, link: Link) -> Side:
        """Of a train that arrives by this link, or starts by it."""
        divided = any(own.direction != "both" for own in self._stations.tracks(station))
        return station, self._case.direction(link) if divided else ""

    def open_tracks(self, side: Side) -> int | None:
        """None where they are unlimited."""
        tracks = self._stations.tracks(side[0])
        usable = (t for t in tracks if t.direction in ("both", side[1]) and not self._stations.closures(t))
        return sum(own.resource.capacity for own in usable) if tracks else None

    def room(self, side: Side) -> tuple[int, int] | None:
        """For the trains that wait there; and for those and the ones that have set off towards it."""
        if (tracks := self.open_tracks(side)) is None:
            return None
        return max(tracks - self._keep_free, self.present[side]), max(tracks, self.present[side])


def longest_run(problem: Problem, train: Train, position: int, slack: ByClass) -> int:
    """The time on a planned run beyond which a train is not running slowly, but standing."""
    left, reached = train.calls[position : position + 2]
    _, most = problem.case.running_limits(train, (left.station, reached.station)) or (0, None)
    return (reached.arrival or 0) - (left.departure or 0) + slack.seconds(train) if most is None else most
