"""The paper on cross-line trains: what anticipation saves, and three stages against one."""

import math
from types import SimpleNamespace

from cpsched.testing import blocked

from .findings import AGREES, DIFFERS, ZERO, Finding, optimum, percent, rising, saving
from .hub_line import beyond_the_hub, hub_line
from .solving import example, solved

DURATIONS = 30, 60
ANTICIPATIONS = 0, 5, 10, 15
SOLVERS = "cpsat", "three-stage", "auto"
SECONDS = 6
# The paper's durations, at the places and start times of the example's own disruptions.
BLOCKAGES = (
    (("Tengzhou East", "Zaozhuang"), "10:00", "10:30"),
    (("Dingyuan", "Chuzhou"), "12:00", "12:45"),
    (("Zhenjiang South", "Danyang North"), "15:00", "16:00"),
)


def anticipation(on, durations=DURATIONS):
    """No step may cost more, and the largest anticipation must cost less than none: a flat row does not agree."""
    rows, steps, ends = [], [], []
    for minutes in durations:
        results, alone = (
            [_anticipating(hub_line(cross_line), minutes, ahead, on) for ahead in ANTICIPATIONS]
            for cross_line in (True, False)
        )
        steps.append([optimum(result) for result in reversed(results)])
        ends.append((ZERO, saving(results[0], results[-1])))
        savings = percent(ends[-1][1].found), percent(saving(alone[0], alone[-1]).found)
        rows.append((minutes, *(f"{result.cost:,.0f}" for result in results), *savings))
    never_dearer = rising(*steps, strictly=False)
    return Finding(
        (
            *("Minutes closed", *(f"{ahead} min ahead" for ahead in ANTICIPATIONS)),
            *("Saving", "With no cross-line trains"),
        ),
        rows,
        rising(*ends) if never_dearer == AGREES else never_dearer,
        "",
        "Saving",
    )


def _anticipating(case, minutes, ahead, on):
    layer = {"stop_deployment": {"anticipation": ahead} if on else {"enabled": False}}
    return solved(case, beyond_the_hub(minutes), "cross-line", layer, iterations=30)


def three_stage(on):
    """Without its later stages, the method ends with the planned order."""
    rows, wins = [], 0
    for between, start, end in BLOCKAGES:
        problem = example("beijing-shanghai"), blocked(between, start, end), "cross-line"
        rival, staged, auto = (solved(*problem, solver=solver, time_limit=SECONDS) for solver in SOLVERS)
        # All three solve the same problem, so the best of their bounds holds for each.
        bound = max(rival.bound, staged.bound, auto.bound)
        results = rival, staged if on else _first_stage(staged), auto
        wins += beats(results[1], rival)
        times = [time_to(rival.cost, result) for result in results]
        cells = [
            f"{result.cost:,.0f} ({percent(1 - bound / result.cost)}), "
            + ("never" if time is None else f"{time:.1f} s")
            for result, time in zip(results, times, strict=True)
        ]
        rows.append((f"{start}–{end}", *cells))
    columns = "Closed", *(f"`{solver}` (gap), time to match" for solver in SOLVERS)
    return Finding(
        columns,
        rows,
        AGREES if wins == len(rows) else DIFFERS,
        f"`three-stage` beats `cpsat` in {wins} of {len(rows)} scenarios.",
        columns[2],
        timed=True,
    )


def _first_stage(result):
    cost = result.planned_order_cost or math.inf
    return SimpleNamespace(cost=cost, progress=[at for at in result.progress if (at.cost or 0) >= cost])


def time_to(cost, result):
    """When a solve first had a timetable that cheap; None if it never did."""
    return next((at.seconds for at in result.progress if at.cost is not None and at.cost <= cost), None)


def beats(result, rival):
    """The paper's test: a lower cost at the same limit, or the same cost sooner."""
    return (result.cost, time_to(result.cost, result)) < (rival.cost, time_to(rival.cost, rival))
