"""Making each train wait for its turn, and no longer.

Moves are settled in the order in which they were due, and times only ever rise. A move that has to change
wakes those beside it in its train and those behind it in its resources, so the work follows the delay.
"""

import heapq
from collections.abc import Sequence
from contextlib import closing

import attrs

from cpsched.formulation.compiler import StopCheck, never_stop
from cpsched.formulation.network import UNLIMITED, Network, Schedule
from cpsched.formulation.occupancy import Occupancy
from cpsched.solvers.parameters import Jams
from cpsched.solvers.planned_order.courses import Course
from cpsched.solvers.planned_order.reservoir import Reservoir
from cpsched.solvers.planned_order.steps import Step, Way, earliest, line_up, tell_sides, withhold
from cpsched.solvers.planned_order.turns import SingleTrack, Turn

_USUAL = Jams()


def wait_in_turn(
    network: Network, courses: Sequence[Course], check_stop: StopCheck = never_stop, jams: Jams = _USUAL
) -> Schedule | None:
    """A schedule in which the trains keep their courses and their order, or None if they jam."""
    if any(resource.last_resort for resource in network.resources):
        firm = [r._replace(price=0, last_resort=False) if r.last_resort else r for r in network.resources]
        sooner = attrs.evolve(jams, most_visits=min(jams.most_visits, jams.firm_visits))
        if schedule := wait_in_turn(attrs.evolve(network, resources=firm), courses, check_stop, sooner):
            return schedule
    courses = [course.keeping_stops() for course in courses]
    for _ in range(jams.tries):
        in_the_way = set()
        for give_way in (False, True):
            copies = [course.copy() for course in courses]
            with closing(_Waiting(network, copies, give_way, jams, check_stop)) as waiting:
                if waiting.settle_all():
                    return waiting.schedule()
                in_the_way |= waiting.stops_in_the_ring()
                if not waiting.may_give_way:
                    break
        if not in_the_way:
            break
        for train, index in in_the_way:
            courses[train] = courses[train].running_through(index)
    return None


