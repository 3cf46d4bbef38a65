"""The moves of a course, each with its turns, and the earliest that one can be made."""

from collections.abc import Sequence

from cpsched.formulation.compiler import StopCheck
from cpsched.formulation.network import NEVER, NOBODY, UNLIMITED, Arc, Entry, Hold, Network
from cpsched.formulation.terms import Kind
from cpsched.solvers.planned_order.courses import Course
from cpsched.solvers.planned_order.reservoir import Reservoir
from cpsched.solvers.planned_order.turns import Cumulative, Disjunctive, Free, Queue, SingleTrack, Track, Turn

Way = tuple[Arc, list[Turn]]
"""An arc, and the turn for each of its holds. A soft capacity is left to be paid for, and has a `Free` queue."""


class Step:
    """One move of a course. `arc` is how it is made at the course's times; None until that is settled."""

    __slots__ = ("after", "arc", "awake", "before", "course", "index", "number", "turns", "visits", "ways")

    def __init__(self, number: int, course: Course, index: int, before: "Step | None") -> None:
        self.number, self.course, self.index, self.before = number, course, index, before
        self.after: Step | None = None
        self.ways: list[Way] = []
        self.turns: list[Turn] = []
        self.arc: Arc | None = None
        self.awake, self.visits = False, 0
        if before:
            before.after = self

    @property
    def is_run(self) -> bool:
        return not self.course.graph.points[self.course.points[self.index]].is_arrival

    @property
    def came_from(self) -> str:
        """Of a stay, the station before."""
        course, known = self.course, self.index and not self.is_run
        return course.graph.points[course.points[self.index - 1]].station if known else ""

    def joins(self, arc: Arc) -> bool:
        """Whether the arc agrees with the moves on either side about where the train stands."""
        before, after = self.before and self.before.arc, self.after and self.after.arc
        return (not before or before.head == arc.tail) and (not after or after.tail == arc.head)


def line_up(
    network: Network, courses: Sequence[Course], check_stop: StopCheck
) -> tuple[list[Step], dict[int, Queue]]:
    """Every move, made as announced where an arc admits that, and the queues that they stand in."""
    steps: list[Step] = []
    queues: dict[int, Queue] = {}

    def queue_for(hold: Hold) -> Queue:
        queue = queues[hold.resource] = queues[network.resources[hold.resource].rival] = new_queue(
            network, hold
        )
        return queue

    for course in courses:
        check_stop()
        step: Step | None = None
        due, times = course.due, course.times
        for index, arcs in enumerate(course.ways):
            before, number = step.arc if step else None, len(steps)
            steps.append(step := Step(number, course, index, step))
            start, end, first = times[index], times[index + 1], arcs[0]
            since, until = due[index], due[index + 1]
            turns = [
                Turn(queues.get(hold.resource) or queue_for(hold), number, hold, since, until)
                for hold in first.holds
            ]
            step.turns, holds = turns, first.holds
            for arc in arcs:
                if arc.holds != holds:
                    turns, holds = [], arc.holds
                    for hold in holds:
                        # The arcs of one move share its turn in a resource.
                        turn = next(
                            (t for t in step.turns if t.hold[:2] == hold[:2] and t not in turns), None
                        )
                        if turn is None:
                            turn = Turn(
                                queues.get(hold.resource) or queue_for(hold), number, hold, since, until
                            )
                            step.turns = [*step.turns, turn]
                        turns.append(turn)
                step.ways.append((arc, turns))
                if not step.arc and arc.track == first.track and arc.admits(start, end):
                    if not before or before.head == arc.tail:
                        step.arc, when_due = arc, start == since and end == until
                        for hold, turn in zip(holds, turns, strict=True):
                            if when_due and hold is turn.hold:
                                turn.queue.enter(turn, turn.due, turn.due_end)
                            else:
                                turn.queue.enter(turn, *hold.over(start, end))
    for queue in dict.fromkeys(queues.values()):
        queue.sort()
    return steps, queues


def tell_sides(steps: Sequence[Step], queues: dict[int, Queue]) -> None:
    """Give each turn at a station that is reached from several sides the neighbour that its train comes from."""
    for queue in queues.values():
        if isinstance(queue, Cumulative) and queue.capacity > 1:
            sides = [steps[turn.move].came_from for turn in queue.turns]
            if len(set(sides) - {""}) > 1:
                for turn, side in zip(queue.turns, sides, strict=True):
                    turn.side = side


def withhold(course: Course, queues: dict[int, Queue]) -> list[Turn]:
    """A cancelled train brings no unit. Gives the turns that are now left without."""
    left = []
    for hold in course.graph.cancel_holds:
        if isinstance(queue := queues.get(hold.resource), Reservoir):
            queue.reserve(*hold.over(0, 0))
            left += queue.crowded()
    return left


def new_queue(network: Network, hold: Hold) -> Queue:
    """The queue for the resource of this hold, and for its rival."""
    resource, reserved = network.resources[hold.resource], network.reserved
    if resource.price:
        return Free(0, [])
    if resource.open:
        # A train that is left out, and finds its unit gone, will have to join the others.
        assumed = (Entry(*e[:2], NOBODY) for e in network.assumed.get(hold.resource, ()) if e.end < NEVER)
        return Reservoir(resource.capacity, [*reserved[hold.resource], *assumed])
    if resource.ordered:
        return Track(1, [])
    if resource.rival != hold.resource:
        return SingleTrack({hold.resource: reserved[resource.rival], resource.rival: reserved[hold.resource]})
    in_file = resource.capacity == 1 and hold.kind is not Kind.THROUGHOUT
    return (Disjunctive if in_file else Cumulative)(resource.capacity, reserved[hold.resource])


def earliest(
    way: Way, start: int, end: int, give_way: bool, promptly: bool
) -> tuple[tuple[int, int], tuple[int, int]] | None:
    """The least (end, start), from these on, at which it is the move's turn to be made in this way.

    With it comes by how much that turn is too soon, if it waits for one that may be waiting for it in turn,
    and whether only its end is (1) or its start too (0). Trains that were due to meet on what is now a single
    track can mostly just wait, so their turns count as too soon only if they are to `give_way`.
    Made `promptly`, a move whose duration has a price takes no longer than it must.
    """
    arc, turns = way
    too_soon, longest = (0, 0), arc.shortest if promptly and arc.rate else arc.longest
    while True:
        end = max(end, arc.end_low, start + arc.shortest, arc.start_low + arc.shortest)
        start = max(start, arc.start_low, end - longest)
        if start > arc.start_high or end > arc.end_high or end >= UNLIMITED:
            return None
        for hold, turn in zip(arc.holds, turns, strict=True):
            queue = turn.queue
            if isinstance(queue, Track):
                leader = queue.leader(turn)
                if leader and leader.due_end > turn.due_end:
                    too_soon = max(too_soon, (leader.due_end - turn.due_end + 1, 1))
                if leader and (leader.start > start or leader.end > end):
                    start, end = max(start, leader.start), max(end, leader.end)
                    break
                continue
            entry = hold.over(start, end)
            free, ticks = queue.wait(turn, *entry)
            if free > entry[0]:
                start, end = (start, free) if hold.kind in (Kind.FROM_END, Kind.SINCE_END) else (free, end)
                if ticks and (give_way or not isinstance(queue, SingleTrack)):
                    too_soon = max(too_soon, (ticks, 0))
                break
        else:
            return (end, start), too_soon
