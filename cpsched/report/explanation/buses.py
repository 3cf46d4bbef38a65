"""The orders for replacement buses: one for each vehicle, with all that it is still to do."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from cpsched.domain.buses import BusRun
from cpsched.domain.clock import clock
from cpsched.domain.orders import Order
from cpsched.domain.problem import Problem
from cpsched.report.wording import place


def bus_orders(problem: Problem, runs: Iterable[BusRun]) -> Iterator[Order]:
    duties = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.calls[0].departs):
        if run.calls[0].departs >= problem.now:
            duties[run.vehicle].append(run)
    for vehicle, own in duties.items():
        times = defaultdict(list)
        for run in own:
            times[run.calls[0].station].append(clock(run.calls[0].departs))
        first = own[0].calls
        route = place(problem.case, *(call.station for call in first))
        ends = (f"from {place(problem.case, end)} at {', '.join(leaves)}" for end, leaves in times.items())
        text = f"Run bus {vehicle} {route}: {'; '.join(ends)}"
        yield Order(time=first[0].departs, kind="bus", train=vehicle, station=first[0].station, text=text)
