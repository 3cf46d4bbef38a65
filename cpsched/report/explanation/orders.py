"""A timetable as orders: what a dispatcher must do differently from the plan, not every retimed minute."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import get_args

import attrs

from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, clock, duration
from cpsched.domain.orders import Cause, Order, OrderKind
from cpsched.domain.problem import EventKind, Problem
from cpsched.domain.trains import Leg, Timetable, Train, route_of, skips_stop
from cpsched.errors import PluginError
from cpsched.report.explanation.buses import bus_orders
from cpsched.report.explanation.decided import with_decisions
from cpsched.report.explanation.events import Passing, passings
from cpsched.report.explanation.repeats import without_repeats
from cpsched.report.explanation.sequence import sequence_orders
from cpsched.report.explanation.turning import blocked, missing_unit, short_turns, unit_changes
from cpsched.report.explanation.units import Rosters, Units
from cpsched.report.wording import listed, place, station_names
from cpsched.rules.ruleset import RuleSet

LEAST_HOLD = 2 * MINUTE
"""A planned stop that grows by less is left to the signals. A stop that was not planned is always an order."""
LEAST_SLOWING = 5 * MINUTE
_MOST_SLOWING = 2 / 3
"""A train that loses more of a run's time than this does not run slowly, but stands."""

Causes = Callable[[str, int], Sequence[Cause]]


def orders_of(
    problem: Problem,
    rules: RuleSet,
    timetable: Timetable,
    causes: Causes,
    units: Rosters,
    buses: Sequence[BusRun],
    *,
    compared: bool = True,
) -> tuple[Order, ...]:
    """The orders from `now` on, in time order. If `compared`, a replan's say how they differ from the last."""
    whole = _orders(problem, timetable, causes, units.made, units.planned)
    orders = [*without_repeats(whole), *_of_rules(problem, rules, timetable), *bus_orders(problem, buses)]
    orders = with_decisions(problem, timetable, _to_come(orders, problem.now))
    if compared and problem.previous is not None:
        earlier = _orders(
            problem, problem.previous, partial(_reported, problem), units.previous, units.planned
        )
        earlier = without_repeats(earlier)
        # That timetable need not keep the rules, and a rule's orders may count on that.
        with suppress(PluginError):
            earlier += _of_rules(problem, rules, problem.previous)
        earlier = _to_come([*earlier, *bus_orders(problem, problem.disruption.bus_runs)], problem.now)
        # An order that another now implies still holds.
        told, kept = {o.text for o in earlier}, set(map(subject_of, (*orders, *_to_come(whole, problem.now))))
        orders = [attrs.evolve(order, new=order.text not in told) for order in orders]
        orders += [withdrawal(order, problem.now) for order in earlier if subject_of(order) not in kept]
    return in_time_order(orders)


def _reported(problem: Problem, train: str, number: int) -> list[Cause]:
    """The known delays at an event of the previous timetable. They were no orders then either."""
    if train not in problem.delays:
        return []
    event = passings(problem.case.trains[train], (problem.previous or {})[train])[number]
    kind: EventKind = "arrival" if event.is_arrival else "departure"
    return [
        Cause(
            kind="delay", seconds=own.earliest - own.planned, station="", time=event.time, event=kind, text=""
        )
        for own in problem.delays[train]
        if (own.position, own.event) == (event.position, kind)
        and own.earliest == event.time
        and not own.is_seen
    ]


def in_time_order(orders: Iterable[Order]) -> tuple[Order, ...]:
    return tuple(sorted(orders, key=lambda o: (o.time, get_args(OrderKind).index(o.kind), o.train, o.text)))


def withdrawal(order: Order, now: int) -> Order:
    text = f"No longer holds: {order.text}"
    return attrs.evolve(order, time=max(order.time, now), kind="withdraw", text=text, why="", new=True)


def subject_of(order: Order) -> tuple[str, str, str]:
    """What two orders have in common if one takes the place of the other."""
    return order.kind, order.train, "" if order.kind == "bus" else order.station


def _orders(
    problem: Problem, timetable: Timetable, causes: Causes, units: Units, planned: Units
) -> list[Order]:
    case = problem.case
    journeys = {train: passings(case.trains[train], calls) for train, calls in timetable.items()}
    orders = [*sequence_orders(case, journeys), *unit_changes(problem, timetable, units, planned)]
    for train in case.trains.values():
        if events := journeys.get(train.id):
            legs = train.legs(timetable[train.id])
            orders += (order for leg in legs for order in _reroute(problem, leg))
            orders += short_turns(problem, train, legs, units)
            for number in range(len(events)) if not _as_planned(events) else ():
                orders += _at_event(problem, train.id, events, number, causes(train.id, number), units)
        else:
            no_unit = missing_unit(problem, timetable, units, planned, train)
            orders.append(_cancellation(problem, train, blocked(problem, train.calls) or no_unit))
    return orders


def _of_rules(problem: Problem, rules: RuleSet, timetable: Timetable) -> list[Order]:
    given = rules._hooks.items("cpsched_orders", Order, problem=problem, timetable=timetable, rules=rules)
    return [order for _, order in given]


def _to_come(orders: Iterable[Order], now: int) -> list[Order]:
    return [attrs.evolve(o, time=max(o.time, now)) for o in orders if (o.until or o.time) >= now]


def _as_planned(events: list[Passing]) -> bool:
    return all(e.planned and e.time == e.due and e.planned.track in (None, e.call.track) for e in events)


