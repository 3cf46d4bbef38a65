"""The places where the line is cut, and what each train does about them."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.decisions import TurnAll
from cpsched.domain.network import Link
from cpsched.domain.parts import left_out, links_between
from cpsched.domain.pattern import PatternKind
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Curtailment, Timetable, Train, route_of


class Cut(NamedTuple):
    """Links that are closed together, or over which no train is to run, in both directions."""

    links: frozenset[Link]
    start: int
    end: int


class Course(NamedTuple):
    """What a train does at a cut. It turns at two stations or runs on one side of one, or goes round by one."""

    kind: PatternKind
    stations: tuple[str, ...] = ()


def cuts_of(problem: Problem) -> list[Cut]:
    """Those still to end. Neighbouring links with the same hours are one, and a `turn_all` takes in its closure."""
    pieces = [
        Cut(frozenset([link, link[::-1]]), *period)
        for link, own in problem.closures.items()
        for period in own
    ]
    pieces += (
        Cut(problem.case.derived(links_between, own.stations), own.start, own.end)
        for own in problem.disruption.decisions
        if isinstance(own, TurnAll)
    )
    cuts: list[Cut] = []
    for piece in pieces:
        joined = [piece, *(cut for cut in cuts if _are_one(cut, piece))]
        links = frozenset().union(*(cut.links for cut in joined))
        cuts = [cut for cut in cuts if cut not in joined]
        cuts.append(Cut(links, min(cut.start for cut in joined), max(cut.end for cut in joined)))
    return sorted((cut for cut in cuts if cut.end > problem.now), key=lambda cut: (cut.start, min(cut.links)))


def _are_one(one: Cut, other: Cut) -> bool:
    if one.links & other.links:
        return one.start < other.end and other.start < one.end
    return one[1:] == other[1:] and bool({link[0] for link in one.links} & {link[0] for link in other.links})


class Encounter(NamedTuple):
    """A train whose planned run of the number `run` is over a cut."""

    train: Train
    calls: Sequence[Call]
    run: int
    cut: Cut

    @property
    def due(self) -> int:
        return self.train.calls[self.run].departs

    @property
    def curtailment(self) -> Curtailment | None:
        own = self.train.curtailments(self.calls)
        return next((stretch for stretch in own if self.run in left_out(self.train, stretch)), None)

    @property
    def crossing(self) -> int | None:
        """When it makes that run, if it does."""
        link = self.train.route[self.run : self.run + 2]
        for leg in self.train.legs(self.calls):
            for number, (left, reached) in enumerate(pairwise(leg.calls)):
                if (left.station, reached.station) == link and leg.positions[number] in (self.run, None):
                    return left.departs
        return None

    def courses(self) -> list[Course]:
        """Each way of saying just what it does."""
        if not self.calls:
            return [Course("cancel")]
        if stretch := self.curtailment:
            return [Course("turn", tuple(sorted({self.train.route[at] for at in stretch if at is not None})))]
        if (crossing := self.crossing) is not None:
            return [Course("wait" if self.due < self.cut.end <= crossing else "run")]
        by = [station for station in route_of(self.calls)[1:-1] if station not in self.train.route]
        if self.calls[-1].station != self.train.route[-1]:
            return [Course("turn", (self.calls[-1].station,))]
        return [Course("reroute", (station,)) for station in by] or [Course("reroute")]

    def instead(self, case: Case, stations: Sequence[str]) -> dict[str, str] | None:
        """If the train turns at these stations, or at its nearest stop short of one that it passes: those stops."""
        if not (stretch := self.curtailment):
            return None
        route, last, found = self.train.route, len(self.train.calls) - 1, {}
        # From the cut outwards, as far as the train ends or starts.
        sides = range(self.run, (stretch.end or 0) - 1, -1), range(self.run + 1, (stretch.start or last) + 1)
        left = set(stations)
        for side, turned in zip(sides, stretch, strict=True):
            at = next((at for at in side if route[at] in left), None)
            if at is None:
                # It may have its terminus between the two, or run on the one station's side alone.
                inner = (
                    {link[0] for link in case.derived(links_between, tuple(stations))}
                    if stations[1:]
                    else route
                )
                if turned is not None or route[side[-1]] not in inner:
                    return None
                continue
            left.discard(route[at])
            if any(self.train.calls[passed].stop for passed in side[side.index(at) : -1]):
                return None
            if turned is None and not stations[1:]:
                return None
            if turned not in (None, at):
                found[route[at]] = route[side[-1]]
        return found if len(left) < len(stations) else None


def encounters(problem: Problem, cut: Cut, timetable: Timetable) -> Iterator[Encounter]:
    """Each train's first planned run over the cut in the hours that it has left."""
    for train in problem.case.trains.values():
        calls = timetable.get(train.id, ())
        runs = [run for run, link in enumerate(pairwise(train.route)) if link in cut.links]
        own = [Encounter(train, calls, run, cut) for run in runs]
        during = (one for one in own if max(cut.start, problem.now) <= one.due < cut.end)
        if found := next(during, None):
            yield found
