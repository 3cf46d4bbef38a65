"""A sweep as a page: the heat map, the weakest segments and the worst scenarios."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

from cpsched.domain.case import Case
from cpsched.domain.clock import clock, duration
from cpsched.domain.problem import Problem
from cpsched.files.results.report_files import ACTIONS, REPORT
from cpsched.report.page.heat_map import heat_map
from cpsched.report.page.markup import Html, joined, section, table, tag, tile
from cpsched.report.page.summary import header
from cpsched.report.wording import place, several
from cpsched.studies.measures import KEPT, LABELS, NOTHING, OF_DEMAND, label, shown, shown_gap, value_of
from cpsched.studies.page import link, study_page
from cpsched.studies.ranking import (
    WEAKEST,
    cost_text,
    largest_gap,
    passenger_ranking,
    period,
    weakest_first,
    weakness_row,
    worst_first,
)
from cpsched.studies.scenarios import Outcome
from cpsched.studies.store import DISRUPTION

_MAPPED = (
    "delay_minutes",
    "trains_late",
    "trains_cancelled",
    "trains_rerouted",
    "trains_short_turned",
    "passengers_affected",
    "passenger_minutes",
    *OF_DEMAND,
)
_LISTED = (
    KEPT,
    "trains_late",
    "trains_cancelled",
    "trains_rerouted",
    "trains_short_turned",
    "delay_minutes",
    "back_to_plan",
)
_MOST_LISTED = 100
_FILES = {"report": REPORT, "orders": ACTIONS, "disruption": DISRUPTION}


def sweep_html(
    case: Case, rules: str, outcomes: Sequence[Outcome], warnings: Sequence[str], out: Path | None
) -> str:
    """The page links to the scenarios' files if it is to lie in their folder, `out`."""
    title = f"Blockages of {several(len({outcome.between for outcome in outcomes}), 'segment')}"
    pending = sum(outcome.status == "pending" for outcome in outcomes)
    weakest = [weakness_row(case, weakness) for weakness in weakest_first(outcomes)]
    heat = "Each cell is one blockage of both directions. Darker is worse; a hatched cell has no timetable."
    ranked = (
        "By mean cost over the solved scenarios, after any segment with one for which no timetable exists."
    )
    columns, rows = passenger_ranking(case, outcomes)
    listing = tag("ul", (tag("li", warning) for warning in warnings))
    return study_page(
        title,
        header(Problem(case), rules, title),
        tag("p.verdict", f"This sweep is not finished: {pending:,} of {len(outcomes):,} to do.")
        if pending
        else None,
        tag("div.tiles", _tiles(case, outcomes)),
        section("heat", "Heat map", tag("div.tabs", _maps(case, outcomes)), note=heat),
        _unanswered(case, outcomes, out),
        section("weakest", "Weakest segments", table(WEAKEST, weakest, numbers=(1, 3, 4, 5)), note=ranked),
        section("passengers", "Where passengers lose most", table(columns, rows, numbers=(1, 3)))
        if rows
        else None,
        _worst(case, outcomes, out),
        section("warnings", "Warnings", listing) if warnings else None,
    )


def _tiles(case: Case, outcomes: Sequence[Outcome]) -> Iterator[Html]:
    for weakness in weakest_first(outcomes)[:1]:
        if weakness.worst.cost == 0:
            yield tile("Weakest segment", NOTHING, "no solved scenario costs anything")
            continue
        name, mean, *_ = weakness_row(case, weakness)
        yield tile("Weakest segment", name, f"mean cost {mean}" if weakness.solved else None)
        worst = worst_first(outcomes)[0]
        yield tile("Worst scenario", cost_text(worst), f"{place(case, *worst.between)} from {period(worst)}")
    solved = [outcome for outcome in outcomes if outcome.cost is not None]
    statuses = ", ".join(
        f"{count:,} {name}" for name, count in Counter(o.status for o in outcomes).most_common()
    )
    yield tile("Solved", f"{len(solved):,} of {len(outcomes):,}", statuses)
    yield tile(
        "Largest proven gap", shown_gap(largest_gap(solved)), "no cost is further than this from the best"
    )


def _maps(case: Case, outcomes: Sequence[Outcome]) -> Iterator[Html]:
    at = {(place(case, *o.between), f"{clock(o.start)}\n{duration(o.end - o.start)}"): o for o in outcomes}
    rows, columns = (list(dict.fromkeys(names)) for names in zip(*at, strict=True))
    present = [name for name in _MAPPED if any(value_of(o.measures, name) for o in outcomes)]
    present += [KEPT] * any(value_of(o.measures, KEPT) is not None for o in outcomes)
    labels = {name: label(name, (o.measures for o in outcomes)) for name in LABELS}
    labels |= {"cost": "Cost", KEPT: "Service lost, %"}  # Darker is worse on every map.
    for name in ("cost", *present):
        cells = {key: _cell(outcome, name) for key, outcome in at.items()}
        yield joined(
            tag("input", type="radio", name="map", id=name, checked="" if name == "cost" else None),
            tag("label", labels[name], **{"for": name}),
            heat_map("Segment", rows, columns, cells),
        )


def _cell(outcome: Outcome, name: str) -> float | str:
    value = outcome.cost if name == "cost" else value_of(outcome.measures, name)
    if value is None:
        return outcome.status if outcome.cost is None else NOTHING
    value = round(100 - value, 1) if name == KEPT else value
    return round(value) if value >= 100 else value


def _worst(case: Case, outcomes: Sequence[Outcome], out: Path | None) -> Html | None:
    worst = [outcome for outcome in worst_first(outcomes) if outcome.cost][:_MOST_LISTED]
    columns = ("Segment", "Closed", "Cost", "Proven gap", *(LABELS[name] for name in _LISTED), "")
    rows = (
        (
            *(place(case, *o.between), period(o), cost_text(o), shown_gap(o.gap)),
            *(*(shown(o.measures, name) for name in _LISTED), _links(o, out)),
        )
        for o in worst
    )
    listing = table(columns, rows, numbers=range(2, len(columns) - 1))
    return section("worst", "Worst scenarios", listing, note="sweep.csv has them all.") if worst else None


def _unanswered(case: Case, outcomes: Sequence[Outcome], out: Path | None) -> Html | None:
    rows = [
        (place(case, *o.between), period(o), o.status, o.note, _links(o, out))
        for o in outcomes
        if o.cost is None and o.status != "pending"
    ]
    listing = table(("Segment", "Closed", "Status", "Why", ""), rows)
    return section("unanswered", "Without a timetable", listing) if rows else None


def _links(outcome: Outcome, out: Path | None) -> Html:
    paths = {text: f"{outcome.folder}/{file}" for text, file in _FILES.items()}
    return joined((link(text, path), " ") for text, path in paths.items() if out and (out / path).is_file())
