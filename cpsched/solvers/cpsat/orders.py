"""The literals that say which of two moves goes first."""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable
from functools import cache
from itertools import combinations, product

from ortools.sat.python import cp_model

from cpsched.formulation.network import UNLIMITED, CompiledResource, Network
from cpsched.formulation.terms import Kind
from cpsched.solvers.cpsat.train_model import Use
from cpsched.solvers.cpsat.variables import Literal, Time, Variables

Freedom = Callable[[Use, Use], bool]
"""Whether two holds may change places."""

_MOST_CROWDS = 500


class Orders:
    """Two trains of which neither is `moving` are left as they are."""

    def __init__(
        self, variables: Variables, network: Network, moving: Container[int], free: Freedom | None
    ) -> None:
        self._variables, self._network, self._moving, self._free = variables, network, moving, free
        self._leads: dict[tuple[int, ...], cp_model.IntVar] = {}

    def keep_pairs(
        self, resource: CompiledResource, pairs: Iterable[tuple[int, int]], uses: list[Use], rivals: list[Use]
    ) -> None:
        """Keep these trains apart, or in order, on a resource for one. `rivals` are `uses` except on single track."""
        one_side, other_side = _by_train(uses), _by_train(rivals)
        for first, second in sorted(pairs):
            meetings = [*product(one_side[first], other_side[second])]
            if uses is not rivals and first != second:
                meetings += product(other_side[first], one_side[second])
            elif uses is rivals and first == second:
                meetings = [] if resource.ordered else [*combinations(one_side[first], 2)]
            for one, other in meetings if first in self._moving or second in self._moving else ():
                if resource.ordered:
                    rooms = self._room_behind(one, other), self._room_behind(other, one)
                else:
                    rooms = [_room(one, other)], [_room(other, one)]
                self._either(*rooms, one, other, in_lane=_in_one_lane(one, other))

    def thin_out(
        self, resource: CompiledResource, pairs: Collection[tuple[int, int]], uses: list[Use]
    ) -> bool:
        """Of any holds that are one too many, and of trains that are all pairs, two must be apart.

        That is enough, since intervals that overlap two by two have a moment in common. False, with nothing
        stated, if there are too many such crowds to list.
        """
        variables, trains = self._variables, [use.train for use in uses]
        later = [
            {b for b in range(a + 1, len(uses)) if (min(train, trains[b]), max(train, trains[b])) in pairs}
            for a, train in enumerate(trains)
        ]
        crowds = [([one], others) for one, others in enumerate(later)]
        for _ in range(resource.capacity):
            crowds = [([*crowd, one], rest & later[one]) for crowd, rest in crowds for one in sorted(rest)]
            if len(crowds) > _MOST_CROWDS:
                return False

        @cache
        def apart(one: int, other: int) -> list[Literal]:
            ways: list[Literal] = []
            for room in (_room(uses[one], uses[other]), _room(uses[other], uses[one])):
                if room.low >= 0:
                    return [True]
                if room.high >= 0:
                    ways.append(variables.boolean(room.hint >= 0))
                    variables.within(room, 0, UNLIMITED, ways[-1])
            return ways

        for crowd, _ in crowds:
            if any(trains[one] in self._moving for one in crowd):
                ways = [way for two in combinations(crowd, 2) for way in apart(*two)]
                made = [uses[one].made for one in crowd if uses[one].made is not True]
                variables.cp.add_bool_or(ways).only_enforce_if(made)
        return True

    def keep_apart(self, one_side: list[Use], other_side: list[Use]) -> None:
        for one, other in product(one_side, other_side):
            if one.train in self._moving or other.train in self._moving:
                self._either([_room(one, other)], [_room(other, one)], one, other)

    def keep_order(self, uses: list[Use]) -> None:
        uses = sorted(uses, key=lambda use: use.start.low)
        for index, one in enumerate(uses):
            for other in uses[index + 1 :]:
                if one.start.high <= other.start.low and one.end.high <= other.end.low:
                    continue
                if one.train != other.train and (one.train in self._moving or other.train in self._moving):
                    self._either(self._room_behind(one, other), self._room_behind(other, one), one, other)

    def _room_behind(self, leader: Use, follower: Use) -> list[Time]:
        """What is not negative if one follows the other. Headways that both keep make the choice bite."""
        gaps = [0, 0]
        for hold in leader.beside:
            resource = self._network.resources[hold.resource]
            if hold.kind <= Kind.FROM_END and resource.capacity == 1:
                if any(
                    other.resource == hold.resource and other.kind is hold.kind for other in follower.beside
                ):
                    gaps[hold.kind] = max(gaps[hold.kind], hold.length)
        return [
            follower.start.minus(leader.start.plus(gaps[0])),
            follower.end.minus(leader.end.plus(gaps[1])),
        ]

    def _either(
        self, first: list[Time], second: list[Time], one: Use, other: Use, *, in_lane: bool = False
    ) -> None:
        """If both moves are made, then nothing in `first` is negative, or nothing in `second`."""
        if any(all(room.low >= 0 for room in rooms) for rooms in (first, second)):
            return
        possible = [rooms for rooms in (first, second) if all(room.high >= 0 for room in rooms)]
        if self._free and not self._free(one, other):
            possible = [rooms for rooms in possible if all(room.hint >= 0 for room in rooms)] or possible
        if len(possible) < 2:
            for room in possible[0] if possible else first:
                self._variables.within(room, 0, UNLIMITED, one.made, other.made)
            return
        moves = id(one.start), id(one.end), id(other.start), id(other.end)
        if not in_lane or (choice := self._leads.get(moves)) is None:
            choice = self._variables.boolean(all(room.hint >= 0 for room in first))
            if in_lane:
                self._leads[moves] = choice
        for room in first:
            self._variables.within(room, 0, UNLIMITED, choice, one.made, other.made)
        for room in second:
            self._variables.within(room, 0, UNLIMITED, ~choice, one.made, other.made)


def _room(leader: Use, follower: Use) -> Time:
    return follower.span[0].minus(leader.span[1])


def _in_one_lane(one: Use, other: Use) -> bool:
    """Whether these holds must come in the order in which their moves run, so that one literal serves them all."""
    lanes = {hold.resource for hold in one.beside if hold.kind is Kind.IN_ORDER}
    alike = one.hold.kind is other.hold.kind and one.train != other.train
    return alike and any(hold.resource in lanes for hold in other.beside)


def _by_train(uses: list[Use]) -> dict[int, list[Use]]:
    found = defaultdict(list)
    for use in uses:
        found[use.train].append(use)
    return found
