"""The trips of a feed: their stops, their times, their repeats and their shapes."""

import contextlib
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache, partial
from itertools import pairwise

import attrs

from cpsched.domain.clock import clock
from cpsched.errors import InputError
from cpsched.files import limits
from cpsched.files.faults import Faults, quoted, some, warn
from cpsched.files.tables.cells import is_blank, parse_count, parse_time
from cpsched.importers.drafts import Halt, settle_times
from cpsched.importers.gtfs.feed import AllBut, Feed, codes
from cpsched.importers.gtfs.geometry import Point, Shape, point
from cpsched.importers.gtfs.routes import Routes, kind_of_railway
from cpsched.importers.gtfs.stops import Stops, parse_degrees

_ZONES = ("location_id", "location_group_id")
"""What a row of an on-demand service has in place of a stop."""
_OUT_OF_SERVICE = re.compile(
    r"(?i)not in service|out of service|no passengers|deadhead|ecs|empty( train| run| stock| to depot)?"
    r"|leerfahrt|betriebsfahrt|nicht einsteigen|sans voyageurs|fuori servizio|sin servicio|niet instappen|回送"
)


@attrs.define(eq=False)
class Trip:
    id: str
    route: str
    service: str
    label: str
    """What the feed calls it, which may be a number, a line or a category."""
    direction: str
    shape: str
    block: str
    type: int
    number: str = ""
    train_class: str = ""
    headsign: str = ""
    is_empty: bool = False
    """Whether it carries no passengers."""
    halts: list[Halt] = attrs.field(factory=list)
    starts: dict[int, bool] = attrs.field(factory=dict)
    """For a trip in frequencies.txt, when it sets out, and whether each of those times is exact."""
    no_pickup: frozenset[str] = frozenset()
    no_drop_off: frozenset[str] = frozenset()
    """The stop_sequence of each such row."""

    @property
    def kind(self) -> str:
        return kind_of_railway(self.type)


def read_trips(feed: Feed, routes: Routes) -> dict[str, Trip]:
    columns = ("trip_id", "route_id", "service_id", "trip_short_name", "shape_id", "block_id")
    further = (*columns[3:], "direction_id", "trip_headsign", "trip_route_type")
    sheet = feed.table("trips", ("route_id", "service_id", "trip_id"), further, only=AllBut(routes.others))
    types, signs = sheet.values("trip_route_type", parse_count), sheet.texts("trip_headsign")
    directions = codes(sheet, "direction_id", 1)
    trips: dict[str, Trip] = {}
    strays = []
    for index, (key, route, service, name, shape, block) in enumerate(
        zip(*map(sheet.texts, columns), strict=True)
    ):
        if not key:
            sheet.fault(index, "trip_id is blank")
        elif route not in routes.lines:
            strays.append(key)
        else:
            label = name or (signs[index] if signs[index].isdecimal() else "")
            kind = routes.lines[route].type if (own := types[index]) is None else own
            first = trips.setdefault(
                key,
                Trip(
                    key, route, service, label, directions[index], shape, block, kind, headsign=signs[index]
                ),
            )
            if (first.route, first.service) != (route, service):
                sheet.fault(index, f"trip {quoted(key)} is listed twice", "Give each trip an id of its own.")
    if strays:
        warn(sheet.source, "", f"trips whose route is not in routes.txt were left out: {some(strays)}")
    return trips


def add_halts(feed: Feed, trips: Mapping[str, Trip], stops: Stops, today: Collection[str]) -> list[str]:
    """Give the trips their halts, at stop ids. Returns what was left out of the trips that run `today`, and why."""
    required = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
    others = AllBut(feed.ids("trips", "trip_id") - trips.keys())
    sheet = feed.table("stop_times", required, ("pickup_type", "drop_off_type", *_ZONES), only=others)
    zones = list(map(any, zip(*map(sheet.texts, _ZONES), strict=True)))
    places = sheet.texts("stop_id")
    pickups, drops = codes(sheet, "pickup_type", 3), codes(sheet, "drop_off_type", 3)
    if set(pickups) == {"1"}:  # No one could board anywhere in the feed, so the columns mean nothing.
        pickups = drops = [""] * len(places)
    sequences = sheet.values("stop_sequence", parse_count, needed=True)
    arrivals, departures = sheet.values("arrival_time", _time), sheet.values("departure_time", _time)
    rows: dict[str, list[int]] = defaultdict(list)
    for index, key in enumerate(sheet.texts("trip_id")):
        rows[key].append(index)
        if places[index] not in stops and key in today and not zones[index]:
            sheet.fault(index, f"stop {quoted(places[index])} is not in stops.txt")
    feed.faults.refuse_if_any()
    if strays := [
        f"{quoted(key)} (row {sheet.rows[own[0]]})" for key, own in rows.items() if key not in trips
    ]:
        warn(sheet.source, "", f"rows whose trip is not in trips.txt were left out: {some(strays)}")
    left_out = []
    for key, trip in trips.items():
        own = sorted(rows[key], key=lambda index: sequences[index] or 0)
        trip.is_empty = bool(_OUT_OF_SERVICE.fullmatch(trip.headsign)) or (
            all(pickups[i] == "1" for i in own[:-1]) and all(drops[i] == "1" for i in own[1:])
        )
        # Where no one may board or alight, the row is a timing point, even if the train stands there.
        halts = [
            Halt(
                places[i],
                arrivals[i],
                departures[i],
                not (trip.is_empty or pickups[i] == drops[i] == "1") or i in (own[0], own[-1]),
                {"stop_id": places[i], "stop_sequence": str(sequences[i])},
            )
            for i in own
        ]
        twice = [b for a, b in pairwise(own) if sequences[a] == sequences[b] and places[a] != places[b]]
        if twice:
            why = f"two stops have one stop_sequence, row {sheet.rows[twice[0]]}"
        elif on_demand := [i for i in own if zones[i]]:
            why = f"runs on demand, row {sheet.rows[on_demand[0]]}"
        elif (back := settle_times(halts)) is not None:
            why = f"goes back in time at row {sheet.rows[own[back]]}"
        elif any(halt.station not in stops for halt in halts):
            continue
        elif len(halts) < 2:
            why = "has fewer than two stops"
        elif halts[0].arrival is None or halts[-1].arrival is None:
            why = f"has no time at one end, row {sheet.rows[own[0 if halts[0].arrival is None else -1]]}"
        else:
            trip.halts = halts
            trip.no_pickup = frozenset([str(sequences[i]) for i in own if pickups[i] == "1"])
            trip.no_drop_off = frozenset([str(sequences[i]) for i in own if drops[i] == "1"])
            continue
        if key in today:
            left_out.append(f"{key} ({why})")
    if left_out:
        warn(
            sheet.source,
            "",
            f"trips were left out: {some(left_out)}",
            "Mend them in the feed to import them.",
        )
    return left_out


