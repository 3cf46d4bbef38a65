"""The parts of a report that are read rather than looked at. The scripts filter them and link them to the diagram."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from cpsched.domain.case import Case
from cpsched.domain.clock import clock, duration
from cpsched.domain.decisions import Decision
from cpsched.domain.findings import Cell, Table, Violation
from cpsched.domain.orders import Cause, LateTrain, Order
from cpsched.report.explanation.orders import LEAST_HOLD, LEAST_SLOWING
from cpsched.report.explanation.unconfirmed import Unconfirmed
from cpsched.report.page.markup import Html, joined, row, section, table, tag
from cpsched.report.wording import decision_text, figure, listed, place, several, station_names

_KINDS = {
    "cancel": "Cancel",
    "keep": "Keep",
    "end": "End short",
    "start": "Start short",
    "form": "Change unit",
    "part": "Portions part",
    "drop": "Do not wait",
    "reroute": "Reroute",
    "hold": "Hold",
    "overtake": "Overtake",
    "precede": "Go first",
    "track": "Track",
    "pass": "Run through",
    "slow": "Slow",
    "wrong_line": "Wrong line",
    "single_line": "Single line",
    "bus": "Bus",
    "withdraw": "Withdrawn",
}
_OFF_ROUTE = ("cancel", "end", "start", "reroute")
_MOST_ROWS = 500
_MOST_CAUSES = 3


def _link(text: str) -> Html:
    return tag("button.link", text, type="button", title="Show on the diagram")


def _filter(*chips: object) -> Html:
    label = "Filter by train or station"
    box = tag("input.filter", type="search", placeholder=label, aria_label=label)
    return tag("div.controls", box, chips, tag("span.shown", aria_live="polite"))


def orders_section(orders: Sequence[Order], *, replanned: bool) -> Html:
    if not orders:
        return section("orders", "Orders", note="There is nothing to order.")
    counts = Counter(str(order.kind) for order in orders)
    chips = [
        tag("button.chip", f"{label} ", tag("b", counts[kind]), data_kind=kind, aria_pressed="false")
        for kind, label in _KINDS.items()
        if counts[kind]
    ]
    rows = (
        row(
            (
                _link(clock(order.time)),
                tag(f"span.kind.{order.kind}", _KINDS[order.kind]),
                joined(
                    order.text,
                    tag("span.kind.by-hand", "by hand") if order.by_hand else None,
                    tag("span.kind.new", "new") if replanned and order.new else None,
                ),
                tag("span.why", order.why),
            ),
            data_train=order.train,
            data_station=order.station,
            data_time=order.time,
            data_kind=order.kind,
        )
        for order in orders
    )
    note = (
        f"What to do differently from the plan. A planned stop that grows by less than {duration(LEAST_HOLD)}, "
        f"or a run by less than {duration(LEAST_SLOWING)}, shows only in the timetable."
    )
    return section(
        "orders", "Orders", _filter(chips), table(("Time", "Kind", "Order", "Why"), rows), note=note
    )


def decisions_section(case: Case, decisions: Sequence[Decision]) -> Html | None:
    texts = (decision_text(case, decision) for decision in decisions)
    items = tag("ul", (tag("li", text[0].upper() + text[1:]) for text in texts))
    return section("decisions", "Decided by hand", items) if decisions else None


def unconfirmed_section(case: Case, needs: Sequence[Unconfirmed]) -> Html | None:
    rows = (
        (clock(need.time), place(case, *need.place), need.assumption, listed(need.trains), need.evidence)
        for need in needs
    )
    note = "These turns and crossings rest on what nobody has confirmed. Say what is so in the case or its corrections."
    listing = table(("From", "Place", "Assumed", "Trains", "Evidence"), rows)
    return section("unconfirmed", "Check first", listing, note=note) if needs else None


def late_section(case: Case, trains: Sequence[LateTrain], orders: Sequence[Order]) -> Html | None:
    if not trains:
        return None
    reasons = {order.train: order.why for order in reversed(orders) if order.kind in _OFF_ROUTE and order.why}
    rows = (
        row(
            (
                _link(late.train),
                duration(late.seconds),
                duration(late.final),
                _causes(case, late),
                _origin(late, reasons),
            ),
            numbers=(1, 2),
            data_train=late.train,
            data_causes_at=json.dumps(sorted({cause.station for cause in late.causes})),
        )
        for late in trains
    )
    columns = ("Train", "At worst", "At its end", "Where it loses time", "How it began")
    note = "The worst first. A train also makes up time, so its losses can add up to more than its delay."
    return section(
        "late", "Why each train is late", _filter(), table(columns, rows, numbers=(1, 2)), note=note
    )


def _causes(case: Case, late: LateTrain) -> Html:
    lines = [
        tag(
            "div.cause",
            tag("b", duration(cause.seconds)),
            tag("span", _where(case, cause), cause.text),
        )
        for cause in late.causes
    ]
    if len(lines) <= _MOST_CAUSES + 1:
        return joined(lines)
    ranked = sorted(range(len(lines)), key=lambda number: -late.causes[number].seconds)
    main, rest = sorted(ranked[:_MOST_CAUSES]), sorted(ranked[_MOST_CAUSES:])
    more = (
        f"{len(rest)} smaller losses, {duration(sum(late.causes[number].seconds for number in rest))} in all"
    )
    return joined((lines[n] for n in main), tag("details", tag("summary", more), (lines[n] for n in rest)))


def _where(case: Case, cause: Cause) -> str | None:
    """A train may lose its time well short of the place that the cause names."""
    station = place(case, cause.station)
    if cause.event == "arrival":
        return None if station_names(case)[cause.station] in cause.text else f"before {station}, "
    return None if f" {station} " in f"{cause.text} " else f"at {station}, "


def _origin(late: LateTrain, reasons: Mapping[str, str]) -> Html:
    """`reasons` say why trains are cancelled, turned or rerouted."""
    if late.origin is None:
        return tag("span.why", "not traced to the disruption")
    *between, first = late.through or (late.train,)
    passed = tag("div.why", f"passed on by {listed(between, 3)}") if between else None
    reason = f": {reasons[first]}" if late.origin.kind == "detour" and first in reasons else None
    return joined(f"{first} {late.origin.text}", reason, passed)


def violations_section(violations: Sequence[Violation]) -> Html | None:
    if not violations:
        return None
    rows = (
        row(
            (_link("show" if found.time is None else clock(found.time)), found.rule, found.message),
            data_violation=number,
        )
        for number, found in enumerate(violations)
    )
    return section("violations", "Violations", _filter(), table(("Time", "Rule", "What is wrong"), rows))


def table_sections(tables: Sequence[Table]) -> Iterator[Html]:
    for number, found in enumerate(tables):
        shown, title = found.rows[:_MOST_ROWS], found.name.replace("_", " ")
        numbers = [
            column
            for column in range(len(found.columns))
            if any(isinstance(cell, int | float) for cells in shown for cell in cells[column : column + 1])
        ]
        note = several(len(found.rows), "row") + "."
        if len(shown) < len(found.rows):
            note += f" The first {len(shown)} are shown; the result's folder has them all as CSV."
        columns = [column.replace("_", " ") for column in found.columns]
        rows = [[_cell(cell) for cell in cells] for cells in shown]
        content = table(columns, rows, numbers=numbers) if rows else None
        yield section(f"table-{number}", title[:1].upper() + title[1:], content, note=note)


def _cell(cell: Cell) -> object:
    return figure(cell) if isinstance(cell, float) else cell


def warnings_section(warnings: Sequence[str]) -> Html | None:
    return (
        section("warnings", "Warnings", tag("ul", (tag("li", text) for text in warnings)))
        if warnings
        else None
    )
