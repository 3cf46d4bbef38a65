"""The paper on passenger routing: trains and passengers together, against one after the other."""

from .findings import ZERO, Estimate, Finding, cost_and_gap, percent, rising
from .solving import scenario, solved

# Tables 6 and 7: the sequential cost, the integrated one, and the latter's gap.
THEIRS = {"blockage": (158_815, 158_640, 0), "train-1-fails": (157_120, 156_825, 0.013)}


def passengers(on, disruptions=tuple(THEIRS), **limits):
    rows, verdicts = [], []
    for name in disruptions:
        problem = *scenario("passenger-groups", name), "passenger-routing"
        before, after = (
            solved(*problem, {"passenger_routing": {"method": method}}, solver="cpsat", **limits)
            for method in ("sequential", "integrated" if on else "sequential")
        )
        # The sequential cost is that of a method, not a minimum, so it has no gap to allow for.
        found = 1 - after.cost / before.cost
        gain = ZERO if after is before else Estimate(found, found, 1 - after.bound / before.cost)
        verdicts.append(f"`{name}`: {rising((ZERO, gain)).lower()}")
        their_before, their_after, their_gap = THEIRS[name]
        theirs = percent(1 - their_after / their_before), percent(their_gap)
        rows.append((f"`{name}`", f"{before.cost:,.0f}", cost_and_gap(after), percent(found), *theirs))
    return Finding(
        ("Disruption", "Sequential", "Integrated (gap)", "Saving", "The paper's saving", "Its gap"),
        rows,
        "; ".join(verdicts),
        "",
        "Saving",
    )
