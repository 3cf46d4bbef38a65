"""What a case may mean as it is written, but is more likely a slip."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, duration
from cpsched.domain.network import Link
from cpsched.errors import did_you_mean
from cpsched.files.faults import quoted, rows_text, warn
from cpsched.files.names import folded
from cpsched.files.tables import layouts
from cpsched.files.tables.layouts import Layout
from cpsched.files.tables.sheet import Sheet

_NAMED_BY_USE = {
    layouts.TIMETABLE: ("train",),
    layouts.TRAINS: ("class",),
    layouts.SEGMENTS: ("line", "system"),
}
"""No table lists these names, so each spelling makes a new one."""
_FAR_LONGER = 20


def warn_of_likely_mistakes(case: Case, sheets: Mapping[Layout, Sheet]) -> None:
    for layout, columns in _NAMED_BY_USE.items():
        for column in columns:
            _two_spellings(sheets[layout], column)
    _stations_on_no_line(case, sheets[layouts.STATIONS])
    if case.runtimes:
        _mistyped_classes(case, sheets[layouts.RUNTIMES])
        _minimums_in_seconds(case, sheets[layouts.RUNTIMES])


def _two_spellings(sheet: Sheet, column: str) -> None:
    names, first = sheet.texts(column), dict[str, str]()
    twins = [name for name in dict.fromkeys(names) if first.setdefault(folded(name), name) != name]
    if twins:
        more = f", and so for {len(twins) - 1:,} more" * (len(twins) > 1)
        guess = (
            f"{column} {quoted(twins[0])} is taken to be another than {quoted(first[folded(twins[0])])}{more}"
        )
        warn(
            sheet.source,
            f"row {sheet.rows[names.index(twins[0])]}",
            guess,
            "If they are one, spell them alike.",
        )


def _stations_on_no_line(case: Case, sheet: Sheet) -> None:
    """A heading, a total or a footnote, in whatever language, reads as a station that no segment reaches."""
    reached = {station for link in case.links for station in link}
    if odd := [
        (row, name) for row, name in zip(sheet.rows, case.stations, strict=True) if name not in reached
    ]:
        guess = f"{quoted(odd[0][1])} is read as a station, but no segment reaches it"
        warn(sheet.source, rows_text([row for row, _ in odd]), guess, "If it is none, delete the row.")


def _mistyped_classes(case: Case, sheet: Sheet) -> None:
    """A class that does not run today is no slip, unless one much like it does."""
    running = {train.train_class for train in case.trains.values()}
    rows = defaultdict(list)
    for row, runtime in zip(sheet.rows, case.runtimes, strict=True):
        rows[runtime.train_class].append(row)
    for kind, own in rows.items():
        if kind and kind not in running and (mend := did_you_mean(kind, running, few=False)):
            warn(sheet.source, rows_text(own), f"no train has the class {quoted(kind)}", mend)


def _minimums_in_seconds(case: Case, sheet: Sheet) -> None:
    """The limits widen to hold the plan, so such a row would only ever show in a detour."""
    longest: dict[Link, int] = {}
    for calls in case.plan.values():
        for left, reached in pairwise(calls):
            link, time = (left.station, reached.station), (reached.arrival or 0) - (left.departure or 0)
            if time >= longest.get(link, 0):
                longest[link] = max(MINUTE, time)
    odd = [
        (row, runtime, planned)
        for row, runtime in zip(sheet.rows, case.runtimes, strict=True)
        if (planned := longest.get((runtime.start, runtime.end))) and runtime.minimum > _FAR_LONGER * planned
    ]
    if odd:
        _, runtime, planned = odd[0]
        guess = (
            f"min is {duration(runtime.minimum)}, where no train is planned to take over {duration(planned)}"
        )
        warn(sheet.source, rows_text([row for row, _, _ in odd]), guess, "It is in minutes, not seconds.")
