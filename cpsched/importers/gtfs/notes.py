"""What an import of a feed tells the user that it assumed. Each function gives notes by topic."""

import datetime as dt
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from cpsched.domain.case import Row
from cpsched.domain.network import Segment, Station
from cpsched.domain.trains import Train
from cpsched.files.faults import some
from cpsched.importers.assumptions import STRETCHES_TABLE
from cpsched.importers.gtfs.corrections import APPLIED, OUTCOMES_TABLE
from cpsched.importers.gtfs.network import OWN_LINE
from cpsched.importers.gtfs.trip_ids import COUPLED_TABLE


def corrections_note(outcomes: Sequence[Row], path: Path | None) -> str:
    if not path or not outcomes:
        return ""
    if skipped := [row["entry"] for row in outcomes if row["outcome"] != APPLIED]:
        return (
            f"Of the {len(outcomes)} in {path.name}, these are skipped, wholly or in part: {some(skipped)} "
            f"({OUTCOMES_TABLE}.csv)."
        )
    return f"Those in {path.name} are applied."


def network_notes(segments: Sequence[Segment], questions: Sequence[Row]) -> dict[str, str]:
    single = sum(segment.tracks == 1 for segment in segments)
    note = f"{len(segments):,} were inferred from stops, places and times, all double track"
    note += f"{f' but {single:,}' * bool(single)} (segments.csv)."
    if beside := [segment.name for segment in segments if OWN_LINE in segment.extra.get("assumed", "")]:
        note += f" Too quick to be the stopping line beside them, so lines of their own: {some(beside)}."
    if doubtful := [f"{row['first']}–{row['second']}" for row in questions if row["question"] == "segment"]:
        note += f" These are in doubt, and carry no rerouted train until you confirm them: {some(doubtful)}."
    systems = sorted({segment.system for segment in segments} - {""})
    joined = [f"{row['first']} and {row['second']}" for row in questions if row["question"] == "taken as one"]
    return {
        "segments": note,
        "railways": f"These share no segment, and no train is rerouted between them: {some(systems, 8)}."
        * bool(systems),
        "stations": f"These are taken as one station, under the first name: {some(joined)}." * bool(joined),
    }


def track_notes(
    segments: Sequence[Segment], stations: Sequence[Station], questions: Sequence[Row]
) -> dict[str, str]:
    found = sum(s.extra.get("assumed", "").startswith("single") for s in segments)
    halts = sum(s.extra.get("assumed") == "no loop" for s in stations)
    unsure = [f"{row['first']}–{row['second']}" for row in questions if row["question"] == "single track"]
    turns = [s.id for s in stations if s.extra.get("turn") == "yes"]
    single = [
        f"{found:,} segments, where opposing trains do not meet ({STRETCHES_TABLE}.csv)." * bool(found),
        f"{halts:,} stations on it have one track, as no trains are seen to cross there." * bool(halts),
        f"These may be single track, but are taken as double: {some(unsure)}." * bool(unsure),
    ]
    return {
        "single track": " ".join(filter(None, single)),
        "crossovers": "Every station has one, and can turn trains, unless the corrections say otherwise."
        + f" Trains are known to turn at {some(turns)} (`turn` in stations.csv)." * bool(turns),
    }


def train_notes(
    trains: Sequence[Train], twins: Sequence[Row], date: dt.date, next_hours: float
) -> dict[str, str]:
    timed = sum("assumed" in call.extra for train in trains for call in train.calls)
    earlier = [train.id for train in trains if train.extra["start_date"] < date.isoformat()]
    later = [train.id for train in trains if train.extra["start_date"] > date.isoformat()]
    regular = [train.id for train in trains if train.extra.get("frequency") == "headway"]
    alike = [row["train"] for row in twins]
    empty = [train.id for train in trains if train.is_empty_run]
    listed = (call for train in trains for call in train.calls if "stop_id" in call.extra and not call.stop)
    points = sorted(
        {call.station for call in listed} - {c.station for t in trains for c in t.calls if c.stop}
    )
    notes = {
        "empty trains": (empty, f"These carry no passengers (`empty_run` in trains.csv): {some(empty)}."),
        "timing points": (
            points,
            f"No one boards or alights at these, so no train is turned there: {some(points)}.",
        ),
        "passing times": (timed, f"{timed:,} were interpolated (`assumed` in timetable.csv)."),
        "earlier days": (earlier, f"These start at their first station after 00:00: {some(earlier)}."),
        "next day": (later, f"These set out in its first {next_hours:g} hours: {some(later)}."),
        "frequencies": (
            regular,
            f"The feed gives only a headway for these, taken as exact: {some(regular)}.",
        ),
        "coupled trips": (
            alike,
            f"Trips alike from end to end are one train ({COUPLED_TABLE}.csv): {some(alike)}.",
        ),
    }
    return {topic: note for topic, (some_apply, note) in notes.items() if some_apply}


def empty_runs_note(trains: Sequence[Train], segments: Sequence[Segment]) -> str:
    runs = [f"{train.id}, which {train.extra['assumed']}" for train in trains]
    note = f"Where a unit changes station, a train was added (`assumed` in trains.csv): {some(runs)}."
    joined = [segment.name for segment in segments]
    note += f" These segments were added for them, and carry no rerouted train: {some(joined)}." * bool(
        joined
    )
    return note if runs else ""


def tie_notes(rows: Sequence[Row], has_blocks: bool) -> dict[str, str]:
    counts = Counter(row["kind"] for row in rows)
    meanings = {
        "through": "one train under two trips",
        "coupled": "portions with the same times",
        "stock": "trips in a row of one unit",
        "passenger": "timed transfers",
    }
    found = [
        f"{counts[kind]:,} `{kind}`, for {meaning}" for kind, meaning in meanings.items() if counts[kind]
    ]
    return {
        "ties": f"connections.csv has {'; '.join(found)}." * bool(found),
        "workings": "The feed's blocks say which unit works which trains."
        if has_blocks
        else "The feed has no blocks, so the rolling-stock rule will infer the workings from the timetable.",
    }
