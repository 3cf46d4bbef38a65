"""Imported first. While the command is still importing, Ctrl-C ends it at once and with no traceback.

The package is imported before any of its entry points can run, so this cannot be done in one. A program that
imports cpsched keeps its own handling.
"""

import os
import signal
import sys


def _is_the_command() -> bool:
    first = sys.argv[0] if sys.argv else ""
    if first == "-m":  # Until the module has been found
        return sys.orig_argv[-len(sys.argv)] in ("cpsched", "-mcpsched")
    return os.path.basename(first) in ("cpsched", "cpsched.exe")  # noqa: PTH119, as pathlib is slow to import


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
