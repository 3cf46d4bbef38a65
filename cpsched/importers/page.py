"""The page of an import: the map, and what is in doubt, each with its evidence and the lines that settle it."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

from cpsched.domain.case import Case, Row
from cpsched.domain.network import PERHAPS_SINGLE, Segment
from cpsched.files.toml.documents import toml_text
from cpsched.importers import assumptions, questions
from cpsched.importers.gtfs.corrections import OUTCOMES_TABLE
from cpsched.importers.gtfs.trip_ids import DAY_TABLE
from cpsched.report.page.lists import warnings_section
from cpsched.report.page.markup import Html, joined, page, row, section, table, tag, tile
from cpsched.report.page.places import places

_QUESTIONS = {
    "segment": "Is there a line from {first} to {second}?",
    "single track": "Is it single track from {first} to {second}? It is taken as double.",
    "misplaced": "Where is {first}?",
    "taken as one": "Are {first} and {second} one station? They are taken as one.",
    "taken as two": "Are {first} and {second} one station? They are taken as two.",
    "listed twice": "Are trips {first} and {second} one train? Both run.",
}
_HOW = (
    "A doubtful segment carries no rerouted train. To settle a question, copy its lines into corrections.toml in "
    "the case's folder and import again."
)


def network_page(case: Case, warnings: Sequence[str] = (), corrections: str = "") -> str:
    """`corrections` is the text of those so far, to which the page adds. Only a feed's import reads any."""
    stretches, is_feed = _stretches(case), DAY_TABLE in case.tables
    loads = Counter(
        ends for train in case.trains.values() for ends in set(map(frozenset, pairwise(train.route)))
    )
    trains = [loads[frozenset((segment.start, segment.end))] for segment in case.segments]
    open_questions = case.tables.get(questions.TABLE, ())
    day = next((f" on {day['date']}" for day in case.tables.get(DAY_TABLE, ())), "")
    sizes = {
        "Trains": case.trains,
        "Stations": case.stations,
        "Segments": case.segments,
        "Questions": open_questions,
        "Warnings": warnings,
    }
    listing = table(
        ("Question", "Trains", "Evidence", "Correction"),
        (_question_row(q, stretches) for q in open_questions),
        numbers=(1,),
    )
    notes = (
        tag("li", tag("b", f"{r['topic'].capitalize()}: "), r["assumption"])
        for r in case.tables[assumptions.TABLE]
    )
    return page(
        title := f"The network of {case.name}{day}",
        tag("h1", title),
        tag("div.tiles", (tile(label, f"{len(own):,}") for label, own in sizes.items())),
        tag(
            "div.beside",
            section("questions", "In doubt", listing, note=_HOW) if open_questions else None,
            section(
                "map",
                "Map",
                _map(),
                _correcting(case) if is_feed else None,
                note="Drag to move, and scroll to zoom. Choose a row to see its place.",
            ),
        ),
        warnings_section(warnings),
        _stretches_section(case),
        _corrections(case.tables.get(OUTCOMES_TABLE, ())),
        section(
            "segments", "Segments", _segments(case, trains), note="Those that needed evidence come first."
        ),
        section("assumed", "Assumed", tag("ul", notes)),
        styles=["network.css"],
        scripts=["network.js", "correcting.js"][: 1 + is_feed],
        data=_data(case, trains) | {"stretches": stretches, "corrections": corrections},
    )


def _corrections(outcomes: Sequence[Row]) -> Html | None:
    rows = (row((r["entry"], r["subject"], r["outcome"])) for r in outcomes)
    listing = table(("Entry", "About", "Outcome"), rows)
    return section("corrections", "Corrections", listing) if outcomes else None


