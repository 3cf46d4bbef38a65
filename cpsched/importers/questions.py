"""What an import could not be sure of, for the user to settle."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from cpsched.domain.case import Row
from cpsched.domain.trains import Train

TABLE = "questions"
Kind = Literal["segment", "single track", "misplaced", "taken as one", "taken as two", "listed twice"]


class Question(NamedTuple):
    """About one or two stations or, if `listed twice`, about two trains."""

    kind: Kind
    first: str
    second: str
    evidence: str


def questions_table(questions: Iterable[Question], trains: Sequence[Train]) -> tuple[Row, ...]:
    """The questions on which some train depends, those with the most first."""
    at_station = Counter(station for train in trains for station in set(train.route))
    on_segment = Counter(ends for train in trains for ends in set(map(frozenset, pairwise(train.route))))

    def count(question: Question) -> int:
        if question.kind == "segment":
            return on_segment[frozenset((question.first, question.second))]
        if question.kind in ("taken as two", "single track"):
            return min(at_station[question.first], at_station[question.second])
        return 2 if question.kind == "listed twice" else at_station[question.first]

    return tuple(
        {
            "question": d.kind,
            "first": d.first,
            "second": d.second,
            "trains": str(count(d)),
            "evidence": d.evidence,
        }
        for d in sorted(filter(count, questions), key=count, reverse=True)
    )
