"""numba's cache, such that one that is stale, damaged or cannot be written costs only time."""

import hashlib
import pickle
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps


def cache(dispatcher: Any, function: Callable[..., Any]) -> None:
    """As `cache=True` does."""
    with suppress(RuntimeError, OSError):  # Nowhere to keep it: compile in each process.
        dispatcher._cache = _Cache(function)


class _Cache(FunctionCache):  # type: ignore[misc]
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # A kernel holds the code of those that it calls, and numba looks only at its own file.
        stamp = _digest(Path(function.__code__.co_filename).parent) or self._impl.locator.get_source_stamp()
        self._cache_file: Any = _Checked(IndexDataCacheFile(self.cache_path, self._impl.filename_base, stamp))

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # Unpickling what is damaged may raise anything.
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            try:
                super().save_overload(signature, compiled)
            except Exception:  # Saving reads the index first, which may be the damaged file.
                self.flush()
                super().save_overload(signature, compiled)


def _digest(folder: Path) -> bytes | None:
    """None where the source is in no folder, as in a frozen program."""
    sources = [path.read_bytes() for path in sorted(folder.glob("*.py"))]
    return hashlib.sha256(b"\0".join(sources)).digest() if sources else None


class _Checked:
    """The cache's files with a checksum, since damaged machine code would crash and not raise."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, entry: Any) -> None:
        data = dumps(entry)
        self._files.save(key, (zlib.crc32(data), data))

    def load(self, key: Any) -> Any:
        match self._files.load(key):
            case (int(checksum), bytes(data)) if zlib.crc32(data) == checksum:
                return pickle.loads(data)
        return None