def _stretches(case: Case) -> dict[str, dict[str, Any]]:
    """By number: the keys that name each in a correction, and its evidence."""
    import networkx as nx

    links = defaultdict(list)
    for segment in case.segments:
        links[segment.extra.get("stretch")].append((segment.start, segment.end))
    found = {}
    for own in case.tables.get(assumptions.STRETCHES_TABLE, ()):
        line = nx.Graph(links[own["stretch"]])
        place = {"between": [own["from"], own["to"]]}
        if own["from"] in line and own["to"] in line and nx.has_path(line, *place["between"]):
            inner = nx.shortest_path(line, *place["between"])[1:-1]
            # Two stations on the way tell it from any other.
            through = dict.fromkeys(inner[len(inner) * third // 3] for third in (1, 2) if inner)
            place |= {"through": list(through)} if inner else {}
        found[own["stretch"]] = {"place": place, "evidence": own["evidence"]}
    return found


def _stretches_section(case: Case) -> Html | None:
    rows = [
        row(
            (f"{r['from']}–{r['to']}", r["evidence"]),
            data_first=r["from"],
            data_second=r["to"],
            data_stretch=r["stretch"],
            tabindex=0,
        )
        for r in case.tables.get(assumptions.STRETCHES_TABLE, ())
        if r["verdict"] == "single"
    ]
    note = (
        "Over all the feed's days. A double line that the timetable works as a single one is among these too."
    )
    return (
        section("single", "Single track found", table(("Stretch", "Evidence"), rows), note=note)
        if rows
        else None
    )


def _correcting(case: Case) -> Html:
    names = tag("datalist", (tag("option", value=name) for name in case.stations), id="names")
    return joined(
        tag(
            "div",
            tag("p.note", "Click a stretch or a station to correct it."),
            id="editor",
            aria_live="polite",
        ),
        tag(
            "div.tools",
            tag("input", id="find", list="names", placeholder="Find a station", aria_label="Find a station"),
            tag("button", "Turn trains only where the timetable does", id="only-planned"),
            tag("a", "Save corrections.toml", id="save", download="corrections.toml"),
        ),
        names,
        tag("textarea", id="toml", readonly="", aria_label="corrections.toml"),
        tag("p.note", "Put it in the case's folder, and import again."),
    )


def _question_row(question: Row, stretches: Mapping[str, Mapping[str, Any]]) -> Html:
    ends = [question["first"], question["second"]]
    alike = (
        n
        for n, own in stretches.items()
        if (own["place"]["between"], own["evidence"]) == (ends, question["evidence"])
    )
    stretch = next(alike, None)
    place = stretches[stretch]["place"] if stretch else {"between": ends}
    answers = (
        tag("details", tag("summary", answer), tag("pre", toml_text(lines)))
        for answer, lines in _answers(question, place)
    )
    cells = (
        _QUESTIONS[question["question"]].format(**question),
        question["trains"],
        question["evidence"],
        answers,
    )
    return row(
        cells,
        numbers=(1,),
        data_first=question["first"],
        data_second=question["second"],
        data_stretch=stretch,
        tabindex=0,
    )


def _answers(question: Row, place: Mapping[str, object]) -> Iterator[tuple[str, dict[str, object]]]:
    first, second = question["first"], question["second"]
    match question["question"]:
        case "segment":
            for answer, exists in (("Yes", True), ("No", False)):
                yield answer, {"segment": [{"between": [first, second], "exists": exists}]}
        case "single track":
            for answer, tracks in (("Yes", 1), ("No", 2)):
                yield answer, {"segment": [{**place, "tracks": tracks}]}
        case "misplaced":
            yield "At", {"station": [{"name": first, "lat": "degrees north", "lon": "degrees east"}]}
        case "listed twice":
            yield "Yes", {"train": [{"name": second, "runs": False}]}
        case _:
            for answer, key in (("Yes", "same_as"), ("No", "apart_from")):
                yield answer, {"station": [{"name": first, key: [second]}]}


def _segments(case: Case, trains: list[int]) -> Html:
    def rank(pair: tuple[Segment, int]) -> tuple[bool, bool]:
        return not _is_doubtful(pair[0]), "evidence" not in pair[0].extra

    rows = (
        row(
            (
                s.name,
                s.km,
                s.tracks,
                count,
                s.system,
                "In doubt. " * _is_doubtful(s) + s.extra.get("evidence", ""),
            ),
            numbers=(1, 2, 3),
            data_first=s.start,
            data_second=s.end,
        )
        for s, count in sorted(zip(case.segments, trains, strict=True), key=rank)
    )
    return table(("Segment", "km", "Tracks", "Trains", "System", "Evidence"), rows, numbers=(1, 2, 3))


def _map() -> Html:
    buttons = (
        tag("button", text, id=key) for key, text in (("in", "+"), ("out", "−"), ("whole", "Whole network"))
    )
    return tag(
        "div",
        tag("div.tools", buttons, tag("span", id="key")),
        tag("svg", id="drawing", role="img", aria_label="Map"),
    )


def _data(case: Case, trains: list[int]) -> dict[str, object]:
    index = {station: number for number, station in enumerate(case.stations)}
    unsure = {
        question[end]
        for question in case.tables.get(questions.TABLE, ())
        if question["question"] not in ("segment", "single track", "listed twice")
        for end in ("first", "second")
    }
    points = places(case, [segment.km or 1 for segment in case.segments])
    return {
        "stations": [
            {
                "name": station.id,
                "at": at,
                "doubtful": station.id in unsure,
                "tracks": station.tracks,
                "crossover": station.crossover,
                "turn": {"yes": True, "no": False}.get(station.extra.get("turn", "")),
                "evidence": station.extra.get("evidence", ""),
            }
            for station, at in zip(case.stations.values(), points, strict=True)
        ],
        "segments": [
            {
                "ends": [index[s.start], index[s.end]],
                "trains": count,
                "system": s.system,
                "single": s.tracks == 1,
                "doubtful": _is_doubtful(s),
                "unsure": PERHAPS_SINGLE in s.extra.get("assumed", ""),
                "stretch": s.extra.get("stretch"),
            }
            for s, count in zip(case.segments, trains, strict=True)
        ],
    }


def _is_doubtful(segment: Segment) -> bool:
    return segment.extra.get("confirmed") == "no"
