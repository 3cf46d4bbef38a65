"""Whether the plan can run on the single track that the corrections give."""

from collections.abc import Collection, Sequence
from pathlib import Path

from cpsched.domain.clock import clock
from cpsched.domain.network import Link
from cpsched.domain.passages import passages
from cpsched.domain.trains import Train
from cpsched.files.faults import some, warn


def warn_of_meetings(trains: Sequence[Train], single: Collection[Link], source: Path | None) -> None:
    runs = passages({train.id: train.calls for train in trains}) if single else {}
    for start, end in sorted(single):
        meetings = [
            f"{one.train} and {other.train} at {clock(max(one.departure, other.departure))}"
            for one in runs.get((start, end), ())
            for other in runs.get((end, start), ())
            if one.departure < other.arrival and other.departure < one.arrival
        ]
        if meetings:
            mend = (
                "One will be delayed even with no disruption. If there is a passing loop, give `tracks = 2`."
            )
            warn(
                source,
                "",
                f"trains are planned to meet on the single track {start}–{end}: {some(meetings)}",
                mend,
            )
