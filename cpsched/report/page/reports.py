"""The report of a result, and that of a check."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

from cpsched.answer import Answer
from cpsched.domain.buses import BusRun
from cpsched.domain.findings import Verdict
from cpsched.domain.orders import LateTrain, Order
from cpsched.domain.problem import Problem
from cpsched.domain.trains import Timetable
from cpsched.report.explanation.pattern import pattern_of
from cpsched.report.explanation.sheets import sheets_of
from cpsched.report.explanation.unconfirmed import unconfirmed
from cpsched.report.explanation.units import units_in
from cpsched.report.page import lists
from cpsched.report.page.costs import cost_section, search_section
from cpsched.report.page.drawing import drawing
from cpsched.report.page.markup import Html, asset, page, tag
from cpsched.report.page.passengers import bus_drawing, passenger_drawing, passengers_section
from cpsched.report.page.staff import pattern_section, sheets_section
from cpsched.report.page.summary import answer, header, headline
from cpsched.report.wording import several
from cpsched.rules.ruleset import RuleSet

DIAGRAM_SCRIPTS = ("model.js", "ui.js", "filter.js", "paint.js", "diagram.js", "steer.js")
_SCRIPTS = (*DIAGRAM_SCRIPTS, "occupancy.js", "map.js", "progress.js", "sheets.js", "lists.js")
_CONTENTS = {
    "diagram": "Diagram",
    "violations": "Violations",
    "decisions": "By hand",
    "unconfirmed": "Check first",
    "orders": "Orders",
    "sheets": "Sheets",
    "passengers": "Passengers",
    "late": "Why late",
    "occupancy": "Tracks",
    "network": "Map",
    "cost": "Cost",
    "table-0": "Tables",
    "warnings": "Warnings",
}
_LIMITS = (
    "Made by cpsched, a planning aid. It knows stations and segments, not signals or routes within a station."
)


def report_html(result: Answer, orders: Sequence[Order], late_trains: Sequence[LateTrain]) -> str:
    problem, solved = result.problem, result.timetable is not None
    timetable = problem.case.plan if result.timetable is None else result.timetable
    data = drawing(
        problem,
        timetable,
        marked=result.clash.trains if result.clash else (),
        units=units_in(result.tables),
        orders=orders,
    )
    data |= {"progress": result.progress, "solved": solved} | passenger_drawing(result)
    pattern = pattern_of(result)
    sections = (
        asset("diagram.html"),
        lists.decisions_section(problem.case, problem.disruption.decisions),
        lists.unconfirmed_section(problem.case, unconfirmed(problem, timetable, orders)),
        lists.orders_section(orders, replanned=problem.previous is not None) if solved else None,
        sheets_section(sheets_of(result, orders), pattern),
        passengers_section(result),
        lists.late_section(problem.case, late_trains, orders),
        asset("places.html"),
        tag("div.pair", cost_section(result.charges), search_section(result)),
        *lists.table_sections(list(result.tables.values())),
        lists.warnings_section(result.warnings),
    )
    title = headline(problem)
    top = header(problem, result.rules.name, title), pattern_section(pattern), answer(result)
    return _page(title, top, sections, data)


def check_html(
    problem: Problem, rules: RuleSet, timetable: Timetable, verdict: Verdict, buses: Sequence[BusRun] = ()
) -> str:
    violations = sorted(verdict.violations, key=lambda violation: violation.time or 0)
    title = several(len(violations), "violation") if violations else "The timetable keeps every rule"
    sections = (
        asset("diagram.html"),
        lists.violations_section(violations),
        asset("places.html"),
        cost_section(verdict.charges),
        lists.warnings_section(verdict.warnings),
    )
    data = drawing(problem, timetable, violations=violations) | {"solved": True}
    data |= bus_drawing(problem.case, buses)
    return _page(title, header(problem, rules.name, title, headline(problem)), sections, data)


def notebook_html(report: str) -> str:
    """The report in a frame of its own, so that it and the notebook leave each other's styles alone."""
    style = "width:100%;height:900px;border:0"
    return str(tag("iframe", srcdoc=report, sandbox="allow-scripts", style=style, title="Report"))


def _page(title: str, top: object, sections: Iterable[Html | None], data: dict[str, Any]) -> str:
    shown = [section for section in sections if section]
    present = re.findall(r'<section id="([\w-]+)"', "".join(shown))
    links = (tag("a", _CONTENTS[key], href=f"#{key}") for key in present if key in _CONTENTS)
    body = top, tag("nav", links), shown, tag("footer", _LIMITS)
    return page(title, body, styles=["report.css"], scripts=_SCRIPTS, data=data)
