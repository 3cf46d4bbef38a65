"""Why each train is late, traced to where its delay first arose."""

from collections.abc import Container, Iterator

import attrs

from cpsched.answer import Answer
from cpsched.domain.orders import Cause, LateTrain
from cpsched.domain.stretches import closed_stations
from cpsched.formulation.allocation import Allocation
from cpsched.report.explanation.bindings import Bindings
from cpsched.report.explanation.events import passings
from cpsched.report.explanation.losses import Journey, Loss
from cpsched.report.explanation.units import Rosters, Working
from cpsched.report.wording import closed_place

_FIRST_CAUSES = ("blockage", "delay", "decision", "detour", "past", "rule")


class Lateness:
    """The losses of every train of a result that is late or off its route."""

    def __init__(
        self,
        result: Answer,
        units: Rosters,
        among: Container[str] | None = None,
        allocation: Allocation | None = None,
    ) -> None:
        """It is quick for the `causes` of a few trains, `among` those of an allocation."""
        problem, timetable = result.problem, result.timetable or {}
        self._problem, self._delays, self._units = problem, result.delays, units
        rerouted, turned = result.rerouted, result.short_turned
        self._changed = {
            **dict.fromkeys(result.cancelled, "is cancelled"),
            **dict.fromkeys(rerouted, "is rerouted"),
            **{train: f"is {'rerouted and ' * (train in rerouted)}turned short" for train in turned},
        }
        self._events = {
            train: passings(problem.case.trains[train], timetable[train])
            for train in (*self._delays, *rerouted, *turned)
            if among is None or train in among
        }
        self._losses: dict[str, list[Loss]] = {}
        if self._events:
            bindings = Bindings(
                problem, result.rules, timetable, allocation or result._allocation, by_trial=among is None
            )
            journeys = {train: Journey(problem, bindings, train, own) for train, own in self._events.items()}
            for train, journey in journeys.items():
                journey.partners = [journeys[t] for t in bindings.partners.get(train, ()) if t in journeys]
                self._losses[train] = list(journey.losses())

    def causes(self, train: str, event: int) -> list[Cause]:
        """What delays the train's event of this number."""
        return [loss.cause for loss in self._losses.get(train, ()) if loss.event == event]

    def late_trains(self) -> tuple[LateTrain, ...]:
        return tuple(self._late_train(train, seconds) for train, seconds in self._delays.items())

    def _late_train(self, train: str, seconds: int) -> LateTrain:
        events = self._events[train]
        worst = next(number for number, event in enumerate(events) if event.late == seconds)
        origin, through = self._trace(train, worst)
        return LateTrain(
            train=train,
            seconds=seconds,
            final=max(0, events[-1].late or 0),
            causes=_joined([loss.cause for loss in self._losses[train]]),
            origin=origin,
            through=through,
        )

    def _trace(self, train: str, event: int) -> tuple[Cause | None, tuple[str, ...]]:
        """Go from each train to the one that it waits for, the greatest loss first, until a first cause."""
        seen: dict[tuple[str, Loss], tuple[str, ...]] = {}
        stack: list[tuple[tuple[str, ...], Loss]] = [((train,), loss) for loss in self._live(train, event)]
        while stack:
            chain, loss = stack.pop()
            if (chain[-1], loss) in seen:
                continue
            seen[chain[-1], loss] = chain
            if loss.cause.kind in _FIRST_CAUSES:
                return loss.cause, chain[1:]
            for other, awaited in self._awaited(chain[-1], loss):
                onward = chain[: chain.index(other) + 1] if other in chain else (*chain, other)
                stack += [(onward, earlier) for earlier in self._live(other, awaited)]
        for (_, loss), chain in seen.items():
            if crowding := self._crowding(loss, chain):
                return crowding
        return None, ()

    def _awaited(self, train: str, loss: Loss) -> Iterator[tuple[str, int]]:
        """The events of other trains that a loss may go back to; the likeliest last."""
        for meant in reversed(self._missing_units(train, loss)):
            for number, event in enumerate(self._events.get(meant.train, ())):
                if event.call.departure is None and event.due == meant.arrival:
                    yield meant.train, number
        if (other := loss.cause.other) in self._events:
            # The legs of a train need not run one after the other.
            times = ((e.time, n) for n, e in enumerate(self._events[other]) if e.time <= loss.cause.time)
            yield other, max(times, default=(0, -1))[1] if loss.awaited is None else loss.awaited

    def _unit_waited_for(self, train: str, loss: Loss) -> Working | None:
        event = self._events[train][loss.event]
        feeder = self._units.made.formed_by(train, event.call) if event.is_start else None
        return feeder if feeder and feeder.train == loss.cause.other else None

    def _missing_units(self, train: str, loss: Loss) -> list[Working]:
        """Where units are swapped, a train waits for a punctual one because others have not come; the latest first."""
        feeder = self._unit_waited_for(train, loss)
        return self._units.overdue(feeder, self._planned_feeder(train, loss)) if feeder else []

    def _planned_feeder(self, train: str, loss: Loss) -> Working | None:
        first = self._problem.case.plan[train][0]
        at_origin = self._events[train][loss.event].planned is first
        return self._units.planned.formed_by(train, first) if at_origin else None

    def _crowding(self, loss: Loss, chain: tuple[str, ...]) -> tuple[Cause, tuple[str, ...]] | None:
        """A train may wait for one that is not late, but that the disruption has put in its way."""
        cause, case = loss.cause, self._problem.case
        event, feeder = self._events[chain[-1]][loss.event], self._planned_feeder(chain[-1], loss)
        # It may also wait for another unit because its own does not come.
        for other in (cause.other, feeder.train if feeder else "", *self._taking_units(chain[-1], loss)):
            if other in self._changed and other not in chain:
                detour = attrs.evolve(cause, kind="detour", text=self._changed[other], rule="", other="")
                return detour, (*chain[1:], other)
        if event.is_start and event.position:
            return attrs.evolve(cause, kind="detour", text="is turned short", rule="", other=""), chain[1:]
        route = {event.call.station for event in self._events[chain[-1]][loss.event :]}
        for blockage in self._problem.disruption.blockages if cause.other else ():
            partly = blockage.only is not None or blockage.track is not None
            on_its_way = route.intersection(closed_stations(case, blockage))
            if (
                partly
                and on_its_way
                and blockage.start <= cause.time
                and cause.time - cause.seconds < blockage.end
            ):
                text = f"{cause.text}, while {closed_place(case, blockage)} is closed"
                return attrs.evolve(cause, kind="blockage", text=text), chain[1:]
        # Off its route it has no path of its own, and must fit in among the punctual trains.
        if cause.other and any(own.due is None for own in self._events[chain[-1]][: loss.event + 1]):
            return attrs.evolve(cause, kind="detour", text="is rerouted", rule="", other=""), chain[1:]
        return None

    def _taking_units(self, train: str, loss: Loss) -> Iterator[str]:
        """The trains that leave a station short of units: they do not bring one, or start there against the plan."""
        yield from (meant.train for meant in self._missing_units(train, loss))
        if feeder := self._unit_waited_for(train, loss):
            yield from (own.train for own in self._units.unplanned(feeder, loss.cause.time))

    def _live(self, train: str, event: int) -> list[Loss]:
        """The losses since the train was last on time, or since this leg started; the greatest last."""
        events = self._events[train]
        since = max((n for n in range(event + 1) if events[n].is_punctual or events[n].is_start), default=0)
        punctual = since if events[since].is_punctual else since - 1
        losses = [loss for loss in self._losses[train] if punctual < loss.event <= event]
        return sorted(losses, key=lambda loss: loss.cause.seconds)


def _joined(causes: list[Cause]) -> tuple[Cause, ...]:
    """Waits in a row for one and the same thing are one cause."""
    joined: list[Cause] = []
    for cause in causes:
        if joined and joined[-1].text == cause.text:
            cause = attrs.evolve(cause, seconds=cause.seconds + joined.pop().seconds)
        joined.append(cause)
    return tuple(joined)
