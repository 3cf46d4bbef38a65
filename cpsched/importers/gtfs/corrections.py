"""The user's corrections to what is inferred from a feed: a TOML file that outlasts dates and versions."""

import contextlib
import tomllib
import warnings
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import attrs

from cpsched.domain.case import Row
from cpsched.errors import InputError, did_you_mean
from cpsched.files.faults import Faults, quoted, refusal, some, warn
from cpsched.files.names import Directory
from cpsched.files.toml.documents import read_toml, toml_text
from cpsched.importers.drafts import tidy

T = TypeVar("T", bound="Correction")
OUTCOMES_TABLE = "correction_outcomes"
APPLIED = "Applied."


@attrs.frozen(kw_only=True)
class Correction:
    source: str
    place: str
    skipped: list[str] = attrs.field(factory=list, init=False, eq=False)
    """Why, for each of its parts that the import has skipped."""

    @property
    def subject(self) -> str:
        raise NotImplementedError

    @property
    def parts(self) -> int:
        """How many things it says that apply one without the other."""
        return 1

    @property
    def is_lost(self) -> bool:
        """Whether its own subject is missing, so that no part of it applies."""
        return any(quoted(self.subject) in cause for cause in self.skipped)

    def outcome(self) -> str:
        if not self.skipped:
            return APPLIED
        verdict = "Applied in part" if len(self.skipped) < self.parts and not self.is_lost else "Not applied"
        return f"{verdict}, since {'; '.join(dict.fromkeys(self.skipped))}."

    def refusal(self, cause: str, mend: str = "") -> InputError:
        return refusal(self.source, self.place, cause, mend)

    def skip(self, cause: str, mend: str = "") -> None:
        """Another date or version of the feed may lack what a correction names, so that is no error."""
        if cause not in self.skipped:
            warn(self.source, self.place, f"is not applied, since {cause}", mend)
        self.skipped.append(cause)

    def needless(self, cause: str) -> None:
        """The case is as the correction wants it, which needs no warning."""
        self.skipped.append(cause)

    def stations(
        self, names: tuple[str, ...], directory: Directory, known: Mapping[str, object]
    ) -> list[str]:
        """The ids of these stations; none at all unless every one is found."""
        for name in names:
            if len(fits := directory.fits(name)) > 1:
                raise self.refusal(f"{quoted(name)} could be any of {some(fits, 6)}", "Give a stop_id.")
            if not fits:
                self.skip(f"no trip calls at {quoted(name)}", did_you_mean(name, known))
                return []
        return [directory.find(name) for name in names]


@attrs.frozen(kw_only=True)
class SegmentCorrection(Correction):
    between: tuple[str, ...]
    exists: bool | None = None
    via: tuple[str, ...] = ()
    tracks: int | None = None
    km: float | None = None
    through: tuple[str, ...] = ()

    @property
    def subject(self) -> str:
        return "–".join(self.between)

    def __attrs_post_init__(self) -> None:
        if len(set(self.between)) != 2 or len(self.between) != 2:
            raise self.refusal("`between` is not two stations", 'Write it as ["A", "B"].')
        if self.tracks not in (None, 1, 2):
            raise self.refusal(
                f"tracks is {self.tracks}", "Give 1 for single track, or 2 for one a direction."
            )
        if self.through and (self.via or self.exists is not None or not (self.tracks or self.km)):
            raise self.refusal("`through` names the way for `tracks` or `km`", "Give it with those alone.")
        if self.via and self.exists:
            raise self.refusal("a segment that exists has no `via`", "Keep one of the two.")


@attrs.frozen(kw_only=True)
class StationCorrection(Correction):
    name: str
    same_as: tuple[str, ...] = ()
    apart_from: tuple[str, ...] = ()
    tracks: int | None = None
    system: str = ""
    lat: float | None = None
    lon: float | None = None
    crossover: bool | None = None
    turn: bool | None = None

    @property
    def subject(self) -> str:
        return self.name

    @property
    def parts(self) -> int:
        given = (self.tracks, self.lat, self.crossover, self.turn)
        return len(self.same_as) + len(self.apart_from) + sum(value is not None for value in given)

    def __attrs_post_init__(self) -> None:
        if (self.lat is None) != (self.lon is None):
            raise self.refusal("gives only one of `lat` and `lon`", "Give both.")
        if self.system and not self.tracks:
            raise self.refusal("gives a `system` but no `tracks`", "Say how many tracks it has there.")


