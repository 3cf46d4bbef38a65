"""A synthetic railway. Its trains follow the plan in force, but some leave a stop late without warning."""

import random

from google.transit import gtfs_realtime_pb2 as pb

from cpsched import Delay
from cpsched.importers.gtfs.trip_ids import service_day

EVENTS = ("arrival", "departure")


class Railway:
    def __init__(self, case, share=0.0, seed=0):
        """A `share` of the trains lose a minute or two, each at one of its stops."""
        self.case, self.midnight, chance = case, service_day(case).start, random.Random(seed)
        self.mishaps, self.held, self.delays, self.has_news = {}, {}, [], False
        for train in case.trains.values():
            stops = [at for at, call in enumerate(train.calls[:-1]) if call.extra.get("stop_id")]
            if chance.random() < share and stops:
                self.mishaps[train.id, chance.choice(stops)] = 60 * chance.randint(1, 2)

    def message(self, timetable, now):
        """For each train that is about, all that it has done and its next event. `has_news` is if one is off plan."""
        message = pb.FeedMessage(header={"gtfs_realtime_version": "2.0", "timestamp": self.midnight + now})
        self.has_news = False
        for name, calls in timetable.items():
            train, times = (
                self.case.trains[name],
                [t for c in calls for t in (c.arrival, c.departure) if t is not None],
            )
            if train.extra.get("trip_id") and min(times) - 600 <= now <= max(times) + 120:
                if stops := [stop for leg in train.legs(calls) for stop in self._stops(leg, now)]:
                    trip = {key: train.extra[key] for key in ("trip_id", "start_time")}
                    trip["start_date"] = train.extra["start_date"].replace("-", "")
                    message.entity.add(id=name, trip_update={"trip": trip, "stop_time_update": stops})
        return message.SerializeToString()

    def _stops(self, leg, now):
        for position, call, planned in leg.served():
            key, times = (leg.train.id, position), {event: getattr(call, event) for event in EVENTS}
            if key in self.mishaps and call.departure is not None and now <= call.departure < now + 60:
                self.held[key], self.has_news = call.departure + (late := self.mishaps.pop(key)), True
                visit = leg.train.route[: position + 1].count(call.station)
                self.delays.append(Delay(leg.train.id, call.station, late, event="departure", visit=visit))
            if call.departure is not None:
                times["departure"] = max(call.departure, self.held.get(key, 0))
            if planned.extra.get("stop_id"):
                stop = {
                    "stop_id": planned.extra["stop_id"],
                    "stop_sequence": int(planned.extra["stop_sequence"]),
                }
                yield stop | {
                    event: {"time": self.midnight + t} for event, t in times.items() if t is not None
                }
                if max(t or 0 for t in times.values()) > now:
                    return
