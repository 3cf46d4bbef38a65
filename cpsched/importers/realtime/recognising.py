"""Telling the files that `cpsched realtime` wrote from those that it was given."""

import tomllib

from cpsched.files.recognising import is_sealed
from cpsched.files.toml.documents import toml_text
from cpsched.importers.realtime.bindings import bindings

OURS = "cpsched-"
"""How the id of each of our alerts begins."""


def is_our_message(data: bytes) -> bool:
    """A message has no field for its producer. Ours number their updates from 1, and all have one time."""
    message = bindings().FeedMessage()
    from google.protobuf.message import DecodeError

    try:
        message.ParseFromString(data)
    except DecodeError:
        return False
    return bool(message.header.gtfs_realtime_version) and all(
        (entity.id == str(number) and entity.trip_update.timestamp == message.header.timestamp)
        or entity.id.startswith(OURS)
        for number, entity in enumerate(message.entity, 1)
    )


def is_our_disruption(data: bytes, new: str) -> bool:
    """Release 0.1 did not seal its file. That is known by its form, and holds no blockage that `new` lacks."""
    if is_sealed(data):
        return True
    try:
        tables = tomllib.loads(text := data.decode())
        kept = tomllib.loads(new).get("blockage", [])
        return (
            text == toml_text(tables)
            and "now" in tables
            and tables.keys() <= {"now", "blockage", "delay"}
            and all("event" in delay for delay in tables.get("delay", []))
            and all(blockage in kept for blockage in tables.get("blockage", []))
        )
    except (ValueError, TypeError, RecursionError):
        return False
