"""Orders that others imply."""

from collections import Counter
from collections.abc import Sequence

import attrs

from cpsched.domain.orders import Order

_STARTS = ("start", "form")


def without_repeats(orders: Sequence[Order]) -> list[Order]:
    return _without_sequence(_without_holds(orders))


def _is_plain_hold(order: Order) -> bool:
    """At a station, and saying no more than until when."""
    return order.kind == "hold" and bool(order.brief)


def _without_holds(orders: Sequence[Order]) -> list[Order]:
    """A start says when the train leaves, so it takes the place of the hold there, and its reason."""
    holds = {(order.train, order.station, order.until): order for order in orders if _is_plain_hold(order)}
    found, implied = [], set()
    for order in orders:
        departure = order.until or order.time
        if order.kind in _STARTS and (hold := holds.get((order.train, order.station, departure))):
            implied.add(hold)
            why = "; ".join(filter(None, (order.why, hold.why)))
            order = attrs.evolve(order, time=min(order.time, hold.time), until=departure, why=why)
        found.append(order)
    return [order for order in found if order not in implied]


def _without_sequence(orders: Sequence[Order]) -> list[Order]:
    """A train that is told when to leave lets those before it go first.

    One overtaking is still said, since it is what the hold is for. A train that stands while many pass is just held.
    """
    timed = {
        (order.train, order.station) for order in orders if order.kind in _STARTS or _is_plain_hold(order)
    }
    overtaken = Counter((other, o.station) for o in orders if o.kind == "overtake" for other in o.others)

    def is_implied(order: Order) -> bool:
        others = [(other, order.station) for other in order.others]
        if order.kind not in ("precede", "overtake") or not timed.issuperset(others):
            return False
        return order.kind == "precede" or all(overtaken[other] > 1 for other in others)

    return [order for order in orders if not is_implied(order)]
