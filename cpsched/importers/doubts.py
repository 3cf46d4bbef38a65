"""What an import could not be sure of, for the user to settle."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from cpsched.domain.case import Row
from cpsched.domain.trains import Train

TABLE = "doubts"
Kind = Literal["segment", "misplaced", "taken as one", "taken as two", "listed twice"]


class Doubt(NamedTuple):
    """About one or two stations or, if `listed twice`, about two trains."""

    kind: Kind
    first: str
    second: str
    evidence: str


def doubts_table(doubts: Iterable[Doubt], trains: Sequence[Train]) -> tuple[Row, ...]:
    """The doubts on which some train depends, those with the most first."""
    at_station = Counter(station for train in trains for station in set(train.route))
    on_segment = Counter(ends for train in trains for ends in set(map(frozenset, pairwise(train.route))))

    def count(doubt: Doubt) -> int:
        if doubt.kind == "segment":
            return on_segment[frozenset((doubt.first, doubt.second))]
        if doubt.kind == "taken as two":
            return min(at_station[doubt.first], at_station[doubt.second])
        return 2 if doubt.kind == "listed twice" else at_station[doubt.first]

    return tuple(
        {
            "doubt": d.kind,
            "first": d.first,
            "second": d.second,
            "trains": str(count(d)),
            "evidence": d.evidence,
        }
        for d in sorted(filter(count, doubts), key=count, reverse=True)
    )
