"""Orders that change which train goes first."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import accumulate
from typing import NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.clock import FOREVER, MINUTE
from cpsched.domain.network import Link
from cpsched.domain.orders import Order
from cpsched.report.explanation.events import Passing
from cpsched.report.wording import listed, place

_NEAR = 15 * MINUTE
"""Going before a train that comes from elsewhere, and much later, takes no decision."""
_WORDS = {
    "overtake": "{train} overtakes {others} at {station}",
    "stay": "{train} stays ahead of {others} at {station}: the planned overtaking is off",
    "lead": "{train} leaves {station} for {next} ahead of {others}",
    "meet": "{train} takes the single track from {station} to {next} before the opposing {others}",
}
_BRIEF = {
    "overtake": "overtakes {others}",
    "stay": "stays ahead of {others}",
    "lead": "leaves ahead of {others}",
    "meet": "takes the single track to {next} before {others}",
}


class _Leaving(NamedTuple):
    train: str
    departure: Passing
    arrival: Passing | None
    due: int | None
    """When the plan has it enter this same link."""


def sequence_orders(case: Case, journeys: Mapping[str, list[Passing]]) -> Iterator[Order]:
    for leavings in _by_track(case, journeys).values():
        if all(_as_planned(own) for own in leavings):
            continue
        leavings.sort(key=lambda leaving: leaving.departure.time)
        dues = _least_from([own.due for own in leavings])
        arrivals = _least_from([own.arrival.time if own.arrival else None for own in leavings])
        for index, first in enumerate(leavings):
            behind = defaultdict(list)
            due, arrival = first.due or 0, first.arrival.time if first.arrival else 0
            for later in range(index + 1, len(leavings)):
                # Only a train that was due sooner, or came sooner, can have changed places with it.
                if dues[later] >= due and arrivals[later] >= arrival:
                    break
                second = leavings[later]
                if second.departure.time > first.departure.time and (change := _change(first, second)):
                    behind[change].append(second.train)
            for change, others in behind.items():
                station, onward = (place(case, end) for end in first.departure.link)
                words = {"others": listed(others), "station": station, "next": onward}
                yield Order(
                    time=first.departure.time,
                    kind="overtake" if change == "overtake" else "precede",
                    train=first.train,
                    station=first.departure.call.station,
                    others=tuple(others),
                    text=_WORDS[change].format(train=first.train, **words),
                    brief=_BRIEF[change].format(**words),
                )


def _least_from(times: list[int | None]) -> list[int]:
    """For each place in the list, the least of the times from there on."""
    return list(accumulate((FOREVER if time is None else time for time in reversed(times)), min))[::-1]


def _as_planned(leaving: _Leaving) -> bool:
    return leaving.due == leaving.departure.time and (not leaving.arrival or leaving.arrival.late == 0)


def _by_track(case: Case, journeys: Mapping[str, list[Passing]]) -> dict[Link, list[_Leaving]]:
    found = defaultdict(list)
    for train, events in journeys.items():
        route = case.trains[train].route
        for number in range(0, len(events), 2):
            event, segment = events[number], case.links[events[number].link]
            as_planned = event.position is not None and route[event.position :][:2] == event.link
            arrival = None if event.is_start else events[number - 1]
            leaving = _Leaving(train, event, arrival, event.due)
            track = (segment.start, segment.end) if segment.tracks == 1 else event.link
            found[track].append(leaving if as_planned else leaving._replace(due=None))
    return found


def _change(first: _Leaving, second: _Leaving) -> str | None:
    """How it differs from the plan that `first` enters the line before `second`."""
    swapped = first.due is not None and second.due is not None and second.due < first.due
    if first.departure.link != second.departure.link:
        return "meet" if swapped else None
    if not (first.arrival and second.arrival and first.arrival.link == second.arrival.link):
        return "lead" if swapped and second.departure.time - first.departure.time <= _NEAR else None
    first_due, second_due = first.arrival.due, second.arrival.due
    was_behind = first_due is not None and second_due is not None and second_due < first_due
    if second.arrival.time < first.arrival.time:
        planned = was_behind and not swapped and first.due is not None and second.due is not None
        return None if planned else "overtake"
    return "stay" if swapped and not was_behind else None
