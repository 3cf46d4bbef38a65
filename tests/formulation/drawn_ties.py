"""A plugin made of drawn ties and pools, whose check counts units in the timetable itself."""

import math
import random

import attrs

from cpsched import Arrival, Charge, Departure, Plugin, Resource, Violation

_PRICES = (math.inf, math.inf, 3, 40)


@attrs.frozen
class DrawnTies(Plugin):
    name = "drawn_ties"
    knows_parts = True

    seed: int = 0

    def _drawn(self, problem):
        """Precedences, requirements, and one pool: its units, fillings, draws, final units and their price."""
        chance, trains = random.Random(self.seed), list(problem.case.trains.values())

        def event(train):
            position = chance.randrange(len(train.calls) - 1)
            return chance.choice([Departure(train.id, position), Arrival(train.id, position + 1)])

        precedences, requirements, pool = [], [], None
        for _ in range(chance.randint(0, 3) if len(trains) > 1 else 0):
            one, other = chance.sample(trains, 2)
            if chance.random() < 0.2:
                requirements.append((one.id, other.id, chance.choice(_PRICES)))
                continue
            absences = chance.choice(["broken", "void"]), chance.choice(["broken", "void", "void"])
            precedences.append(
                (event(one), event(other), 60 * chance.randrange(4), chance.choice(_PRICES), *absences)
            )
        if chance.random() < 0.6:
            fills = [
                (event(chance.choice(trains)), 60 * chance.randrange(3)) for _ in range(chance.randint(1, 3))
            ]
            draws = [event(chance.choice(trains)) for _ in range(chance.randint(1, 3))]
            pool = chance.randint(0, 2), fills, draws, chance.randint(0, 3), chance.choice([7, 7, 500])
        return precedences, requirements, pool

    def cpsched_formulate(self, problem, formulation):
        precedences, requirements, pool = self._drawn(problem)
        for first, then, seconds, price, without_first, without_then in precedences:
            formulation.precede(
                first, then, seconds, price=price, without_first=without_first, without_then=without_then
            )
        for train, other, price in requirements:
            formulation.runs_only_with(train, other, price=price)
        if pool:
            units, fills, draws, final, price = pool
            for event in formulation.events:
                which = (Arrival if event.kind == "arrival" else Departure)(event.train.id, event.position)
                for _, after in (fill for fill in fills if fill[0] == which):
                    event.fill(Resource("pool", units), after=after)
                for _ in range(draws.count(which)):
                    event.draw(Resource("pool", units))
            formulation.end_day_with(Resource("pool", units), final, price=price)

    def _broken(self, problem, timetable, rules):
        """The price of each breach; a demand that only the past has broken is none."""
        precedences, requirements, pool = self._drawn(problem)

        def time(which, *, short=rules.turns_short):
            calls, train = timetable.get(which.train, ()), problem.case.trains[which.train]
            served = list(train.positions(tuple(call.station for call in calls)))
            if short and calls and served[-1] is None:
                served[-1] = train.cuts(calls)[-1].end
            if which.position in served:
                return getattr(calls[served.index(which.position)], type(which).__name__.lower())
            return None

        for first, then, seconds, price, without_first, without_then in precedences:
            if time(then) is None:
                if without_then == "broken":
                    yield price
            elif without_first == "broken" if time(first) is None else time(then) < time(first) + seconds:
                if price < math.inf or time(then) >= problem.now:
                    yield price
        yield from (
            price for train, other, price in requirements if train in timetable and other not in timetable
        )
        if pool:
            units, fills, draws, final, price = pool
            brought = [(t, after) for which, after in fills if (t := time(which, short=False)) is not None]
            taken = sorted(t for which in draws if (t := time(which, short=False)) is not None)
            units = max(units, sum(t < problem.now for t in taken) - sum(t < problem.now for t, _ in brought))
            for count, moment in enumerate(taken, 1):
                if moment >= problem.now and count > units + sum(t + after <= moment for t, after in brought):
                    yield math.inf
            if final:
                yield price * max(0, final - (units + len(brought) - len(taken)))

    def cpsched_check(self, problem, timetable, rules):
        yield from (
            Violation("a tie is broken")
            for price in self._broken(problem, timetable, rules)
            if price == math.inf
        )

    def cpsched_charges(self, problem, timetable, rules):
        yield from (Charge(price) for price in self._broken(problem, timetable, rules) if price < math.inf)
