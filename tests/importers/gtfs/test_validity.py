"""feed_info.txt."""

import warnings

import pytest

from cpsched import InputWarning

INFO = "feed_publisher_name,feed_start_date,feed_end_date\n"


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("X,20260101,20260303", "row 2: the feed is reliable only until 2026-03-03"),
        ("X,20260305,", "only from 2026-03-05"),
        ("X,soon,", "the dates of validity were not used"),
    ],
)
def test_a_date_that_the_publisher_does_not_vouch_for_is_warned_of(imported, row, words):
    with pytest.warns(InputWarning, match=words):
        assert imported(files={"feed_info": INFO + row}).trains


@pytest.mark.parametrize("rows", ["X,20260304,20260304", "X,,", "X,,20250101\nY,20260101,"])
def test_a_date_within_the_period_is_not(imported, rows):
    with warnings.catch_warnings(action="error"):
        assert imported(files={"feed_info": INFO + rows}).trains