def _cancellation(problem: Problem, train: Train, why: str) -> Order:
    case, time = problem.case, train.calls[0].departure or 0
    journey = f"the {clock(time)} from {place(case, train.route[0])} to {place(case, train.route[-1])}"
    return Order(
        time=time,
        kind="cancel",
        train=train.id,
        station=train.route[0],
        text=f"Cancel {train.id}, {journey}",
        brief="cancelled",
        why=why,
    )


def _reroute(problem: Problem, leg: Leg) -> Iterator[Order]:
    case, train, planned = problem.case, leg.train, set(pairwise(leg.train.route))
    off = [number for number, link in enumerate(pairwise(route_of(leg.calls))) if link not in planned]
    if not off:
        return
    leaves, *between, rejoins = leg.calls[off[0] : off[-1] + 2]
    via = [station_names(case)[call.station] for call in between]
    text = f"Reroute {train.id} from {place(case, leaves.station)}"
    text += f" via {listed(via, len(via))}" * bool(via) + f" to {place(case, rejoins.station)}"
    # What lies beyond the ends of the leg is in the orders to end and to start.
    served = [position for position, _, _ in leg.served()] or [0]
    bypassed = (train.calls[at] for at in range(min(served), max(served)) if at not in served)
    missed = [place(case, call.station) for call in bypassed if call.stop]
    lost = f"; it does not call at {listed(missed, len(missed))}" * bool(missed)
    way = f" via {listed(via if len(via) < 4 else [via[0], via[len(via) // 2], via[-1]])}" * bool(via)
    yield Order(
        time=leaves.departs,
        until=rejoins.arrives,
        kind="reroute",
        train=train.id,
        station=leaves.station,
        text=text + lost,
        brief=f"goes{way} to {place(case, rejoins.station)}{lost}",
        why=blocked(problem, train.calls[min(served) : max(served) + 1]) or blocked(problem, train.calls),
    )


def _at_event(
    problem: Problem, train: str, events: list[Passing], number: int, causes: Sequence[Cause], units: Units
) -> Iterator[Order]:
    case, event = problem.case, events[number]
    call, planned, here = event.call, event.planned, place(case, event.call.station)
    starts = event.is_start
    began = (
        min(event.time, event.time if event.due is None else event.due) if starts else events[number - 1].time
    )
    # A delay that was reported needs no order.
    reported = sum(cause.seconds for cause in causes if cause.kind == "delay")

    def order(kind: OrderKind, time: int, text: str, until: int | None = None) -> Order:
        why = ", then ".join(
            cause.text for cause in causes if until and cause.kind not in ("unknown", "stop")
        )
        return Order(
            time=time,
            kind=kind,
            train=train,
            station=call.station,
            text=text,
            until=until,
            track=call.track,
            why=why,
        )

    if not event.is_arrival:
        ready = max(began + (planned.dwell if planned and not starts else 0), event.due or 0) + reported
        if event.time - ready >= LEAST_HOLD or (event.is_extra_stop and call.dwell > reported):
            how = f"{f' on track {call.track}' if call.track else ''} until {clock(event.time)}"
            how += " (an extra stop)" * event.is_extra_stop
            hold = order("hold", began, f"Hold {train} at {here}{how}", event.time)
            if starts and case.trains[train].is_empty_run:
                yield attrs.evolve(hold, text=hold.text + _errand(case, train, events[number:], units))
            else:
                yield attrs.evolve(hold, brief=f"hold{how}")
        elif planned and skips_stop(call, planned):
            passing = order("pass", event.time, f"{train} runs through {here} without its planned stop")
            late = call.arrives - planned.arrives
            yield attrs.evolve(passing, why=f"arrives {duration(late)} late" * (late > 0))
    elif (extra := _slowing(case, train, events[number - 1], event) - reported) >= LEAST_SLOWING:
        goal = f"to reach {here} at {clock(event.time)}"
        closures = problem.closures.get(event.link, ())
        crawls = extra > _MOST_SLOWING * (event.time - began)
        if crawls or any(began < start and end <= event.time for start, end in closures):
            yield order("hold", began, f"Hold {train} inside {place(case, *event.link)}, {goal}", event.time)
        else:
            text = f"Slow {train} after {place(case, event.link[0])} by {duration(extra)}, {goal}"
            yield order("slow", began, text, event.time)
    if (event.is_arrival or starts) and planned and planned.stop:
        if planned.track and call.track and call.track != planned.track:
            yield order(
                "track", event.time, f"{train} takes track {call.track} at {here}, not {planned.track}"
            )


def _errand(case: Case, train: str, events: Sequence[Passing], units: Units) -> str:
    """What the leg of an empty run that starts with the first of these events is for."""
    end = next(event.call for event in events if event.call.departure is None)
    feeder, formed = units.formed_by(train, events[0].call), units.forms(train, end)
    text = (
        f"; then send {f'the unit of {feeder.train}' if feeder else 'it'} empty to {place(case, end.station)}"
    )
    return text + (f", to form {formed.train} at {clock(formed.departure)}" if formed else "")


def _slowing(case: Case, train: str, left: Passing, reached: Passing) -> int:
    """How much longer a run takes than it was to, where that makes the train late."""
    if reached.is_punctual:
        return 0
    if left.due is not None and reached.due is not None and reached.position == (left.position or 0) + 1:
        return reached.time - left.time - (reached.due - left.due)
    limits = case.running_limits(case.trains[train], reached.link)
    return reached.time - left.time - limits[0] if limits else 0
