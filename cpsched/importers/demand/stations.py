"""The station of the case that a label of the counts means."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from cpsched.domain.case import Case
from cpsched.files.faults import quoted, refusal
from cpsched.files.names import Directory, folded
from cpsched.importers.demand.sheets import sheets_in
from cpsched.importers.demand.words import spelt

_SHORT = {
    "street": "st",
    "saint": "st",
    "avenue": "av",
    "ave": "av",
    "road": "rd",
    "centre": "ctr",
    "center": "ctr",
}
_SHORT |= {"international": "intl", "junction": "jct", "square": "sq", "mount": "mt", "and": ""}
_SHORT |= dict.fromkeys(("station", "stn", "rail", "railway", "bahnhof", "bf", "gare"), "")


class Stations:
    """By the table of codes, by id, name or `stop_id`, or else by a name that is spelt a little otherwise."""

    def __init__(self, case: Case) -> None:
        self._directory = Directory.of_stations(case.stations)
        self._stops: dict[str, set[str]] = defaultdict(set)
        self._loose: dict[str, set[str]] = defaultdict(set)
        # A word that many names have, as in `Tamien Caltrain Station`, is the operator's.
        used = Counter(word for name in case.stations for word in set(spelt(name).split()[1:]))
        common = [word for word, count in used.items() if count >= max(3, len(case.stations) / 5)]
        for station in case.stations.values():
            for stop in filter(None, station.extra.get("stop_ids", "").split(";")):
                self._stops[_code(stop)].add(station.id)
            for name in filter(None, (station.id, station.name)):
                own = " ".join(word for word in spelt(name).split() if word not in common)
                for key in {_loosely(name), _loosely(own), _loosely(re.sub(r"\(.*?\)", "", name))} - {""}:
                    self._loose[key].add(station.id)
        self._codes: dict[str, str | None] = {}
        self.guessed: set[str] = set()
        """The labels that were found by no name of theirs as it is written."""
        self.find = cache(self._find)

    def _find(self, label: str) -> str | None:
        if _code(label) in self._codes:
            return self._codes[_code(label)]
        if found := self._directory.fits(label) or self._stops.get(_code(label)):
            return min(found) if len(found) == 1 else None
        for parts in self._readings(label):
            if len(fits := set().union(*map(self._fits, parts))) == 1:
                self.guessed.add(label)
                return fits.pop()
        return None

    def _readings(self, label: str) -> Iterator[list[str]]:
        """The whole, less what is in brackets, and the parts of `KJ10: KLCC` or `EW24/NS1`."""
        yield [label]
        yield [bare := re.sub(r"\(.*?\)", "", label)]
        if (parts := re.split(r"\s*[:/]\s*| [-–] |^(\w*\d\w*)[- ](?=\D)", bare))[1:]:
            yield [part for part in parts if part]

    def _fits(self, part: str) -> set[str]:
        if (station := self._codes.get(_code(part))) is not None:
            return {station}
        return self._loose.get(_loosely(part)) or self._stops.get(_code(part), set())

    def read_codes(self, path: Path, encoding: str | None) -> None:
        """A table with a column that names the case's stations. Its other columns have their codes."""
        rows = max((sheet.tidy() for sheet in sheets_in(path, encoding)), key=len, default=[])
        rows = [row for row in rows if sum(map(bool, row)) > 1]
        columns = list(zip(*rows, strict=True))
        fits = [sum(bool(cell and self._find(cell)) for cell in column) for column in columns]
        if not any(fits):
            mend = "Give a column of codes, and one of the case's stations."
            raise refusal(path, "", "no column names a station of the case", mend)
        # Codes may be other stations' ids as well, so a title decides before the count does.
        titled = [any(folded(cell) in ("station", "stop_id") for cell in column[:3]) for column in columns]
        target = max(
            range(len(columns)), key=lambda at: (titled[at] and 2 * fits[at] >= max(fits), fits[at], at)
        )
        codes: dict[str, set[str | None]] = defaultdict(set)
        for row in rows:
            station = self._find(row[target]) if row[target] else None
            for at, cell in enumerate(row):
                if cell and at != target and (len(row) == 2 or len(set(columns[at])) > len(rows) / 2):
                    codes[_code(cell)].add(station)
        for code, stations in codes.items():
            if len(found := stations - {None}) > 1 and sum(map(any, columns)) == 2:
                names = " and ".join(sorted(map(str, found)))
                raise refusal(
                    path, "", f"the code {quoted(code)} is given to {names}", "Keep one row for it."
                )
            self._codes[code] = found.pop() if len(found) == 1 else None


def _code(text: str) -> str:
    """A spreadsheet drops the zeros before a number."""
    return re.sub(r"^0+(?=\d+$)", "", folded(text))


def _loosely(name: str) -> str:
    return "".join(_SHORT.get(word, word) for word in spelt(name.casefold()).split()).removesuffix("站")
