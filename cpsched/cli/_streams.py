"""A command goes on when nobody reads its output any more, as after `| head` or a closed terminal."""

import errno
import io
import sys
from typing import Any

_GONE = (errno.EPIPE, errno.EIO, errno.ECONNRESET, errno.EINVAL)  # Windows gives the last for a closed pipe.


class _Stream(io.FileIO):
    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            # Standard output may be the answer, so a full disk is still an error there.
            if error.errno in _GONE or self.fileno() == 2:
                return len(data)
            raise


def outlast_readers() -> None:
    for name in ("stdout", "stderr"):
        old = getattr(sys, name)
        buffer = getattr(old, "buffer", None)
        if isinstance(getattr(buffer, "raw", buffer), io.FileIO):
            raw = _Stream(old.fileno(), "w", closefd=False)
            setattr(
                sys,
                name,
                io.TextIOWrapper(io.BufferedWriter(raw), old.encoding, old.errors, line_buffering=True),
            )
