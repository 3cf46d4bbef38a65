"""The further names by which a train is found: its `trip_id`, and its `other_names`."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any, TypeVar

import attrs

from cpsched.domain.disruption import Disruption
from cpsched.domain.trains import Train

T = TypeVar("T")
_TRAIN_FIELDS = ("train", "first", "then")


def claims(trains: Iterable[Train]) -> dict[str, list[str]]:
    """For each further name, the trains that have it. One in `other_names` outranks a `trip_id`."""
    trips, given = defaultdict(list), defaultdict(list)
    for train in trains:
        if trip := train.extra.get("trip_id"):
            trips[str(trip)].append(train.id)
        if names := train.extra.get("other_names"):
            for name in {name.strip() for name in str(names).split(";")} - {""}:
                given[name].append(train.id)
    return {**trips, **given}


class OtherNames:
    """Turns the further names that fit just one train into its id. An id is never taken for another's name."""

    def __init__(self, trains: Mapping[str, Train]) -> None:
        self.ids = {
            name: own[0]
            for name, own in claims(trains.values()).items()
            if len(own) == 1 and name not in trains.keys()  # noqa: SIM118 (`in trains` finds further names)
        }

    def id_of(self, name: Any) -> Any:
        """What is no further name is given back as it is, for validation to speak of."""
        return self.ids.get(name, name) if isinstance(name, str) else name

    def keyed(self, values: Mapping[str, T]) -> Mapping[str, T]:
        """The same by id, and still found by further names. Of two entries for one train, the later holds."""
        if not self.ids or (isinstance(values, _ByTrain) and values.names is self):
            return values
        return _ByTrain(((self.id_of(name), value) for name, value in values.items()), self)

    def listed(self, ids: Iterable[str]) -> tuple[str, ...]:
        """These ids, among which `in` finds further names too."""
        if not self.ids:
            return tuple(ids)
        found = _Trains(ids)
        found.names = self
        return found

    def renamed(self, entries: Collection[T]) -> tuple[T, ...]:
        """Delays, decisions or passenger groups, with ids for the trains that they name."""
        return tuple(map(self._renamed, entries))

    def disruption(self, disruption: Disruption) -> Disruption:
        if not self.ids:
            return disruption
        delays, decisions = self.renamed(disruption.delays), self.renamed(disruption.decisions)
        return attrs.evolve(
            disruption, delays=delays, decisions=decisions, seen=self.renamed(disruption.seen)
        )

    def _renamed(self, entry: Any) -> Any:
        names = {key: getattr(entry, key, None) for key in _TRAIN_FIELDS}
        changes = {key: own for key, name in names.items() if (own := self.id_of(name)) is not name}
        return attrs.evolve(entry, **changes) if changes else entry


class _ByTrain(dict[str, T]):
    def __init__(self, items: Iterable[tuple[str, T]], names: OtherNames) -> None:
        super().__init__(items)
        self.names = names

    def __missing__(self, name: str) -> T:
        if name not in self.names.ids:
            raise KeyError(name)
        return self[self.names.ids[name]]

    def __contains__(self, name: Any) -> bool:
        return dict.__contains__(self, self.names.ids.get(name, name))

    def get(self, name: str, default: Any = None, /) -> Any:
        return dict.get(self, self.names.ids.get(name, name), default)


class _Trains(tuple[str, ...]):
    names: OtherNames

    def __contains__(self, name: object) -> bool:
        return super().__contains__(self.names.id_of(name))
