"""Imports that a released manual told users to make."""

from cpsched.files.cells import parse_count, parse_minutes, parse_number, parse_time, parse_yes_no


def test_the_cell_readers():
    assert (parse_count("3"), parse_minutes("1.5"), parse_number("2.5")) == (3, 90, 2.5)
    assert (parse_time("01:00"), parse_yes_no("yes")) == (3600, True)
