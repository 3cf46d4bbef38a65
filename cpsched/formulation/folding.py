"""Routes, folded into one graph of stops."""

from collections.abc import Iterator, Mapping

import attrs

from cpsched.domain.trains import Route, Train


@attrs.define(eq=False)
class Stop:
    """A station on the way, with the ways on from it and what each adds to the route's cost."""

    station: str
    position: int | None
    depth: int
    came_from: str | None
    onward: list[tuple["Stop", float]]
    behind: int = -1
    """The furthest planned call that the train has served before this."""
    gaps: list[tuple["Stop", float]] = attrs.Factory(list)
    """Where it ends here to be turned short: the stops at which its next part may start."""


def fold(
    train: Train, routes: Mapping[Route, float], past: int, apart: Route = ()
) -> tuple[list[tuple[Stop, float]], list[Stop]]:
    """The origins and all the stops, in running order, of a graph whose paths are exactly these routes.

    Routes share their common start, and their common end where it adds the same cost to each. No other
    route joins the one that is kept `apart`.
    """
    root = Stop("", None, -1, None, [])
    tree: list[Stop] = []
    branches: dict[tuple[Stop, str, int | None, bool], Stop] = {}
    least: dict[Stop, float] = {}
    for route, cost in routes.items():
        stop = root
        for depth, position in enumerate(train.positions(route)):
            key = (stop, route[depth], position, depth == len(route) - 1)
            if key not in branches:
                branches[key] = Stop(route[depth], position, depth, route[depth - 1] if depth else None, [])
                branches[key].behind = max(stop.behind, stop.position or 0) if depth else -1
                stop.onward.append((branches[key], 0))
                tree.append(branches[key])
            stop = branches[key]
            least[stop] = min(cost, least.get(stop, cost))
    if len(routes) > 1:
        own = set(stops_along(root.onward, apart))
        twins: dict[object, Stop] = {}
        kept: dict[Stop, Stop] = {}
        for stop in reversed(tree):
            stop.onward = [(kept[child], least[child] - least[stop]) for child, _ in stop.onward]
            look = (
                stop.station,
                stop.position,
                stop.came_from,
                stop.behind,
                stop in own,
                min(stop.depth, past),
                frozenset(stop.onward),
            )
            kept[stop] = twins.setdefault(look, stop)
        tree = list(reversed(twins.values()))
        return [(kept[stop], least[stop]) for stop, _ in root.onward], tree
    return [(stop, least[stop]) for stop, _ in root.onward], tree


def stops_along(origins: list[tuple[Stop, float]], route: Route) -> Iterator[Stop]:
    """The stops of a route that the graph holds."""
    for depth, station in enumerate(route, 1):
        stop = next(s for s, _ in origins if s.station == station and bool(s.onward) == (depth < len(route)))
        yield stop
        origins = stop.onward
