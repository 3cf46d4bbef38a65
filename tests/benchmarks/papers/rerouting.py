"""The paper on rerouting: what it saves, and what the price of an abandoned passenger does."""

from itertools import pairwise

from .findings import AGREES, DIFFERS, ZERO, Finding, cost_and_gap, percent, rising, saving, with_limits
from .solving import scenario, solved

# Table 17: the hours closed, and the cost without and with rerouting.
THEIR_COSTS = {
    "w09": (2, 418_520, 223_516),
    "w10": (3, 909_267, 369_825),
    "w11": (4, 1_560_525, 510_789),
    "w12": (5, 2_441_820, 622_355),
    "w13": (6, 3_584_816, 800_913),
}
# Table 12, by price: the passengers abandoned, and the gap.
THEIR_ABANDONED = {
    1: (3244, 0.0077),
    10: (2376, 0.007),
    100: (1222, 0.0269),
    1000: (0, 0.0364),
    10_000: (0, 0.0416),
}


def rerouting(on, scenarios=tuple(THEIR_COSTS), iterations=30):
    rows, savings = [], []
    for name in scenarios:
        hours, their_waiting, their_rerouting = THEIR_COSTS[name]
        waiting, rerouted = (
            solved(
                *scenario("fujian", name),
                "passenger-delay",
                {"rerouting": {"enabled": each}},
                gap=0.01,
                iterations=iterations,
            )
            for each in (False, on)
        )
        savings.append(saving(waiting, rerouted))
        ours = cost_and_gap(waiting), cost_and_gap(rerouted), with_limits(savings[-1])
        rows.append((name, hours, *ours, percent(1 - their_rerouting / their_waiting)))
    return Finding(
        (
            "Scenario",
            "Hours",
            "Waiting (gap)",
            "Rerouting (gap)",
            "Saving (proven range)",
            "The paper's saving",
        ),
        rows,
        rising([ZERO, *savings]),
        f"The saving goes from {percent(savings[0].found)} to {percent(savings[-1].found)}.",
        "Saving (proven range)",
    )


def abandoning(on, problem=None, prices=tuple(THEIR_ABANDONED), iterations=30):
    problem = problem or (*scenario("fujian", "w10"), "passenger-delay")
    rows, counts = [], []
    for price in prices:
        their_count, their_gap = THEIR_ABANDONED[price]
        priced = {"passenger_weighting": {"abandoned": price if on else 0}}
        result = solved(*problem, priced, gap=0.01, iterations=iterations)
        counts.append(abandoned(result))
        ours = f"{counts[-1]:,}", len(result.rerouted), cost_and_gap(result)
        rows.append((f"{price:,}", *ours, f"{their_count:,}", percent(their_gap)))
    falls = counts[-1] < counts[0] and all(after <= before for before, after in pairwise(counts))
    return Finding(
        ("Price", "Abandoned", "Trains rerouted", "Cost (gap)", "Abandoned in the paper", "Its gap"),
        rows,
        AGREES if falls else DIFFERS,
        f"The passengers abandoned go from {counts[0]:,} to {counts[-1]:,}.",
        "Abandoned",
    )


def abandoned(result):
    return sum(
        call.boarding + call.alighting
        for train in result.problem.case.trains.values()
        for call in train.missed_calls(tuple(made.station for made in result.timetable.get(train.id, ())))
    )
