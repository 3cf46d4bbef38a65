"""A desk of format 2 and a followed incident of format 1, each with orders on record. Never write them again."""

import shutil
from pathlib import Path

import pytest

from cpsched import load_case, parse_clock
from cpsched.incident.following import Follower
from tests.desk.tab import Tab

ORDERS = ["Hold Main 08:00 D at B on track 1 until 08:40", "Hold Main 08:20 A at C on track 1 until 08:40"]


@pytest.fixture
def copy(tmp_path):
    return Path(shutil.copytree(Path(__file__).parent / "incident", tmp_path / "incident"))


def test_the_desk_opens_with_its_clock_its_plan_and_its_orders(copy):
    tab = Tab(load_case(copy / "case"), copy / "desk")
    assert (tab.status["now"], tab.status["cost"]) == (parse_clock("08:15"), 152)
    assert tab.facts == ["B–C closed 08:05–08:40"] and [own["name"] for own in tab.status["saved"]] == [
        "Plan 1"
    ]
    assert [row.order.text for row in tab.session.on_screen().incident.record] == ORDERS


def test_following_goes_on_where_it_was(copy):
    incident = Follower(load_case(copy / "case"), None, copy / "followed", None, print, print).incident
    assert (incident.now, incident.plan.cost, len(incident.entries.blockages)) == (
        parse_clock("08:06"),
        152,
        1,
    )
    assert [row.order.text for row in incident.record] == ORDERS
