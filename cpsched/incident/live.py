"""What `follow` and the desk do alike with a feed: take its messages, and give the public theirs."""

import time
import warnings
from collections.abc import Mapping

import attrs

from cpsched.domain.case import Case
from cpsched.domain.clock import MINUTE, clock
from cpsched.domain.disruption import Blockage
from cpsched.domain.stretches import closed_stations
from cpsched.errors import InputError, InputWarning
from cpsched.files.faults import refusal
from cpsched.files.journal import checksum
from cpsched.files.tables.cells import DAY
from cpsched.importers.api import service_alerts, trip_updates
from cpsched.importers.gtfs.trip_ids import service_day
from cpsched.importers.realtime.messages import parsed, time_of_day, timestamp_of
from cpsched.importers.realtime.suggestions import Suggestion, suggestions_in
from cpsched.importers.realtime.writing import stamped_after
from cpsched.incident.feed import News, is_address
from cpsched.incident.model import Incident
from cpsched.result import Result

MESSAGES = {"tripupdates.pb": trip_updates, "alerts.pb": service_alerts}
_STALE = 3 * MINUTE
"""A feed that has had nothing new for so long has stopped."""
_MOST_AHEAD = 10 * MINUTE
"""Of the computer's clock. A message from the future would move `now` there for good."""


@attrs.define
class Listener:
    """How a feed stands."""

    timestamp: int = 0
    taken: tuple[str, ...] = ()
    """The checksums of the messages of that timestamp."""
    troubles: dict[bool, str] = attrs.field(factory=dict, init=False)
    """What was wrong at the last look, if anything, by whether that was at the address of the alerts."""
    notes: tuple[str, ...] = attrs.field(default=(), init=False)
    """What was guessed or left out of the last message."""
    _alerts: dict[bool, list[Suggestion]] = attrs.field(factory=dict, init=False)
    _heard: float = attrs.field(factory=time.monotonic, init=False)

    def hear(self, incident: Incident, news: News) -> Incident | None:
        """The incident after a new and sound message. Anything else leaves it as it is."""
        heard, trouble = None, news.trouble
        if news.message is not None and checksum(news.message) not in self.taken:
            try:
                heard = self._read(incident, news)
            except InputError as error:
                trouble = str(error)
        elif not (trouble or news.of_alerts) and time.monotonic() - self._heard > _STALE:
            trouble = f"{news.source}: it has nothing new"
        if news.source:
            self.troubles[news.of_alerts] = trouble
        return heard

    def _read(self, incident: Incident, news: News) -> Incident | None:
        source, data = news.source, news.message or b""
        message, day = parsed(data, source), service_day(incident.case)
        has_updates = not news.of_alerts and any(entity.HasField("trip_update") for entity in message.entity)
        has_alerts = news.of_alerts or any(entity.HasField("alert") for entity in message.entity)
        if not (has_updates or has_alerts):
            raise refusal(source, "", "the message has no trip updates")
        # A feed's alerts come in messages of their own, or beside its trip updates.
        self._alerts[has_updates] = list(suggestions_in(message, incident.case))
        if not has_updates:
            return None
        timestamp = timestamp_of(message)
        now = time_of_day(timestamp, incident.case, day, source)
        if timestamp < self.timestamp:
            raise refusal(source, "", f"the message is stale: it is of {clock(now)}, before the last")
        if (
            is_address(source)
            and 0 <= time.time() - day.start < DAY
            and timestamp > time.time() + _MOST_AHEAD
        ):
            raise refusal(source, "", f"the message is of {clock(now)}, which is yet to come")
        with warnings.catch_warnings(record=True, action="always", category=InputWarning) as caught:
            heard = incident.with_message(data, source=source)
        self.notes = tuple(str(own.message).removeprefix(f"{source}: ") for own in caught or ())
        self.taken = (*self.taken[-20:] * (timestamp == self.timestamp), checksum(data))
        self.timestamp, self._heard = timestamp, time.monotonic()
        return heard

    def age(self, incident: Incident) -> str:
        """How old the facts are on which the plan rests."""
        if incident.live.now is None:
            return "No message has been read yet."
        silence = int(time.monotonic() - self._heard)
        ago = f"{silence} s" if silence < 2 * MINUTE else f"{silence // MINUTE} min"
        return f"The last good message is of {clock(incident.live.now)}, and was read {ago} ago."

    def suggestions(self, incident: Incident) -> list[Suggestion]:
        """Those that are not over, and that no closure of the dispatcher's has settled."""
        found = dict.fromkeys(own for alerts in self._alerts.values() for own in alerts)
        return [
            own
            for own in found
            if own.blockage.end > incident.now
            if not any(
                _settles(incident.case, closure, own.blockage) for closure in incident.entries.blockages
            )
        ]


def _settles(case: Case, closure: Blockage, suggested: Blockage) -> bool:
    ours, theirs = (set(closed_stations(case, own)) for own in (closure, suggested))
    return (
        (ours <= theirs or theirs <= ours) and closure.start < suggested.end and suggested.start < closure.end
    )


def messages(result: Result, earlier: Mapping[str, bytes]) -> dict[str, bytes]:
    """Both public messages by the names of their files, each stamped to follow the `earlier` one."""
    made = {name: write(result) for name, write in MESSAGES.items()}
    return {
        name: stamped_after(data, earlier[name], name) if earlier.get(name) else data
        for name, data in made.items()
    }
