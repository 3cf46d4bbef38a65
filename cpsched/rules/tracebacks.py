"""An exception that a plugin raised, in one line."""

import sys
import traceback
from pathlib import Path


def file_of(kind: type) -> str:
    return getattr(sys.modules.get(kind.__module__), "__file__", None) or ""


def describe(error: BaseException, own_file: str) -> str:
    """An exception in one line, with the last place in the plugin's own file that it came through."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename == own_file]
    place = f" ({Path(own_file).name}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"
