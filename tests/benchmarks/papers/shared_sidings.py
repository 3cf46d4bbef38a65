"""The paper on shared sidings: what sharing saves, and the gap that ADMM reaches."""

from statistics import mean

from .findings import AGREES, DIFFERS, ZERO, Finding, cost_and_gap, percent, rising, saving, with_limits
from .jinan_nanjing import SCENARIOS, blockage, jinan_nanjing
from .solving import solved

# Tables 2 and 3: the cost shared, the cost unshared, and the gap when shared.
THEIRS = {
    (1, 30): (1443, 1435, 0.006),
    (1, 60): (3854, 3714, 0.25),
    (1, 90): (6001, 6659, 0.06),
    (2, 30): (1432, 1432, 0.02),
    (2, 60): (3671, 4226, 0.18),
    (2, 90): (7581, 8491, 0.13),
}
THEIR_MEAN_GAP = 0.108
TARGET_GAP = THEIR_MEAN_GAP / 2


def sidings(on, scenarios=SCENARIOS, iterations=30):
    rows, savings = [], {}
    for key in scenarios:
        problem = jinan_nanjing(), blockage(*key), "shared-sidings"
        apart, shared = (
            solved(*problem, {"sidings": {"shared": share}}, gap=0.005, iterations=iterations)
            for share in (False, on)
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
        "Saving (proven range)",
    )


def admm(on, scenarios=SCENARIOS, iterations=50):
    """Without ADMM there is the planned order from which it starts, set against the same bound."""
    rows, gaps = [], []
    for key in scenarios:
        result = solved(
            jinan_nanjing(), blockage(*key), "shared-sidings", solver="admm", gap=0.01, iterations=iterations
        )
        cost = result.cost if on else result.planned_order_cost
        gaps.append(1 - result.bound / cost)
        rows.append((key, f"{cost:,.0f} ({percent(gaps[-1])})", percent(THEIRS[key][2])))
    return Finding(
        ("Scenario", "Cost (gap)", "The paper's gap"),
        rows,
        AGREES if mean(gaps) <= TARGET_GAP else DIFFERS,
        f"The mean gap is {percent(mean(gaps))} against a target of {percent(TARGET_GAP)}, which "
        f"{sum(gap <= TARGET_GAP for gap in gaps)} of {len(gaps)} scenarios meet on their own.",
        "Cost (gap)",
    )
