"""Keeping the trains and the units that wait at a station within its room."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import accumulate

from cpsched import Capacity, Event, Formulation, PoolUse, Problem, RuleSet, Timetable, TrackUse

from . import infrastructure_of
from .room import Ends, Room, calls_in_rooms, movements, place_of, rooms, steps, waiting_place
from .systems import Place


class WaitingUnits:
    """Units take up room only where some rule has trains take up tracks. `units` start the day there."""

    def __init__(self, problem: Problem, rules: RuleSet, units: Counter[Place], ends: Ends) -> None:
        stations = infrastructure_of(problem, rules)
        self.problem, self.policy, self.units, self.ends = problem, stations.policy, units, ends
        at_first = tuple(units.items())
        self.rooms = problem.derived(rooms, stations, at_first, ends) if rules.fact(TrackUse) else {}
        if ends.only is not None:
            at = {problem.case.trains[train].route[position] for train, position in ends.only}
            self.rooms = {place: room for place, room in self.rooms.items() if place[0] in at}

    def capacities(self) -> Iterator[Capacity]:
        for (station, system), room in self.rooms.items():
            yield Capacity(room.pool, (station,), system=system)

    def _ends(self, formulation: Formulation) -> Iterator[tuple[Place, Event]]:
        case, only, moved = self.problem.case, self.ends.only, dict(self.ends.moved)
        for event in formulation.events:
            if event.is_terminal and (only is None or (event.train.id, event.position) in only):
                if event.position == len(event.train.calls) - 1:
                    yield waiting_place(case, event.train, moved), event
                else:
                    yield place_of(case, event.train, event.station), event

    def formulate(self, formulation: Formulation, price: float) -> None:
        """The mirror image of the units: one that arrives draws a track, and a train that starts gives one back."""
        case, policy, moved = self.problem.case, self.policy, dict(self.ends.moved)
        ends = list(self._ends(formulation))
        turning = {place for place, _ in ends}.union(
            place
            for train in map(case.trains.__getitem__, formulation.left_out)
            for place in (place_of(case, train, train.route[0]), waiting_place(case, train, moved))
        )
        full = {
            place: room
            for place, room in self.rooms.items()
            if price and (place in turning or room.is_contested or formulation.knows(room.pool))
        }
        formulation.assume(self._left_out(formulation.left_out, full))
        for place, event in ends:
            if (room := full.get(place)) and event.kind == "arrival":
                event.draw(room.pool)
            elif room:
                event.fill(room.pool, after=policy.clearance.seconds(event.train) * room.has_clearance)
        for place, room in full.items():
            formulation.allow_shortage(room.pool, price=price)
            for stay in formulation.stays_at(place[0]):
                is_here = place_of(case, stay.train, stay.station, stay.came_from) == place
                if is_here and (stay.train.id, stay.start.position) not in policy.coupled:
                    policy.hold(
                        stay, case.stations[stay.station], room.pool, has_clearance=room.has_clearance
                    )
            for start, end in room.closed:
                formulation.reserve(room.pool, start, end)

    def _left_out(self, timetable: Timetable, full: Mapping[Place, Room]) -> Iterator[PoolUse]:
        case, stations = self.problem.case, {station for station, _ in full}
        for name, place, call in calls_in_rooms(case, timetable, self.policy, self.ends, at=stations):
            if room := full.get(place):
                after = self.policy.clearance.seconds(case.trains[name]) * room.has_clearance
                if None in (call.arrival, call.departure) or call.departs + after > self.problem.now:
                    yield PoolUse(room.pool, name, call.arrival, call.departure, after)

    def excesses(self, timetable: Timetable) -> Iterator[tuple[str, int, int]]:
        """Each station that a timetable overfills from `now` on, when it is first fullest, and by how many."""
        made = movements(self.problem.case, timetable, self.policy, self.ends) if self.rooms else {}
        for place, room in self.rooms.items():
            closures = [move for start, end in room.closed for move in ((start, 1, 0), (end, -1, 0))]
            changes = steps([*made.get(place, ()), *closures], room.has_clearance)
            levels = zip(changes, accumulate(step for _, step in changes), strict=True)
            ahead = [
                (-level, time) for (time, step), level in levels if step > 0 and time >= self.problem.now
            ]
            if ahead and (excess := self.units[place] - min(ahead)[0] - room.capacity) > 0:
                yield place[0], min(ahead)[1], excess
