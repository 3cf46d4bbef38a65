import re

import pytest

from cpsched.errors import InputWarning
from cpsched.files.case.loading import load_case

HEADER = "train,station,arrival,departure\n"


def respelt(text, spell):
    return re.sub(r"(\d\d):(\d\d)", lambda time: spell(int(time[1]), int(time[2])), text)


@pytest.mark.parametrize(
    "spell",
    [
        lambda h, m: f"{h:02}.{m:02}",
        lambda h, m: f"{h:02}{m:02}",
        lambda h, m: f"{h}:{m:02}:00",
        lambda h, m: f"2031-03-{9 + h // 24:02} {h % 24:02}:{m:02}",
    ],
)
def test_certain_spellings_need_no_warning(spell, folder, tables, case):
    assert load_case(folder(timetable=respelt(tables["timetable"], spell))) == case


@pytest.mark.parametrize(
    ("spell", "told"),
    [
        (lambda h, m: f"{h % 24:02}:{m:02}", r"next day's: K2 from 00:15 \(as 24:15\)"),
        (lambda h, m: f"{(h - 1) % 12 + 1}:{m:02} {'AM' if h % 24 < 12 else 'PM'}", "next day's"),
        (lambda h, m: f"{h * 100 + m}", "plain numbers, and 2330 was read as 23:30"),
        (lambda h, m: f"{(h * 60 + m) / 1440:.9g}", "plain numbers"),
    ],
)
def test_guessed_spellings_are_told(spell, told, folder, tables, case):
    with pytest.warns(InputWarning, match=told):
        assert load_case(folder(timetable=respelt(tables["timetable"], spell))) == case


def test_the_ends_may_have_dashes_or_both_times(folder, tables, case):
    timetable = tables["timetable"].replace(",,07:05", ",07:00,07:05").replace("07:45,", "07:45,00:00")
    assert load_case(folder(timetable=timetable.replace(",,", ",--,").replace(",\n", ",--\n"))) == case


def test_one_time_is_a_pass(folder, tables, case):
    timetable = tables["timetable"].replace("07:15,07:15", "...,07:15").replace("07:35,07:35", "07:35,")
    with pytest.warns(InputWarning, match="rows 3, 4: only one time"):
        assert load_case(folder(timetable=timetable)) == case


def test_a_train_named_on_its_first_row_only(folder, tables, case):
    with pytest.warns(InputWarning, match="taken from the row above"):
        assert load_case(folder(timetable=re.sub("G1,(?!Alden)", ",", tables["timetable"]))) == case


def test_trains_may_be_interleaved(folder, tables, case):
    rows = tables["timetable"].splitlines(keepends=True)
    assert load_case(folder(timetable="".join(rows[i] for i in (0, 1, 5, 2, 6, 3, 7, 4, 8)))) == case


@pytest.mark.parametrize(
    ("rows", "told"),
    [
        ("A,Alden,,12:55\nA,Birch,1:05,", "row 3: A goes back in time, from 12:55 to its arrival at 01:05"),
        ("A,Alden,,07.05\nA,Birch,7.1,", "row 3: arrival '7.1' could be read as more than one time"),
        ("A,Alden,07:00,\nA,Birch,07:10,", "row 2: A has no departure at Alden"),
        ("A,Alden,,07:00\nA,Birch,,07:10", "row 3: A has no arrival at Birch"),
        ("A,Alden,,07:00", "row 2: A has only one call"),
        ("A,Alden,,07:00\nA,Birch,400:00,", "row 3: the arrival is past the limit of 14 days"),
        (
            "A,Alden,,7:00\nA,Birch,7:10,\nA,Cedar,,9:00\nA,Dover,9:10,",
            "row 3: A ends at Birch and starts again",
        ),
    ],
)
def test_what_is_not_guessed(rows, told, folder, refused):
    [fault] = refused(load_case, folder(timetable=HEADER + rows))
    assert told in fault
