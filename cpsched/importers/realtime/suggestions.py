"""The closures that a feed's alerts hint at. An alert cannot name a line, so a dispatcher has to confirm each."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE
from cpsched.domain.disruption import Blockage
from cpsched.files.tables.cells import DAY
from cpsched.importers.gtfs.trip_ids import feed_trips, service_day
from cpsched.importers.realtime.messages import last_arrival


class Suggestion(NamedTuple):
    blockage: Blockage
    words: str
    """The alert's own."""


def suggestions_in(message: Any, case: Case) -> Iterator[Suggestion]:
    """Stations with no service are taken for the line between them if they are neighbours."""
    alerts = [e.alert for e in message.entity if not e.is_deleted and e.alert.effect == e.alert.NO_SERVICE]
    if not alerts:
        return
    midnight, last = service_day(case).start, -(-last_arrival(case) // MINUTE) * MINUTE
    routes = {"", *(trip.route for trip in feed_trips(case))}
    ids = {
        stop: s.id for s in case.stations.values() for stop in s.extra.get("stop_ids", "").split(";") if stop
    }
    for alert in alerts:
        # A selector means what fits all of its fields.
        meant = (own for own in alert.informed_entity if own.route_id in routes and not own.HasField("trip"))
        stations = dict.fromkeys(ids[own.stop_id] for own in meant if own.stop_id in ids)
        links = [(s.start, s.end) for s in case.segments if s.start in stations and s.end in stations]
        alone = [station for station in stations if not any(station in link for link in links)]
        texts = sorted(alert.header_text.translation, key=lambda own: not str(own.language).startswith("en"))
        words = " ".join(str(texts[0].text).split())[:200] if texts else ""
        for since, until in [(own.start, own.end) for own in alert.active_period] or [(0, 0)]:
            start = max(0, since - midnight) // MINUTE * MINUTE
            end = min(max(last, DAY), -((midnight - until) // MINUTE) * MINUTE) if until else last
            if start < end:
                yield from (Suggestion(Blockage(start, end, between=link), words) for link in links)
                yield from (Suggestion(Blockage(start, end, station=station), words) for station in alone)
