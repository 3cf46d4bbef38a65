"""The parts of a report that go to staff: the pattern, and the sheets."""

from collections.abc import Sequence

from cpsched.domain.clock import clock
from cpsched.domain.pattern import PatternLine, Sheet
from cpsched.report.page.markup import Html, joined, section, tag
from cpsched.report.wording import listed, several

_MOST_UNFOLDED = 8
_GROUPS = {"station": "Stations", "train": "Trains", "bus": "Buses"}
_SUBJECTS = {"station": "Train", "train": "Station", "bus": "From"}


def pattern_lines(lines: Sequence[PatternLine]) -> Html:
    return joined((tag("p.pattern-line", line.text), _exceptions(line)) for line in lines)


def _exceptions(line: PatternLine) -> Html | None:
    if not line.exceptions:
        return None
    items = (
        tag("li", tag("b", own.text), ": ", listed(own.trains, len(own.trains))) for own in line.exceptions
    )
    count = sum(len(own.trains) for own in line.exceptions)
    is_open = len(line.exceptions) <= _MOST_UNFOLDED
    return tag(
        "details.exceptions",
        tag("summary", several(count, "exception")),
        tag("ul", items),
        open="" if is_open else None,
    )


def pattern_section(lines: Sequence[PatternLine]) -> Html | None:
    return section("pattern", "Pattern", pattern_lines(lines)) if lines else None


def sheets_section(sheets: Sequence[Sheet], lines: Sequence[PatternLine]) -> Html | None:
    """The script shows the sheet that is chosen, and puts the pattern above each."""
    if not sheets:
        return None
    groups = (
        tag(
            "optgroup",
            (
                tag("option", own.id if kind == "train" else own.title, value=n)
                for n, own in enumerate(sheets)
                if own.kind == kind
            ),
            tag("option", f"All {label.lower()}", value=kind),
            label=label,
        )
        for kind, label in _GROUPS.items()
        if any(own.kind == kind for own in sheets)
    )
    controls = tag(
        "div.controls",
        tag("select", groups, id="sheet", aria_label="Whose sheet"),
        tag("button", "Print", type="button", id="print-sheets"),
    )
    note = "What one station or one crew needs to know. Each is printed on a page of its own."
    return section("sheets", "Sheets", controls, (_sheet(own, lines) for own in sheets), note=note)


def _sheet(sheet: Sheet, lines: Sequence[PatternLine]) -> Html:
    head = tag("tr", (tag("th", name, scope="col") for name in ("Time", _SUBJECTS[sheet.kind], "What to do")))
    rows = (
        tag("tr", (tag("td", cell) for cell in (clock(row.time), row.subject, row.text)))
        for row in sheet.rows
    )
    return tag(
        "article.sheet",
        tag("h3", sheet.title),
        (
            tag("p.why", line.text)
            for line in lines
            if line.start is not None or line.kind in ("bus", "single_line")
        ),
        tag("table", tag("thead", head), tag("tbody", rows)) if sheet.rows else None,
        (tag("p", note) for note in sheet.notes),
        data_kind=sheet.kind,
        hidden="",
    )
