"""Ties and pools, as resources whose holds are open at one end.

A train that draws a unit holds it from then on. One that is to bring a unit adds it to the capacity, and holds
it until it is there, or for ever if it never comes. So no price is ever negative, and a train that a model
leaves out only makes things easier for the rest. A tie is a pool of one unit.
"""

import math
from collections.abc import Hashable, Iterable, Mapping

from cpsched.errors import PluginError
from cpsched.formulation.builder import Formulation
from cpsched.formulation.event_sets import ArcIndex, EventSet
from cpsched.formulation.journey import Journey
from cpsched.formulation.moves import Event
from cpsched.formulation.network import CompiledResource, Graph, Hold, Supply
from cpsched.formulation.pools import Balance, Ledger
from cpsched.formulation.resource_table import ResourceTable
from cpsched.formulation.terms import Flow, Kind, Resource
from cpsched.formulation.ties import Arrival, Departure, FinalStock, Precedence, Requirement

_Flows = dict[str, list[tuple[Event, Flow]]]
"""Those of one pool, by train."""


def add_ties(
    formulation: Formulation, compiled: Mapping[str, tuple[Journey, Graph]], table: ResourceTable
) -> tuple[int, set[str]]:
    """Add the holds to graphs whose past is split off, for the ties that have both their trains only now.

    Gives the cost that no timetable can avoid, and the trains whose graphs may have changed.
    """

    def is_new(*trains: str) -> bool:
        return compiled.keys() >= set(trains) and not formulation.journeys.keys().isdisjoint(trains)

    ties = _Ties(formulation, compiled, table)
    precedences = [tie for tie in formulation._precedences if is_new(tie.first.train, tie.then.train)]
    # In the order of the plan, one pass carries a delay down a whole chain, and a circle does not grow for ever.
    live = [tie for tie in sorted(precedences, key=ties.planned_time) if ties.settle(tie)]
    for tie in live:
        ties.add_precedence(tie)
    for requirement in formulation._requirements:
        if is_new(requirement.train, requirement.other):
            ties.add_requirement(requirement)
    for pool, flows in _pools(formulation, table).items():
        ties.add_pool(pool, flows)
    return ties.sunk, {event.train for tie in precedences for event in (tie.first, tie.then)}


def _pools(formulation: Formulation, table: ResourceTable) -> dict[Resource, _Flows]:
    """All that any train stated so far may use, each with the flows of those that are new."""
    pools: dict[Resource, _Flows] = {pool: {} for pool in table.ledgers}
    for pool in (*(final.pool for final in formulation._final_stocks), *formulation._shortage_prices):
        if pool in table.numbers or not formulation.left_out:
            pools[pool] = {}
    pools |= {pool: {} for pool in formulation._assumed if pool in table.numbers}
    for train, journey in formulation.journeys.items():
        for event in journey.events:
            for flow in event._flows:
                pools.setdefault(flow.pool, {}).setdefault(train, []).append((event, flow))
    for pool in (
        (*pools, *(final.pool for final in formulation._final_stocks)) if formulation.left_out else ()
    ):
        if (rule := formulation._declared.owners[pool]) not in formulation._assuming:
            cause = "a pool needs all its trains, so a rule that has one gives no cpsched_reach, or calls `assume`"
            raise PluginError(rule, cause)
    return pools


