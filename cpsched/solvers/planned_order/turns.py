"""The turns that moves have in a resource, and how long each must wait for those whose turn is before it."""

from collections.abc import Iterator
from itertools import pairwise
from operator import attrgetter, lt

from cpsched.formulation.network import NEVER, Entry, Hold

Wait = tuple[int, int]
"""When an entry can start; and by how much its turn comes too soon for it to be sure of ever starting."""
BY_SENIORITY = attrgetter("due", "first_due", "order")
"""Of those that were put off until the same place is free, the one that has waited longest gets it."""


class Turn:
    """A hold that a move may have: when it was due to start and end, and its entry now if it is `held`."""

    __slots__ = (
        "due",
        "due_end",
        "end",
        "first_due",
        "held",
        "hold",
        "move",
        "order",
        "queue",
        "rank",
        "side",
        "start",
    )

    def __init__(self, queue: "Queue", move: int, hold: Hold, start: int, end: int) -> None:
        self.queue, self.move, self.hold = queue, move, hold
        self.start, self.end = self.due, self.due_end = hold.over(start, end)
        self.first_due = self.due
        self.order = self.due, start, end, move
        self.held, self.rank, self.side = False, 0, ""
        queue.turns.append(self)

    def set_due(self, start: int, end: int) -> None:
        """From when the move was due. Ties fall the same way in each of its resources."""
        self.due, self.due_end = self.hold.over(start, end)
        self.order = self.due, start, end, self.move


class Queue:
    """The turns in one resource, in order. Only later turns ever wait, so the order cannot jam by itself."""

    _key = attrgetter("order")

    def __init__(self, capacity: int, reserved: list[Entry]) -> None:
        self.capacity, self.reserved = capacity, reserved
        self.turns: list[Turn] = []
        self.lag = self.lead = 0
        """The most that any entry ends after its turn, and starts before it: these limit each search."""

    def sort(self) -> None:
        self.turns.sort(key=self._key)
        for rank, turn in enumerate(self.turns):
            turn.rank = rank

    def enter(self, turn: Turn, start: int, end: int) -> None:
        turn.held, turn.start, turn.end = True, start, end
        if end - turn.due > self.lag:
            self.lag = end - turn.due
        if turn.due - start > self.lead:
            self.lead = turn.due - start

    def leave(self, turn: Turn) -> list[Turn]:
        """Take the entry out. Gives the turns that now have another in front of them."""
        turn.held = False
        return []

    def wait(self, turn: Turn, start: int, end: int) -> Wait:
        """What stands in the way of this entry first. It may have to wait again after that."""
        raise NotImplementedError

    def held_up(self, turn: Turn) -> list[Turn]:
        """The later turns that this entry may be in the way of."""
        raise NotImplementedError

    def crowded(self) -> list[Turn]:
        """The entries that must wait."""
        return [
            turn for turn in self.turns if turn.held and self.wait(turn, turn.start, turn.end)[0] > turn.start
        ]

    def _ahead(self, turn: Turn, start: int) -> Iterator[Turn]:
        """The entries whose turn is before this one's, and that last beyond `start`."""
        turns, first = self.turns, start - self.lag
        for rank in range(turn.rank - 1, -1, -1):
            other = turns[rank]
            if other.due <= first:
                return
            if other.end > start and other.held:
                yield other

    def _behind(self, turn: Turn) -> Iterator[Turn]:
        """The entries whose turn is after this one's, and that start before it ends."""
        turns, last = self.turns, turn.end + self.lead
        for rank in range(turn.rank + 1, len(turns)):
            other = turns[rank]
            if other.due >= last:
                return
            if other.start < turn.end and other.held:
                yield other


class Free(Queue):
    """Nobody waits."""

    def wait(self, turn: Turn, start: int, end: int) -> Wait:
        return start, 0

    def held_up(self, turn: Turn) -> list[Turn]:
        return []


