"""What the cost is made of, and how the search came to it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from cpsched.answer import Answer
from cpsched.domain.findings import Charge
from cpsched.report.page.markup import Html, joined, section, tag
from cpsched.report.wording import figure

_MOST_TRAINS = 6


def cost_section(charges: Sequence[Charge]) -> Html | None:
    by_rule: dict[str, float] = defaultdict(float)
    by_train: dict[str, float] = defaultdict(float)
    for charge in charges:
        by_rule[charge.rule] += charge.amount
        if charge.train:
            by_train[charge.train] += charge.amount
    if not (total := sum(by_rule.values())):
        return None
    dearest = (
        joined(tag("h3", "The dearest trains"), _bars(by_train, total, _MOST_TRAINS)) if by_train else None
    )
    note = f"{figure(total)} in all, in the rule set's own units."
    return section("cost", "Cost by rule", _bars(by_rule, total, len(by_rule)), dearest, note=note)


def _bars(amounts: Mapping[str, float], total: float, most: int) -> Html:
    ranked = sorted(amounts.items(), key=lambda item: -item[1])[:most]
    bars = (
        (
            tag("span", name),
            tag("span", tag("i", style=f"width:{amount / ranked[0][1]:.1%}")),
            tag("span.number", figure(amount)),
            tag("span.number.why", f"{amount / total:.0%}"),
        )
        for name, amount in ranked
    )
    return tag("div.bars", bars)


def search_section(result: Answer) -> Html | None:
    if not any(point.cost for point in result.progress):
        return None
    note = f"Solver {result.solver}{f' ({result.reason})' if result.reason else ''}, {result.seconds:.1f} s"
    note += ", interrupted." if result.interrupted else "."
    note += " The best timetable there is lies between the two lines."
    return section("search", "Cost and bound against time", tag("div", id="progress"), note=note)
