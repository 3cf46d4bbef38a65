"""The desk's page, and the orders as a sheet to print."""

from pathlib import PurePath
from typing import Any

from cpsched import Case, Problem, clock
from cpsched.desk.session import Shown
from cpsched.domain.case import other_names
from cpsched.report.page.drawing import drawing
from cpsched.report.page.markup import asset, page, row, table, tag
from cpsched.report.page.reports import DIAGRAM_SCRIPTS
from cpsched.report.page.staff import pattern_section
from cpsched.report.page.summary import header, headline
from cpsched.report.wording import several, station_names

_SCRIPTS = ("server.js", "board.js", "forms.js", "closing.js", "train.js", "orders.js", "start.js")


def desk_html(case: Case, rules: str) -> str:
    """It holds the day as planned, and asks its server for the rest."""
    about = f"{several(len(case.trains), 'train')} · rule set {PurePath(rules).name}"
    data = drawing(Problem(case), case.plan) | {"solved": True, "fromFeed": "service_day" in case.tables}
    return page(
        f"{case.name} · cpsched desk",
        tag("header", tag("h1", case.name or "Desk"), tag("p.about", about), asset("desk/toolbar.html")),
        asset("desk/board.html"),
        tag("div.stage", asset("desk/tabs.html"), asset("diagram.html"), asset("desk/views.html")),
        asset("desk/side.html"),
        styles=["report.css", "desk/desk.css"],
        scripts=[*DIAGRAM_SCRIPTS, "map.js", *(f"desk/{name}" for name in _SCRIPTS)],
        data=data,
        served=True,
    )


def order_rows(shown: Shown, whole: bool) -> list[dict[str, Any]]:
    """The orders of the timetable on screen, or the `whole` record of those that were given."""
    incident = shown.incident
    if whole:
        marked = [
            (
                own.order,
                [f"given {clock(own.given)}"]
                + ([] if own.withdrawn is None else [f"withdrawn {clock(own.withdrawn)}"]),
            )
            for own in incident.record
        ]
    else:
        is_later = incident.plans > bool(shown.accepted)
        marked = [
            (order, ["new"] * (is_later and order.new) + ["given"] * (not order.new))
            for order in shown.orders
        ]
    return [
        {key: getattr(order, key) for key in ("time", "kind", "train", "station", "text", "why")}
        | {"marks": ["by hand"] * order.by_hand + marks}
        for order, marks in marked
    ]


def orders_html(shown: Shown, whole: bool, typed: str = "") -> str:
    """`typed` is what the desk's filter holds."""
    result, case = shown.result, shown.incident.case
    title = f"Orders of {shown.accepted.name}" if shown.accepted else "Draft orders, not accepted"
    title = (
        f"All orders given until {clock(shown.incident.now)}"
        if whole
        else f"{title}, from {clock(result.problem.now)}"
    )
    rows = [
        row(
            (clock(own["time"]), own["text"], ", ".join(own["marks"]), tag("span.why", own["why"])),
            data_train=own["train"],
            data_station=own["station"],
        )
        for own in order_rows(shown, whole)
    ]
    return page(
        title,
        header(result.problem, result.rules.name, title, headline(result.problem)),
        None if whole else pattern_section(result.pattern),
        tag("h2", id="shown"),
        table(("Time", "Order", "", "Why"), rows) if rows else tag("p", "There is nothing to order."),
        scripts=["filter.js", "desk/print.js"],
        data={
            "filter": typed,
            "trains": [{"id": train} for train in case.trains],
            "otherNames": list(other_names(case).ids.items()),
            "stations": [{"id": key, "name": name} for key, name in station_names(case).items()],
        },
    )
