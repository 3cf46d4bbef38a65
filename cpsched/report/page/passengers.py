"""What a result does to passengers: where they wait, and which vehicles are full."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from cpsched.answer import Answer
from cpsched.domain.buses import BusRun
from cpsched.domain.case import Case
from cpsched.domain.clock import clock
from cpsched.passengers.findings import Load, PassengerFigures, Waiting
from cpsched.report.page.heat_map import heat_map
from cpsched.report.page.markup import Html, section, table, tag
from cpsched.report.wording import ESTIMATE, fleet_text, late_passengers_text, place, station_names

_MOST_STATIONS, _MOST_PERIODS, _MOST_VEHICLES = 15, 16, 100
_FULL = 0.5
"""A vehicle that leaves fewer behind than this is not worth a mention."""


def passengers_tile(figures: PassengerFigures) -> tuple[str, str, str]:
    """Its label, value and detail."""
    label = "Minutes lost" + f" {ESTIMATE}" * figures.estimated
    return label, f"{figures.minutes_lost:,.0f}", late_passengers_text(figures)


def passengers_section(result: Answer) -> Html | None:
    if not (assignment := result.assignment) or not assignment.loss.minutes_lost:
        return None
    case, estimated = result.problem.case, assignment.loss.estimated
    return section(
        "passengers",
        "Passengers" + f" {ESTIMATE}" * estimated,
        (tag("p", fleet_text(case, fleet)) for fleet in result.fleet_sizes),
        _waiting(case, assignment.waiting),
        _full_vehicles(case, assignment.loads),
        note="The demand is synthetic, so these figures can rank plans, but count nobody."
        if estimated
        else None,
    )


def _waiting(case: Case, waiting: Waiting) -> Iterator[Html]:
    busiest = set(sorted(waiting.counts, key=lambda station: -sum(waiting.counts[station]))[:_MOST_STATIONS])
    shown = {station_names(case)[s]: counts for s, counts in waiting.counts.items() if s in busiest}
    if not shown:
        return
    # Whole quarters of an hour, from the first to the last in which a queue is worth showing.
    totals = [sum(own) for own in zip(*shown.values(), strict=True)]
    times = [waiting.start + n * waiting.step for n, total in enumerate(totals) if total >= max(totals) / 50]
    width = 900 * math.ceil((times[-1] - times[0] + 1) / 900 / _MOST_PERIODS)
    cells: dict[tuple[str, str], float | str] = {}
    starts = range(times[0] // 900 * 900, times[-1] + 1, width)
    for name, counts in shown.items():
        for start in starts:
            first, last = (max(0, (time - waiting.start) // waiting.step) for time in (start, start + width))
            if most := round(max(counts[first:last], default=0)):
                cells[name, clock(start)] = most
    yield tag("h3", "Where people wait")
    yield tag(
        "p.note", "The most who wait at once and will arrive late. Those who give up are not among them."
    )
    yield heat_map("Station", list(shown), list(map(clock, starts)), cells)


def _full_vehicles(case: Case, loads: Sequence[Load]) -> Iterator[Html]:
    full = [load for load in loads if load.left_behind >= _FULL]
    worst = set(sorted(full, key=lambda load: -load.left_behind)[:_MOST_VEHICLES])
    rows = [
        (
            *(clock(load.departure), load.vehicle, place(case, load.origin, load.destination)),
            *(f"{load.passengers:,.0f}", f"{load.left_behind:,.0f}"),
        )
        for load in full
        if load in worst
    ]
    if rows:
        yield tag("h3", "Full vehicles")
        yield tag(
            "p.note", f"The {len(rows)} worst of {len(full):,} departures." if len(rows) < len(full) else None
        )
        yield table(("Leaves", "Train or bus", "Between", "Aboard", "Left behind"), rows, numbers=(3, 4))


def bus_drawing(case: Case, buses: Sequence[BusRun], loads: Sequence[Load] = ()) -> dict[str, Any]:
    """For the diagram: each stretch of a bus, and each departure that leaves passengers behind."""
    index = {station: number for number, station in enumerate(case.stations)}
    stretches = (pair for run in buses for pair in pairwise(run.calls))
    return {
        "buses": [(index[a.station], a.departure, index[b.station], b.arrival) for a, b in stretches],
        "full": [(index[load.origin], load.departure) for load in loads if load.left_behind >= _FULL],
    }


def passenger_drawing(result: Answer) -> dict[str, Any]:
    return bus_drawing(
        result.problem.case, result.buses, result.assignment.loads if result.assignment else ()
    )
