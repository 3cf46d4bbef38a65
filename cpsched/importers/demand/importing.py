"""From the tables of counts to a case's demand."""

import datetime as dt
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Literal

import attrs

from cpsched.domain.case import Case
from cpsched.domain.demand import Flow
from cpsched.domain.estimated_demand import spread_by_service
from cpsched.errors import did_you_mean
from cpsched.files.faults import Faults, quoted, refusal, some, warn
from cpsched.files.tables.cells import DAY
from cpsched.importers.assumptions import TABLE
from cpsched.importers.demand.counts import Choices, Count, Table, numbers_of
from cpsched.importers.demand.listing import ROLES
from cpsched.importers.demand.periods import Period, periods_of
from cpsched.importers.demand.stations import Stations
from cpsched.importers.demand.tables import tables_of
from cpsched.importers.demand.words import is_total
from cpsched.importers.gtfs.service_days import parse_date
from cpsched.importers.gtfs.trip_ids import DAY_TABLE

TOPIC = "demand"
_MOST_NAMED = 40
Totals = dict[tuple[str, str, Period | None], float]


def read_demand(
    path: Path,
    case: Case,
    codes: Path | None,
    date: dt.date | None,
    rows: Literal["origins", "destinations"] | None,
    sheets: Sequence[str],
    columns: Mapping[str, str],
    days: float,
    encoding: str | None,
) -> Case:
    if rows not in (None, "origins", "destinations"):
        raise refusal("", "rows", f"{quoted(rows)} is neither 'origins' nor 'destinations'")
    if unknown := [role for role in columns if role not in ROLES]:
        raise refusal("", "column", f"{quoted(unknown[0])} is none of {', '.join(ROLES)}")
    if not 0 < days < math.inf:
        raise refusal("", "days", f"{days} is not a number above 0")
    choices = Choices(date=date or _own_day(case), is_date_given=bool(date), rows=rows, columns=columns)
    stations = Stations(case)
    if codes:
        stations.read_codes(codes, encoding)
    flows = _demand(
        case, tables_of(path, sheets, encoding, stations, choices), stations, days, choices, str(path)
    )
    notes = [row for row in case.tables.get(TABLE, ()) if row.get("topic") != TOPIC]
    notes += ({"topic": TOPIC, "assumption": note} for note in choices.notes)
    return attrs.evolve(case, demand=flows, tables={**case.tables, TABLE: tuple(notes)})


def _own_day(case: Case) -> dt.date | None:
    try:
        return parse_date(case.tables[DAY_TABLE][0]["date"])
    except (LookupError, ValueError):
        return None


def _demand(
    case: Case, tables: Sequence[Table], stations: Stations, days: float, choices: Choices, source: str
) -> tuple[Flow, ...]:
    faults = Faults()
    labels = {label for table in tables for count in table.counts for label in count[:2]}
    totals = {label for label in labels if not label or (is_total(label) and not stations.find(label))}
    tables = [
        table._replace(counts=[count for count in table.counts if totals.isdisjoint(count[:2])])
        for table in tables
    ]
    periods = _periods(case, tables, choices, faults)
    found: Totals = defaultdict(float)
    unmatched, lost, same = Counter[str](), 0.0, 0.0
    for table in tables:
        numbers = numbers_of(table, choices, faults)
        for count in (count for count in table.counts if count.period in periods):
            number, origin, destination = numbers[count.number] / days, *map(stations.find, count[:2])
            if origin is None or destination is None:
                unmatched.update({label: number for label in count[:2] if not stations.find(label)})
                lost += number
            elif origin == destination:
                same += number
            elif number:
                found[origin, destination, periods[count.period]] += number
    faults.refuse_if_any()
    _tell_unmatched(case, unmatched, lost, sum(found.values()), source)
    if not found:
        raise refusal(source, "", "it has no passenger between two stations of the case")
    _note_stations(case, labels - totals, stations, choices)
    if same:
        choices.note(f"{same:,.0f} passengers who leave at the station where they entered are left out.")
    if days != 1:
        choices.note(f"The counts are divided by {days:g} days.")
    place = {station: index for index, station in enumerate(case.stations)}
    return tuple(
        sorted(_flows(case, found, choices), key=lambda f: (place[f.origin], place[f.destination], f.start))
    )


def _periods(
    case: Case, tables: Sequence[Table], choices: Choices, faults: Faults
) -> dict[str, Period | None]:
    """By label, None for the whole day. Totals beside the hours are left out."""
    labels: dict[str, tuple[Table, Count]] = {c.period: (t, c) for t in tables for c in reversed(t.counts)}
    parts = [label for label in labels if label and not is_total(label)]
    periods = periods_of(parts)
    if not any(periods.values()):
        if parts:
            choices.note(
                f"The file gives no hours for {some(sorted(parts), 6)}, so they are added up to a day."
            )
        return dict.fromkeys(parts or labels)
    for label in labels:
        table, count = labels[label]
        if not is_total(label) and periods.get(label) is None:
            cause = (
                f"{quoted(label)} is not an hour or a period"
                if label
                else "it has no hour, as other rows have"
            )
            faults.add(table.source, count.row, cause, "Write it as 7, 07:00 or 07:00-08:00.")
    departures = [call.departs for calls in case.plan.values() for call in calls[:-1]]
    first, last = min(departures, default=0), max(departures, default=0)
    night = {
        label for label, own in periods.items() if own and own[1] <= first - 3600 and own[0] + DAY <= last
    }
    if night:
        choices.note(
            "The hours after midnight are put at the end of the day, from 24:00, where the case has its trains."
        )
    return {
        label: (own[0] + DAY, own[1] + DAY) if label in night else own
        for label, own in periods.items()
        if own
    }


def _flows(case: Case, found: Totals, choices: Choices) -> Iterator[Flow]:
    if daily := {(origin, to): number for (origin, to, period), number in found.items() if period is None}:
        choices.note(
            "The counts are a day's totals, so each is spread over the hours by the service: as the trains that "
            "leave its station its way are. Real peaks are mostly sharper."
        )
        yield from spread_by_service(case, daily)
    for (origin, destination, period), number in found.items():
        if period:
            yield Flow(origin, destination, *period, float(f"{number:.8g}"))


def _tell_unmatched(
    case: Case, unmatched: Mapping[str, float], lost: float, kept: float, source: str
) -> None:
    if not unmatched:
        return
    labels = sorted(unmatched, key=lambda label: (-unmatched[label], label))
    names = some([quoted(label) for label in labels], _MOST_NAMED)
    near = did_you_mean(labels[0], case.stations, few=False)
    mend = (
        f"For {quoted(labels[0])}: {near} " if near else ""
    ) + "Give a table of code and station with --stations."
    if not kept:
        raise refusal(source, "", f"these are no stations of the case: {names}", mend)
    share = f"{lost:,.0f} passengers ({lost / (lost + kept):.1%})"
    warn(source, "", f"these are no stations of the case, so their {share} are left out: {names}", mend)


def _note_stations(case: Case, labels: set[str], stations: Stations, choices: Choices) -> None:
    if guessed := sorted(labels & stations.guessed):
        pairs = [f"{quoted(label)} for {stations.find(label)}" for label in guessed]
        choices.note(f"Some labels are spelt otherwise than in the case: {some(pairs, 5)}.")
    served = {call.station for calls in case.plan.values() for call in calls if call.stop}
    if missing := sorted(served.difference(map(stations.find, labels))):
        choices.note(f"The file has no counts for {some(missing, 10)}.")
