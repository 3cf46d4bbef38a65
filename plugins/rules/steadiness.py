"""The cost of changing what was already announced."""

import math
from collections import Counter
from collections.abc import Iterator

import attrs

from cpsched import (
    ByClass,
    Call,
    Charge,
    Curtailment,
    Formulation,
    Plugin,
    Problem,
    Route,
    RuleSet,
    Timetable,
    Train,
    hookimpl,
    setting,
)


@attrs.frozen
class Steadiness(Plugin):
    """In replanning, each change to the previous answer costs. Without one it says nothing."""

    name = "steadiness"
    reads_legs = True

    later: ByClass = setting(ByClass(1), "Cost of each minute that an event is later than announced.")
    earlier: ByClass = setting(ByClass(0.25), "Cost of each minute that an event is earlier than announced.")
    route: ByClass = setting(
        ByClass(0),
        "Cost of another route than the announced one, and of each curtailment that was not announced.",
    )
    cancellation: ByClass = setting(
        ByClass(0), "Cost of cancelling a train that was to run, or of reinstating a cancelled one."
    )
    track: ByClass = setting(ByClass(0), "Cost of a planned stop at another named track than announced.")

    @hookimpl
    def cpsched_refusals(self) -> Iterator[str]:
        for key, price in attrs.asdict(self, recurse=False).items():
            if math.inf in (price.default, *price.classes.values()):
                yield f"{key} is inf, but new facts can force any change; give a large number"

    @hookimpl
    def cpsched_route_cost(self, problem: Problem, train: Train, route: Route, rules: RuleSet) -> float:
        if problem.previous is None:
            return 0
        told, _ = rules.route_and_curtailments(train, problem.previous.get(train.id, ()))
        return 0 if route == told else (self.route if route and told else self.cancellation).of(train)

    @hookimpl
    def cpsched_curtailment_cost(self, problem: Problem, train: Train, curtailment: Curtailment) -> float:
        told = (problem.previous or {}).get(train.id)
        price = self.route.of(train) if told else 0
        return 0 if not price or curtailment in train.curtailments(told or ()) else price

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation) -> None:
        previous = problem.previous or {}
        for journey in (own for train, own in formulation.journeys.items() if train in previous):
            train, told = journey.train, _by_place(journey.train, previous[journey.train.id])
            later, earlier = self.later.of(train), self.earlier.of(train)
            for event in journey.events:
                time = getattr(told.get((event.station, event.position)), event.kind, None)
                if time is not None and event.happened is None:
                    event.cost_after(time, later)
                    event.cost_before(time, earlier)
            for stay in journey.stays if self.track.of(train) else ():
                call = told.get((stay.station, stay.start.position))
                if call and call.track is not None and stay.call and stay.call.stop and stay.made is None:
                    for track in problem.case.stations[stay.station].named_tracks:
                        if track.name != call.track:
                            stay.when(track=track.name).cost(self.track.of(train))

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        if problem.previous is None:
            return
        for train in problem.case.trains.values():
            calls, told = timetable.get(train.id), problem.previous.get(train.id)
            if calls and told:
                route, curtailments = rules.route_and_curtailments(train, calls)
                changes = len(set(curtailments).difference(train.curtailments(told)))
                changes += route != rules.route_and_curtailments(train, told)[0]
                yield Charge(self.route.of(train) * changes, train.id, "route changed")
                yield from self._changed_calls(problem, train, calls, told)
            elif calls or told:
                reason = "reinstated" if calls else "cancelled after it was announced"
                yield Charge(self.cancellation.of(train), train.id, reason)

    def _changed_calls(
        self, problem: Problem, train: Train, calls: tuple[Call, ...], told: tuple[Call, ...]
    ) -> Iterator[Charge]:
        announced, past = _by_place(train, told), problem.past(train)
        seconds: Counter[bool] = Counter()
        for index, position in enumerate(train.served_positions(tuple(call.station for call in calls))):
            call, made = calls[index], past[index] if index < len(past) else None
            if (before := announced.get((call.station, position))) is None:
                continue
            for event in ("arrival", "departure"):
                time, was = getattr(call, event), getattr(before, event)
                if time is not None and was is not None and getattr(made, event, None) is None:
                    seconds[time > was] += abs(time - was)
            named = {track.name for track in problem.case.stations[call.station].named_tracks}
            stops = (
                position is not None
                and train.calls[position].stop
                and None not in (call.arrival, call.departure)
            )
            if (
                stops
                and (made is None or made.arrival is None)
                and call.track in named
                and before.track not in (None, call.track)
            ):
                yield Charge(self.track.of(train), train.id, f"track at {call.station} changed")
        yield Charge(self.later.of(train) * seconds[True] / 60, train.id, "later than announced")
        yield Charge(self.earlier.of(train) * seconds[False] / 60, train.id, "earlier than announced")


def _by_place(train: Train, calls: tuple[Call, ...]) -> dict[tuple[str, int | None], Call]:
    """The calls by station and the planned call that they serve, which tells two visits apart."""
    positions = train.served_positions(tuple(call.station for call in calls))
    return {(call.station, position): call for call, position in zip(calls, positions, strict=True)}
