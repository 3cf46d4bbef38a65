"""The paper on cross-line trains: what anticipation saves, and three stages against one."""

from itertools import pairwise

from cpsched import check
from cpsched.testing import blocked

from .findings import AGREES, DIFFERS, Finding, cost_and_gap, optimum, percent, rising
from .jinan_nanjing import blockage, jinan_nanjing
from .solving import example, solved

DURATIONS = 30, 45, 60
ANTICIPATIONS = 0, 5, 10, 15
SOLVERS = "cpsat", "three-stage", "auto"
# The paper's durations, at the places and start times of the example's own disruptions.
BLOCKAGES = (
    (("Tengzhou East", "Zaozhuang"), "10:00", "10:30"),
    (("Dingyuan", "Chuzhou"), "12:00", "12:45"),
    (("Zhenjiang South", "Danyang North"), "15:00", "16:00"),
)


def anticipation(seconds=3):
    rows, series, savings, kept = [], [], [], []
    for case, disruption, keep_free in _held_trains():
        layers = [
            {"stop_deployment": {"anticipation": ahead, "keep_free": keep_free}} for ahead in ANTICIPATIONS
        ]
        results = [
            solved(case, disruption, "cross-line", each, gap=0.002, time_limit=seconds) for each in layers
        ]
        series.append([optimum(result) for result in reversed(results)])
        savings.append(1 - results[-1].cost / results[0].cost)
        for less, more in pairwise(results):
            verdict = check(case, less.timetable, disruption, more.rules)
            kept.append(verdict.ok and verdict.cost <= less.cost)
        closed = disruption.blockages[0]
        rows.append((case.name, (closed.end - closed.start) // 60, keep_free, *map(cost_and_gap, results)))
    return Finding(
        ("Case", "Minutes closed", "`keep_free`", *(f"{ahead} min ahead (gap)" for ahead in ANTICIPATIONS)),
        rows,
        rising(*series, strictly=False),
        f"Against none, {ANTICIPATIONS[-1]} minutes save {percent(min(savings))} to {percent(max(savings))}. "
        f"Of {len(kept)} timetables, {sum(kept)} pass the check at no more cost under the next larger setting.",
    )


def _held_trains():
    for minutes in DURATIONS:
        yield jinan_nanjing(), blockage(2, minutes), 0
    for keep_free in (0, 1):
        yield example("beijing-shanghai"), blocked(*BLOCKAGES[-1]), keep_free


def three_stage(seconds=6):
    rows, wins = [], 0
    for between, start, end in BLOCKAGES:
        problem = example("beijing-shanghai"), blocked(between, start, end), "cross-line"
        results = {solver: solved(*problem, solver=solver, time_limit=seconds) for solver in SOLVERS}
        # All three solve the same problem, so the best of their bounds holds for each.
        bound = max(result.bound for result in results.values())
        times = {solver: time_to(results["cpsat"].cost, result) for solver, result in results.items()}
        wins += beats(results["three-stage"], results["cpsat"])
        first = results["cpsat"].planned_order_cost
        cells = [
            f"{result.cost:,.0f} ({percent(1 - bound / result.cost)}), "
            + ("never" if times[solver] is None else f"{times[solver]:.1f} s")
            for solver, result in results.items()
        ]
        rows.append((f"{start}–{end}", "none" if first is None else f"{first:,.0f}", *cells))
    return Finding(
        ("Closed", "Stage 1", *(f"`{solver}` (gap), time to match" for solver in SOLVERS)),
        rows,
        AGREES if wins == len(rows) else DIFFERS,
        f"In {seconds} s, `three-stage` beats `cpsat` in {wins} of {len(rows)} scenarios.",
    )


def time_to(cost, result):
    """When a solve first had a timetable that cheap; None if it never did."""
    return next((at.seconds for at in result.progress if at.cost is not None and at.cost <= cost), None)


def beats(result, rival):
    """The paper's test: a lower cost at the same limit, or the same cost sooner."""
    return (result.cost, time_to(result.cost, result)) < (rival.cost, time_to(rival.cost, rival))
