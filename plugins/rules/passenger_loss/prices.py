"""The stand-in: what each train's lateness, and each stretch that it leaves out, would cost its riders."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Self

import attrs
import numpy as np
from numpy.typing import NDArray

from cpsched import (
    Charge,
    Curtailment,
    Formulation,
    Plugin,
    Problem,
    Route,
    RuleSet,
    Span,
    Timetable,
    Train,
    hookimpl,
)

from .aims import Aim

_CAUTION = 1.5
"""A ride is priced as if the next train ran. Often that is turned or late too."""

Rates = Mapping[tuple[str, int], Mapping[int, float]]
"""By train and planned call: what a minute costs, by the time from which, or until which, it does."""


@attrs.frozen(eq=False)
class Prices(Plugin):
    name = "passenger_prices"
    reads_legs = True

    late: Rates
    """Of arrivals."""
    early: Rates
    """Of departures."""
    broken: Mapping[str, NDArray[np.float64]]
    """By train, and the planned calls at which it is boarded and left: the cost if it does not make that ride."""

    @classmethod
    def of(cls, problem: Problem, aims: Sequence[tuple[float, Aim]], price: float) -> Self:
        """The aims' prices, each times its weight."""
        late: dict[tuple[str, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
        early: dict[tuple[str, int], dict[int, float]] = defaultdict(lambda: defaultdict(float))
        broken: dict[str, NDArray[np.float64]] = {}
        for share, aim in aims:
            weight = price * share
            for (name, at), hold in aim.holds.items():
                minutes = (hold.until - problem.case.plan[name][at].departs) / 60
                early[name, at][hold.until] += weight * hold.saves / minutes
            for name, rides in aim.rides.items():
                train = problem.case.trains[name]
                arrivals, held = _arrivals(train, aim)
                costs = broken.setdefault(name, np.zeros((len(train.calls),) * 2))
                for on, off, passengers, delay, worth in rides:
                    if on >= 0 and off > 0:
                        # A hold's own price has its delay in it.
                        due, delay = train.calls[off].arrives, 0 if off in held else delay
                        costs[on, off] += weight * (_CAUTION * worth + delay)
                        rate = delay and delay * 60 / (arrivals[off] - due)
                        late[name, off][due] += weight * rate
                        late[name, off][max(due, arrivals[off])] += weight * (passengers - rate)
        return cls(_rounded(late), _rounded(early), broken)

    def _of_calls(self, train: Train, missed: Sequence[int]) -> int:
        if (costs := self.broken.get(train.id)) is None:
            return 0
        return round(float(costs[missed].sum() + np.delete(costs, missed, axis=0)[:, missed].sum()))

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_route_cost(self, train: Train, route: Route) -> float:
        served = train.served_positions(route)
        missed = [at for at in range(len(train.calls)) if at not in served]
        return self._of_calls(train, missed) if missed else 0

    @hookimpl
    def cpsched_curtailment_cost(self, train: Train, curtailment: Curtailment) -> float:
        costs = self.broken.get(train.id)
        return 0 if costs is None else round(costs[: curtailment.start, (curtailment.end or 0) + 1 :].sum())

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        for event in formulation.events:
            if event.position is not None and event.kind == "arrival":
                for time, rate in self.late.get((event.train.id, event.position), {}).items():
                    event.cost_after(time, rate)
            elif event.position is not None:
                for time, rate in self.early.get((event.train.id, event.position), {}).items():
                    event.cost_before(time, rate)
        optional = rules.optional_stops(problem)
        for stay in formulation.stays if optional else ():
            if (at := stay.start.position) is not None and (stay.train.id, at) in optional:
                stay.when(lasts=Span.at_most(0)).cost(self._of_calls(stay.train, [at]))

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        optional, held = rules.optional_stops(problem), {name for name, _ in self.early}
        for name, train in problem.case.trains.items():
            if (calls := timetable.get(name, ())) == train.calls and name not in held:
                continue
            route, curtailments = rules.route_and_curtailments(train, calls)
            cost = self.cpsched_route_cost(train, route)
            cost += sum(self.cpsched_curtailment_cost(train, curtailment) for curtailment in curtailments)
            for at, call, _ in (served for leg in train.legs(calls) for served in leg.served()):
                for time, rate in self.late.get((name, at), {}).items() if call.arrival is not None else ():
                    cost += rate * max(0, call.arrives - time) / 60
                for time, rate in (
                    self.early.get((name, at), {}).items() if call.departure is not None else ()
                ):
                    cost += rate * max(0, time - call.departs) / 60
                if call.arrival == call.departure and (name, at) in optional:
                    cost += self._of_calls(train, [at])
            yield Charge(cost, name)


def _arrivals(train: Train, aim: Aim) -> tuple[dict[int, int], set[int]]:
    """The aim's arrival at each planned call, and those calls that come after a hold."""
    arrivals, held = dict[int, int](), set[int]()
    for leg in train.legs(aim.timetable[train.id]):
        own = {at: call.arrival for at, call, _ in leg.served() if call.arrival is not None}
        arrivals |= own
        holds = [at for at in leg.positions if at is not None and (train.id, at) in aim.holds]
        held |= {at for at in own if holds and at > holds[0]}
    return arrivals, held


def _rounded(rates: Rates) -> Rates:
    """Coarse prices keep the solvers' unit of cost large."""
    return {
        call: {time: rounded for time, rate in own.items() if (rounded := round(rate, 1)) > 0}
        for call, own in rates.items()
    }
