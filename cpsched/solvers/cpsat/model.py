"""The CP-SAT model of some of a network's trains: intervals on resources, and the order on each track."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations

from ortools.sat.python import cp_model

from cpsched.formulation.network import NEVER, UNLIMITED, CompiledResource, Entry, Hold, Network, Path
from cpsched.formulation.occupancy import Occupancy, peak
from cpsched.formulation.terms import DRAWING, Kind
from cpsched.solvers.cpsat.contests import Pairs
from cpsched.solvers.cpsat.orders import Freedom, Orders
from cpsched.solvers.cpsat.outline import Windows
from cpsched.solvers.cpsat.train_model import TrainModel, Use, Values
from cpsched.solvers.cpsat.variables import Time, Variables


class Model:
    """The trains in `windows` may move. The others run as in `fixed` or, without it, are absent.

    With `pairs`, only those are kept apart, each by a literal. Such a model has only the times that bear on its
    cost, so it suits no raw rule and no other objective. With `free`, any other two moves keep their hinted order.
    """

    def __init__(
        self,
        network: Network,
        windows: Mapping[int, Windows],
        hint: Sequence[Path | None] | None,
        fixed: Occupancy | None = None,
        pairs: Pairs | None = None,
        free: Freedom | None = None,
    ) -> None:
        self.network = network
        self.alone = fixed is None
        self.variables = variables = Variables(hint is not None)
        self.cp = self.variables.cp
        self.hinted_penalty = 0
        self.factor = 1
        """The objective is the cost, in the network's units, times this."""
        self.trains: dict[int, TrainModel] = {}
        self._charges: dict[int, tuple[slice, int]] = {}
        """Each train's part of the objective: where its terms are, and its constant."""
        contested = {} if pairs is None else _contested(network, pairs, windows)
        for train in sorted(windows):
            terms, constant = len(variables.amounts), variables.constant
            graph, path = network.graphs[train], hint[train] if hint else None
            self.trains[train] = TrainModel(
                variables, train, graph, windows[train], path, contested.get(train)
            )
            self._charges[train] = slice(terms, len(variables.amounts)), variables.constant - constant
        uses: dict[int, list[Use]] = defaultdict(list)
        for modelled in self.trains.values():
            for use in modelled.uses():
                uses[use.hold.resource].append(use)
        for number in sorted({*uses, *(network.resources[number].rival for number in uses)}):
            resource = network.resources[number]
            reserved = fixed.entries(number) if fixed else network.reserved[number]
            uses[number] += self._near(reserved, number, uses[resource.rival])
        orders = Orders(variables, network, self.trains, free)
        for number, own in uses.items():
            resource = network.resources[number]
            if resource.open:
                self._share_open(resource, own, hint)
            elif number > resource.rival:
                continue
            elif pairs is not None and (resource.capacity == 1 or resource.ordered):
                orders.keep_pairs(resource, pairs.get(number, ()), own, uses[resource.rival])
            elif resource.ordered:
                orders.keep_order(own)
            elif number < resource.rival:
                orders.keep_apart(own, uses[resource.rival])
            elif pairs is None or not orders.thin_out(resource, pairs.get(number, ()), own):
                self._share(resource, own)

    def minimise(self, factor: int = 1, further: int | cp_model.LinearExpr = 0) -> None:
        variables, self.factor = self.variables, factor
        weights = [weight * factor for weight in variables.weights]
        total = cp_model.LinearExpr.weighted_sum(variables.amounts, weights) + variables.constant * factor
        self.cp.minimize(total + further)

    def minimise_in_turn(self, least: Mapping[int, int], most: int) -> None:
        """Add up the trains' costs in the order of `least`, which has what each is known to cost with those before it.

        What CP-SAT learns about such a running total holds whichever of its trains bear the cost.
        """
        variables, graphs = self.variables, self.network.graphs

        def part(terms: slice) -> cp_model.LinearExpr:
            return cp_model.LinearExpr.weighted_sum(variables.amounts[terms], variables.weights[terms])

        total = part(slice(max((terms.stop for terms, _ in self._charges.values()), default=0), None))
        low, rest = 0, sum(graphs[train].floor for train in least)
        for train, known in least.items():
            (terms, constant), floor = self._charges[train], graphs[train].floor
            rest -= floor
            own = self.cp.new_int_var(floor, max(floor, most - rest - low), "")
            low = max(low + floor, known)
            self.cp.add(own >= part(terms) + constant)
            before, total = total, self.cp.new_int_var(low, max(low, most - rest), "")
            self.cp.add(total >= before + own)
        self.cp.add(total <= most)
        self.cp.minimize(total)

    def minimise_straying(self, most: int) -> None:
        """Minimise the ticks off the plan instead, among the paths that together cost no more than this."""
        variables, most = self.variables, most + self.hinted_penalty
        self.cp.add(
            cp_model.LinearExpr.weighted_sum(variables.amounts, variables.weights)
            <= most - variables.constant
        )
        self.cp.minimize(sum(amount for train in self.trains.values() for amount in train.straying()))

    def paths(self, values: Values) -> dict[int, Path]:
        return {number: train.path(values) for number, train in self.trains.items()}

    def _near(self, entries: list[Entry], resource: int, uses: list[Use]) -> list[Use]:
        """The entries of the fixed trains, as far as these uses can reach them."""
        spans = [use.span for use in uses if use.train in self.trains]
        first = min((start.low for start, _ in spans), default=NEVER)
        last = max((end.high for _, end in spans), default=-NEVER)
        if self.network.resources[
            resource
        ].last_resort:  # Its price is for the fullest moment of the whole day.
            first, last = -NEVER, NEVER
        near = [
            e for e in entries if e.start < e.end >= first and e.start <= last and e.train not in self.trains
        ]
        held, drawn = Hold(Kind.THROUGHOUT, resource, 0), Hold(Kind.SINCE_START, resource, 0)

        def hold(entry: Entry) -> Hold:
            """A tie has to tell the train that waits from the one that it waits for."""
            draws = entry.end == NEVER and any(
                h.resource == resource and h.kind in DRAWING for h in entry.beside
            )
            return drawn if draws else held

        return [Use(hold(e), Time.at(e.start), Time.at(e.end), True, e.train, e.beside) for e in near]

    def _interval(self, use: Use) -> cp_model.IntervalVar:
        start, end = use.span
        size: int | cp_model.LinearExpr = use.hold.length
        if use.hold.kind >= Kind.THROUGHOUT:
            lasting = end.minus(start)
            least = (
                max(1, use.hold.length, lasting.low)
                if use.hold.kind is Kind.THROUGHOUT
                else max(0, lasting.low)
            )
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

    def _share_open(
        self, resource: CompiledResource, uses: list[Use], hint: Sequence[Path | None] | None
    ) -> None:
        """A tie is a precedence, what is held for ever a sum, and a pool a cumulative."""
        if (most := _most_at_once(uses) - resource.capacity) <= 0:
            return
        beyond: int | cp_model.IntVar = 0
        if resource.price:
            hinted = max(0, self._hinted_peak(resource.rival, uses, hint) - resource.capacity)
            beyond = self.variables.integer(0, 1 if resource.is_tie else most, hinted)
            self.variables.charge(resource.price, beyond)
            self.hinted_penalty += resource.price * hinted
        if resource.is_tie and resource.capacity:
            kept = True if isinstance(beyond, int) else ~beyond
            for one, other in combinations(uses, 2):
                draws = [use.hold.kind in DRAWING for use in (one, other)]
                if draws[0] != draws[1]:
                    first, then = (other, one) if draws[0] else (one, other)
                    room = then.span[0].minus(first.span[1])
                    self.variables.within(room, 0, UNLIMITED, first.made, then.made, kept)
        elif all(use.span[1].low >= UNLIMITED for use in uses):
            self.cp.add(cp_model.LinearExpr.sum([use.made for use in uses]) <= resource.capacity + beyond)
        else:
            intervals = [self._interval(use) for use in uses]
            self.cp.add_cumulative(intervals, [1] * len(uses), resource.capacity + beyond)

    def _hinted_peak(self, number: int, uses: list[Use], hint: Sequence[Path | None] | None) -> int:
        spans = [(use.start.low, use.end.low) for use in uses if use.train not in self.trains]
        for train in {use.train for use in uses} & self.trains.keys():
            for holds, start, end in (
                self.network.graphs[train].holding(path) if hint and (path := hint[train]) else ()
            ):
                spans += [hold.over(start, end) for hold in holds if hold.resource == number]
        return peak(spans)


def _contested(network: Network, pairs: Pairs, trains: Iterable[int]) -> dict[int, set[int]]:
    """The resources on which each train's holds count."""
    always = {number for number in pairs if network.resources[number].open}
    found = {train: set(always) for train in trains}
    for number, own in pairs.items():
        for train in found.keys() & {train for pair in own for train in pair}:
            found[train].add(number)
    return found


def _most_at_once(uses: list[Use]) -> int:
    """How many of these could overlap, going by their windows."""
    return peak((start.low, end.high) for start, end in (use.span for use in uses))
