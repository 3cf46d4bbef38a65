"""Booked passengers: which trains they take after a disruption, and what that costs them.

`assignment` seats them in a finished timetable, and gives the charges. `integrated` states the same cost to
CP-SAT, with the times open.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import attrs

from cpsched import (
    Charge,
    CpSatModel,
    Curtailment,
    Fact,
    Formulation,
    PassengerDelayCost,
    Plugin,
    Problem,
    Route,
    RuleSet,
    Span,
    Table,
    Timetable,
    Train,
    TrainDelayCost,
    hookimpl,
    setting,
    to_seconds,
)

from .parties import excess_cost
from .policy import TravelPolicy, is_in_hundredths, whole_costs
from .stops import Stops

if TYPE_CHECKING:
    from .bookings import Bookings
    from .expected import ExpectedLosses

_MOST = {"waiting": 100, "late_departure": 100, "transfer": 100_000, "left_behind": 100_000, "price": 1000}
_REASONS = {
    "as booked": "late passengers",
    "rebooked": "rebooked passengers",
    "left behind": "passengers left behind",
}


@attrs.frozen
class PassengerRouting(Plugin):
    """Booked groups are seated on the trains that run, and cost what they lose against their bookings."""

    name = "passenger_routing"
    reads_legs = True

    method: Literal["sequential", "integrated"] = setting(
        "sequential", "Whether passengers are assigned after the timetable is chosen, or help to choose it."
    )
    seat_reservation: bool = setting(
        True, "Whether passengers keep to their booked train for as long as it serves both their stops."
    )
    waiting: float = setting(2.5, "Weight of a minute between two trains, where a minute aboard is 1.")
    transfer: float = setting(10, "Minutes that each change of trains counts for (β2).")
    late_departure: float = setting(1, "Weight of a minute by which a passenger sets out late (β3).")
    left_behind: float = setting(1440, "Minutes that a passenger loses who does not get there by train.")
    min_transfer: float = setting(10, "Minutes needed to change trains.")
    max_transfers: int = setting(1, "How often a passenger may change trains, up to 4.")
    price: float = setting(1, "Cost of a minute that a passenger loses; 0 only lists the itineraries.")
    weigh_cancellations: bool = setting(
        False,
        "Whether the sequential method sees what cancelling, turning or skipping is expected to cost passengers.",
    )

    def __attrs_post_init__(self) -> None:
        for name, most in (_MOST | {"min_transfer": 1440, "max_transfers": 4}).items():
            value = getattr(self, name)
            if value > most:
                raise ValueError(f"{name} is {value:g}, and may be {most} at most")
            if name in _MOST and not is_in_hundredths(value):
                raise ValueError(f"{name} is {value:g}; give it to two decimals at most")

    def needs_cpsat(self, problem: Problem) -> bool:
        return self.method == "integrated" and self._counts(problem)

    @hookimpl
    def cpsched_facts(self) -> Iterator[Fact]:
        if self.price:
            yield PassengerDelayCost()

    @hookimpl
    def cpsched_refusals(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        for rule in rules.without(self.name) if self._counts(problem) else ():
            if RuleSet([rule]).fact(PassengerDelayCost):
                yield (
                    f"{rule.name} also prices the passengers' delays, so they would count twice. Turn one "
                    "off, or set price = 0 here to list the itineraries without a cost."
                )

    @hookimpl
    def cpsched_warnings(self, problem: Problem, rules: RuleSet) -> Iterator[str]:
        case = problem.case
        if not case.passengers:
            yield "the case has no booked groups (passengers.csv), so there is nobody to route"
            return
        if self.price and not rules.fact(TrainDelayCost):
            yield (
                "the first timetable is chosen without regard to passengers, and with train_delay off it may be "
                "far too late. To put passengers first, keep train_delay and raise `price`."
            )
        if self.needs_cpsat(problem) and (
            self.late_departure < 1 or (self.max_transfers and self.waiting != 1)
        ):
            yield (
                "a minute aboard and a minute on a platform weigh differently, so a train may be made late "
                "though nobody arrives sooner. With waiting = 1 and late_departure of 1 or more, none is."
            )
        if unlimited := [train.id for train in case.trains.values() if train.seats is None]:
            names = ", ".join(unlimited[:5]) + (", …" if len(unlimited) > 5 else "")
            yield f"trains with no `seats` are taken to have room for everybody: {len(unlimited)} ({names})"
        stops = case.derived(Stops)
        for train, own in stops.of_train.items():
            seats = case.trains[train].seats
            if seats is not None and (over := [stop for stop in own if stops.booked[stop] > seats]):
                worst = max(over, key=stops.booked.__getitem__)
                yield (
                    f"{train} has {seats} seats and is overbooked on {len(over)} of its stretches, at most with "
                    f"{stops.booked[worst]} from {stops.station[worst]} to {stops.station[worst + 1]}. "
                    "The plan is trusted: it carries as many as are booked there."
                )

    @hookimpl
    def cpsched_route_cost(self, problem: Problem, train: Train, route: Route, rules: RuleSet) -> float:
        expected = None if route else self._expected(problem, rules)
        return self._priced(expected.of_cancellation(train)) if expected else 0

    @hookimpl
    def cpsched_curtailment_cost(
        self, problem: Problem, train: Train, curtailment: Curtailment, rules: RuleSet
    ) -> float:
        expected = self._expected(problem, rules)
        return self._priced(expected.of_curtailment(train, curtailment)) if expected else 0

    @hookimpl
    def cpsched_reach(self) -> int:
        return 0

    @hookimpl
    def cpsched_formulate(self, problem: Problem, formulation: Formulation, rules: RuleSet) -> None:
        if self.needs_cpsat(problem) and self.max_transfers:
            formulation.allow_for(self._policy.min_transfer)
        if (expected := self._expected(problem, rules)) and (optional := rules.optional_stops(problem)):
            for stay in formulation.stays:
                if (stay.train.id, stay.start.position) in optional:
                    loss = expected.of_skip(stay.train, stay.start.position)
                    stay.when(lasts=Span.at_most(0)).cost(self._priced(loss))

    @hookimpl
    def cpsched_cpsat(self, problem: Problem, model: CpSatModel, rules: RuleSet) -> None:
        from .integrated import Passengers

        if self.needs_cpsat(problem):
            Passengers(self._bookings(problem, rules), model, self.price).add()

    @hookimpl
    def cpsched_charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        if self.method == "integrated":
            yield from self._charges(problem, timetable, rules)
        for train, loss, whose in self._estimates(problem, timetable, rules):
            yield Charge(self._priced(loss), train, f"passengers of {whose}")

    @hookimpl
    def cpsched_consequences(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> Iterator[Charge]:
        if self.method == "sequential":
            yield from self._charges(problem, timetable, rules)

    @hookimpl
    def cpsched_tables(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Table]:
        from .tables import tables

        if problem.case.passengers:
            bookings = self._bookings(problem, rules)
            yield from tables(bookings.demand, bookings.assignment(timetable))

    def _estimates(
        self, problem: Problem, timetable: Timetable, rules: RuleSet
    ) -> Iterator[tuple[str, int, str]]:
        """The expected loss by each cancellation, curtailment and skipped stop of the timetable."""
        if not (expected := self._expected(problem, rules)):
            return
        optional = rules.optional_stops(problem)
        for name in expected.groups:
            train, calls = problem.case.trains[name], timetable.get(name, ())
            if not calls:
                yield name, expected.of_cancellation(train), "a cancelled train"
            for curtailment in rules.route_and_curtailments(train, calls)[1]:
                yield name, expected.of_curtailment(train, curtailment), "a train that is turned short"
            for position, call, _ in (served for leg in train.legs(calls) for served in leg.served()):
                if call.arrival == call.departure and (name, position) in optional:
                    yield name, expected.of_skip(train, position), "a stop that is skipped"

    def _charges(self, problem: Problem, timetable: Timetable, rules: RuleSet) -> Iterator[Charge]:
        from .tables import outcome

        if not self._counts(problem):
            return
        times, shares, _ = self._bookings(problem, rules).assignment(timetable)
        costs: Counter[tuple[str, str]] = Counter()
        for share in shares:
            booked = problem.case.passengers[share.party.group].train
            each = excess_cost(self._policy, times, share.party, share.itinerary)
            costs[booked, _REASONS[outcome(share)]] += share.passengers * each
        # What was expected has been charged already.
        paid: Counter[str] = Counter()
        for train, loss, _ in self._estimates(problem, timetable, rules):
            paid[train] += loss
        for (train, reason), cost in costs.items():
            yield Charge(self._priced(max(0, cost - paid[train])), train, reason)
            paid[train] = max(0, paid[train] - cost)

    def _priced(self, cost: int) -> float:
        return self.price * self._policy.minutes * cost

    def _expected(self, problem: Problem, rules: RuleSet) -> ExpectedLosses | None:
        if self.method == "integrated" or not self.weigh_cancellations or not self._counts(problem):
            return None
        return self._bookings(problem, rules).expected_losses

    def _counts(self, problem: Problem) -> bool:
        return bool(self.price and problem.case.passengers)

    def _bookings(self, problem: Problem, rules: RuleSet) -> Bookings:
        from .bookings import bookings_of

        return bookings_of(problem, rules, self._policy)

    @cached_property
    def _policy(self) -> TravelPolicy:
        (riding, waiting, late, transfer, left_behind), minutes = whole_costs(
            rates=[1, self.waiting, self.late_departure], amounts=[self.transfer, self.left_behind]
        )
        return TravelPolicy(
            riding_rate=riding,
            waiting_rate=waiting,
            late_rate=late,
            transfer=transfer,
            left_behind=left_behind,
            minutes=minutes,
            min_transfer=to_seconds(self.min_transfer),
            max_transfers=self.max_transfers,
            reserved=self.seat_reservation,
        )
