"""A comparison as a table, and as a page."""

from collections.abc import Iterator, Mapping

from cpsched.domain.clock import MINUTE
from cpsched.files.rules import spelled
from cpsched.report.page.markup import Html, joined, section, table, tag
from cpsched.report.page.summary import header, headline
from cpsched.report.wording import figure, several
from cpsched.result import Result
from cpsched.studies.measures import (
    KEPT,
    LABELS,
    NOTHING,
    OF_DEMAND,
    Measures,
    label,
    shown,
    shown_gap,
    value_of,
)
from cpsched.studies.page import link, study_page

CAVEAT = (
    "Each timetable is the best found for its own rule set's costs, not for these measures. "
    "Where a gap is above 0, a small difference may be the search's doing."
)
Row = tuple[str, ...]


def measure_names(measures: Mapping[str, Measures | None]) -> list[str]:
    """The measures that there is anything to say of."""
    names = [name for name in LABELS if name != "estimated"]
    return [name for name in names if any(value_of(own, name) is not None for own in measures.values())]


def search_rows(results: Mapping[str, Result]) -> list[Row]:
    """How far each column can be trusted."""
    found = results.values()
    return [
        ("Status", *(result.status + ", interrupted" * result.interrupted for result in found)),
        ("Proven gap", *(shown_gap(result.gap) for result in found)),
    ]


def remarks(results: Mapping[str, Result]) -> Iterator[str]:
    """Why a column is empty."""
    for name, result in results.items():
        if result.clash:
            yield f"Under {name} no timetable exists: {result.clash}."
        elif result.timetable is None:
            yield f"Under {name} no timetable was found, though one may exist. Try a longer time limit."


def comparison_html(
    results: Mapping[str, Result], measures: Mapping[str, Measures | None], reports: Mapping[str, str]
) -> str:
    """`reports` are the paths of the results' own pages, by name."""
    problem, names = next(iter(results.values())).problem, list(results)
    title, numbers = headline(problem), range(1, len(names) + 1)
    rows = [_measure_row(name, list(measures.values())) for name in measure_names(measures)]
    last: list[tuple[object, ...]] = [*search_rows(results)]
    if reports:
        last.append(("Report", *(link("open", reports[name]) if name in reports else "" for name in names)))
    rows += [_row(title, *(joined(cell, tag("span.change")) for cell in own)) for title, *own in last]
    head = ("", *(joined(name, tag("span.change")) for name in names))
    note = f"The best of each row is bold, and beside each figure is its change from {names[0]}. {CAVEAT}"
    settings = list(_differences(results))
    warnings = [f"{name}: {text}" for name, result in results.items() for text in result.warnings]
    return study_page(
        title,
        header(problem, "", title, several(len(names), "rule set")),
        (tag("p.verdict.bad", remark) for remark in remarks(results)),
        section("measures", "Side by side", table(head, rows, numbers=numbers), note=note),
        section("settings", "Where the rule sets differ", table(("", *names), settings))
        if settings
        else None,
        section("warnings", "Warnings", tag("ul", (tag("li", w) for w in warnings))) if warnings else None,
    )


def _row(title: object, *cells: object) -> Html:
    return tag("tr", tag("th", title, scope="row"), (tag("td.number", cell) for cell in cells))


def _measure_row(name: str, columns: list[Measures | None]) -> Html:
    values = [value_of(measures, name) for measures in columns]
    # A service that never left the plan is back to it before any other.
    ranks = [
        None if measures is None else value or 0 for measures, value in zip(columns, values, strict=True)
    ]
    known = {rank for rank in ranks if rank is not None}
    best = (max if name == KEPT else min)(known) if len(known) > 1 else -1
    return _row(
        label(name, columns),
        *(
            joined(
                tag("span.least" if rank == best else "span", shown(measures, name)),
                tag("span.change", _change(name, values[0], value)),
            )
            for measures, value, rank in zip(columns, values, ranks, strict=True)
        ),
    )


def _change(name: str, first: float | None, value: float | None) -> str:
    if first is None or value is None or value == first:
        return ""
    size = abs(round(value) - round(first) if name in OF_DEMAND else value - first)
    return "+−"[value < first] + (f"{figure(size / MINUTE)} min" if name == "back_to_plan" else figure(size))


def _differences(results: Mapping[str, Result]) -> Iterator[Row]:
    """Each plugin that is not on in all, and each setting that is not the same wherever its plugin is on."""
    every = [result.rules.tables() for result in results.values()]
    for plugin in sorted({plugin for tables in every for plugin in tables}):
        own = [tables.get(plugin) for tables in every]
        if None in own:
            yield plugin, *("off" if settings is None else "on" for settings in own)
        active = [settings for settings in own if settings is not None]
        for key in dict.fromkeys(key for settings in active for key in settings):
            if any(settings.get(key) != active[0].get(key) for settings in active):
                yield f"{plugin}.{key}", *(spelled(s[key]) if s and key in s else NOTHING for s in own)
