"""Where live messages come from: an address that is polled, or a folder that is replayed."""

import http.client
import time
import urllib.error
import urllib.request
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from cpsched.errors import InputError
from cpsched.files.faults import quoted, refusal
from cpsched.files.text import read_bytes
from cpsched.importers.realtime.messages import parsed, timestamp_of

MOST_BYTES = 32 * 1024 * 1024
TIME_OUT = 15
"""Seconds for a whole request."""
_LONGEST_WAIT = 300
_VALIDATORS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}


class News(NamedTuple):
    """One look at a feed. It has a `message`, or the `trouble` that kept it from one, or nothing has changed."""

    source: str
    message: bytes | None = None
    trouble: str = ""
    of_alerts: bool = False
    """That it is from the address that has only the alerts."""


def is_address(feed: str) -> bool:
    return "://" in feed


def replayed(folder: Path, since: int = 0) -> Iterator[News]:
    """In the order of their timestamps, from one on. Those that cannot be read come first."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    except OSError as error:
        mend = "Give a folder of messages, or an address that begins with https://."
        raise refusal(folder, "", f"cannot be read as a folder ({error.strerror})", mend) from error
    if not paths:
        raise refusal(folder, "", "holds no messages")

    def moment(path: Path) -> int:
        try:
            return timestamp_of(parsed(read_bytes(path, MOST_BYTES), ""))
        except InputError:
            return 0

    def look(path: Path) -> News:
        try:
            return News(str(path), read_bytes(path, MOST_BYTES))
        except InputError as error:
            return News(str(path), trouble=str(error))

    timed = sorted((moment(path), path) for path in paths)
    return (look(path) for timestamp, path in timed if timestamp >= since)


def headers_of(lines: Sequence[str]) -> dict[str, str]:
    """From `Name: value`. A value is never repeated in an error, since it may be a key."""
    pairs = [line.partition(":") for line in lines]
    for number, (name, colon, value) in enumerate(pairs, 1):
        if not (
            colon
            and name.strip().replace("-", "_").isidentifier()
            and (name + value).isascii()
            and value.isprintable()
        ):
            raise refusal("", f"header {number}", "it is not of the form Name: value, in plain ASCII")
    return {name.strip(): value.strip() for name, _, value in pairs}


class _SameServer(urllib.request.HTTPRedirectHandler):
    """The headers may hold a key, which is for the server that was named and no other."""

    def redirect_request(self, req: urllib.request.Request, *rest: Any) -> urllib.request.Request | None:
        onward = super().redirect_request(req, *rest)
        if onward and urlsplit(onward.full_url)[:2] != urlsplit(req.full_url)[:2]:
            onward.headers.clear()
        return onward


class Poller:
    def __init__(
        self, url: str, headers: Mapping[str, str], interval: float, *, of_alerts: bool = False
    ) -> None:
        try:
            parts = urlsplit(url)
            is_sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            is_sound = False
        if not is_sound or parts.username or not url.isascii() or not url.isprintable() or " " in url:
            mend = "Give one that begins with http:// or https://, and any key as a header."
            raise refusal(
                "",
                "feed",
                f"{quoted(url.partition('?')[0].rpartition('@')[2])} is not an address to poll",
                mend,
            )
        self.name = f"{parts.scheme}://{parts.netloc}{parts.path}"
        """Without the query, which may hold a key."""
        self._url, self._headers, self._interval = url, {"Accept-Encoding": "gzip", **headers}, interval
        self._known, self._of_alerts = dict[str, str](), of_alerts
        self._opener = urllib.request.build_opener(_SameServer)
        self._failures, self._asked_for, self._due = 0, 0.0, 0.0

    @property
    def wait(self) -> float:
        """Seconds until the next request. They double with each failure."""
        return max(0.0, self._due - time.monotonic())

    def look(self) -> News:
        self._asked_for = 0
        try:
            news, self._failures = News(self.name, self._fetch()), 0
        except (OSError, http.client.HTTPException, ValueError, zlib.error) as error:
            news, self._failures = (
                News(self.name, trouble=f"{self.name}: {_cause(error)}"),
                self._failures + 1,
            )
        pause = max(self._interval * 2 ** min(self._failures, 20), self._asked_for)
        self._due = time.monotonic() + min(pause, max(self._interval, _LONGEST_WAIT))
        return news._replace(of_alerts=self._of_alerts)

    def _fetch(self) -> bytes | None:
        request = urllib.request.Request(
            self._url, headers={"User-Agent": "cpsched", **self._headers, **self._known}
        )
        deadline, data = time.monotonic() + TIME_OUT, bytearray()
        try:
            response = self._opener.open(request, timeout=TIME_OUT)
        except urllib.error.HTTPError as error:
            with error:
                if error.code == 304:
                    return None
                self._asked_for = (
                    float(asked) if (asked := error.headers.get("Retry-After", "")).isdecimal() else 0
                )
                raise
        with response:
            while len(data) <= MOST_BYTES and (piece := response.read1(1 << 16)):
                if time.monotonic() > deadline:
                    raise TimeoutError
                data += piece
            if len(data) <= MOST_BYTES and response.length:
                raise http.client.IncompleteRead(b"")
        if len(data) <= MOST_BYTES and data.startswith(b"\x1f\x8b"):
            data = bytearray(zlib.decompressobj(31).decompress(data, MOST_BYTES + 1))
        if len(data) > MOST_BYTES:
            raise ValueError(f"the message is larger than {MOST_BYTES // 2**20} MB")
        self._known = {
            ask: value for told, ask in _VALIDATORS.items() if (value := response.headers.get(told))
        }
        return bytes(data)


def polled(pollers: Sequence[Poller], rest: Callable[[float], bool]) -> Iterator[News]:
    """Until `rest`, which waits for so many seconds, says False. In a long wait there is empty news each second."""
    while True:
        poller = min(pollers, key=lambda own: own.wait)
        if not rest(min(poller.wait, 1)):
            return
        yield News("") if poller.wait else poller.look()


def _cause(error: BaseException) -> str:
    if isinstance(error, urllib.error.HTTPError):
        return f"the server answered {error.code}" + ". Is its key missing?" * (error.code in (401, 403))
    if isinstance(error, urllib.error.URLError) and isinstance(error.reason, OSError):
        return _cause(error.reason)
    if isinstance(error, TimeoutError):
        return f"there was no whole answer in {TIME_OUT} s"
    if isinstance(error, http.client.HTTPException | zlib.error):
        return "the answer is broken, or cut short"
    return (
        f"it cannot be reached ({error.strerror})"
        if isinstance(error, OSError) and error.strerror
        else str(error)
    )
