"""The orders that carry out the dispatcher's own decisions."""

from collections.abc import Iterator, Sequence

import attrs

from cpsched.domain.clock import clock, duration
from cpsched.domain.decisions import Cancel, Decision, Hold, Keep, Precede, Skip, Slow, Start, Turn, TurnAll
from cpsched.domain.orders import Order, OrderKind
from cpsched.domain.passages import passages
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Call, Timetable
from cpsched.report.wording import decision_text, place


def with_decisions(problem: Problem, timetable: Timetable, orders: Sequence[Order]) -> list[Order]:
    """The orders with those marked that were decided by hand. A decision is an order however little it changes."""
    orders = list(orders)
    for decision in problem.disruption.decisions:
        by_hand = not decision.from_feed
        why = f"{'decided by hand' if by_hand else 'the live feed says'}: {decision_text(problem.case, decision)}"
        for own in _orders(problem, timetable, decision):
            at = next((index for index, order in enumerate(orders) if _says(order, own)), None)
            if at is not None:
                is_longer = isinstance(decision, Hold) and own.until != decision.until
                further = orders[at].why if is_longer or orders[at].by_hand else ""
                orders[at] = attrs.evolve(
                    orders[at], by_hand=by_hand, why="; ".join(filter(None, (why, further)))
                )
            elif own.text and (own.until or own.time) >= problem.now:
                orders.append(attrs.evolve(own, time=max(own.time, problem.now), by_hand=by_hand, why=why))
    return orders


def _says(order: Order, own: Order) -> bool:
    kind = "precede" if order.kind == "overtake" else order.kind
    same = (kind, order.train, order.station) == (own.kind, own.train, own.station)
    return same and own.until in (None, order.until) and set(own.others) <= set(order.others)


def _orders(problem: Problem, timetable: Timetable, decision: Decision) -> Iterator[Order]:
    """What the decision comes to. One with no text always differs from the plan, and so is worded already."""
    case = problem.case

    def order(
        kind: OrderKind, train: str, station: str, time: int, text: str, until: int | None = None
    ) -> Order:
        return Order(time=time, kind=kind, train=train, station=station, text=text, until=until)

    def leaving(train: str, station: str) -> Call | None:
        calls = (call for call in timetable.get(train, ()) if call.station == station)
        return next(
            (call for call in calls if call.departure is not None and call.departure >= problem.now), None
        )

    match decision:
        case Cancel(train):
            yield order("cancel", train, case.trains[train].route[0], 0, "")
        case Turn(train, station):
            yield order("end", train, station, 0, "")
        case Start(train, station):
            yield order("start", train, station, 0, "")
        case TurnAll(stations):
            for train, stretches in problem.turned_by(decision).items():
                if (None, None) in stretches:
                    yield order("cancel", train, case.trains[train].route[0], 0, "")
                for station in stations if stretches else ():
                    yield from (order("end", train, station, 0, ""), order("start", train, station, 0, ""))
        case Keep(train) if calls := timetable.get(train):
            text = f"Keep {train} on its planned route to {place(case, calls[-1].station)}"
            yield order("keep", train, calls[0].station, calls[0].departs, text, calls[-1].arrives)
        case Hold(train, station) if call := leaving(train, station):
            text = f"Hold {train} at {place(case, station)} until {clock(call.departs)}"
            since = (
                min(call.departs, case.trains[train].calls[0].departs)
                if call.arrival is None
                else call.arrival
            )
            yield order("hold", train, station, since, text, call.departs)
        case Precede(first, then, station) if (call := leaving(first, station)) and leaving(then, station):
            text = f"{first} leaves {place(case, station)} ahead of {then}"
            yield attrs.evolve(order("precede", first, station, call.departs, text), others=(then,))
        case Skip(train, station):
            visits = [call for call in timetable.get(train, ()) if call.station == station]
            for call in visits[decision.visit - 1 : decision.visit]:
                who = f"The trip {decision.trip} of {train}" if decision.trip else train
                time = call.arrives if call.departure is None else call.departure
                yield order("pass", train, station, time, f"{who} does not serve {place(case, station)}")
        case Slow(between, start, end, seconds):
            runs = passages(timetable)
            for departure, arrival, train, link, _ in (*runs.get(between, ()), *runs.get(between[::-1], ())):
                if start <= departure < end:
                    text = f"{train} takes at least {duration(seconds)} over {place(case, *link)}"
                    yield order("slow", train, link[1], departure, text, arrival)
