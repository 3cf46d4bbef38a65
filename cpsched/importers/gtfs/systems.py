"""Keeping rerouted trains to their own railway."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise

import attrs
from networkx.utils import UnionFind

from cpsched.domain.network import Link, Segment
from cpsched.domain.trains import Train
from cpsched.importers.drafts import unique_names
from cpsched.importers.gtfs.hops import ends_of
from cpsched.importers.gtfs.railways import system_name
from cpsched.importers.gtfs.routes import Line


def with_systems(
    segments: Sequence[Segment],
    trains: Sequence[Train],
    railway_of: Mapping[str, str],
    lines: Mapping[str, Line],
) -> tuple[list[Segment], list[Train]]:
    """A system for each railway, and within it for agencies that share no segment. None if there is but one."""
    operators = {
        train.id: (railway_of[train.extra["trip_id"]], lines[train.extra["route_id"]].agency)
        for train in trains
    }
    joined = UnionFind(operators.values())
    first: dict[Link, tuple[str, str]] = {}
    for route, operator in dict.fromkeys((train.route, operators[train.id]) for train in trains):
        for link in pairwise(route):
            if (other := first.setdefault(ends_of(*link), operator))[0] == operator[0]:
                joined.union(operator, other)
    leaders = sorted(min(group) for group in joined.to_sets())
    if len(leaders) < 2:
        return list(segments), list(trains)
    counts = Counter(railway for railway, _ in leaders)
    names = unique_names(
        railway if counts[railway] == 1 else system_name(f"{railway} {agency}") for railway, agency in leaders
    )
    system = {joined[leader]: name for leader, name in zip(leaders, names, strict=True)}
    owners = (first.get(ends_of(segment.start, segment.end)) for segment in segments)
    return (
        [
            attrs.evolve(s, system=system[joined[owner]] if owner else "")
            for s, owner in zip(segments, owners, strict=True)
        ],
        [attrs.evolve(train, systems=(system[joined[operators[train.id]]],)) for train in trains],
    )
