"""The books of a pool: what it has, what the stated trains may bring, and what those that are left out do to it.

A train that is left out is given every benefit of the doubt: it draws nothing, and brings its units as soon as it
might. So the network relaxes the whole day. What such a train takes if it runs as planned is `assumed` on top.
"""

from collections.abc import Sequence

import attrs

from cpsched.formulation.network import NEVER, Assumed, Supply
from cpsched.formulation.terms import Resource
from cpsched.formulation.ties import Arrival, Departure


@attrs.frozen
class PoolUse:
    """What a train that is left out of the formulation does to a pool. Times are in seconds.

    It draws a unit at `drawn`, or fills the pool `after` an event at `filled`. With both, it holds a unit between.
    """

    pool: Resource
    train: str
    drawn: int | None = None
    filled: int | None = None
    after: int = 0
    soonest: int = 0
    """The rules let the event that fills the pool be no sooner than this. Bounds rest on it."""
    event: Arrival | Departure | None = None
    """The event that draws or fills, so that a delay can be followed to the trains that wait for it."""


@attrs.define
class Ledger:
    """Of the trains that have been stated so far, in ticks."""

    brought: list[int] = attrs.Factory(list)
    drawn: int = 0
    coming: list[int] = attrs.Factory(list)
    """When each unit that a train may yet bring can be there at the earliest."""
    supplies: list[Supply] = attrs.Factory(list)
    charged: dict[int, int] = attrs.Factory(dict)
    """For each demand at the end of the day, the units that are sure to be missing and have been charged for."""


class Balance:
    """A ledger, with the trains that are left out."""

    def __init__(self, pool: Resource, ledger: Ledger, uses: Sequence[PoolUse], now: int, tick: int) -> None:
        brought, drawn, coming = list(ledger.brought), ledger.drawn, list(ledger.coming)
        self.assumed: list[Assumed] = []
        self.assumed_at_end: list[Assumed] = []
        for use in uses:
            ready = NEVER if use.filled is None else (use.filled + use.after) // tick
            if use.drawn is not None and (use.filled is not None or use.drawn >= now):
                self.assumed.append(Assumed(max(use.drawn, now) // tick, ready, use.train))
                if use.filled is None:
                    self.assumed_at_end.append(Assumed(now // tick, NEVER, use.train))
            elif use.filled is None:
                drawn += 1
            elif use.filled < now:
                brought.append(ready)
            else:
                coming.append(min(ready, (max(use.soonest, now) + use.after) // tick))
                self.assumed.append(Assumed(coming[-1], ready, use.train))
        self.assumed = [entry for entry in self.assumed if entry.start < entry.end]
        self.present = max(0, pool.capacity + len(brought) - drawn)
        self.capacity = self.present + len(coming)
        # Those that are left are the ones that came last, and may not be ready yet.
        self.not_yet = [(0, time) for time in (*sorted(brought, reverse=True)[: self.present], *coming)]
