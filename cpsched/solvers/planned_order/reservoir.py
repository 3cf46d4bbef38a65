"""The turns on a pool or a tie. Trains draw in turn; one that brings a unit never waits."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator
from itertools import compress
from operator import attrgetter, lt

from cpsched.formulation.network import NEVER, Entry
from cpsched.formulation.terms import FILLING
from cpsched.solvers.planned_order.turns import BY_SENIORITY, Queue, Turn, Wait

Period = tuple[int, int]
_rank = attrgetter("rank")


class Reservoir(Queue):
    _key = BY_SENIORITY

    def __init__(self, capacity: int, reserved: list[Entry]) -> None:
        super().__init__(capacity, reserved)
        self._fixed: list[Period] = []
        self._starts: list[int] = []
        self._ends: list[int] = []
        """Those of every entry, each list in order. A terminus has hundreds, too many to sort at each step."""
        self._by_kind: tuple[list[Turn], list[Turn]] = [], []
        """The turns that draw and those that fill, in order."""
        for entry in reserved:
            self.reserve(entry.start, entry.end)

    def sort(self) -> None:
        super().sort()
        self._by_kind = [], []
        for turn in self.turns:
            self._by_kind[turn.hold.kind in FILLING].append(turn)

    def reserve(self, start: int, end: int) -> None:
        """For what no turn holds, such as a unit that a cancelled train will never bring."""
        self._fixed.append((start, end))
        self._count(start, end)

    def enter(self, turn: Turn, start: int, end: int) -> None:
        self._forget(turn)
        super().enter(turn, start, end)
        self._count(start, end)

    def leave(self, turn: Turn) -> list[Turn]:
        self._forget(turn)
        turn.held = False
        return self.crowded()

    def _count(self, start: int, end: int) -> None:
        if start < end:
            insort(self._starts, start)
            insort(self._ends, end)

    def _forget(self, turn: Turn) -> None:
        if turn.held and turn.start < turn.end:
            del self._starts[bisect_left(self._starts, turn.start)]
            del self._ends[bisect_left(self._ends, turn.end)]

    def wait(self, turn: Turn, start: int, end: int) -> Wait:
        if turn.hold.kind in FILLING or self._has_room(turn, start, end):
            return start, 0
        drawing, filling = self._by_kind
        before = [t for t in (*drawing[: bisect_left(drawing, turn.rank, key=_rank)], *filling) if t.held]
        free = self._free([(t.start, t.end) for t in before if t.end > start], start, end)
        if free in (start, NEVER):
            return free, 0
        # A unit that was due only after this turn may be behind this very train.
        due = self._free([(t.due, t.due_end) for t in before if t.due_end > turn.due], turn.due, turn.due_end)
        return free, (due - turn.due if due < NEVER else 0)

    def _has_room(self, turn: Turn, start: int, end: int) -> bool:
        """Whether the entry fits beside all the others, whatever their turns."""
        self._forget(turn)
        periods = _periods(self._starts, self._ends, self.capacity or 1, start)
        fits = self.capacity > 0 and next(periods, (end, end))[0] >= end
        if turn.held:
            self._count(turn.start, turn.end)
        return fits

    def held_up(self, turn: Turn) -> list[Turn]:
        return self.crowded()

    def crowded(self) -> list[Turn]:
        """The last in turn where there are first too many. Once that has moved, it wakes the next."""
        for time, _ in _periods(self._starts, self._ends, self.capacity + 1):
            for turn in reversed(self._by_kind[0]):
                if turn.start <= time < turn.end and turn.held:
                    return [turn]
        return []

    def overfull(self) -> list[Turn]:
        """The entries that are left in a conflict which no waiting can end."""
        for time, _ in _periods(self._starts, self._ends, self.capacity + 1):
            return [turn for turn in self.turns if turn.held and turn.start <= time < turn.end]
        return []

    def _free(self, spans: Iterable[Period], start: int, end: int) -> int:
        """The end of the last full period that an entry with these times meets."""
        if not self.capacity:
            return NEVER
        spans = [span for span in (*spans, *self._fixed) if span[1] > start and span[0] < span[1]]
        starts, ends = sorted([span[0] for span in spans]), sorted([span[1] for span in spans])
        return max(
            (until for since, until in _periods(starts, ends, self.capacity) if since < end), default=start
        )


def _periods(starts: list[int], ends: list[int], count: int, after: int = -NEVER) -> Iterator[Period]:
    """When at least so many are present, of the periods that end after a time."""
    over = bisect_right(ends, after)
    starts, ends = starts[over + count - 1 :], ends[over:]
    return compress(zip(starts, ends, strict=False), map(lt, starts, ends))
