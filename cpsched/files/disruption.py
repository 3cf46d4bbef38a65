"""Disruption files."""

import os

from cpsched.domain.case import Case
from cpsched.domain.clock import to_seconds
from cpsched.domain.disruption import Blockage, Delay, Disruption
from cpsched.files.toml import read_toml, toml_time


def load_disruption(path: str | os.PathLike[str], case: Case) -> Disruption:
    """The disruption in a TOML file."""
    data = read_toml(path)
    blockages = [
        Blockage(
            toml_time(b["start"]),
            toml_time(b["end"]),
            between=(b["between"][0], b["between"][1]) if "between" in b else None,
            only=b.get("only"),
            station=b.get("station"),
            track=b.get("track"),
        )
        for b in data.get("blockage", ())
    ]
    delays = [
        Delay(d["train"], d["station"], to_seconds(d["minutes"]), event=d.get("event"))
        for d in data.get("delay", ())
    ]
    return Disruption(tuple(blockages), tuple(delays), now=toml_time(data["now"]) if "now" in data else None)
