"""Cancelled trips and skipped stops, as decisions."""

from collections.abc import Collection, Iterator, Sequence

from cpsched.domain.case import Case
from cpsched.domain.decisions import Cancel, Decision, Skip, Turn
from cpsched.domain.trains import Train
from cpsched.importers.gtfs.trip_ids import FeedTrip
from cpsched.importers.gtfs.trip_stops import Listed


def withdrawals(
    case: Case, trip: FeedTrip, rows: Sequence[Listed], lost: Collection[int], now: int, *, alone: bool
) -> Iterator[Decision]:
    """For a trip that does not serve the rows `lost`. Unless it is `alone`, its train runs on for another trip."""
    served = [index for index in range(len(rows)) if index not in lost]
    if alone and not served:
        yield from (Cancel(train.id, never_left=train.calls[0].departs < now) for train in trip.trains)
        return
    if alone and served[-1] < len(rows) - 1 and (turn := _turn(case, trip, rows[served[-1]], now)):
        yield turn
        rows = rows[: served[-1]]
    made = {(row.train.id, row.position) for index, row in enumerate(rows) if row.train and index not in lost}
    for row in rows:
        if row.train and (row.train.id, row.position) not in made:
            station = row.train.route[row.position]
            yield Skip(
                row.train.id, station, visit=visit_of(row.train, row.position), trip=trip.id * (not alone)
            )


def _turn(case: Case, trip: FeedTrip, last: Listed, now: int) -> Turn | None:
    """A trip that skips all its further stops ends at the last that it serves."""
    train, call = last.train, last.call
    if train is not trip.trains[-1] or call is None or call.arrival is None or call.departure is None:
        return None
    if train.route.count(call.station) > 1 or case.stations[call.station].tracks == 0:
        return None
    return Turn(train.id, call.station, never_left=call.departure < now)


def visit_of(train: Train, position: int) -> int:
    """Which of the train's calls at its station this is, counted from 1."""
    return train.route[: position + 1].count(train.route[position])
