"""Timetables that cost no search."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import chain
from statistics import median_high
from weakref import WeakKeyDictionary

import attrs

from cpsched.domain.clock import duration
from cpsched.domain.findings import Verdict, tidy
from cpsched.domain.trains import Timetable
from cpsched.formulation.network import Network, Path, Schedule
from cpsched.formulation.occupancy import Occupancy, penalty
from cpsched.formulation.schedule import cost_of, fit, fit_all
from cpsched.rules.checking import consequences_of
from cpsched.rules.facts import UnitsAssigned
from cpsched.solvers.planned_order import planned_order
from cpsched.solvers.planned_order.courses import announced_courses
from cpsched.solvers.planned_order.repair import repaired
from cpsched.solvers.search.incumbents import Checked
from cpsched.solvers.search.state import Search
from cpsched.solvers.starts.inserting import first_come_first_served, has_single_track
from cpsched.solvers.starts.journeys import can_turn


def offer_given(search: Search, start: Timetable) -> Iterator[None]:
    """Offer a timetable as it is, and repaired. Yields after each offer."""
    network = search.network
    for schedule in chain(
        filter(None, [_as_it_is(network, start)]), repaired(network, start, search.stop.check)
    ):
        search.offer(schedule)
        if search.raw:
            search.submit(schedule)
        yield
        if search.stopped:
            return


def offer_carried(search: Search, carried: list[Timetable]) -> None:
    """Offer what a search of fewer trains found, cheapest first. A repair may be dearer, so it comes last."""
    network, broken = search.network, []
    for timetable in carried:
        if (schedule := _as_it_is(network, timetable)) is None:
            broken.append(timetable)
        elif search.offer(
            schedule, polished=search.budget.seconds_left <= 0
        ):  # Then it cannot be tidied again.
            break
    if search.found.incumbent is None and has_single_track(network):
        # A train that has joined cannot be fitted in by waiting in turn, so the first timetable is built anew.
        search.notes.has_reordered, broken = False, []
    for timetable in broken:
        if schedule := next(repaired(network, timetable, search.stop.check), None):
            search.offer(schedule)


def _as_it_is(network: Network, timetable: Timetable) -> Schedule | None:
    paths = fit_all(network, timetable)
    whole = tuple(path for path in paths if path)
    fits = len(whole) == len(paths) and next(Occupancy(network, whole).conflicts(), None) is None
    return whole if fits else None


_ANNOUNCED: WeakKeyDictionary[Network, list[Path | None]] = WeakKeyDictionary()


def offer_starts(search: Search) -> None:
    """Give the search its first timetable, and the cost of keeping the planned order."""
    network, notes = search.network, search.notes
    is_large = search.parameters.scope.is_large(network.problem.case)
    # On single track the planned crossings hand each delay on, and it comes back from all over the network.
    if has_single_track(network):
        starts = [_offer_turned, _offer_first_come, _offer_planned_order]
    else:
        starts = [
            _offer_turned,
            _offer_planned_order,
            *[_offer_first_come] * bool(network.problem.single_lines),
        ]
    for offer in (*starts, _offer_fallback):
        # On a large day another would take longer than all that came before, and make the network grow.
        if (is_large and notes.has_reordered and search.found.cost < math.inf) or not offer(search):
            return


def _needs_slots(search: Search) -> bool:
    """Slots know nothing of an earlier answer, whose turns had better be kept where the lines have room."""
    problem = search.network.problem
    is_fresh = problem.previous is None and search.parameters.scope.is_large(problem.case)
    return is_fresh or search.growth.is_crowded


def _offer_turned(search: Search) -> bool:
    """Like the others, it gives False if the network must grow first."""
    if search.notes.has_reordered or not any(map(can_turn, search.network.graphs)):
        return True
    return _offer_reordered(search, min(_turned(search), key=partial(cost_of, search.network), default=None))


def _offer_first_come(search: Search) -> bool:
    network, check_stop = search.network, search.stop.check
    if not (courses := announced_courses(network, check_stop)):
        return True
    jams = search.parameters.turning.jams
    return _offer_reordered(search, first_come_first_served(network, courses, {}, check_stop, jams))


def _offer_reordered(search: Search, schedule: Schedule | None) -> bool:
    search.notes.has_reordered |= schedule is not None
    if schedule and cost_of(search.network, schedule) < search.found.incumbent_cost:
        if not search.growth.needs(schedule, carried=True):
            return False
        search.offer(schedule)
    return True


def _offer_planned_order(search: Search) -> bool:
    if (by_hand := planned_order(search.network, search.stop.check)) is not None:
        if not search.growth.needs(by_hand):
            return False
        search.offer(by_hand)
        search.notes.planned_order_cost = _whole_cost(search, by_hand)
    return True


def _offer_fallback(search: Search) -> bool:
    if search.found.cost == math.inf and (start := waiting_it_out(search.network.relaxed())) is not None:
        if not search.growth.needs(start):
            return False
        search.offer(start)
        search.notes.fallback = start
        if search.raw:
            search.submit(start)
    return True


def _turned(search: Search) -> Iterator[Schedule]:
    from cpsched.solvers.starts.turning import turned_at_the_closure

    if slotted := _slotted(search):
        yield slotted
        is_overfull = 2 * penalty(search.network, slotted) > cost_of(search.network, slotted)
        if (_needs_slots(search) and not is_overfull) or search.found.incumbent is not None:
            return
    yield from filter(
        None, [turned_at_the_closure(search.network, search.parameters.turning, search.stop.check)]
    )


def _slotted(search: Search) -> Schedule | None:
    tuning, scope, share = search.parameters.slots, search.parameters.scope, 1.0
    # Trains that the dispatcher has turned may not all get a unit, which only the slots allow for.
    is_decided = bool(search.network.problem._parts) and search.rules.fact(UnitsAssigned) is not None
    if (_needs_slots(search) or is_decided) and search.found.incumbent is None:
        places = max(2, math.isqrt(scope.slots_pairs // sum(map(can_turn, search.network.graphs))))
        tuning = attrs.evolve(tuning, spread=0, units=0, seconds=scope.slots_seconds, places=places)
        share = scope.slots_share
    if not tuning.seconds:
        return None
    from cpsched.solvers.starts.slots import in_slots

    with search.budget.share(share):
        return in_slots(search, tuning)


def fallback_warnings(search: Search, best: Checked) -> Iterator[str]:
    """Such a timetable is valid, and no dispatcher would want it. A few small gains on it change nothing."""
    if search.notes.fallback is None or (cost := best.verdict.cost) <= search.found.bound + 1e-6:
        return
    network, fallback = search.network, search.checked(search.notes.fallback)
    announced = network.problem.case.plan if network.problem.previous is None else network.problem.previous
    if not fallback.verdict.ok or 2 * cost <= fallback.verdict.cost + search.found.bound:
        return
    running = [g.train.id for g in network.graphs if g.arcs and g.train.id in announced]
    waits = [
        fallback.timetable[t][-1].arrives - announced[t][-1].arrives
        for t in running
        if t in fallback.timetable
    ]
    if (wait := median_high(waits or [0])) > 0:
        how = "is" if cost >= fallback.verdict.cost else "is little better than"
        why = f"; only CP-SAT knows {', '.join(search.raw)}, which is slow" * bool(search.raw)
        yield (
            f"this timetable {how} the fallback, which makes everything still to happen {duration(wait)} later "
            f"and costs {fallback.verdict.cost:,.0f}. A far cheaper one may exist. Allow more time{why}."
        )


def _whole_cost(search: Search, schedule: Schedule) -> float | None:
    """What a result with this schedule would cost; None if it breaks a rule that only CP-SAT is told."""
    network, rules = search.network, search.rules
    if not search.raw and not rules._hooks.implementers("cpsched_consequences"):
        return tidy(cost_of(network, schedule) / network.scale)
    checked = search.submit(schedule)
    if not checked.verdict.ok:
        return None
    later = consequences_of(network.problem, rules, checked.timetable)
    return Verdict((), checked.verdict.charges + later).cost


def as_announced(network: Network) -> list[Path | None]:
    """Each train as the previous answer has it, or else the plan; None where it can no longer do that."""
    problem = network.problem
    if network not in _ANNOUNCED:
        _ANNOUNCED[network] = fit_all(
            network, problem.case.plan if problem.previous is None else problem.previous
        )
    return list(_ANNOUNCED[network])


def undisturbed(network: Network) -> tuple[list[Path | None], set[int]]:
    """The announced paths that could not be cheaper, and the trains that have none or whose path conflicts."""
    paths = [
        path if path and path.cost <= graph.floor else None
        for graph, path in zip(network.graphs, as_announced(network), strict=True)
    ]
    touched = {train for train, path in enumerate(paths) if path is None}
    return paths, touched | in_conflict(Occupancy(network, paths))


def in_conflict(occupancy: Occupancy, *, soft: bool = False) -> set[int]:
    return {train for conflict in occupancy.conflicts(soft=soft) for train in conflict.trains}


def waiting_it_out(network: Network) -> Schedule | None:
    """Everything still to happen, later by one amount: the least of a few that keeps the formulation."""
    problem, tick = network.problem, network.tick
    followed = problem.case.plan if problem.previous is None else problem.previous
    delays = [delay.earliest - delay.planned for own in problem.delays.values() for delay in own]
    delays += [problem.now - delay.planned for own in problem.delays.values() for delay in own]
    wait = -(-max([problem.end - problem.now, *delays]) // tick)
    hour = 3600 // tick
    for shift in dict.fromkeys((0, wait, wait + hour, network.last_mark + hour - problem.now // tick)):
        paths = []
        for graph in network.graphs:
            path = fit(graph, followed.get(graph.train.id, ()), tick, shift=max(0, shift))
            if path is None and shift:
                path = fit(graph, graph.train.calls, tick, shift=shift) or fit(graph, (), tick)
            if path is None:
                break
            paths.append(path)
        else:
            if next(Occupancy(network, paths).conflicts(), None) is None:
                return tuple(paths)
    return None
