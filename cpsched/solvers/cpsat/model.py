"""The CP-SAT model of some of a network's trains: intervals on resources, and the order on each track."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from ortools.sat.python import cp_model

from cpsched.formulation.network import NEVER, UNLIMITED, CompiledResource, Entry, Hold, Network, Path
from cpsched.formulation.occupancy import Occupancy
from cpsched.formulation.terms import Kind
from cpsched.solvers.cpsat.train_model import TrainModel, Use, Values, Windows
from cpsched.solvers.cpsat.variables import Time, Variables


class Model:
    """The trains in `windows` may move. The others stand as in `fixed` or, without it, are absent."""

    def __init__(
        self,
        network: Network,
        windows: Mapping[int, Windows],
        hint: Sequence[Path | None] | None,
        fixed: Occupancy | None = None,
    ) -> None:
        self.network = network
        self.alone = fixed is None
        self.variables = Variables(hint is not None)
        self.cp = self.variables.cp
        self.factor = 1
        """The objective is the cost, in the network's units, times this."""
        self.trains = {
            train: TrainModel(
                self.variables, train, network.graphs[train], own, hint[train] if hint else None
            )
            for train, own in sorted(windows.items())
        }
        uses: dict[int, list[Use]] = defaultdict(list)
        for train in self.trains.values():
            for use in train.uses():
                uses[use.hold.resource].append(use)
        for number in sorted({*uses, *(network.resources[number].rival for number in uses)}):
            resource = network.resources[number]
            standing = fixed.entries(number) if fixed else network.standing[number]
            uses[number] += self._near(standing, number, uses[resource.rival])
        for number, own in uses.items():
            resource = network.resources[number]
            if resource.ordered:
                self._keep_order(own)
            elif resource.rival == number:
                self._share(resource, own)
            elif number < resource.rival:
                self._keep_apart(own, uses[resource.rival])

    def minimise(self, factor: int = 1, further: int | cp_model.LinearExpr = 0) -> None:
        variables, self.factor = self.variables, factor
        weights = [weight * factor for weight in variables.weights]
        total = cp_model.LinearExpr.weighted_sum(variables.terms, weights) + variables.constant * factor
        self.cp.minimize(total + further)

    def minimise_straying(self, most: int) -> None:
        """Minimise the ticks off the plan instead, among the paths that together cost no more than this."""
        variables = self.variables
        self.cp.add(
            cp_model.LinearExpr.weighted_sum(variables.terms, variables.weights) <= most - variables.constant
        )
        self.cp.minimize(sum(amount for train in self.trains.values() for amount in train.straying()))

    def paths(self, values: Values) -> dict[int, Path]:
        return {number: train.path(values) for number, train in self.trains.items()}

    def _near(self, entries: list[Entry], resource: int, uses: list[Use]) -> list[Use]:
        """The entries of trains that stand, as far as these uses can reach them."""
        spans = [_span(use) for use in uses if use.train in self.trains]
        first = min((start.low for start, _ in spans), default=NEVER)
        last = max((end.high for _, end in spans), default=-NEVER)
        hold = Hold(Kind.THROUGHOUT, resource, 0)
        return [
            Use(hold, Time.at(entry.start), Time.at(entry.end), True, entry.train, entry.beside)
            for entry in entries
            if entry.end >= first and entry.start <= last and entry.train not in self.trains
        ]

    def _interval(self, use: Use) -> cp_model.IntervalVar:
        start, end = _span(use)
        size: int | cp_model.LinearExpr = use.hold.length
        if use.hold.kind is Kind.THROUGHOUT:
            lasting = end.minus(start)
            least = max(1, use.hold.length, lasting.low)
            size = self.variables.time(least, max(least, lasting.high), lasting.hint).value
        if use.made is True:
            return self.cp.new_interval_var(start.value, size, end.value, "")
        return self.cp.new_optional_interval_var(start.value, size, end.value, use.made, "")

    def _share(self, resource: CompiledResource, uses: list[Use]) -> None:
        if _most_at_once(uses) <= resource.capacity:
            return
        intervals = [self._interval(use) for use in uses]
        if resource.capacity == 1:
            self.cp.add_no_overlap(intervals)
        else:
            self.cp.add_cumulative(intervals, [1] * len(intervals), resource.capacity)

    def _keep_apart(self, one_side: list[Use], other_side: list[Use]) -> None:
        for one in one_side:
            start, end = _span(one)
            for other in other_side:
                if one.train in self.trains or other.train in self.trains:
                    other_start, other_end = _span(other)
                    self._either([other_start.minus(end)], [start.minus(other_end)], one, other)

    def _keep_order(self, uses: list[Use]) -> None:
        uses = sorted(uses, key=lambda use: use.start.low)
        for index, one in enumerate(uses):
            for other in uses[index + 1 :]:
                if one.start.high <= other.start.low and one.end.high <= other.end.low:
                    continue
                if one.train != other.train and (one.train in self.trains or other.train in self.trains):
                    self._either(self._room_behind(one, other), self._room_behind(other, one), one, other)

    def _room_behind(self, leader: Use, follower: Use) -> list[Time]:
        """What is not negative if one follows the other. Headways that both keep make the choice bite."""
        gaps = [0, 0]
        for hold in leader.beside:
            resource = self.network.resources[hold.resource]
            if hold.kind <= Kind.FROM_END and resource.capacity == 1:
                if any(
                    other.resource == hold.resource and other.kind is hold.kind for other in follower.beside
                ):
                    gaps[hold.kind] = max(gaps[hold.kind], hold.length)
        return [
            follower.start.minus(leader.start.plus(gaps[0])),
            follower.end.minus(leader.end.plus(gaps[1])),
        ]

    def _either(self, first: list[Time], second: list[Time], one: Use, other: Use) -> None:
        """If both moves are made, then nothing in `first` is negative, or nothing in `second`."""
        if any(all(room.low >= 0 for room in rooms) for rooms in (first, second)):
            return
        possible = [rooms for rooms in (first, second) if all(room.high >= 0 for room in rooms)]
        if len(possible) < 2:
            for room in possible[0] if possible else first:
                self.variables.within(room, 0, UNLIMITED, one.made, other.made)
            return
        choice = self.variables.boolean(all(room.hint >= 0 for room in first))
        for room in first:
            self.variables.within(room, 0, UNLIMITED, choice, one.made, other.made)
        for room in second:
            self.variables.within(room, 0, UNLIMITED, ~choice, one.made, other.made)


def _span(use: Use) -> tuple[Time, Time]:
    kind, _, length = use.hold
    return use.end if kind is Kind.FROM_END else use.start, (
        use.start if kind is Kind.FROM_START else use.end
    ).plus(length)


def _most_at_once(uses: list[Use]) -> int:
    """How many of these could overlap, going by their windows."""
    spans = [_span(use) for use in uses]
    present = most = 0
    for _, change in sorted([(start.low, 1) for start, _ in spans] + [(end.high, -1) for _, end in spans]):
        present += change
        most = max(most, present)
    return most
