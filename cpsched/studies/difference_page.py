"""Two results on one diagram, and what differs between them."""

from collections.abc import Iterator
from typing import Any

from cpsched.domain.findings import tidy
from cpsched.report.explanation.units import units_in
from cpsched.report.page.drawing import call_rows, drawing
from cpsched.report.page.markup import Html, asset, page, row, section, table, tag, tile
from cpsched.report.page.passengers import passenger_drawing
from cpsched.report.page.reports import DIAGRAM_SCRIPTS
from cpsched.report.page.summary import header, headline
from cpsched.report.wording import ESTIMATE, figure, listed
from cpsched.result import Result
from cpsched.studies.difference import Difference, signed
from cpsched.studies.measures import LABELS, OF_DEMAND

COSTS = ("Rule", "A", "B", "B − A")
PASSENGERS = ("Passengers", "A", "B", "B − A")
TRAINS = ("Train", "Cost, B − A", "In B")
ORDERS = ("In A", "In B")


def cost_rows(found: Difference) -> Iterator[tuple[str, ...]]:
    for rule, before, after in (*found.costs, ("in all", found.before.cost or 0, found.after.cost or 0)):
        yield rule, figure(before), figure(after), signed(tidy(after - before))


def passenger_rows(found: Difference) -> Iterator[tuple[str, ...]]:
    if (before := found.before.passengers) and (after := found.after.passengers):
        for name in OF_DEMAND:
            a, b = round(getattr(before, name)), round(getattr(after, name))
            title = LABELS[name] + f" {ESTIMATE}" * (before.estimated or after.estimated)
            yield title, figure(a), figure(b), signed(b - a)


def order_rows(found: Difference) -> Iterator[tuple[str, ...]]:
    return (tuple(order.text if order else "–" for order in pair) for pair in found.orders)


def other_calls(found: Difference) -> dict[str, list[tuple[Any, ...]]]:
    """For the diagram: the first result's calls of each train that differs."""
    case, before = found.after.problem.case, found.before.timetable or {}
    return {
        own.train: call_rows(case, case.trains[own.train], before.get(own.train, ())) for own in found.trains
    }


def difference_html(found: Difference, first: str, second: str) -> str:
    after, title = found.after, found.verdict("A", "B")
    data = drawing(after.problem, after.timetable or {}, units=units_in(after.tables))
    data |= {"solved": True, "other": "A"} | passenger_drawing(after)
    others = other_calls(found)
    for train in data["trains"]:
        train["other"] = others.get(train["id"])
    sides = zip("AB", (first, second), (found.before, after), found.facts, strict=True)
    tiles = (
        tile(f"{side}: {name}", figure(result.cost or 0), _particulars(result, facts))
        for side, name, result, facts in sides
    )
    trains = (
        row((_link(own.train), signed(own.cost), own.text), numbers=(1,), data_train=own.train)
        for own in found.trains
    )
    orders = (
        row(texts, data_train=next(order.train for order in pair if order))
        for pair, texts in zip(found.orders, order_rows(found), strict=True)
    )
    lost = list(passenger_rows(found))
    body: tuple[Html | None, ...] = (
        header(after.problem, "", title, _rule_sets(found), headline(after.problem)),
        tag("div.tiles", tiles),
        tag("p.why", " ".join(found.caveats)),
        asset("diagram.html"),
        section("passengers", "Passengers", table(PASSENGERS, lost, numbers=(1, 2, 3))) if lost else None,
        section("trains-changed", "Trains", table(TRAINS, trains, numbers=(1,))) if found.trains else None,
        section("orders-changed", "Orders", table(ORDERS, orders)) if found.orders else None,
        section("cost", "Cost", table(COSTS, cost_rows(found), numbers=(1, 2, 3))),
    )
    return page(title, body, styles=["report.css"], scripts=[*DIAGRAM_SCRIPTS, "difference.js"], data=data)


def _rule_sets(found: Difference) -> str:
    before, after = (_rule_set(result) for result in (found.before, found.after))
    return after if before == after else f"{before} in A, {after} in B"


def _rule_set(result: Result) -> str:
    return f"rule set {result.rules.name}" if result.rules.name else "an unnamed rule set"


def _particulars(result: Result, facts: list[str]) -> str:
    return _rule_set(result) + f"; only here: {listed(facts)}" * bool(facts)


def _link(train: str) -> Html:
    return tag("button.link", train, type="button", title="Show on the diagram")
