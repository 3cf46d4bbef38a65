"""The room that waiting units take at a station."""

from collections import Counter
from collections.abc import Iterator

from cpsched import Problem, RuleSet, clock

from .._shared.infrastructure.room import Ends, place_of
from .._shared.infrastructure.systems import Place, owned_tracks
from .._shared.infrastructure.waiting import WaitingUnits
from .._shared.wording import by_place
from .fleet import Fleet, unforeseen


class Stabling(WaitingUnits):
    """Every unit of the fleet takes up room."""

    def __init__(self, problem: Problem, rules: RuleSet, fleet: Fleet) -> None:
        case, units = problem.case, Counter[Place]()
        for (station, kind), count in (problem.derived(unforeseen, fleet) + Counter(fleet.at_start)).items():
            trains = case.trains.values() if station in case.derived(owned_tracks) else ()
            own = (train for train in trains if fleet.types[train.id] == kind and station in train.route)
            units[next((place_of(case, train, station) for train in own), (station, ""))] += count
        moved = frozenset((feeder, train.id) for feeder, train in fleet.returns_as.items())
        super().__init__(problem, rules, units, Ends(moved=moved))

    def warnings(self) -> Iterator[str]:
        found = self.rooms.items()
        if planned := [place[0] for place, room in found for _ in range(room.listed, room.trusted)]:
            yield (
                "the plan has more trains and units at a station than its `tracks` and `stabling`; "
                f"it is taken to hold so many more: {by_place(planned)}"
            )
        if past := [place[0] for place, room in found for _ in range(room.trusted, room.capacity)]:
            yield (
                f"at {clock(self.problem.now)} a station already has more trains and units than it has room for; "
                f"it is taken to hold so many more: {by_place(past)}"
            )
