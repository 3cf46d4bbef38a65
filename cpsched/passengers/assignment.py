"""All passengers on one timetable and its buses."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np

from cpsched.domain.buses import BusRun, service_of
from cpsched.domain.problem import Problem
from cpsched.domain.stops import skipped_by_decision
from cpsched.domain.trains import Timetable
from cpsched.passengers.carrier import Carrier
from cpsched.passengers.connections import ALIGHTS, BOARDS, OWNER, joined
from cpsched.passengers.findings import Load, PassengerFigures, Ride, Waiting
from cpsched.passengers.kernels import ARRIVES, BIN, FROM, LEAVES, TO, Floats, Ints


def service(
    carrier: Carrier, problem: Problem, timetable: Timetable, buses: Sequence[BusRun]
) -> tuple[Ints, Floats]:
    """The connections, and the seats by owner."""
    converter, skipped, offered = carrier.converter, skipped_by_decision(problem), problem.disruption.buses
    pieces = [
        converter.of_train(name, timetable[name], skipped) for name in converter.trains if name in timetable
    ]
    pieces += [converter.of_bus(number, run.calls) for number, run in enumerate(buses)]
    seats = (None if (own := service_of(offered, run)) is None else offered[own].seats for run in buses)
    return joined(pieces), np.append(carrier.seats, [np.inf if own is None else own for own in seats])


class DayAssignment:
    """The `Assignment` of all the day's passengers."""

    def __init__(
        self, carrier: Carrier, problem: Problem, timetable: Timetable, buses: Sequence[BusRun]
    ) -> None:
        self._connections, self._seats = service(carrier, problem, timetable, buses)
        self._board, self._tally = carrier.travel(self._connections, self._seats, carrier.blocks)
        self._stations, self._trains = list(problem.case.stations), list(problem.case.trains)
        self._owners = self._trains + [run.id for run in buses]
        minutes, late, gone, everybody = (
            round(total, 1) for total in self._tally.totals.sum(axis=0).tolist()
        )
        self.loss = PassengerFigures(
            minutes_lost=minutes,
            over_15_minutes=late,
            give_up=gone,
            all=everybody,
            estimated=carrier.estimated,
        )

    @property
    def by_origin(self) -> Mapping[str, float]:
        return {
            s: lost for s, lost in zip(self._stations, self._tally.totals[:, 0].tolist(), strict=True) if lost
        }

    @cached_property
    def loads(self) -> tuple[Load, ...]:
        tally, at, found = self._tally, self._stations, []
        for c in np.flatnonzero((self._connections[:, OWNER] >= len(self._trains)) | (tally.left > 0)):
            own = self._connections[c].tolist()
            seats = float(self._seats[own[OWNER]])
            where = self._owners[own[OWNER]], at[own[FROM]], own[LEAVES], at[own[TO]]
            found.append(
                Load(*where, float(tally.load[c]), None if seats == np.inf else seats, float(tally.left[c]))
            )
        return tuple(found)

    @cached_property
    def waiting(self) -> Waiting:
        counts = self._tally.waiting.cumsum(axis=1).round(1).clip(0)
        times = np.flatnonzero(counts.any(axis=0))
        first, last = (int(times[0]), int(times[-1])) if len(times) else (0, 0)
        rows = {
            self._stations[s]: tuple(counts[s, first : last + 1].tolist())
            for s in np.flatnonzero(counts.any(1))
        }
        return Waiting(start=first * BIN, step=BIN, counts=rows)

    def rides(self, since: int = 0) -> Mapping[str, Sequence[Ride]]:
        connections, tally, found = self._connections, self._tally, defaultdict(list)
        rows = np.flatnonzero(tally.rides[:, 0])
        on = np.searchsorted(tally.first_ride, rows, side="right") - 1
        is_wanted = np.isin(connections[on, OWNER], connections[connections[:, ARRIVES] >= since, OWNER])
        is_wanted &= connections[on, OWNER] < len(self._trains)
        rows, on = rows[is_wanted], on[is_wanted]
        off, further = on.copy(), rows - tally.first_ride[on]
        for step in range(further.max(initial=0)):
            off[further > step] = self._board.onward[off[further > step]]
        columns = connections[on, BOARDS], connections[off, ALIGHTS], *tally.rides[rows].T
        rides = map(Ride._make, zip(*(column.tolist() for column in columns), strict=True))
        for owner, ride in zip(connections[on, OWNER].tolist(), rides, strict=True):
            found[self._trains[owner]].append(ride)
        return dict(found)
