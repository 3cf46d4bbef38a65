"""Filling in the stations that a train passes between those that its timetable lists, and their times."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, duration
from cpsched.domain.network import Link
from cpsched.domain.trains import Route, Train
from cpsched.files import limits
from cpsched.files.calls import Listing
from cpsched.files.faults import refusal, some, warn
from cpsched.files.tables.sheet import Sheet

if TYPE_CHECKING:  # networkx is slow to import, and most timetables list every station.
    from cpsched.files.case.ways import Ways

# Another way is ruled out where it is this many times as long. A count of segments says little.
_CLEARLY_LONGER = 1.25
_CLEARLY_MORE_SEGMENTS = 2.0

Lengths = Mapping[Link, float]


def fill_in(sheet: Sheet, network: Case, listings: dict[str, list[Listing]]) -> set[tuple[str, int]]:
    """Complete each train's listings. Returns the train and row index of each gap noted as a fault.

    `network` is the case with trains that have no calls yet.
    """
    filler = _Filler(sheet, network, listings)
    routed, timed, count = [], [], 0
    for train_id, own in listings.items():
        train, whole = network.trains[train_id], own[:1]
        for left, reached in pairwise(own):
            if (left.station, reached.station) not in network.links:
                passed = filler.between(train, left, reached)
                whole += [Listing(reached.index, station, stop=False) for station in passed]
                if passed:
                    routed.append(f"{train_id} from {left.station} to {reached.station} (by {some(passed)})")
            whole.append(reached)
        if (count := count + len(whole)) > limits.MAX_ROWS:
            raise refusal(
                sheet.source, "", f"has more than the limit of {limits.MAX_ROWS:,} calls once filled in"
            )
        timed += [f"{train_id} at {row.station}" for row in own[1:-1] if row.arrival is None]
        filler.interpolate(train, whole)
        listings[train_id] = whole
    mend = "List them in the timetable to set them yourself."
    if routed:
        warn(
            sheet.source,
            "",
            f"passed stations were filled in, with interpolated times: {some(routed, 2)}",
            mend,
        )
    if timed:
        warn(sheet.source, "", f"blank times were interpolated: {some(timed)}", mend)
    return filler.refused


class _Filler:
    def __init__(self, sheet: Sheet, network: Case, listings: Mapping[str, list[Listing]]) -> None:
        self._sheet = sheet
        self._network = network
        self._listings = dict(listings)
        self._measures: dict[str, list[Lengths]] = {}
        self._ways: dict[tuple[str, tuple[str, ...]], Ways] = {}
        self.refused: set[tuple[str, int]] = set()

    def between(self, train: Train, left: Listing, reached: Listing) -> Route:
        """The stations between two that are not neighbours; none where that cannot be told."""
        ways = self._likely_ways(train, (left.station, reached.station))
        if not ways:
            return ()
        time = None if left.departure is None or reached.arrival is None else reached.arrival - left.departure
        least = {way: self._least_time(train, way) for way in ways}
        listed = {listing.station for listing in self._listings[train.id]}
        ways = [way for way in ways if listed.isdisjoint(way[1:-1])] or ways
        ways = [way for way in ways if time is None or least[way] <= time] or ways
        if len(ways) > 1:
            cause = f"from {left.station} to {reached.station} a train could run by "
            shared = set(ways[0]) & set(ways[1])
            cause += " or by ".join(
                some([s for s in way if s not in shared] or way[1:-1]) for way in ways[:2]
            )
            mend = "Add a row for a station that it passes; the times may be blank."
        elif time is not None and 0 <= time < least[ways[0]] / 2:
            cause = (
                f"no segment joins {left.station} and {reached.station}, and the way by {some(ways[0][1:-1])}"
            )
            cause += f" takes {duration(least[ways[0]])}, where {train.id} has {duration(time)}"
            mend = "Correct the station, or add the segment."
        else:
            return ways[0][1:-1]
        self._sheet.fault(reached.index, cause, mend)
        self.refused.add((train.id, reached.index))
        return ()

    def interpolate(self, train: Train, whole: Sequence[Listing]) -> None:
        """Time the listings that have no times, in proportion to the running times, or else the distances."""
        timed = [i for i, row in enumerate(whole) if row.arrival is not None or i in (0, len(whole) - 1)]
        for first, last in pairwise(timed):
            if last == first + 1:
                continue
            links = [(a.station, b.station) for a, b in pairwise(whole[first : last + 1])]
            measure = next((m for m in self._lengths(train) if all(link in m for link in links)), {})
            lengths = [measure.get(link, 0) for link in links]
            covered = list(accumulate(lengths if any(lengths) else [1.0] * len(links)))
            start = whole[first].departure or 0
            steps = max((whole[last].arrival or 0) - start, 0) // self._step
            for listing, length in zip(whole[first + 1 : last], covered, strict=False):
                listing.arrival = listing.departure = (
                    start + int(length / covered[-1] * steps + 0.5) * self._step
                )

    def _likely_ways(self, train: Train, ends: Link) -> list[Route]:
        from cpsched.files.case.ways import Ways

        key = train.train_class, train.systems
        if key not in self._ways:
            links = self._network.links
            usable = [
                link for link, s in links.items() if not train.systems or s.system in ("", *train.systems)
            ]
            measure = next((m for m in self._lengths(train) if all(link in m for link in usable)), None)
            lengths = {link: measure[link] if measure else 1 for link in usable}
            self._ways[key] = Ways(lengths, _CLEARLY_LONGER if measure else _CLEARLY_MORE_SEGMENTS)
        return self._ways[key].between(*ends)

    def _least_time(self, train: Train, way: Route) -> float:
        """The running time that the way is known to need."""
        return sum(self._lengths(train)[0].get(link, 0) for link in pairwise(way))

    def _lengths(self, train: Train) -> list[Lengths]:
        """Measures of the links, the best first: listed running times, those or planned ones, distances."""
        if train.train_class not in self._measures:
            links = self._network.links
            found = {link: self._network.running_limits(train, link) for link in links}
            listed = {link: pair[0] for link, pair in found.items() if pair}
            km = {link: s.km for link, s in links.items() if s.km is not None and 0 <= s.km < 1e9}
            self._measures[train.train_class] = [listed, self._planned | listed, km]
        return self._measures[train.train_class]

    @cached_property
    def _planned(self) -> dict[Link, int]:
        """The fastest that any train is planned over each segment."""
        fastest: dict[Link, int] = {}
        for link, time in self._runs():
            fastest[link] = fastest[link[::-1]] = min(time, fastest.get(link, time))
        return fastest

    def _runs(self) -> Iterator[tuple[Link, int]]:
        for own in self._listings.values():
            for left, reached in pairwise(own):
                if left.departure is not None and (reached.arrival or 0) > left.departure:
                    yield (left.station, reached.station), (reached.arrival or 0) - left.departure

    @cached_property
    def _step(self) -> int:
        times = (t for own in self._listings.values() for row in own for t in (row.arrival, row.departure))
        return 1 if any(time % MINUTE for time in times if time) else MINUTE
