import attrs
import pytest

from cpsched import InputError, load_rules, parse_clock, solve
from cpsched.testing import CaseBuilder, assert_rule, blocked, combined, retimed
from cpsched_plugins.rules.blockage import Blockage
from tests.plugins.by_hand import best, times, warnings

AB, HOLD = ("A", "B"), {"trains_inside": "hold"}


def line(tracks=2, **trains):
    builder = CaseBuilder().line("A", "B", tracks=tracks)
    for train, plan in trains.items():
        builder.train(train, plan)
    return builder.build()


ONE = line(D="A 10:00, B 10:10")
BOTH = line(D="A 10:00, B 10:10", U="B 10:04, A 10:14")


@pytest.mark.parametrize("place", [AB, AB[::-1], "A", "B"])
def test_no_train_enters_until_the_end(place):
    closure = blocked(place, "10:00", "10:30")
    assert times(best(ONE, closure), "D") == "10:30 10:40"
    assert_rule("blockage", ONE, None, closure, violations="D enters A–B at 10:00, while it is closed")


def test_a_train_inside_goes_on_or_stands():
    closure = blocked(AB, "10:04", "10:30")
    assert best(ONE, closure).cost == 0
    assert times(best(ONE, closure, blockage=HOLD), "D") == "10:00 10:36"
    assert_rule(Blockage(**HOLD), ONE, None, closure, violations="cannot leave it before 10:36")


def test_no_train_sets_off_for_a_station_that_is_known_to_close_first():
    foreseen = attrs.evolve(blocked("B", "10:04", "10:30"), now=parse_clock("09:50"))
    careful = {"hold_before_closing_stations": True}
    assert best(ONE, foreseen, blockage={"hold_before_closing_stations": False}).cost == 0
    assert times(best(ONE, foreseen, blockage=careful), "D") == "10:30 10:40"
    assert_rule(
        Blockage(**careful), ONE, None, foreseen, violations="D sets off for B, which closes at 10:04"
    )
    assert best(ONE, blocked("B", "10:04", "10:30"), blockage=careful).cost == 0


def test_a_held_train_may_be_caught_again():
    closures = combined(
        blocked(AB, "10:04", "10:10"), blocked(AB, "10:08", "10:12"), blocked(AB, "10:14", "10:20")
    )
    assert times(best(ONE, closures, blockage=HOLD), "D") == "10:00 10:24"


@pytest.mark.parametrize("only", ["down", "up"])
def test_with_one_track_closed_both_directions_share_the_other(only):
    closure = blocked(AB, "10:00", "11:00", only=only)
    assert best(ONE, closure).cost == 0
    assert times(best(BOTH, closure), "U") == "10:10 10:20"
    assert_rule("blockage", BOTH, None, closure, violations="U meets D on the one open track")


def test_only_names_the_track_whichever_way_the_stations_are_given():
    assert best(BOTH, blocked(("B", "A"), "10:02", "11:00", only="down")).cost == 0
    assert best(BOTH, blocked(("B", "A"), "10:02", "11:00", only="up")).cost == 6


def test_a_train_on_the_opposite_track_keeps_it_after_the_closure_ends():
    case = line(D="A 10:00, B 10:10", U="B 10:08, A 10:18")
    assert times(best(case, blocked(AB, "10:00", "10:07", only="down")), "U") == "10:10 10:20"


def test_waiting_for_its_own_track_can_be_quicker():
    assert times(best(BOTH, blocked(AB, "10:00", "10:02", only="down")), "D") == "10:02 10:12"


def test_both_tracks_closed_by_entries_of_their_own():
    closures = combined(blocked(AB, "09:00", "10:20", only="down"), blocked(AB, "09:30", "10:30", only="up"))
    assert best(ONE, closures).cost == 20
    assert best(BOTH, closures).cost == 20 + 26


def test_only_closes_a_single_track_whole():
    assert best(line(1, D="A 10:00, B 10:10"), blocked(AB, "10:00", "10:30", only="up")).cost == 30


def test_trains_go_round_one_that_is_held_on_the_closed_track():
    case = line(D="A 10:00, B 10:10", E="A 10:10, B 10:20", U="B 10:20, A 10:30")
    result = best(case, blocked(AB, "10:05", "11:00", only="down"), blockage=HOLD)
    assert (result.cost, times(result, "D")) == (55, "10:00 11:05")
    passed = retimed(case, D="A 10:00, B 11:05")
    closure = blocked(AB, "10:05", "11:00", only="down")
    assert_rule("tracks", case, passed, closure, rules={"blockage": {}}, violations="E overtakes D")


def test_a_train_on_the_opposite_track_is_held_when_that_closes():
    closures = combined(
        blocked(AB, "09:00", "10:04", only="down"), blocked(AB, "10:04", "10:09", only="up"), now="10:01"
    )
    assert best(ONE, closures, blockage=HOLD).cost == 5
    assert_rule(Blockage(**HOLD), ONE, None, closures, violations="before 10:15")


def test_a_meeting_that_has_begun_is_no_fault_but_later_trains_wait():
    case = line(D="A 10:00, B 10:10", U="B 10:04, A 10:14", V="B 10:07, A 10:17")
    assert best(case, blocked(AB, "09:00", "11:00", only="down", now="10:05")).cost == 3


def test_a_blockage_that_no_rule_enforces_is_refused():
    with pytest.raises(InputError, match="no rule enforces"):
        solve(ONE, blocked(AB, "10:00", "11:00"), load_rules({"running": {}}))


def test_a_now_after_the_start_names_the_trains_that_are_taken_to_have_got_through():
    said = warnings(BOTH, blocked(AB, "09:55", "10:30", now="10:02"), blockage={})
    assert "the plan has D enter A–B while it is closed; that is before 10:02" in said
    assert "U" not in said


def test_a_lone_closure_that_meets_no_train_is_likely_a_slip():
    assert "no train is planned through the closure from 22:00" in warnings(
        ONE, blocked(AB, "22:00", "22:30"), blockage={}
    )
    assert not warnings(ONE, blocked(AB, "10:05", "10:30"), blockage={})
