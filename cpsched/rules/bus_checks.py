"""Whether bus runs keep to what the disruption offers. It shares nothing with what times them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from cpsched.domain.buses import Bus, BusRun, service_of
from cpsched.domain.clock import clock, duration
from cpsched.domain.findings import Violation
from cpsched.domain.problem import Problem

RULE = "buses"


def bus_violations(problem: Problem, runs: Sequence[BusRun]) -> Iterator[Violation]:
    offered = problem.disruption.buses
    made = [run for run in problem.disruption.bus_runs if run.calls[0].departs < problem.now]
    yield from (_fault(run, "has set out already, and cannot be changed") for run in made if run not in runs)
    vehicles: dict[int, set[str]] = defaultdict(set)
    worked: dict[str, list[BusRun]] = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.calls[0].departs):
        before = worked[run.vehicle][-1:]
        worked[run.vehicle].append(run)
        if run in made:
            continue
        if (number := service_of(offered, run)) is None:
            yield _fault(run, "does not call at the stations of any bus of the disruption")
            continue
        yield from (_fault(run, cause) for cause in _causes(problem, offered[number], run, before))
        if run.vehicle not in vehicles[number] and len(vehicles[number]) >= offered[number].vehicles:
            yield _fault(run, f"needs vehicle {run.vehicle}, and there are only {offered[number].vehicles}")
        vehicles[number].add(run.vehicle)


def _causes(problem: Problem, bus: Bus, run: BusRun, before: Sequence[BusRun]) -> Iterator[str]:
    first = run.calls[0]
    if first.departs < (start := max(bus.start, problem.now)):
        yield f"leaves {first.station} before {clock(start)}"
    if bus.end is not None and first.departs >= bus.end:
        yield f"leaves {first.station} when its service has ended, at {clock(bus.end)}"
    least = bus.seconds if first.station == bus.stations[0] else bus.seconds[::-1]
    for (left, reached), seconds in zip(pairwise(run.calls), least, strict=True):
        if reached.arrives - left.departs < seconds:
            yield f"takes less than {duration(seconds)} from {left.station} to {reached.station}"
        if reached.dwell < 0:
            yield f"leaves {reached.station} before it arrives"
    for last in (earlier.calls[-1] for earlier in before):
        if last.station != first.station:
            yield f"leaves {first.station}, but its vehicle is at {last.station}"
        elif first.departs < last.arrives + bus.layover:
            yield f"leaves {first.station} before its vehicle is ready, at {clock(last.arrives + bus.layover)}"


def _fault(run: BusRun, cause: str) -> Violation:
    return Violation(f"bus {run.id} {cause}", (), (run.calls[0].station,), run.calls[0].departure, rule=RULE)
