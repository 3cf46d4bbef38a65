"""The paper on shared sidings: what sharing saves, and the gap that ADMM reaches."""

from statistics import mean

from .findings import AGREES, DIFFERS, ZERO, Finding, cost_and_gap, percent, rising, saving, with_limits
from .jinan_nanjing import SCENARIOS, blockage, jinan_nanjing
from .solving import commanded, solved

# Tables 2 and 3: the cost shared, the cost unshared, the gap when shared, and its iterations.
THEIRS = {
    (1, 30): (1443, 1435, 0.006, 10),
    (1, 60): (3854, 3714, 0.25, 17),
    (1, 90): (6001, 6659, 0.06, 12),
    (2, 30): (1432, 1432, 0.02, 8),
    (2, 60): (3671, 4226, 0.18, 15),
    (2, 90): (7581, 8491, 0.13, 16),
}
THEIR_MEAN_GAP, THEIR_SECONDS_AN_ITERATION = 0.108, 56
TARGET_GAP, TARGET_SECONDS = THEIR_MEAN_GAP / 2, 10


def sidings(scenarios=SCENARIOS, solver="auto", time_limit=4):
    rows, savings = [], {}
    for key in scenarios:
        problem = jinan_nanjing(), blockage(*key), "shared-sidings"
        apart, shared = (
            solved(*problem, {"sidings": {"shared": share}}, solver=solver, gap=0.005, time_limit=time_limit)
            for share in (False, True)
        )
        savings[key] = saving(apart, shared)
        theirs = percent(1 - THEIRS[key][0] / THEIRS[key][1])
        rows.append((key, cost_and_gap(apart), cost_and_gap(shared), with_limits(savings[key]), theirs))
    longest = max(minutes for _, minutes in scenarios)
    judged = [estimate for (_, minutes), estimate in savings.items() if minutes == longest]
    return Finding(
        ("Scenario", "Unshared (gap)", "Shared (gap)", "Saving (proven range)", "The paper's saving"),
        rows,
        rising(*((ZERO, estimate) for estimate in judged)),
        f"At {longest} minutes, sharing saves {' and '.join(percent(each.found) for each in judged)}.",
    )


def admm():
    rows, runs = [], []
    options = "--rules", "shared-sidings", "--solver", "admm", "--time-limit", TARGET_SECONDS, "--gap", 1
    for key in SCENARIOS:
        _, _, their_gap, iterations = THEIRS[key]
        runs.append(run := commanded(jinan_nanjing(), blockage(*key), *options))
        theirs = percent(their_gap), iterations * THEIR_SECONDS_AN_ITERATION
        rows.append((key, cost_and_gap(run), f"{run.wall:.1f}", *theirs))
    gap, wall = mean(run.gap for run in runs), max(run.wall for run in runs)
    return Finding(
        ("Scenario", "Cost (gap)", "Seconds", "The paper's gap", "Its seconds"),
        rows,
        AGREES if gap <= TARGET_GAP and wall <= TARGET_SECONDS else DIFFERS,
        f"The mean gap is {percent(gap)} against a target of {percent(TARGET_GAP)}, which "
        f"{sum(run.gap <= TARGET_GAP for run in runs)} of {len(runs)} scenarios meet on their own. "
        f"The slowest command takes {wall:.1f} s against {TARGET_SECONDS}.",
    )
