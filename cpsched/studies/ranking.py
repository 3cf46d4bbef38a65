"""Where the network is weakest."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.clock import clock, duration
from cpsched.domain.network import Link
from cpsched.report.wording import figure, place
from cpsched.studies.measures import NOTHING, label, shown, shown_gap
from cpsched.studies.scenarios import Outcome

WEAKEST = ("Segment", "Mean cost", "Worst case", "Its cost", "Solved", "Largest gap")


class Weakness(NamedTuple):
    between: Link
    scenarios: int
    solved: list[Outcome]
    worst: Outcome

    @property
    def mean_cost(self) -> float:
        return fmean([outcome.cost or 0 for outcome in self.solved] or [0])


def worst_first(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Those for which no timetable exists, then the dearest. Those with no answer are left out."""
    answered = (o for o in outcomes if o.cost is not None or o.status == "infeasible")
    return sorted(answered, key=lambda outcome: (outcome.cost is not None, -(outcome.cost or 0)))


def weakest_first(outcomes: Iterable[Outcome]) -> list[Weakness]:
    """The segments with a scenario for which no timetable exists, then the rest by their mean cost."""
    by_segment = defaultdict(list)
    for outcome in outcomes:
        by_segment[outcome.between].append(outcome)
    found = [
        Weakness(between, len(own), [outcome for outcome in own if outcome.cost is not None], ranked[0])
        for between, own in by_segment.items()
        if (ranked := worst_first(own))
    ]
    return sorted(found, key=lambda weakness: (weakness.worst.cost is not None, -weakness.mean_cost))


def weakness_row(case: Case, weakness: Weakness) -> tuple[str, ...]:
    """The cells under `WEAKEST`."""
    return (
        place(case, *weakness.between),
        figure(round(weakness.mean_cost, 0 if weakness.mean_cost >= 100 else 1))
        if weakness.solved
        else NOTHING,
        period(weakness.worst),
        cost_text(weakness.worst),
        f"{len(weakness.solved)} of {weakness.scenarios}",
        shown_gap(largest_gap(weakness.solved)),
    )


def passenger_ranking(
    case: Case, outcomes: Sequence[Outcome]
) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """The columns, and a row for each segment by the mean minutes that passengers lose. No rows without demand."""
    by_segment = defaultdict(list)
    for outcome in outcomes:
        if outcome.measures and outcome.measures.minutes_lost is not None:
            by_segment[outcome.between].append((outcome.measures.minutes_lost, outcome))
    ranked = sorted(
        (
            (fmean(lost for lost, _ in own), max(own, key=lambda pair: pair[0])[1])
            for own in by_segment.values()
        ),
        key=lambda pair: -pair[0],
    )
    mean = f"{label('minutes_lost', (outcome.measures for outcome in outcomes))}, mean"
    return ("Segment", mean, "Worst case", "Its minutes"), [
        (place(case, *worst.between), f"{lost:,.0f}", period(worst), shown(worst.measures, "minutes_lost"))
        for lost, worst in ranked
    ]


def largest_gap(solved: Sequence[Outcome]) -> float | None:
    """None unless each has a proven one."""
    gaps = [outcome.gap for outcome in solved if outcome.gap is not None]
    return max(gaps) if gaps and len(gaps) == len(solved) else None


def period(outcome: Outcome) -> str:
    return f"{clock(outcome.start)} for {duration(outcome.end - outcome.start)}"


def cost_text(outcome: Outcome) -> str:
    return outcome.status if outcome.cost is None else figure(outcome.cost)