def timed_halts(feed: Feed, trips: Collection[str]) -> Iterator[tuple[str, list[Halt]]]:
    """The timed stops of trips that are only evidence, so one that cannot be read is passed over."""
    if not trips:
        return
    columns = ("trip_id", "stop_sequence", "stop_id", "arrival_time", "departure_time")
    sheet, rows = feed.table("stop_times", columns, only=trips), defaultdict(list)
    repeated = set(feed.table("frequencies", columns[:1], only=trips, needed=False).texts("trip_id"))
    for key, *row in zip(*map(sheet.texts, columns), strict=True):
        rows[key].append(row)
    time = cache(_time)
    for key, own in rows.items():
        with contextlib.suppress(ValueError):
            own.sort(key=lambda row: parse_count(row[0]) or 0)
            halts = [Halt(stop, time(arrival), time(departure)) for _, stop, arrival, departure in own]
            if key not in repeated and settle_times(halts) is None:
                yield key, [halt for halt in halts if halt.arrival is not None]


def add_starts(feed: Feed, trips: Mapping[str, Trip]) -> None:
    required = ("trip_id", "start_time", "end_time", "headway_secs")
    sheet = feed.table("frequencies", required, ("exact_times",), only=trips, needed=False)
    starts, ends = (sheet.values(column, _time, needed=True) for column in required[1:3])
    headways, exact = sheet.values("headway_secs", parse_count, needed=True), codes(sheet, "exact_times", 1)
    calls = 0
    for index, key in enumerate(sheet.texts("trip_id")):
        start, end, headway = starts[index], ends[index], headways[index]
        if start is None or end is None or headway is None:
            continue
        if not headway:
            sheet.fault(index, "headway_secs is 0")
        elif end < start:
            sheet.fault(index, "end_time is before start_time", "After midnight go on with 24:00:00.")
        else:
            times = range(start, max(end, start + 1), headway)
            if (calls := calls + len(times) * max(1, len(trips[key].halts))) > limits.MAX_ROWS:
                sheet.fault(index, f"the repeats make more than the limit of {limits.MAX_ROWS:,} calls")
                break
            trips[key].starts.update(dict.fromkeys(times, exact[index] == "1"))
    feed.faults.refuse_if_any()


def read_shapes(feed: Feed, wanted: Collection[str]) -> dict[str, Shape]:
    """The shapes, which only add evidence: if they cannot be read, the import goes on without them."""
    points: dict[str, list[tuple[int, Point]]] = defaultdict(list)
    with optional(feed, "shapes"):
        required = ("shape_id", "shape_pt_lat", "shape_pt_lon", "shape_pt_sequence")
        sheet = feed.table("shapes", required, only=wanted, needed=False)
        lats = sheet.values("shape_pt_lat", partial(parse_degrees, most=90), needed=True)
        lons = sheet.values("shape_pt_lon", partial(parse_degrees, most=180), needed=True)
        sequences = sheet.values("shape_pt_sequence", parse_count, needed=True)
        feed.faults.refuse_if_any()
        for key, sequence, lat, lon in zip(sheet.texts("shape_id"), sequences, lats, lons, strict=True):
            points[key].append((sequence or 0, point(lat or 0, lon or 0)))
    return {key: Shape([at for _, at in sorted(own)]) for key, own in points.items() if len(own) > 2}


@contextlib.contextmanager
def optional(feed: Feed, table: str) -> Iterator[None]:
    """Go on without a table that cannot be read, with a warning."""
    try:
        yield
    except InputError as error:
        feed.faults = Faults()
        warn("", "", f"the {table} were not used: {error.faults[0]}")


def _time(text: str) -> int | None:
    if is_blank(text):
        return None
    # Some feeds leave out the zeros, as in 7:5:0.
    time = parse_time(re.sub(r":(\d)(?=:|$)", r":0\1", text) if text.count(":") == 2 else text)
    if time is not None and time > limits.HORIZON:
        raise ValueError(f"{quoted(text)} is past the limit of {clock(limits.HORIZON)}")
    return time
