"""The least that those who must cross a closure lose, whatever the trains and buses do."""

from itertools import pairwise

import networkx as nx
import numpy as np

from cpsched.domain.case import Case
from cpsched.domain.network import Link
from cpsched.domain.problem import Problem
from cpsched.passengers.carrier import Carrier
from cpsched.passengers.kernels import COLUMN, COUNT, DUE, LAST, ORIGIN, STEP, Floats

_MOST_PERIODS = 3


def least_loss(carrier: Carrier, problem: Problem) -> float:
    """Each passenger is given a vehicle of their own that never stops, at the least running time of any train.

    Each period of closure gives a bound of its own, and this is the best of those of the longest.
    """
    periods = {(max(start, problem.now), end) for own in problem.closures.values() for start, end in own}
    longest = sorted((p for p in periods if p[0] < p[1]), key=lambda p: (p[0] - p[1], p))[:_MOST_PERIODS]
    return max((_of_period(carrier, problem, *period) for period in longest), default=0.0)


def _of_period(carrier: Carrier, problem: Problem, start: int, end: int) -> float:
    at, times = carrier.converter.stations, _least_times(problem)
    closed = [link for link, own in problem.closures.items() if any(a <= start and end <= b for a, b in own)]
    whole: nx.DiGraph[int] = nx.DiGraph()
    still_open: nx.DiGraph[int] = nx.DiGraph()
    roads = [run.calls for run in problem.disruption.bus_runs]
    roads += [bus.calls(0, back=back) for bus in problem.disruption.buses for back in (False, True)]
    ways = [(link, time, link not in closed) for link, time in times.items()]
    for calls in roads:
        ways += [((a.station, b.station), b.arrives - a.departs, True) for a, b in pairwise(calls)]
    for graph in (whole, still_open):
        graph.add_nodes_from(at.values())
    for (a, b), time, is_open in sorted(ways, key=lambda way: -way[1]):
        for graph in (whole, still_open) if is_open else (whole,):
            graph.add_edge(at[a], at[b], weight=time)

    def distances(graph: "nx.DiGraph[int]", source: int) -> Floats:
        found = np.full(len(at), np.inf)
        lengths = nx.single_source_dijkstra_path_length(graph, source)
        found[list(lengths)] = list(lengths.values())
        return found

    back = still_open.reverse(copy=False)
    crossings = [(distances(back, at[a]), times[a, b] + distances(whole, at[b])) for a, b in closed]
    total = 0.0
    for block in carrier.blocks:
        own = block.only((block.parties[:, DUE] >= start) & (block.parties[:, LAST] < end + carrier.give_up))
        party = np.repeat(np.arange(len(own.parties)), own.parties[:, COUNT])
        rows, destinations = own.parties[party], np.flatnonzero(block.column_of >= 0)
        moment = rows[:, LAST] - STEP * (np.arange(len(party)) - np.searchsorted(party, party))
        arrival, unhindered = np.full(len(rows), np.inf), np.full(len(rows), np.inf)
        for before, beyond in crossings:
            there, onward = moment + before[rows[:, ORIGIN]], beyond[destinations[rows[:, COLUMN]]]
            arrival = np.minimum(arrival, np.where(there >= start, np.maximum(there, end), there) + onward)
            unhindered = np.minimum(unhindered, there + onward)
        # The plan takes the others another way, so that is open to them.
        kept = (unhindered <= rows[:, DUE]) & (rows[:, DUE] < arrival)
        party, rows, moment, arrival = party[kept], rows[kept], moment[kept], arrival[kept]
        for column in np.unique(rows[:, COLUMN]):
            bound_there, around = rows[:, COLUMN] == column, distances(back, int(destinations[column]))
            arrival[bound_there] = np.minimum(arrival, moment + around[rows[:, ORIGIN]])[bound_there]
        total += float(own.weights[party] @ (arrival - rows[:, DUE]).clip(0, carrier.give_up)) / 60
    return total


def _least_times(problem: Problem) -> dict[Link, int]:
    """What has happened may have been quicker than any rule allows."""
    times = dict(problem.case.derived(_allowed_times))
    for train in problem.case.trains.values():
        if (past := problem.past(train)) is not train.calls:
            for a, b in pairwise(past):
                if (
                    a.departure is not None
                    and b.arrival is not None
                    and (link := (a.station, b.station)) in times
                ):
                    times[link] = min(times[link], max(0, b.arrival - a.departure))
    return times


def _allowed_times(case: Case) -> dict[Link, int]:
    """No time at all where nothing says how long a link takes in either direction."""
    found: dict[Link, list[int]] = {}
    for runtime in case.runtimes:
        for link in ((runtime.start, runtime.end), (runtime.end, runtime.start)):
            found.setdefault(link, []).append(runtime.minimum)
    for calls in case.plan.values():
        for a, b in pairwise(calls):
            for link in ((a.station, b.station), (b.station, a.station)):
                found.setdefault(link, []).append(b.arrives - a.departs)
    return {link: min(found.get(link, [0])) for link in case.links}
