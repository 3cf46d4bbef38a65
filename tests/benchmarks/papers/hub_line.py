"""A synthetic line after figure 1 of the paper on cross-line trains: seven stations, the sixth a hub."""

from functools import cache

from cpsched import clock
from cpsched.testing import CaseBuilder, blocked

TRUNK = tuple(f"S{number}" for number in range(1, 8))
END = 12 * 60
RUN, INTERVAL, TRAINS = 15, 9, 6


@cache
def hub_line(cross_line=True):
    """Two tracks a direction at each station. Every other train turns off at the hub, unless those are left out."""
    builder = CaseBuilder("hub-line").line(*TRUNK, name="trunk").line("S6", "X", name="branch")
    for station in TRUNK[1:-1]:
        builder.station(station, tracks=4)
    for number in range(TRAINS):
        turns_off = number % 2 == 1
        at_hub = END - 2 - INTERVAL * (TRAINS - 1 - number)
        route = enumerate((*TRUNK[:-1], "X") if turns_off else TRUNK, -5)
        if cross_line or not turns_off:
            plan = ", ".join(f"{station} {clock(60 * (at_hub + RUN * step))}" for step, station in route)
            builder.train(f"G{2 * number + 1}", plan, cross_line=turns_off)
    return builder.build()


def beyond_the_hub(minutes):
    return blocked(("S6", "S7"), clock(60 * (END - minutes)), clock(60 * END))