class _Waiting:
    def __init__(
        self, network: Network, courses: Sequence[Course], give_way: bool, jams: Jams, check_stop: StopCheck
    ) -> None:
        self.courses, self.give_way, self.most_visits = courses, give_way, jams.most_visits
        self.station_visits = 0 if give_way else jams.station_visits
        self.network, self.check_stop = network, check_stop
        self.moves, self.queues = line_up(network, courses, check_stop)
        self.visits, self.all_visits = 0, jams.mean_visits * len(self.moves) + jams.most_visits**2
        if self.station_visits:
            tell_sides(self.moves, self.queues)
        self.agenda: list[tuple[int, int]] = []
        for move in self.moves:
            if not move.arc:
                self._wake(move)
        for course in courses:
            if not course.points:
                withhold(course, self.queues)
        for queue in dict.fromkeys(self.queues.values()):
            self._wake_all(queue.crowded())

    @property
    def may_give_way(self) -> bool:
        """Whether that would change anything."""
        return bool(self.station_visits) or any(isinstance(own, SingleTrack) for own in self.queues.values())

    def close(self) -> None:
        """Break the cycles, so that the memory is free at once."""
        for move in self.moves:
            move.after = move.before = None
        for queue in self.queues.values():
            queue.turns.clear()

    def _wake_all(self, turns: list[Turn]) -> None:
        for turn in turns:
            self._wake(self.moves[turn.move])

    def _wake(self, move: Step | None) -> None:
        if move and not move.awake:
            move.awake = True
            heapq.heappush(self.agenda, (move.course.due[move.index], move.number))

    def settle_all(self) -> bool:
        while self.agenda or (stuck := self._left_overfull()):
            if not self.agenda:
                if not any(self._cancel(self.moves[turn.move]) for turn in reversed(stuck)):
                    return False
                continue
            move = self.moves[heapq.heappop(self.agenda)[1]]
            move.awake = False
            move.visits += 1
            self.visits += 1
            if not self.visits % 64:
                self.check_stop()
            if move.visits > self.most_visits or self.visits > self.all_visits:
                return False
            if move.course.points and not self._settle(move):
                if not any(isinstance(turn.queue, Reservoir) for turn in move.turns) or not self._cancel(
                    move
                ):
                    return False
        return self._cancellations_fit()

    def _left_overfull(self) -> list[Turn]:
        pools = (queue for queue in self.queues.values() if isinstance(queue, Reservoir))
        return next(filter(None, map(Reservoir.overfull, pools)), [])

    def _cancellations_fit(self) -> bool:
        """A cancelled train has no turn, and so cannot have been made to wait for a resource that others need."""
        held = {
            hold.resource
            for course in self.courses
            if not course.points
            for hold in course.graph.cancel_holds
        }
        return (
            not held or next(Occupancy(self.network.relaxed(), self.schedule()).conflicts(held), None) is None
        )

    def _cancel(self, move: Step) -> bool:
        """A train that would wait for ever for another does not run, if it need not."""
        course = move.course
        if course.graph.cancel_cost is None:
            return False
        for own in self.moves[move.number - move.index :][: len(course.ways)]:
            own.arc = None
            for turn in own.turns:
                if turn.held:
                    self._wake_all(turn.queue.leave(turn))
        course.points, course.ways, course.times = [], [], []
        self._wake_all(withhold(course, self.queues))
        return True

    def stops_in_the_ring(self) -> set[tuple[int, int]]:
        """The (train, move) of each that was due to pass, but stands on a track that the jam may need."""
        trains = {course: train for train, course in enumerate(self.courses)}
        return {
            (trains[move.course], move.index)
            for move in self.moves
            if move.visits > self.most_visits // 4 and move.arc and move.arc.shortest
            if any(not arc.longest for arc, _ in move.ways)
        }

    def _settle(self, move: Step) -> bool:
        """A stay decides whether the train stands, and its runs follow suit if they can."""
        is_run = move.is_run
        if is_run and len(move.ways) > 1:
            if self._choose(move, [way for way in move.ways if move.joins(way[0])]):
                return True
            if not self._choose(move, move.ways):
                return False
        elif not self._choose(move, move.ways):
            return False
        if is_run and move.arc and not move.joins(move.arc):
            if move.before:
                move.before.ways = [way for way in move.before.ways if way[0].head == move.arc.tail]
            if move.after:
                move.after.ways = [way for way in move.after.ways if way[0].tail == move.arc.head]
        return True

    def _choose(self, move: Step, ways: list[Way]) -> bool:
        """A train waits in a station if it can. Standing on the open line is known by its price."""
        if move.visits == self.station_visits + 1:
            for turn in move.turns:
                turn.side = ""
        promptly = move.visits <= self.station_visits and move.is_run and any(arc.rate for arc, _ in ways)
        return (promptly and self._soonest(move, ways, True)) or self._soonest(move, ways, False)

    def _soonest(self, move: Step, ways: list[Way], promptly: bool) -> bool:
        """Make the move in whichever way ends soonest."""
        start, end = move.course.times[move.index : move.index + 2]
        best, soonest, too_soon = None, (UNLIMITED, 0), (UNLIMITED, 0)
        for way in ways:
            if found := earliest(way, start, end, self.give_way, promptly):
                too_soon = min(too_soon, found[1])
                if found[0] < soonest:
                    best, soonest = way, found[0]
                    if soonest == (end, start):
                        break
        if best and too_soon[0]:
            self._postpone(move, *too_soon)
        elif best:
            self._make(move, best, soonest[1], soonest[0])
        return best is not None

    def _make(self, move: Step, way: Way, start: int, end: int) -> None:
        times, index, (arc, turns) = move.course.times, move.index, way
        before, after = move.before, move.after
        if before and (start != times[index] or not before.arc or before.arc.head != arc.tail):
            self._wake(before)
        if after and (end != times[index + 1] or not after.arc or after.arc.tail != arc.head):
            self._wake(after)
        times[index], times[index + 1] = start, end
        if arc is not move.arc:
            move.arc = arc
            for turn in move.turns:
                if turn.held and turn not in turns:
                    self._wake_all(turn.queue.leave(turn))
        for hold, turn in zip(arc.holds, turns, strict=True):
            entry = hold.over(start, end)
            if not turn.held or entry != (turn.start, turn.end):
                turn.queue.enter(turn, *entry)
                self._wake_all(turn.queue.held_up(turn))

    def _postpone(self, first: Step, ticks: int, from_end: int) -> None:
        """The turns contradict each other, as after an overdue train's: give this train later ones."""
        due = first.course.due
        for index in range(first.index + from_end, len(due)):
            due[index] += ticks
        move: Step | None = first if from_end else first.before or first
        while move:
            for turn in move.turns:
                self._wake_all(turn.queue.leave(turn))
                turn.set_due(due[move.index], due[move.index + 1])
                turn.queue.sort()
            move.arc = None
            self._wake(move)
            move = move.after

    def schedule(self) -> Schedule:
        arcs = iter([move.arc for move in self.moves if move.arc])
        return tuple(
            course.graph.path(tuple([next(arcs) for _ in course.ways]), tuple(course.times))
            for course in self.courses
        )
