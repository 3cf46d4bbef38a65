"""What rules say about a timetable."""

from collections import defaultdict
from collections.abc import Mapping

import attrs

Cell = str | int | float | None


@attrs.frozen
class Violation:
    """A breach of a rule. `place` is a station, or the two ends of a link. The engine fills in `rule`."""

    message: str
    trains: tuple[str, ...] = ()
    place: tuple[str, ...] = ()
    time: int | None = None
    rule: str = attrs.field(default="", kw_only=True)

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


@attrs.frozen
class Charge:
    """A part of the cost, never negative: how much, for which train, why. The engine fills in `rule`."""

    amount: float
    train: str = ""
    reason: str = ""
    rule: str = attrs.field(default="", kw_only=True)


@attrs.frozen
class Table:
    """Something further that a rule has to tell, such as a holding plan. It is written as `NAME.csv`."""

    name: str
    columns: tuple[str, ...]
    rows: tuple[tuple[Cell, ...], ...]


@attrs.frozen
class Verdict:
    """All that a rule set finds in a timetable."""

    violations: tuple[Violation, ...]
    charges: tuple[Charge, ...] = attrs.field(repr=False)
    warnings: tuple[str, ...] = attrs.field(default=(), repr=False)

    @property
    def ok(self) -> bool:
        """Whether the timetable keeps every rule."""
        return not self.violations

    @property
    def cost(self) -> float:
        """The sum of all charges."""
        return tidy(sum(charge.amount for charge in self.charges))

    @property
    def costs(self) -> Mapping[str, float]:
        """The cost by rule, for the rules that charge something."""
        sums: dict[str, float] = defaultdict(float)
        for charge in self.charges:
            sums[charge.rule] += charge.amount
        return {rule: tidy(amount) for rule, amount in sums.items()}


def tidy(cost: float) -> float:
    """A cost without floating-point dust, and as an int where it is whole."""
    rounded = round(cost, 6)
    return int(rounded) if rounded == int(rounded) else rounded