@attrs.frozen(kw_only=True)
class TrainCorrection(Correction):
    name: str = ""
    route: str = ""
    via: tuple[str, ...] = ()
    runs: bool = True

    @property
    def subject(self) -> str:
        return self.name or self.route

    def __attrs_post_init__(self) -> None:
        if bool(self.name) == bool(self.route):
            raise self.refusal("needs either `name` or `route`", "`name` is a train's number or trip_id.")


@attrs.frozen
class Corrections:
    segments: tuple[SegmentCorrection, ...] = ()
    stations: tuple[StationCorrection, ...] = ()
    trains: tuple[TrainCorrection, ...] = ()

    def outcomes(self) -> tuple[Row, ...]:
        """What has become of each. For when the import is done."""
        return tuple(
            {"entry": entry.place, "subject": entry.subject, "outcome": entry.outcome()}
            for entry in (*self.segments, *self.stations, *self.trains)
        )


def read_corrections(path: Path) -> Corrections:
    """Every fault of the file is raised in one InputError."""
    tables, faults = read_toml(path), Faults()

    def entries(kind: str, make: type[T]) -> tuple[T, ...]:
        found, listed = [], tables.get(kind, [])
        for number, table in enumerate(listed if isinstance(listed, list) else [listed], 1):
            with faults.gathering():
                found.append(_entry(make, table, str(path), kind, number))
        return tuple(found)

    for key in sorted(tables.keys() - {"segment", "station", "train"}):
        faults.add(
            str(path), "", f"unknown key {quoted(key)}", "Entries are [[segment]], [[station]] and [[train]]."
        )
    corrections = Corrections(
        entries("segment", SegmentCorrection),
        entries("station", StationCorrection),
        entries("train", TrainCorrection),
    )
    faults.refuse_if_any()
    return corrections


def open_to_entries(path: Path) -> str:
    """The text of a file of corrections, to which more can be added. It is written anew if its form bars that."""
    with contextlib.suppress(ValueError):
        text = path.read_text(encoding="utf-8-sig").rstrip() + "\n"
        tomllib.loads(f"{text}[[segment]]\n[[station]]\n")
        return text
    with warnings.catch_warnings(action="ignore"):  # The import has given them.
        tables = read_toml(path)
    return toml_text({kind: own if isinstance(own, list) else [own] for kind, own in tables.items() if own})


def _entry(make: type[T], table: object, source: str, kind: str, number: int) -> T:
    place, fields = f"{kind} {number}", attrs.fields(make)[len(attrs.fields(Correction)) :]
    if not isinstance(table, dict):
        raise refusal(
            source, place, f"is {quoted(table)}", f"Write [[{kind}]] on a line, and its keys below."
        )
    keys, values = [field.name for field in fields], {}
    for key, value in table.items():
        if key not in keys:
            raise refusal(source, place, f"unknown key {quoted(key)}", did_you_mean(key, keys))
        try:
            values[key] = _READERS[key](value)
        except ValueError as error:
            raise refusal(source, place, f"{key}: {quoted(value)} is not {error}") from None
    if missing := [
        field.name for field in fields if field.default is attrs.NOTHING and field.name not in table
    ]:
        raise refusal(source, place, f"`{missing[0]}` is missing")
    if len(table) < 2:
        raise refusal(source, place, "corrects nothing", f"Its keys are {', '.join(keys)}.")
    return make(source=source, place=place, **values)


def _name(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not tidy(str(value)):
        raise ValueError("a name in quotes")
    return tidy(str(value))


def _names(value: object) -> tuple[str, ...]:
    return tuple(map(_name, value if isinstance(value, list) else [value]))


def _truth(value: object) -> bool:
    words = {"true": True, "yes": True, "false": False, "no": False}
    if (truth := words.get(str(value).strip().casefold())) is None:
        raise ValueError("true or false")
    return truth


def _number(least: float, most: float, whole: bool = False) -> Callable[[object], float]:
    def read(value: object) -> float:
        wanted = f"a {'whole ' * whole}number from {least} to {most}"
        try:
            number = float(str(value))
        except ValueError:
            raise ValueError(wanted) from None
        if not least <= number <= most or (whole and number % 1):
            raise ValueError(wanted)
        return int(number) if whole else number

    return read


_READERS: dict[str, Callable[[object], Any]] = {
    **dict.fromkeys(("name", "route", "system"), _name),
    **dict.fromkeys(("between", "via", "through", "same_as", "apart_from"), _names),
    **dict.fromkeys(("exists", "runs", "crossover", "turn"), _truth),
    "tracks": _number(1, 1000, whole=True),
    "km": _number(0.01, 20_000),
    "lat": _number(-90, 90),
    "lon": _number(-180, 180),
}
