"""Cancelled trips and skipped stops, as decisions."""

from collections.abc import Collection, Iterator, Sequence

from cpsched.domain.case import Case
from cpsched.domain.decisions import Cancel, Decision, Skip, Start, Turn
from cpsched.domain.parts import is_plain
from cpsched.domain.trains import Train
from cpsched.importers.gtfs.trip_ids import FeedTrip
from cpsched.importers.realtime.placing import Place


def withdrawals(
    case: Case, trip: FeedTrip, places: Sequence[Place], lost: Collection[int], now: int, *, alone: bool
) -> Iterator[Decision]:
    """For a trip that does not serve the rows `lost`. Unless it is `alone`, its trains run on for another trip.

    It runs from the first stop that it serves to the last, be they inside the case or not.
    """
    run, needed = stretch_run(places, lost) if alone else places, False
    # From the last train back, since one that is outside the run must still bring the unit for a later one.
    for train in reversed(trip.trains):
        positions = [row.position for row, _, _ in run if row.train is train]
        needed = needed or len(set(positions)) > 1
        if not needed:
            yield Cancel(train.id, never_left=train.calls[0].departs < now)
            continue
        start, end = 0, len(train.calls) - 1
        if len(set(positions)) > 1 and _may_start(case, trip, train, positions[0]):
            start, never_left = positions[0], train.calls[0].departs < now
            yield Start(
                train.id, train.route[start], never_left=never_left, visit=repeated_visit(train, start)
            )
        if positions and positions[-1] < end and case.stations[train.route[positions[-1]]].tracks != 0:
            end = positions[-1]
            never_left = train.calls[end].departs < now
            yield Turn(train.id, train.route[end], never_left=never_left, visit=repeated_visit(train, end))
        own = [
            (row.position, number) for row, _, number in places if row.train is train and number is not None
        ]
        made = {position for position, number in own if number not in lost}
        for position, _ in own:
            if start <= position <= end and position not in made:
                visit = visit_of(train, position)
                yield Skip(train.id, train.route[position], visit=visit, trip=trip.id * (not alone))


def _may_start(case: Case, trip: FeedTrip, train: Train, position: int) -> bool:
    """Where it may not, it runs from its origin and serves no stop before."""
    has_track = case.stations[train.route[position]].tracks != 0
    return position > 0 and has_track and train is trip.trains[0] and is_plain(train, range(position))


def stretch_run(places: Sequence[Place], lost: Collection[int]) -> Sequence[Place]:
    """From the first stop that is served to the last. Feeds seldom trouble to skip a mere timing point."""
    served = [at for at, place in enumerate(places) if place.number is not None and place.number not in lost]
    stops = [
        at for at in served if at in (0, len(places) - 1) or not (call := places[at].row.call) or call.stop
    ]
    ends = stops if len(stops) > 1 else served
    return places[ends[0] : ends[-1] + 1] if ends else ()


def repeated_visit(train: Train, position: int) -> int | None:
    """As `visit_of`, but None for the train's only call at its station."""
    return visit_of(train, position) if train.route.count(train.route[position]) > 1 else None


def visit_of(train: Train, position: int) -> int:
    """Which of the train's calls at its station this is, counted from 1."""
    return train.route[: position + 1].count(train.route[position])
