"""The minutes that passengers really lose.

That cost is not a sum over trains, so it is judged on whole timetables. For each round of the search, `aims` finds a
timetable worth striving for, and `prices` turns the passengers on it into a stand-in that any solver can read.
"""

import math
from collections.abc import Iterator, Sequence

import attrs

from cpsched import (
    Attempt,
    BusRun,
    Charge,
    Fact,
    LeastRunningTimes,
    PassengerDelayCost,
    PassengerModel,
    Plugin,
    Problem,
    RuleSet,
    StandIn,
    Timetable,
    hookimpl,
    setting,
    to_seconds,
)

from .aims import aim_from, ideal_aim
from .prices import Prices

_MOST = {"change": 1440, "give_up": 1440, "price": 1000, "longest_hold": 120}
_IDEAL = (0.5, 0, 0.25, 0, 0.75, 1)
"""Round by round, the share of the prices that comes from the ideal timetable."""
_FAILED = 0.3


@attrs.frozen
class PassengerLoss(Plugin):
    """Each minute that a passenger arrives later than the plan would have brought them in costs."""

    name = "passenger_loss"
    reads_legs = True

    change: float = setting(3, "Minutes that a passenger needs to change vehicles.")
    give_up: float = setting(120, "A passenger who would lose so many minutes gives up, and loses that.")
    price: float = setting(1, "Cost of a minute that a passenger loses; 0 only gives the figures.")
    longest_hold: float = setting(
        20, "The most minutes for which a train is asked to wait, for a bus or before a gap."
    )

    def __attrs_post_init__(self) -> None:
        for name, most in _MOST.items():
            if (value := getattr(self, name)) > most:
                raise ValueError(f"{name} is {value:g}, and may be {most} at most")
        if self.give_up < 1:
            raise ValueError(f"give_up is {self.give_up:g}, and must be 1 at least")

    @property
    def _model(self) -> PassengerModel:
        return PassengerModel(change=to_seconds(self.change), give_up=to_seconds(self.give_up))

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        yield self._model

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        case = problem.case
        if not case.demand and not case.passengers:
            yield (
                "the case has no demand.csv, so its passengers are estimated from the timetable, and every figure "
                "about them is an estimate. `cpsched import demand` reads real counts."
            )
        if (
            self.price
            and rules.fact(PassengerDelayCost)
            and any(c.alighting for t in case.plan.values() for c in t)
        ):
            yield "another rule charges for the delays of booked passengers too, so they count twice"

    @hookimpl
    def cpsched_buses(
        self, problem: Problem, timetable: Timetable, buses: Sequence[BusRun]
    ) -> Sequence[BusRun] | None:
        return self._model.timed_buses(problem, timetable, buses) if self.price else None

    @hookimpl
    def cpsched_consequences(
        self, problem: Problem, timetable: Timetable, buses: Sequence[BusRun]
    ) -> Iterator[Charge]:
        if self.price:
            loss = self._model.assign(problem, timetable, buses).loss
            reason = "minutes that passengers lose" + " (an estimate)" * loss.estimated
            yield Charge(self.price * loss.minutes_lost, reason=reason)

    @hookimpl
    def cpsched_least_consequences(self, problem: Problem, rules: RuleSet) -> float | None:
        if not (self.price and rules.fact(LeastRunningTimes)):
            return None
        return self.price * math.floor(self._model.least_loss(problem))

    @hookimpl
    def cpsched_stand_in(self, problem: Problem, attempts: Sequence[Attempt]) -> StandIn | None:
        """Prices from the best timetable say nothing of a run that it leaves out, which the ideal one makes up for.

        The last attempt, if it failed, shows what the prices before it overlooked.
        """
        if not self.price:
            return None
        model, hold, done = self._model, to_seconds(self.longest_hold), len(attempts)
        if not attempts:
            aim = problem.derived(ideal_aim, model)
            return StandIn(Prices.of(problem, [(1, aim)], self.price), buses=aim.buses)
        best, last = min(attempts, key=lambda attempt: attempt.cost), attempts[-1]
        ideal = _IDEAL[(done - 1) % len(_IDEAL)]
        failed = _FAILED * (1 - ideal) * (last.cost > best.cost)
        near = aim_from(problem, model, best.timetable, best.buses, hold, afresh=done % 4 in (1, 2))
        aims = [(1 - ideal - failed, near)]
        aims += [(ideal, problem.derived(ideal_aim, model))] if ideal else []
        aims += [(failed, aim_from(problem, model, last.timetable, last.buses, hold))] if failed else []
        return StandIn(Prices.of(problem, aims, self.price), buses=near.buses)
