"""No input ends in a traceback, and what is accepted is sound. CPSCHED_FUZZ=20000 makes a long run."""

import contextlib
import os
import re

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from cpsched.domain.validation import case_faults, disruption_faults
from cpsched.errors import InputError
from cpsched.files.case.loading import load_case, save_case
from cpsched.files.disruption import load_disruption
from cpsched.files.timetable import load_timetable, timetable_csv
from tests.files.case.test_loading import FULL
from tests.files.tables.test_workbook import workbook

pytestmark = pytest.mark.filterwarnings("ignore::cpsched.errors.InputWarning")
fuzz = settings(
    max_examples=int(os.environ.get("CPSCHED_FUZZ", 120)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

DISRUPTION = (
    'now = 9:00\n[[blockage]]\nbetween = ["Alden", "Birch"]\nonly = "up"\nstart = "10:00"\nend = 11:00:00\n'
    '[[blockage]]\nstation = "Birch"\ntrack = 2\nstart = "10:00"\nend = "11:00"\n'
    '[[delay]]\ntrain = "G1"\nstation = "Cedar"\nminutes = 2.5\nevent = "arrival"\n'
)
WORDS = [
    *("Alden", "Birch", "Cedar", "Dover", "G1", "K2", "station", "廊坊", "", "9" * 5000),
    *("0", "-1", "1e308", "1,250", "nan", "inf", "true", "[]", "{}", "[[1]]", "--"),
    *("0.29514", "705", "23:59", "0:01", "999:00", "2031-02-30", "2031-03-09"),
    *"٣²“'\"\\=#;, \n\r\t\0\ufeff",
]
words = st.one_of(st.sampled_from(WORDS), st.sampled_from(WORDS), st.text(max_size=6))


@st.composite
def damaged(draw, text):
    """The text with a few cells changed, or lines moved, dropped or repeated, in some encoding."""
    lines = text.splitlines()
    for _ in range(draw(st.integers(1, 3))):
        index = draw(st.integers(0, len(lines) - 1))
        if draw(st.integers(0, 3)):
            parts = re.split("(,| = )", lines[index])
            parts[2 * draw(st.integers(0, len(parts) // 2))] = draw(words)
            lines[index] = "".join(parts)
        else:
            lines[index] = draw(st.sampled_from(["", *lines]))
    data = "\n".join(lines).encode(
        draw(st.sampled_from(["utf-8", "utf-8", "utf-16", "gbk", "cp1252"])), "replace"
    )
    return data if draw(st.integers(0, 5)) else draw(spliced(data))


@st.composite
def spliced(draw, data):
    start = draw(st.integers(0, len(data)))
    return data[:start] + draw(st.binary(max_size=8)) + data[start + draw(st.sampled_from([0, 1, 8, 9999])) :]


@fuzz
@given(data=st.data())
def test_case_folders(data, tables, folder):
    base = data.draw(st.sampled_from([tables, FULL]))
    name = data.draw(st.sampled_from(["timetable", *base]))
    path = folder(**base | {name: data.draw(damaged(base[name]))})
    try:
        case = load_case(path)
    except InputError:
        return
    assert case_faults(case) == []
    save_case(case, path / "again")
    assert load_case(path / "again") == case


@fuzz
@given(data=st.data())
def test_workbooks(data, tables, tmp_path):
    path, cell = tmp_path / "a.xlsx", data.draw(st.floats() | st.dates() | st.times() | st.timedeltas())
    workbook(path, tables, cells={data.draw(st.sampled_from(["A4", "B3", "C5"])): cell})
    if data.draw(st.booleans()):
        start, content = data.draw(st.integers(0, 5000)), path.read_bytes()
        path.write_bytes(
            content[:start] + data.draw(st.binary(min_size=4, max_size=4)) + content[start + 4 :]
        )
    with contextlib.suppress(InputError):
        assert case_faults(load_case(path)) == []


@fuzz
@given(data=st.data())
def test_timetables(data, tables, case, tmp_path):
    (tmp_path / "t.csv").write_bytes(data.draw(damaged(tables["timetable"])))
    with contextlib.suppress(InputError):
        timetable = load_timetable(tmp_path / "t.csv", case)
        assert timetable_csv(case, timetable).count("\n") == 1 + sum(map(len, timetable.values()))


@fuzz
@given(content=damaged(DISRUPTION))
def test_disruptions(content, case, tmp_path):
    (tmp_path / "d.toml").write_bytes(content)
    with contextlib.suppress(InputError):
        assert disruption_faults(case, load_disruption(tmp_path / "d.toml", case)) == []