class Disjunctive(Queue):
    """A headway: each entry starts once the one before it has ended."""

    def leader(self, turn: Turn) -> Turn | None:
        rank = turn.rank - 1
        while rank >= 0 and not self.turns[rank].held:
            rank -= 1
        return self.turns[rank] if rank >= 0 else None

    def follower(self, turn: Turn) -> Turn | None:
        rank = turn.rank + 1
        while rank < len(self.turns) and not self.turns[rank].held:
            rank += 1
        return self.turns[rank] if rank < len(self.turns) else None

    def leave(self, turn: Turn) -> list[Turn]:
        turn.held = False
        return [follower] if (follower := self.follower(turn)) else []

    def wait(self, turn: Turn, start: int, end: int) -> Wait:
        if (leader := self.leader(turn)) and leader.end > start:
            return leader.end, 0
        for entry in self.reserved:
            if entry.start < end and entry.end > start:
                return entry.end, 0
        return start, 0

    def held_up(self, turn: Turn) -> list[Turn]:
        follower = self.follower(turn)
        return [follower] if follower and follower.start < turn.end else []


class Track(Disjunctive):
    """An ordered resource: each move starts and ends no sooner than the one before it."""

    def crowded(self) -> list[Turn]:
        held = [turn for turn in self.turns if turn.held]
        return [turn for leader, turn in pairwise(held) if turn.start < leader.start or turn.end < leader.end]

    def held_up(self, turn: Turn) -> list[Turn]:
        follower = self.follower(turn)
        return [follower] if follower and (follower.start < turn.start or follower.end < turn.end) else []


class SingleTrack(Queue):
    """Both sides of a pair of rival resources: each entry waits for all those of the other side before it."""

    def __init__(self, reserved: dict[int, list[Entry]]) -> None:
        super().__init__(1, [])
        self.opposing = reserved

    def wait(self, turn: Turn, start: int, end: int) -> Wait:
        free, due = start, turn.due
        for other in self._ahead(turn, start):
            if other.hold.resource != turn.hold.resource:
                free, due = max(free, other.end), max(due, other.due_end)
        for entry in self.opposing[turn.hold.resource]:
            if entry.start < end and entry.end > free:
                free = entry.end
        return free, due - turn.due

    def held_up(self, turn: Turn) -> list[Turn]:
        return [other for other in self._behind(turn) if other.hold.resource != turn.hold.resource]


class Cumulative(Queue):
    """Tracks to stand on. Any free one will do, so only a full yard makes an entry wait.

    Where turns have a `side`, a queue from one side leaves a track for the others, or they could never get past.
    """

    _key = BY_SENIORITY

    def wait(self, turn: Turn, start: int, end: int) -> Wait:
        ahead = [one for one in self._ahead(turn, start) if one.start < end]
        present = [(one.start, one.end, one.due_end) for one in ahead]
        if self.reserved:
            present += [
                (one.start, one.end, 0) for one in self.reserved if one.start < end and one.end > start
            ]
        found = _wait_among(present, self.capacity, turn, start)
        if found[0] == start and turn.side and self.capacity > 1 and len(ahead) >= self.capacity - 1:
            queueing = [
                (one.start, one.end, one.due_end)
                for one in ahead
                if one.side == turn.side and one.due_end <= turn.due
            ]
            return _wait_among(queueing, self.capacity - 1, turn, start)
        return found

    def crowded(self) -> list[Turn]:
        # Most are never full, which sorting shows sooner than asking each turn.
        entries: list[Turn | Entry] = [*(turn for turn in self.turns if turn.held), *self.reserved]
        starts, ends = sorted([one.start for one in entries]), sorted([one.end for one in entries])
        return super().crowded() if any(map(lt, starts[self.capacity :], ends)) else []

    def held_up(self, turn: Turn) -> list[Turn]:
        return [other for other in self._behind(turn) if other.end > turn.start]


def _wait_among(present: list[tuple[int, int, int]], capacity: int, turn: Turn, start: int) -> Wait:
    """Each of those `present` has a start, an end, and the end that was due."""
    if len(present) < capacity:
        return start, 0
    if not capacity:
        return NEVER, 0
    if capacity == 1:
        _, until, due_end = min(present)
        return until, max(0, due_end - turn.due)
    present.sort()
    for count in range(capacity, len(present) + 1):
        crowd = [one for one in present[:count] if one[1] > present[count - 1][0]]
        if len(crowd) >= capacity:
            # One that was due to stay longer may be waiting to be overtaken by this very train.
            if leaving := [until for _, until, due_end in crowd if due_end <= turn.due]:
                return min(leaving), 0
            return min(one[1] for one in crowd), min(one[2] for one in crowd) - turn.due
    return start, 0
