"""Puts a finding between its markers in docs/papers.md."""

import os
import platform
import re
from importlib.metadata import version
from pathlib import Path

PAGE = Path(__file__).parents[3] / "docs" / "papers.md"


def with_section(page, name, text):
    start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
    before, opened, rest = page.partition(start)
    _, closed, after = rest.partition(end)
    if not (opened and closed):
        raise SystemExit(f"{PAGE} has no place for this finding: add the lines {start} and {end}")
    return f"{before}{start}\n\n{text}\n\n{end}{after}"


def hardware():
    """The load is part of it: solves stop on the clock, so a busy machine gives wider gaps."""
    cpuinfo = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpuinfo.read_text()) if cpuinfo.exists() else None
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    load = f", load average {os.getloadavg()[0]:.1f}" if hasattr(os, "getloadavg") else ""
    return (
        f"{model[1] if model else platform.machine()}, {cores} cores{load}; "
        f"Python {platform.python_version()}, OR-Tools {version('ortools')}"
    )
