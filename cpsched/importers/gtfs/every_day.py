"""The trains of all the days of a feed, on the network that was inferred from the days around one."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from cpsched.domain.network import Link
from cpsched.importers.drafts import Draft, Halt, shifted
from cpsched.importers.gtfs.meetings import Course, course, distinct
from cpsched.importers.gtfs.network import Network
from cpsched.importers.gtfs.schedule import Schedule


def courses_of(schedule: Schedule, network: Network) -> list[Course]:
    """A trip of which only the headway is known shows nothing."""
    found, passed = [], dict[Link, list[Halt]]()
    for trip in schedule.usable():
        network.add_passed_stations(draft := Draft("", "", trip.halts), trip)
        listed = [index for index, halt in enumerate(draft.halts) if halt.extra]
        for first, last in pairwise(listed):
            passed[draft.halts[first].station, draft.halts[last].station] = draft.halts[first + 1 : last]
        first = trip.halts[0].departure or 0
        for start in (
            [start for start, is_exact in trip.starts.items() if is_exact] if trip.starts else [first]
        ):
            halts = shifted(draft.halts, start - first) if start != first else draft.halts
            found.append(course(schedule.days[trip.service], halts, network.effort))
    for service, halts in schedule.other_days:
        found += (
            course(schedule.days[service], part, network.effort) for part in _known(halts, schedule, passed)
        )
    return distinct(found)


def _known(
    halts: Sequence[Halt], schedule: Schedule, passed: Mapping[Link, list[Halt]]
) -> Iterator[list[Halt]]:
    """The parts of a trip between stops whose way is known."""
    named = [Halt(schedule.stations.by_stop.get(h.station, ""), h.arrival, h.departure) for h in halts]
    part = named[:1]
    for left, reached in pairwise([*named, Halt("")]):
        if (way := passed.get((left.station, reached.station))) is not None:
            part += [*way, reached]
            continue
        if len(part) > 1:
            yield part
        part = [reached]
