"""The files of a feed, packed or not."""

import contextlib
import lzma
import zipfile
import zlib
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from cpsched.files import limits
from cpsched.files.faults import refusal, some
from cpsched.files.text import nearest_file

MAX_PACKING = 250
"""How many times its packed size a large table may unpack to. Real tables reach about 20."""

_LARGE = 16 * 2**20
WHAT_A_FEED_IS = "A GTFS feed is a zip file or a folder with stops.txt, trips.txt and stop_times.txt."
# All that zipfile raises for a damaged, encrypted or oddly packed file.
_UNREADABLE = (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)

Members = dict[PurePosixPath, Callable[[], IO[bytes]]]


@contextlib.contextmanager
def members_of(path: Path) -> Iterator[Members]:
    """How to open each file of a zip file, or of a folder and those directly within it."""
    with contextlib.ExitStack() as stack:
        with reading(path):
            if not path.exists():
                raise refusal(path, "", "there is no such file or folder", nearest_file(path))
            members: Members
            if path.is_dir():
                files = [file for file in (*path.glob("*"), *path.glob("*/*")) if file.is_file()]
                members = {PurePosixPath(*f.relative_to(path).parts): partial(_open, f) for f in files}
                if zips := [f.name for f in files if f.suffix.lower() == ".zip"]:
                    if not any(f.name.lower() == "stop_times.txt" for f in files):
                        raise refusal(path, "", "holds no stop_times.txt", f"Is the feed {some(zips)}?")
            elif zipfile.is_zipfile(path):
                members = _packed(stack.enter_context(zipfile.ZipFile(path)), path)
            else:
                raise refusal(path, "", "is not a zip file, or is cut short", WHAT_A_FEED_IS)
        yield members


def _open(path: Path) -> IO[bytes]:
    return path.open("rb")


def _packed(archive: zipfile.ZipFile, path: Path) -> Members:
    entries = archive.infolist()
    if sum(entry.file_size for entry in entries) > limits.MAX_UNPACKED_BYTES:
        raise refusal(path, "", f"unpacks to more than the limit of {unpacked_limit()}")
    for entry in entries:
        if entry.file_size > max(_LARGE, MAX_PACKING * entry.compress_size):
            cause = f"unpacks to more than the limit of {MAX_PACKING} times its packed size"
            raise refusal(path, repr(entry.filename), cause, "If it is a real table, unpack the feed first.")
    names = {PurePosixPath(entry.filename.replace("\\", "/").lstrip("/")): entry for entry in entries}
    return {
        name: partial(archive.open, entry) for name, entry in names.items() if "__MACOSX" not in name.parts
    }


def unpacked_limit() -> str:
    return f"{limits.MAX_UNPACKED_BYTES // 2**20:,} MB"


@contextlib.contextmanager
def reading(source: object) -> Iterator[None]:
    try:
        yield
    except _UNREADABLE as error:
        raise refusal(source, "", f"cannot be read ({getattr(error, 'strerror', None) or error})") from error
