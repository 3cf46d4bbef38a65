"""A finding as a table and a verdict, and what the bounds prove about it."""

from itertools import pairwise
from typing import NamedTuple

AGREES = "Agrees"
UNPROVEN = "Agrees in the timetables found, but the gaps leave it unproven"
UNDECIDED = "Undecided: the timetables found disagree, but the gaps leave room for it"
DIFFERS = "Does not agree"


class Finding(NamedTuple):
    columns: tuple[str, ...]
    rows: list[tuple]
    verdict: str
    detail: str
    judged: str
    """The column on which the verdict rests."""
    timed: bool = False

    def beside(self, control, feature):
        """With the figures and the verdict that the same measurement gives when the feature is off."""
        column = control.columns.index(control.judged)
        return self._replace(
            columns=(*self.columns, f"Without {feature}"),
            rows=[(*row, other[column]) for row, other in zip(self.rows, control.rows, strict=True)],
            detail=f"{self.detail} Without {feature}: **{control.verdict.lower()}.**".strip(),
        )

    def markdown(self):
        lines = [self.columns, ["---"] * len(self.columns), *self.rows]
        table = "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
        return f"{table}\n\n**{self.verdict}.** {self.detail}"


class Estimate(NamedTuple):
    """A figure of the timetables found, and the limits between which that of the optima is proven to lie."""

    found: float
    least: float
    most: float


ZERO = Estimate(0, 0, 0)


def optimum(result):
    return Estimate(result.cost, result.bound, result.cost)


def saving(before, after):
    """The share of the cost `before` that `after` saves. A problem solved twice has one optimum."""
    if after is before:
        return ZERO
    least = 1 - after.cost / before.bound if before.bound else -float("inf")
    return Estimate(1 - after.cost / before.cost, least, 1 - after.bound / before.cost)


def rising(*series, strictly=True):
    """The verdict on a claim that each series of estimates rises."""

    def below(low, high):
        return low < high if strictly else low <= high

    steps = [step for estimates in series for step in pairwise(estimates)]
    if all(below(low.most, high.least) for low, high in steps):
        return AGREES
    if all(below(low.found, high.found) for low, high in steps):
        return UNPROVEN
    return UNDECIDED if all(below(low.least, high.most) for low, high in steps) else DIFFERS


def percent(share):
    return f"{share:.1%}"


def cost_and_gap(result):
    return f"{result.cost:,.0f} ({percent(result.gap)})"


def with_limits(estimate):
    return f"{percent(estimate.found)} ({percent(estimate.least)} to {percent(estimate.most)})"
