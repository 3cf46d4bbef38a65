"""The official GTFS-Realtime bindings, which come with the extra `realtime`."""

from typing import Any

from cpsched.errors import CpschedError


def bindings() -> Any:
    try:
        from google.transit import gtfs_realtime_pb2
    except ImportError as error:
        mend = "Install them with: pip install 'cpsched[realtime]'"
        raise CpschedError(f"GTFS-Realtime needs its bindings. {mend}") from error
    return gtfs_realtime_pb2
