"""The paper on stop deployment: which trains are held at which stations, within their tracks."""

from collections import Counter
from itertools import pairwise
from statistics import mean

from .findings import AGREES, DIFFERS, Finding, cost_and_gap, percent
from .solving import scenario, solved

# Table 4: the cost and the gap.
THEIRS = {
    "10-9-60": (34_934, 0.1409),
    "10-9-90": (90_191, 0.2199),
    "12-14-60": (32_190, 0.0618),
    "12-14-90": (83_006, 0.1087),
    "15-17-60": (22_822, 0),
    "15-17-90": (60_940, 0.1122),
}
FIGURE_4 = {"10-9-60": [3, 5]}
"""The trains that wait at the two ends of the closed segment."""


def stop_deployment(on, scenarios=tuple(THEIRS), iterations=30):
    rows, gaps, agrees, figure = [], [], True, ""
    for name in scenarios:
        case, disruption = scenario("beijing-shanghai", name)
        layer = {"stop_deployment": {"enabled": on}}
        result = solved(case, disruption, "stop-deployment", layer, gap=0.05, iterations=iterations)
        (blockage,) = disruption.blockages
        waiting = deployment(case, blockage, result.timetable)
        outside = waiting.pop(None, 0)
        full = sum(
            count >= (case.stations[station].tracks or count + 1) for station, count in waiting.items()
        )
        beside = [waiting[station] for station in blockage.between]
        agrees &= not outside and not full
        if name in FIGURE_4:
            figure = f"Figure 4's counts are {'' if beside == FIGURE_4[name] else 'not '}reproduced. "
        gaps.append(result.gap)
        ends = ", ".join(f"{waiting[end]} of {case.stations[end].tracks}" for end in blockage.between)
        held = f"{waiting.total()} at {len(waiting)}"
        cost, gap = THEIRS[name]
        rows.append(
            (name, held, ends, f"{outside}, {full}", cost_and_gap(result), f"{cost:,} ({percent(gap)})")
        )
    return Finding(
        (
            *("Scenario", "Trains at stations", "Tracks taken beside the closure"),
            *("Trains outside, stations full", "Cost (gap)", "The paper's"),
        ),
        rows,
        AGREES if agrees else DIFFERS,
        f"{figure}The mean gap is {percent(mean(gaps))}, "
        f"and the paper's {percent(mean(THEIRS[n][1] for n in scenarios))}.",
        "Trains outside, stations full",
    )


def deployment(case, blockage, timetable):
    """How many trains of the paper's equation 17 are at each station as the line reopens. None is the open line.

    It reads only the timetable. A train that was between stations as the line closed may have had to stay there.
    """
    places = Counter()
    for train, calls in timetable.items():
        plan = case.plan[train]
        entries = [a.departure for a, b in pairwise(plan) if {a.station, b.station} == set(blockage.between)]
        if plan[0].departure < blockage.end and entries and entries[0] >= blockage.start:
            left = [call for call in calls[:-1] if call.departure < blockage.end]
            call = calls[len(left)]
            if call.arrival is None or call.arrival < blockage.end:
                places[call.station] += 1
            elif left[-1].departure >= blockage.start:
                places[None] += 1
    return places
