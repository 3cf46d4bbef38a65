"""A plugin passes `mypy --strict` with no unwrapping of times that are always there."""

import subprocess
import sys

import pytest

from cpsched import Call
from tests.docs.manual import ROOT

SLIP = """from cpsched import Call


def lasts(first: Call, last: Call) -> int:
    return last.arrival - first.departs
"""


def test_the_sample_plugins_type_check_and_a_time_that_may_be_missing_does_not(tmp_path):
    pytest.importorskip("mypy")
    (tmp_path / "slip.py").write_text(SLIP)
    samples = sorted((ROOT / "docs/examples").glob("*.py"))
    assert len(samples) >= 3 and not any(
        "ignore" in (text := s.read_text()) or "assert" in text for s in samples
    )
    command = [sys.executable, "-m", "mypy", "--strict", *samples, tmp_path / "slip.py"]
    said = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False).stdout
    errors = [line for line in said.splitlines() if ": error:" in line]
    assert len(errors) == 1 and "slip.py:5" in errors[0], said


def test_a_time_that_is_not_there_is_not_made_up():
    origin = Call("A", None, 60)
    assert origin.departs == 60
    with pytest.raises(ValueError, match="A has no arrival"):
        _ = origin.arrives
