import pytest

from cpsched.domain.clock import parse_clock
from cpsched.files.tables.cells import parse_count, parse_minutes, parse_number, parse_time, parse_yes_no

SPELLINGS = {
    "07:05": [
        "7:05",
        "07.05",
        "0705",
        "705",
        "7h05",
        "7:05 AM",
        "7:05a.m.",
        "０７：０５",
        "0.295138889",
        "'0705",
    ],
    "07:05:30": ["7:05:30", "070530", "07.05.30", "07:05:30.000", "07:05:29,8"],
    "19:05": ["7:05 PM", "7:05\u202fpm", "下午7:05", "19.05 Uhr", "1899-12-30 19:05:00"],
    "00:10": ["12:10 AM", "0:10"],
    "12:00": ["12 PM", "12:00 pm"],
    "25:10": ["25:10", "2510", "01:10+1", "1 day, 1:10:00", "1900-01-01 01:10:00", "1/1/1900 1:10 AM"],
}


@pytest.mark.parametrize(("meant", "text"), [(m, t) for m, texts in SPELLINGS.items() for t in texts])
def test_spellings_of_a_time(meant, text):
    assert parse_time(text) == parse_clock(meant)


@pytest.mark.parametrize(
    "text", ["7", "7.5", "7,05", "7:5", "07:60", "0775", "13:05 AM", "-7:05", "noon", "7 p"]
)
def test_a_doubtful_time_is_refused(text):
    with pytest.raises(ValueError, match=text):
        parse_time(text)


@pytest.mark.parametrize("parse", [parse_time, parse_number, parse_count, parse_minutes, parse_yes_no])
@pytest.mark.parametrize("text", ["", "-", "--", "—", "--:--", "…", "N/A"])
def test_marks_for_nothing(parse, text):
    assert parse(text) is None


@pytest.mark.parametrize(
    ("text", "decimal", "number"),
    [
        ("2,5", None, 2.5),
        ("−3", None, -3),
        ("0,125", None, 0.125),
        ("1.250", None, 1.25),
        ("1,250", ",", 1.25),
        ("1,250", ".", 1250),
        ("1.250", ",", 1250),
        ("1.250,5", None, 1250.5),
        ("1,250.5", None, 1250.5),
        ("1\xa0250", None, 1250),
    ],
)
def test_numbers(text, decimal, number):
    assert parse_number(text, decimal=decimal) == number


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        *((parse_number, text) for text in ["1,250", "1_0", "inf", "1e999", "1,2,3", "4 5", "4²", "2½"]),
        *((parse_count, text) for text in ["1.000", "2.5", "-1"]),
        *((parse_minutes, text) for text in ["2:30", "02:30:00", "-1", "2 h"]),
        (parse_yes_no, "maybe"),
    ],
)
def test_a_doubtful_value_is_refused(parse, text):
    with pytest.raises(ValueError, match=text):
        parse(text)


def test_counts_durations_and_answers():
    assert parse_count("4.0") == 4
    assert {parse_minutes(text) for text in ["2.5", "2,5", "2.5 min", "00:02:30"]} == {150}
    assert [parse_yes_no(text) for text in ["Yes", "TRUE", "1", "no", "FALSE", "0"]] == [True] * 3 + [
        False
    ] * 3


@pytest.mark.parametrize("day", ["1904-01-02", "1/2/1904", "02.01.1904"])
def test_a_time_after_midnight_as_a_1904_workbook_shows_it(day):
    assert parse_time(f"{day} 00:20") == parse_time("24:20")
