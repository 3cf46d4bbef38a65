"""The tables of a case, and how their names and columns are recognised."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

import attrs

# Accepted only for a column that a table must have and lacks, so that none is taken from the plugins.
_OTHER_NAMES = {
    "train": ("trainid", "trainno", "trainnumber", "车次"),
    "station": ("stationid", "车站", "站名"),
    "arrival": ("arr", "arrive", "arrives", "arrivaltime", "到达", "到点", "到达时间"),
    "departure": ("dep", "depart", "departs", "departuretime", "出发", "发点", "开点", "出发时间"),
    "from": ("fromstation", "origin"),
    "to": ("tostation", "destination"),
    "min": ("minimum",),
}


@attrs.frozen
class Layout:
    """The columns that a table must have, and those that it may have."""

    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional

    def recognise(self, header: Sequence[str]) -> list[str]:
        """The normal name of each cell of a header."""
        names = [normal_name(cell) for cell in header]
        known = {squeezed(column): column for column in self.columns}
        # A unit in brackets, as in `Arrival (HH:MM)`, is dropped only where it is the one that we read.
        bare = [
            squeezed(re.sub(r"(?i)[(\[](h?h:mm(:ss)?|min(utes)?|km|yes/no)[)\]]", "", cell))
            for cell in header
        ]
        names = [known.get(short, name) for short, name in zip(bare, names, strict=True)]
        for column in self.required:
            if column not in names:
                others = _OTHER_NAMES.get(column, ())
                names = [column if short in others else name for short, name in zip(bare, names, strict=True)]
        return names


STATIONS = Layout("stations", ("station",), ("name", "tracks", "lat", "lon", "crossover"))
SEGMENTS = Layout("segments", ("from", "to"), ("line", "km", "tracks", "system"))
TIMETABLE = Layout(
    "timetable", ("train", "station", "arrival", "departure"), ("stop", "track", "boarding", "alighting")
)
RUNTIMES = Layout("runtimes", ("from", "to", "min"), ("max", "class"))
TRAINS = Layout("trains", ("train",), ("class", "cross_line", "seats", "systems"))
STATION_TRACKS = Layout("station_tracks", ("station", "track"), ("direction", "platform"))
PASSENGERS = Layout("passengers", ("train", "from", "to", "count"))
DEMAND = Layout("demand", ("from", "to", "start", "end", "passengers"), ("estimated",))

REQUIRED_TABLES = (STATIONS, SEGMENTS, TIMETABLE)
OPTIONAL_TABLES = (RUNTIMES, TRAINS, STATION_TRACKS, PASSENGERS, DEMAND)


def normal_name(text: str) -> str:
    """A column's name in lower case, with `_` between its words: `Cross-line` is `cross_line`."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", text).casefold()).strip("_")


@lru_cache(maxsize=256)
def squeezed(text: str) -> str:
    """A name without its letter case, spacing and punctuation."""
    return normal_name(text).replace("_", "")


def layout_named(name: str) -> Layout | None:
    """The table of a case that a file's stem or a sheet's name stands for, if any."""
    tables = REQUIRED_TABLES + OPTIONAL_TABLES
    return next((layout for layout in tables if squeezed(layout.name) == squeezed(name)), None)