class _Ties:
    def __init__(
        self, formulation: Formulation, compiled: Mapping[str, tuple[Journey, Graph]], table: ResourceTable
    ) -> None:
        self.formulation, self.table, self.units = formulation, table, table.units
        self.journeys = {train: journey for train, (journey, _) in compiled.items()}
        self.graphs = {train: graph for train, (_, graph) in compiled.items()}
        self.sunk = 0
        self._indexes: dict[Graph, ArcIndex] = {}
        self.final_stocks: dict[Resource, list[FinalStock]] = {}
        for final in formulation._final_stocks:
            self.final_stocks.setdefault(final.pool, []).append(final)

    def planned_time(self, tie: Precedence) -> int:
        call = self.graphs[tie.first.train].train.calls[tie.first.position]
        return (call.arrival if isinstance(tie.first, Arrival) else call.departure) or 0

    def events(self, train: str, events: Iterable[tuple[Event, int]]) -> EventSet:
        tick = self.units.tick
        lagged = [(event, seconds // tick) for event, seconds in events]
        return EventSet(self.journeys[train], self.graphs[train], lagged, tick, self._indexes)

    def planned(self, tie: Precedence, which: Arrival | Departure, lag: int = 0) -> EventSet:
        place = which.position, type(which).__name__.lower()
        events = (
            event for event in self.journeys[which.train].events if (event.position, event.kind) == place
        )
        return self.events(which.train, [(e, lag) for e in events if tie.at_short_end or not e._ends_short])

    def price(self, price: float) -> int | None:
        return None if price == math.inf else self.units.amount(price)

    def new_resource(
        self, name: Hashable, rule: str, capacity: int, price: int | None, *, is_tie: bool = False
    ) -> int:
        number = len(self.table.resources)
        self.table.resources.append(
            CompiledResource(name, rule, capacity, number, False, True, is_tie, price or 0)
        )
        return number

    def settle(self, tie: Precedence) -> bool:
        """Apply what the tie means for one train alone. False if that is all of it."""
        first, then, price = (
            self.planned(tie, tie.first, tie.seconds),
            self.planned(tie, tie.then),
            self.price(tie.price),
        )
        certain = bool(first.past) or tie.without_first == "broken"
        if then.past:
            if price and not (first.past and first.past[0] <= then.past[0]):
                self.sunk += price * certain
                first.charge(price * (not certain))
            return False
        if tie.without_then == "broken" and (price is not None or then.graph.arcs):
            then.charge_absence(price)
        if price is None and certain:
            then.not_before(first.past[0] if first.past else first.earliest)
        return price != 0

    def add_precedence(self, tie: Precedence) -> None:
        first, then, table = (
            self.planned(tie, tie.first, tie.seconds),
            self.planned(tie, tie.then),
            self.table,
        )
        if first.past and first.past[0] <= table.now:
            return
        name = (tie.first.train, "before", tie.then.train)
        number = self.new_resource(name, tie.rule, 1, self.price(tie.price), is_tie=True)
        earliest = first.past[0] if first.past else first.earliest
        since = earliest if first.past or tie.without_first == "broken" else 0
        if tie.without_first == "broken" and not first.past and not first.hold_unless_made(number, since):
            since = 0
            table.resources[number] = table.resources[number]._replace(capacity=0)
        first.fill(number, since)
        then.draw(number)
        table.reserved[number].append((0, since))
        table.supplies[number] = [Supply(tie.first.train, since, tie.why)]

    def add_requirement(self, requirement: Requirement) -> None:
        graph, other = self.graphs[requirement.train], self.graphs[requirement.other]
        if other.cancel_cost is None or (price := self.price(requirement.price)) == 0:
            return
        # A train that cannot be cancelled has taken the one unit for good.
        name, certain = (requirement.train, "only with", requirement.other), graph.cancel_cost is None
        always = (
            Hold(
                Kind.ALWAYS,
                self.new_resource(name, requirement.rule, int(not certain), price),
                0,
                self.table.now,
            ),
        )
        other.cancel_holds += always
        for arc in () if certain else graph.arcs:
            if arc.tail in graph.sources:
                arc.holds += always

    def add_pool(self, pool: Resource, flows: _Flows) -> None:
        table, number = self.table, self.table.number_of(pool)
        fills, draws = (
            {
                train: self.events(train, lagged)
                for train, own in flows.items()
                if (lagged := [(event, flow.after) for event, flow in own if flow.fills == filling])
            }
            for filling in (True, False)
        )
        ledger = table.ledgers.setdefault(pool, Ledger())
        for train, events in fills.items():
            why, since = next(flow.why for _, flow in flows[train] if flow.fills), events.earliest
            most = events.hold_unless_made(number, since)
            events.fill(number, since)
            ledger.brought += events.past
            ledger.coming += [since] * most
            ledger.supplies += [Supply(train, time, why) for time in (*events.past, *[since] * bool(most))]
        for events in draws.values():
            events.draw(number)
            ledger.drawn += len(events.past)
        formulation = self.formulation
        balance = Balance(
            pool, ledger, formulation._assumed.get(pool, ()), formulation._problem.now, self.units.tick
        )
        table.not_yet[number], table.assumed[number] = balance.not_yet, balance.assumed
        table.supplies[number] = list(ledger.supplies)
        shortage = self.price(formulation._shortage_prices.get(pool, math.inf)) or 0
        table.resources[number] = table.resources[number]._replace(
            capacity=balance.capacity,
            open=True,
            price=shortage,
            last_resort=bool(shortage),
            stock=balance.present,
        )
        for key, final in enumerate(self.final_stocks.get(pool, ())):
            if (price := self.price(final.price)) == 0:
                continue
            if (end := table.day_ends.get((pool, key))) is None:
                name = pool.name, "at the end of the day"
                end = table.day_ends[pool, key] = self.new_resource(name, final.rule, 0, price)
            for events in fills.values():
                events.hold_unless_made(end, table.now)
            for events in draws.values():
                events.hold_if_made(end, table.now)
            spare = balance.capacity - final.units
            table.resources[end] = table.resources[end]._replace(capacity=max(0, spare))
            table.assumed[end] = balance.assumed_at_end
            if (short := -spare - ledger.charged.get(key, 0)) > 0:
                ledger.charged[key] = -spare
                self.fall_short(short, price, [*fills, *draws])

    def fall_short(self, units: int, price: int | None, trains: list[str]) -> None:
        """Too few units can reach a pool, whatever the trains do."""
        if price is not None:
            self.sunk += units * price
        for graph in [self.graphs[train] for train in trains or self.graphs][: price is None]:
            graph.sources, graph.arcs, graph.cancel_cost = [], [], None
