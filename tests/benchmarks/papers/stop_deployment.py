"""The paper on stop deployment: a longer blockage costs more, and the gaps and times of its scenarios."""

from statistics import mean

from .findings import Finding, cost_and_gap, optimum, percent, rising
from .solving import scenario, solved

# Table 4: the cost, the trains cancelled, the gap and the seconds.
THEIRS = {
    "10-9-60": (34_934, 1, 0.1409, 300),
    "10-9-90": (90_191, 2, 0.2199, 300),
    "12-14-60": (32_190, 0, 0.0618, 300),
    "12-14-90": (83_006, 0, 0.1087, 300),
    "15-17-60": (22_822, 0, 0, 88),
    "15-17-90": (60_940, 1, 0.1122, 300),
}


def stop_deployment(seconds=8):
    rows, results = [], []
    for name, (cost, cancelled, gap, their_seconds) in THEIRS.items():
        result = solved(*scenario("beijing-shanghai", name), "stop-deployment", gap=0.05, time_limit=seconds)
        ours = cost_and_gap(result), len(result.cancelled), f"{result.seconds:.1f}"
        rows.append((name, *ours, f"{cost:,} ({percent(gap)})", cancelled, their_seconds))
        results.append(result)
    costs = [optimum(result) for result in results]
    return Finding(
        ("Scenario", "Cost (gap)", "Cancelled", "Seconds", "The paper's cost (gap)", "Cancelled", "Seconds"),
        rows,
        rising(*zip(costs[::2], costs[1::2], strict=True)),
        f"The mean gap is {percent(mean(result.gap for result in results))}, "
        f"and the paper's {percent(mean(gap for _, _, gap, _ in THEIRS.values()))}.",
    )
