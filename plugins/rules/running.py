"""Running and dwell times, and the past."""

import math
from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import pairwise, product, zip_longest

import attrs

from cpsched import (
    ByClass,
    Call,
    Fact,
    Formulation,
    LeastRunningTimes,
    Leg,
    Link,
    NoEarlyDeparture,
    Plugin,
    Problem,
    RuleSet,
    Run,
    SlowZone,
    Span,
    StopSupplements,
    Timetable,
    Train,
    Violation,
    clock,
    duration,
    hookimpl,
    legs,
    setting,
)

from ._shared.infrastructure.wrong_line import LeastDwell
from ._shared.slow_zones import slowest


@attrs.frozen
class Running(Plugin):
    """The past is fixed, running and dwell times keep their limits, and no train leaves early."""

    name = "running"
    reads_legs = True
    handles = ("delay",)

    min_dwell: ByClass = setting(
        ByClass(math.inf),
        "Minutes to which a late train may shorten a planned stop; `inf` keeps the planned dwell.",
    )
    early_passing: bool = setting(False, "Whether a train may pass a station before its planned time.")
    starting: ByClass = setting(
        ByClass(0), "Minutes that a run takes longer after a stop that was not planned."
    )
    braking: ByClass = setting(
        ByClass(0), "Minutes that a run takes longer before a stop that was not planned."
    )
    early_arrival: bool = setting(
        True,
        "Whether a train may reach a station before its planned time. Where it ends short, it never may.",
    )

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        yield NoEarlyDeparture()
        yield LeastDwell(self.min_dwell)
        yield LeastRunningTimes()
        yield StopSupplements(starting=self.starting, braking=self.braking)

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        for key, supplement in (("starting", self.starting), ("braking", self.braking)):
            if max([supplement.default, *supplement.classes.values()]) > 24 * 60:
                yield f"{key} is longer than a day; it is in minutes"

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        for event in formulation.events:
            if event.happened is not None:
                event.fix(event.happened)
                continue
            earliest = problem.now
            if event.call and event.planned is not None and event.planned > earliest:
                if event.kind == "departure":
                    may_be_early = self.early_passing and not event.call.stop
                else:
                    ends_short = event.is_last and event.call is not event.train.calls[-1]
                    may_be_early = self.early_arrival and not ends_short
                earliest = earliest if may_be_early else event.planned
            event.not_before(earliest)
            for delay in problem.delays.get(event.train.id, ()):
                if (delay.position, delay.event) == (event.position, event.kind):
                    event.not_before(delay.earliest)
        zones = rules.slow_zones(problem)
        for journey in formulation.journeys.values():
            starting, braking = self.starting.seconds(journey.train), self.braking.seconds(journey.train)
            for run in journey.runs:
                if run.end.happened is None:
                    self._limit(problem, run, zones.get(run.link, ()), starting, braking)
        optional = rules.optional_stops(problem)
        for stay in formulation.stays:
            if stay.call and stay.call.stop and stay.end.happened is None:
                stop = (
                    stay.when(lasts=Span.above(0))
                    if (stay.train.id, stay.start.position) in optional
                    else stay
                )
                stop.at_least(min(stay.call.dwell, self.min_dwell.seconds(stay.train)))

    def _limit(
        self, problem: Problem, run: Run, zones: Sequence[SlowZone], starting: int, braking: int
    ) -> None:
        limits = problem.case.running_limits(run.train, run.link)
        if limits is None:
            run.forbid()
            return
        # A train that is already inside may have to wait at the entry signal.
        least, most = limits[0], limits[1] if run.start.happened is None else None
        starting = 0 if not starting or _stands(run.start.call) else starting
        braking = 0 if not braking or run.end.is_terminal or _stands(run.end.call) else braking
        run.at_least(least)
        # The maximum rises too, or a narrow range would leave no time in which to stop.
        if most is not None:
            run.at_most(max([most, *(zone.seconds for zone in zones)]) + starting + braking)
        if starting or braking or zones:
            either = (False, True)
            stops = product(either if starting else (None,), either if braking else (None,))
            for (after, before), (starts, slow) in product(stops, slowest(zones)):
                supplement = starting * bool(after) + braking * bool(before)
                terms = run.when(starts=starts, after_stop=after, before_stop=before)
                terms.at_least(least + supplement)
                if most is not None:
                    terms.at_most(max(most, slow) + supplement)

    @hookimpl
    def cpsched_check(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Violation]:
        optional, zones = rules.optional_stops(problem), rules.slow_zones(problem)
        every = list(legs(problem.case, timetable))
        for leg in every:
            is_last = leg.offset + len(leg.calls) == len(timetable[leg.train.id])
            for call, fault in self._call_faults(problem, leg, is_last, optional):
                time = call.arrival if call.departure is None else call.departure
                yield Violation(f"{leg.train.id} {fault}", (leg.train.id,), (call.station,), time)
        for leg in every:
            yield from self._check_runs(problem, leg, zones)

    def _call_faults(
        self, problem: Problem, leg: Leg, is_last: bool, optional: Container[tuple[str, int | None]]
    ) -> Iterator[tuple[Call, str]]:
        train = leg.train
        past, min_dwell = problem.past(train)[leg.offset :][: len(leg.calls)], self.min_dwell.seconds(train)
        is_delayed = train.id in problem.delays
        short_end = leg.positions[-1] if is_last and leg.positions[-1] != len(train.calls) - 1 else None
        for call, position, planned, made in zip_longest(leg.calls, leg.positions, leg.planned, past):
            arrival, departure = call.arrival, call.departure
            if made and made.arrival == arrival and made.departure == departure:
                continue
            if made or is_delayed or arrival is None or arrival < problem.now:
                yield from (
                    (call, fault) for fault in _against_the_facts(problem, train, call, planned, made)
                )
            if planned is None:
                continue
            if (
                (position == short_end or not self.early_arrival)
                and arrival is not None
                and (not made or made.arrival is None)
            ):
                if arrival < (due := planned.arrival or 0):
                    yield call, f"reaches {call.station} at {clock(arrival)}, before {clock(due)}"
            if departure is None or (made and made.departure is not None):
                continue
            if planned.stop and arrival is not None:
                least = min(planned.dwell, min_dwell)
                if call.dwell < least and (call.dwell or (train.id, position) not in optional):
                    yield call, f"stops {duration(call.dwell)} at {call.station}, and needs {duration(least)}"
            if departure < (due := planned.departure or 0) and (planned.stop or not self.early_passing):
                yield call, f"leaves {call.station} at {clock(departure)}, before {clock(due)}"

    def _check_runs(
        self, problem: Problem, leg: Leg, zones: Mapping[Link, Sequence[SlowZone]]
    ) -> Iterator[Violation]:
        train = leg.train
        starting, braking = self.starting.seconds(train), self.braking.seconds(train)
        extra_stops = _extra_stops(leg) if starting or braking else ()
        for index, (left, reached) in enumerate(pairwise(leg.calls)):
            if (arrival := reached.arrives) < problem.now:
                continue
            link, departure = (left.station, reached.station), left.departs
            time = arrival - departure
            limits = problem.case.running_limits(train, link)
            if limits and limits[1] is not None and link in zones:
                slow = [zone.seconds for zone in zones[link] if zone.start <= departure < zone.end]
                limits = limits[0], max([limits[1], *slow])
            more = starting * (index in extra_stops) + braking * (index + 1 in extra_stops)
            if limits is None:
                fault = "where it has no running time"
            elif time < limits[0] + more:
                fault = f"in {duration(time)}, and needs {duration(limits[0] + more)}"
                fault += f", {duration(more)} of it for stopping" if more else ""
            elif limits[1] is not None and time > limits[1] + more and departure >= problem.now:
                fault = f"in {duration(time)}, and may take {duration(limits[1] + more)} at most"
            else:
                continue
            yield Violation(f"{train.id} runs {link[0]}–{link[1]} {fault}", (train.id,), link, departure)


def _against_the_facts(
    problem: Problem, train: Train, call: Call, planned: Call | None, made: Call | None
) -> Iterator[str]:
    """What the past and the known delays rule out."""
    for event, time in (("arrival", call.arrival), ("departure", call.departure)):
        happened = getattr(made, event, None)
        if happened is not None and time != happened:
            yield f"made its {event} at {call.station} at {clock(happened)}, which is past and cannot move"
        elif happened is None and time is not None and time < problem.now:
            yield f"has its {event} at {call.station} moved into the past, to {clock(time)}"
        for delay in problem.delays.get(train.id, ()):
            is_this = delay.event == event and train.calls[delay.position] is planned
            if is_this and happened is None and time is not None and time < delay.earliest:
                yield f"is known to have no {event} at {call.station} before {clock(delay.earliest)}"


def _stands(planned: Call | None) -> bool:
    """Whether the plan has the train stand here, so that its running times allow for it already."""
    return planned is not None and (planned.stop or planned.arrival != planned.departure)


def _extra_stops(leg: Leg) -> set[int]:
    return {
        index
        for index, (call, plan) in enumerate(zip(leg.calls, leg.planned, strict=True))
        if (call.dwell or call.arrival is None) and not (plan and (plan.stop or plan.dwell))
    }
