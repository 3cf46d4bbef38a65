"""Which train is held where until a blockage ends."""

import math
from collections.abc import Iterable, Iterator
from itertools import pairwise

import attrs

from cpsched import (
    ByClass,
    Charge,
    Curtailment,
    Formulation,
    Journey,
    NoOvertaking,
    Plugin,
    Problem,
    Resource,
    Route,
    RuleSet,
    Run,
    Span,
    Stay,
    Table,
    Timetable,
    TrackUse,
    Train,
    UnitsAssigned,
    Violation,
    clock,
    duration,
    hookimpl,
    setting,
)

from .._shared.limits import infinite, largest, overlong, unless_forced
from .approaches import Approach, Berths, approaches, longest_run, spared_times
from .holding import held_runs, hindered, is_given_up, overfull, waits, waits_outside
from .holding_plan import holding_plan
from .origins import count_origins, overfull_origins


@attrs.frozen
class StopDeployment(Plugin):
    """Blocked trains wait in stations until the line reopens, and leave room for the trains that can run."""

    name = "stop_deployment"
    reads_legs = True

    keep_free: int = setting(1, "Tracks at each station that waiting trains leave free.")
    anticipation: ByClass = setting(
        ByClass(0),
        "Minutes before the line reopens from which a held train may set off towards a free track.",
    )
    outside: ByClass = setting(
        ByClass(100), "Cost of a minute for which a held train stands outside a station."
    )
    slow_running: ByClass = setting(
        ByClass(5),
        "Where a run has no maximum, the minutes beyond its planned time that do not count as standing.",
    )
    hindrance: ByClass = setting(
        ByClass(100),
        "Cost of a minute, at each station, by which a punctual train is made late while the line is "
        "closed; `inf` forbids it.",
    )
    margin: ByClass = setting(
        ByClass(0),
        "Minutes after the line reopens within which a train that is due there is held too; `inf` holds all.",
    )
    origin_tracks: bool = setting(
        False, "Whether a held train that is still at its origin when the line reopens takes a track there."
    )

    def _counts_origins(self, rules: RuleSet) -> bool:
        """Where waiting units take tracks, a train at its origin is counted as its unit, if it has one."""
        return self.origin_tracks and not (rules.fact(UnitsAssigned) and rules.fact(TrackUse))

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        yield from overlong(anticipation=self.anticipation, slow_running=self.slow_running)
        yield from infinite(outside=self.outside)

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        if not rules.fact(NoOvertaking):
            yield "no rule keeps trains in order on a segment, so they may pass one that waits outside a station"
        stations = Berths(problem, rules, self.keep_free)
        for side, count in stations.present.items():
            if (tracks := stations.open_tracks(side)) is not None and count > tracks - self.keep_free:
                yield (
                    f"{' '.join(side).strip()} cannot keep {self.keep_free} of its {tracks} tracks free, with "
                    f"{count} taken at {clock(problem.now)} by trains bound for the closure; as many may wait there"
                )

    @hookimpl
    def cpsched_route_cost(self, problem: Problem, train: Train, route: Route) -> float:
        if route == train.route:
            return 0
        served, last = train.served_positions(route), len(train.calls) - 1
        missed = set(range(last + 1)).difference(served if last in served else served[:-1])
        return self._cost_of_missing(problem, train, missed, route)

    @hookimpl
    def cpsched_curtailment_cost(self, problem: Problem, train: Train, curtailment: Curtailment) -> float:
        missed = range(len(train.calls))[curtailment.end : curtailment.start]
        return self._cost_of_missing(problem, train, missed, curtailment)

    def _cost_of_missing(
        self, problem: Problem, train: Train, positions: Iterable[int], choice: Route | Curtailment
    ) -> float:
        """Cancelling or turning a punctual train is no way round hindering it: it counts as held until the end."""
        spared, price = spared_times(problem, train, self.margin), self.hindrance.of(train)
        lost = sum(spared[at][1] - spared[at][0] for at in positions if at in spared)
        return unless_forced(price * lost / 60, problem, train, choice) if lost else 0

    @hookimpl
    def cpsched_reach(self) -> int | None:
        """A margin holds trains that the closure itself does not touch."""
        return None if largest(self.margin) else 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        stations = Berths(problem, rules, self.keep_free)
        if self._counts_origins(rules):
            count_origins(problem, formulation, stations, self.margin)
        for journey in formulation.journeys.values():
            self._spare(problem, journey)
            if not (closures := approaches(problem, journey.train, self.margin)):
                continue
            for stay in journey.stays:
                if stay.start.position is not None and stay.end.happened is None:
                    self._berth(stations, stay, [c for c in closures if stay.start.position <= c.entry])
            for run in journey.runs:
                if run.position is not None and run.end.happened is None:
                    if holding := [c for c in closures if c.held and run.position < c.entry]:
                        self._price_standing(problem, run, run.position, holding)
                        if run.start.happened is None:
                            self._hold_back(stations, run, sorted({closure.end for closure in holding}))

    def _spare(self, problem: Problem, journey: Journey) -> None:
        spared, price = spared_times(problem, journey.train, self.margin), self.hindrance.of(journey.train)
        for event in journey.events if spared else ():
            if (
                event.call
                and event.position in spared
                and (event.kind == "departure" or event.call.departure is None)
            ):
                due, _ = spared[event.position]
                if price < math.inf:
                    event.cost_after(due, price)
                else:
                    event.not_after(due)

    def _berth(self, stations: Berths, stay: Stay, closures: list[Approach]) -> None:
        """The conditions never hold together, so that under several closures a stay still takes one berth."""
        side = stations.side(stay.station, (stay.came_from, stay.station))
        if (room := stations.room(side)) is None or stay.call is None:
            return
        berths, tracks = room
        for since, until in pairwise([0, *sorted({closure.end for closure in closures})]):
            arrives, left = Span.between(since, until), [c for c in closures if c.end >= until]
            closes = Span.above(min(closure.start for closure in left))
            waiting = [stay.when(starts=arrives, ends=closes, lasts=Span.above(stay.call.dwell))]
            if ends := [closure.end for closure in left if closure.held]:
                reopens = Span.at_least(min(ends))
                waiting.append(stay.when(starts=arrives, ends=reopens, lasts=Span.at_most(stay.call.dwell)))
            for terms in waiting:
                terms.hold(Resource(("berths at", *side), berths))
                if largest(self.anticipation):
                    terms.hold(Resource(("free tracks at", *side), tracks))

    def _hold_back(self, stations: Berths, run: Run, ends: list[int]) -> None:
        side, anticipation = stations.side(run.link[1], run.link), self.anticipation.seconds(run.train)
        for since, end in pairwise([0, *ends]):
            unforeseen = Span.below(max(0, end - anticipation))
            run.when(starts=unforeseen, ends=Span.at_least(end)).forbid()
            if anticipation and (room := stations.room(side)):
                early = run.when(starts=Span.between(since, end), ends=Span.at_least(end))
                early.hold(Resource(("free tracks at", *side), room[1]))

    def _price_standing(self, problem: Problem, run: Run, position: int, holding: list[Approach]) -> None:
        if run.link not in problem.closures:
            closes, reopens = min(c.start for c in holding), max(c.end for c in holding)
            longest = longest_run(problem, run.train, position, self.slow_running)
            standing = run.when(
                starts=Span.below(reopens), ends=Span.above(closes), lasts=Span.above(longest)
            )
            standing.cost_per_minute(self.outside.of(run.train), beyond=longest)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        halts = list(waits(problem, timetable, self.margin))
        for run, periods in held_runs(problem, timetable, self.margin):
            if not (spanned := [end for _, end in periods if problem.now <= run.start < end <= run.end]):
                continue
            if max(spanned) - run.start <= self.anticipation.seconds(problem.case.trains[run.train]):
                halts.append(run)
                continue
            yield Violation(
                f"{run.train} leaves {run.came_from} at {clock(run.start)}, {duration(max(spanned) - run.start)} "
                f"before the line reopens, and is not in {run.station} by then",
                (run.train,),
                (run.came_from, run.station),
                run.start,
            )
        stations = Berths(problem, rules, self.keep_free)
        yield from overfull(stations, halts)
        if self._counts_origins(rules):
            yield from overfull_origins(problem, timetable, stations, self.margin)
        for train, at, due, late in hindered(problem, timetable, self.margin):
            if self.hindrance.of(train) == math.inf and not is_given_up(problem, rules, timetable, train, at):
                message = f"{train.id} could run, but loses {duration(late)} at {train.route[at]}"
                yield Violation(f"{message} while the line is closed", (train.id,), (train.route[at],), due)

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable) -> Iterator[Charge]:
        for run, seconds in waits_outside(problem, timetable, self.margin, self.slow_running):
            price = self.outside.of(problem.case.trains[run.train])
            yield Charge(price * seconds / 60, run.train, f"standing outside {run.station}")
        for train, at, _, late in hindered(problem, timetable, self.margin):
            if (price := self.hindrance.of(train)) < math.inf:
                yield Charge(price * late / 60, train.id, f"hindered at {train.route[at]}")

    @hookimpl
    def cpsched_tables(self, problem: Problem, timetable: Timetable) -> Iterator[Table]:
        yield holding_plan(problem, timetable, self.margin, self.slow_running)
