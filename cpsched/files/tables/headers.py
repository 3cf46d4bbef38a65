"""Finding a table's header, and checking its columns."""

from collections import Counter
from difflib import get_close_matches

from cpsched.files import limits
from cpsched.files.faults import Faults, quoted, refusal, some, warn
from cpsched.files.tables.layouts import Layout, normal_name

_OTHER_WORDS = {
    "lat": ("latitude",),
    "lon": ("longitude", "lng", "long"),
    "max": ("maximum",),
    "class": ("type", "category", "kind"),
    "tracks": ("track", "platforms", "sidings", "capacity", "single"),
    "track": ("platform",),
    "km": ("distance", "length", "kilometres", "kilometers"),
    "seats": ("capacity",),
    "boarding": ("boardings", "ons"),
    "alighting": ("alightings", "offs"),
}
"""What else people call a column. None is read as it, since it may as well be a plugin's."""


def find_header(top: list[list[str]], layout: Layout | None) -> tuple[tuple[int, ...], int]:
    """How much the best of these rows looks like the header, and its index."""
    filled = {index: sum(bool(cell.strip()) for cell in row) for index, row in enumerate(top)}
    filled = {index: count for index, count in filled.items() if count}
    if not filled:
        return (0,), 0
    width, rows = max(Counter(len(top[index]) for index in filled).items(), key=lambda pair: pair[::-1])
    most = max(count for index, count in filled.items() if len(top[index]) == width)
    # A title fills one cell, or few beside the rows below it.
    first = next(index for index, count in filled.items() if count > most / 2 and len(top[index]) >= width)
    best = (0, 0, rows * (width > 1), width), first
    if layout is None:
        return best
    for index in filled:
        names = set(layout.recognise(top[index][: limits.MAX_COLUMNS]))
        found = len(names.intersection(layout.required)), len(names.intersection(layout.optional))
        if found > best[0][:2]:
            best = (*found, filled[index], len(top[index])), index
    return best


def column_names(header: list[str], source: str, row: int, layout: Layout | None) -> list[str]:
    """A distinct, normal name for each cell of a header, which must have the columns that it needs."""
    if len(header) > limits.MAX_COLUMNS:
        raise refusal(source, f"row {row}", f"has more than the limit of {limits.MAX_COLUMNS:,} columns")
    names = layout.recognise(header) if layout else [normal_name(cell) for cell in header]
    if layout:
        _check_columns(names, header, source, f"row {row}", layout)
    unique: list[str] = []
    for number, name in enumerate(names, 1):
        while not name or name in unique:
            name = f"{name or 'column'}_{number}"
        unique.append(name)
    return unique


def _check_columns(names: list[str], header: list[str], source: str, place: str, layout: Layout) -> None:
    wanted = f"The header must name {', '.join(layout.required)}."
    if not any(header):
        raise refusal(source, "", "is empty", wanted)
    faults, others = Faults(), [name for name in names if name not in layout.columns]
    if layout.name == "segments" and "capacity" in others:  # There it counts trains, not tracks.
        others.remove("capacity")
    for column in layout.columns:
        if names.count(column) > 1:
            faults.add(
                source, place, f"the column {column!r} is there twice", "Keep one, or rename the other."
            )
        elif column in names:
            continue
        elif column in layout.required:
            near = get_close_matches(column, others, n=1, cutoff=0.7)
            found = some([quoted(cell) for cell in header if cell], 8)
            mend = f"Is it {quoted(header[names.index(near[0])])}?" if near else f"{wanted} It has {found}."
            faults.add(source, place, f"there is no column {column!r}", mend)
        elif near := _like(column, others):
            guess = f"the column {quoted(header[names.index(near[0])])} is kept for plugins only"
            warn(source, place, guess, f"If it is meant as {column!r}, name it so.")
    faults.refuse_if_any()


def _like(column: str, others: list[str]) -> list[str]:
    """The further columns that may be meant as this one, such as `no_of_tracks` or `platforms`."""
    # `stop_id` and `stop_sequence` are common, and say nothing of whether a train stops.
    words = {column, *_OTHER_WORDS.get(column, ())} - {"stop"}
    worded = [name for name in others if words.intersection(name.split("_"))]
    return get_close_matches(column, others, n=1, cutoff=0.8) or worded
