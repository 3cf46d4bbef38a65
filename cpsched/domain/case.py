"""A network and the timetable planned on it."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

import attrs

from cpsched.domain.demand import Flow
from cpsched.domain.network import Direction, Link, Runtime, Segment, Station
from cpsched.domain.other_names import OtherNames
from cpsched.domain.trains import Call, PassengerGroup, Timetable, Train
from cpsched.errors import Fault

T = TypeVar("T")
Row = Mapping[str, str]


def _stations_by_id(stations: Mapping[str, Station] | Iterable[Station]) -> Mapping[str, Station]:
    return stations if isinstance(stations, Mapping) else {station.id: station for station in stations}


def _trains_by_id(trains: Mapping[str, Train] | Iterable[Train]) -> Mapping[str, Train]:
    return trains if isinstance(trains, Mapping) else {train.id: train for train in trains}


@attrs.frozen(repr=False)
class Case:
    """A network and its plan. `tables` holds any further tables, by name, for the plugins that read them.

    `trains` and `plan` list ids, but also find a train by its `trip_id` or one of its `other_names`.
    """

    stations: Mapping[str, Station] = attrs.field(converter=_stations_by_id)
    segments: tuple[Segment, ...]
    trains: Mapping[str, Train] = attrs.field(converter=_trains_by_id)
    runtimes: tuple[Runtime, ...] = ()
    passengers: tuple[PassengerGroup, ...] = attrs.field(default=(), kw_only=True)
    demand: tuple[Flow, ...] = attrs.field(default=(), kw_only=True)
    tables: Mapping[str, tuple[Row, ...]] = attrs.field(factory=dict, kw_only=True)
    name: str = attrs.field(default="", eq=False, kw_only=True)
    _unread: Mapping[str, tuple[Fault, ...]] = attrs.field(
        factory=dict, eq=False, kw_only=True, alias="_unread"
    )
    """The further tables that could not be read. That is a fault only once a plugin declares one."""

    def __attrs_post_init__(self) -> None:
        if (names := other_names(self)).ids:
            object.__setattr__(self, "trains", names.keyed(self.trains))
            object.__setattr__(self, "passengers", names.renamed(self.passengers))

    def __repr__(self) -> str:
        return f"<Case {self.name!r}: {len(self.stations)} stations, {len(self.trains)} trains>"

    @cached_property
    def plan(self) -> Timetable:
        """The planned timetable."""
        return other_names(self).keyed({train.id: train.calls for train in self.trains.values()})

    @cached_property
    def links(self) -> Mapping[Link, Segment]:
        """Each segment, under both of its directions."""
        return {link: s for s in self.segments for link in ((s.start, s.end), (s.end, s.start))}

    def direction(self, link: Link) -> Direction:
        """Whether a train on this link runs down or up."""
        return "down" if self.links[link].start == link[0] else "up"

    def running_limits(self, train: Train, link: Link) -> tuple[int, int | None] | None:
        """The least and the most running time, widened to hold the planned one. None where nothing says."""
        if (own := self._planned_runs.get(train.id)) is None:
            own = self._planned_runs[train.id] = _planned_times(self.trains[train.id])
        planned = own.get(link)
        listed = self._listed_limits(train.train_class, link) if self.runtimes else None
        if planned is None:
            return listed
        if listed is None:
            return planned[0], None
        least, most = listed
        return min(least, planned[0]), None if most is None else max(most, planned[1])

    def derived(self, derive: Callable[..., T], *arguments: Hashable) -> T:
        """`derive(case, *arguments)`, worked out once: for facts about the plan that are asked for often."""
        key = (derive, arguments)
        if key not in self._derived:
            self._derived[key] = derive(self, *arguments)
        result: T = self._derived[key]
        return result

    def _of_calls(
        self, derive: Callable[..., T], train: str, calls: Sequence[Call], *arguments: Hashable
    ) -> T:
        """`derive(train, calls, *arguments)`, kept until the calls change. From plan to plan few trains' do."""
        key, calls = (derive, train, arguments), tuple(calls)
        if (known := self._derived.get(key)) is None or known[0] != calls:
            known = self._derived[key] = calls, derive(self.trains[train], calls, *arguments)
        result: T = known[1]
        return result

    def _listed_limits(self, train_class: str, link: Link) -> tuple[int, int | None] | None:
        for kind in (train_class, ""):
            if limits := self._runtimes.get((link, kind)) or self._runtimes.get((link[::-1], kind)):
                return limits
        return None

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

    @cached_property
    def _runtimes(self) -> dict[tuple[Link, str], tuple[int, int | None]]:
        return {((r.start, r.end), r.train_class): (r.minimum, r.maximum) for r in self.runtimes}

    @cached_property
    def _planned_runs(self) -> dict[str, dict[Link, tuple[int, int]]]:
        return {}


def other_names(case: Case) -> OtherNames:
    """What finds the case's trains by their further names."""
    return case.derived(_other_names)


def _other_names(case: Case) -> OtherNames:
    return OtherNames(case.trains)


def _planned_times(train: Train) -> dict[Link, tuple[int, int]]:
    """The shortest and the longest planned time on each link, which the train may use twice."""
    found: dict[Link, tuple[int, int]] = {}
    for left, reached in pairwise(train.calls):
        link, time = (left.station, reached.station), reached.arrives - left.departs
        found[link] = (
            (min(found[link][0], time), max(found[link][1], time)) if link in found else (time, time)
        )
    return found
