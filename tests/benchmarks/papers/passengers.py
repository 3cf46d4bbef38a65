"""The paper on passenger routing: trains and passengers together, against one after the other."""

from .findings import ZERO, Estimate, Finding, cost_and_gap, percent, rising
from .solving import commanded, scenario, solved

# Tables 6 and 7: the sequential cost, the integrated one, and the latter's seconds and gap.
THEIRS = {"blockage": (158_815, 158_640, 7402, 0), "train-1-fails": (157_120, 156_825, 10_800, 0.013)}
SOLVERS = "auto", "cpsat"
TARGET_SECONDS = 10


def passengers():
    rows, gains, runs = [], {}, []
    for name in THEIRS:
        problem = scenario("passenger-groups", name)
        sequential = {"passenger_routing": {"method": "sequential"}}
        before = solved(*problem, "passenger-routing", sequential, solver="cpsat")
        own = [commanded(*problem, "--rules", "passenger-routing", "--solver", each) for each in SOLVERS]
        cost, bound = min(run.cost for run in own), max(run.bound for run in own)
        # The sequential cost is that of a method, not a minimum, so it has no gap to allow for.
        gains[name] = Estimate(1 - cost / before.cost, 1 - cost / before.cost, 1 - bound / before.cost)
        their_before, their_after, their_seconds, their_gap = THEIRS[name]
        ours = [f"{cost_and_gap(run)}, {run.wall:.1f} s" for run in own]
        theirs = percent(1 - their_after / their_before), f"{percent(their_gap)}, {their_seconds:,} s"
        rows.append((f"`{name}`", f"{before.cost:,.0f}", *ours, percent(gains[name].found), *theirs))
        runs += own
    verdicts = {name: rising((ZERO, gain)) for name, gain in gains.items()}
    quick = sum(run.status == "optimal" and run.wall < TARGET_SECONDS for run in runs)
    return Finding(
        (
            *("Disruption", "Sequential", *(f"Integrated, `{solver}` (gap)" for solver in SOLVERS)),
            *("Saving", "The paper's saving", "Its gap and time"),
        ),
        rows,
        ". ".join(f"`{name}`: {verdict.lower()}" for name, verdict in verdicts.items()),
        f"{quick} of {len(runs)} integrated commands prove the optimum in under {TARGET_SECONDS} s.",
    )
