"""Orders, causes and figures where trains run in parts and units are followed. C is closed, in the middle of A–E."""

import attrs
import pytest

from cpsched import Blockage, Delay, Disruption, clock, parse_clock
from cpsched.studies.measures import measures_of
from cpsched.testing import blocked
from tests.report.samples import CUT, line, shuttle, swapped, turned, worked

LATE = attrs.evolve(CUT, delays=(Delay("down1", "A", 20 * 60),), now=parse_clock("09:56"))
WAITS = {"down1": "A 10:20, B 10:30 | D 10:31, E 10:40", "up1": "E 10:00, D 10:10 | B 10:35, A 10:44"}


def said(result, *kinds):
    return [order.text for order in result.orders if order.kind in kinds]


def test_an_end_says_what_the_unit_forms_and_a_start_where_it_comes_from():
    down, up = "down1 does not run from B to D, or call at C", "up1 does not run from D to B, or call at C"
    assert [(clock(order.time), order.text, order.others) for order in turned().orders] == [
        ("10:10", f"End down1 at B at 10:10; the unit forms up1 at 10:31; {down}", ("up1",)),
        ("10:10", f"End up1 at D at 10:10; the unit forms down1 at 10:31; {up}", ("down1",)),
        ("10:31", f"Start down1 from D at 10:31 with the unit of up1; {down}", ("up1",)),
        ("10:31", f"Start up1 from B at 10:31 with the unit of down1; {up}", ("down1",)),
    ]


def test_a_train_gets_an_order_where_another_brings_its_unit():
    """The unit of down1 comes back to A as up1. That of up1 is left at D, so down2 finds none but a spare at E."""
    builder = shuttle().table("stock", {"station": "E", "spare": 1})
    result = turned(builder, down1="A 10:00, B 10:10")
    assert said(result, "end")[1].startswith("End up1 at D at 10:10; the unit stays there;")
    [form] = [order for order in result.orders if order.kind == "form"]
    assert form.text == "Form up2 at E at 13:00 with a unit stabled there, not that of down1"
    assert form.why == "its unit was to come from down1, which ends at B"


def test_a_cancellation_for_want_of_a_unit_says_so():
    result = turned(down1="A 10:00, B 10:10", up2="")
    [cancel] = [order for order in result.orders if order.kind == "cancel"]
    assert (cancel.train, cancel.why) == ("up2", "its unit was to come from down1, which ends at B")


def test_a_wait_for_a_unit_is_traced_to_the_train_that_brings_it():
    down, up = turned(disruption=LATE, **WAITS).late_trains
    assert [(cause.seconds, cause.text) for cause in up.causes] == [
        (240, "waits for the unit of down1 (rolling_stock)")
    ]
    assert (up.origin.text, up.through) == ("is reported late at A", ("down1",))
    assert (down.seconds, down.final, len(down.causes)) == (1200, 0, 1)


@pytest.mark.parametrize(
    ("journeys", "origin"),
    [({}, "waits for B–C to reopen at 11:00"), ({"In1": "", "Out3": ""}, "is cancelled")],
)
def test_a_wait_for_a_punctual_unit_is_traced_to_the_one_that_did_not_come(journeys, origin):
    late = swapped(**journeys).late_trains[-1]
    assert (late.train, late.causes[0].text) == ("Out2", "waits for the unit of In3 (rolling_stock)")
    assert (late.origin.text, late.through) == (origin, ("In1",))


def test_a_wait_for_a_punctual_unit_is_traced_to_the_train_that_took_one_by_starting_short():
    builder = line().train("Short", "C 10:00, B 10:10-10:11, A 10:21")
    builder.train("In1", "A 09:54, B 10:04").train("Out1", "B 10:15, A 10:25")
    builder.train("In2", "A 10:04, B 10:14").train("Out2", "B 11:30, A 11:40")
    closure = blocked(("B", "C"), "09:45", "11:00")
    [late] = worked(builder, closure, Short="B 10:11, A 10:21", Out1="B 10:19, A 10:29", Out2="").late_trains
    assert (late.causes[0].other, late.origin.text, late.through) == ("In2", "is turned short", ("Short",))


def test_a_part_may_start_before_the_one_behind_it_ends_and_has_its_own_causes():
    """down1 reaches B 30 minutes late, and leaves D before that, 4 minutes late for the unit of up1."""
    delays = (Delay("down1", "A", 30 * 60), Delay("up1", "E", 20 * 60))
    result = turned(
        disruption=attrs.evolve(CUT, delays=delays),
        down1="A 10:30, B 10:40 | D 10:35, E 10:44",
        up1="E 10:20, D 10:30 | B 10:45, A 10:54",
    )
    assert {late.train: [(c.seconds // 60, c.text) for c in late.causes] for late in result.late_trains} == {
        "down1": [(30, "is reported late at A"), (4, "waits for the unit of up1 (rolling_stock)")],
        "up1": [(20, "is reported late at E"), (14, "waits for the unit of down1 (rolling_stock)")],
    }


def test_a_wait_for_the_track_that_a_unit_holds():
    builder = (
        shuttle(tracks=1)
        .train("down3", "A 10:10, B 10:20-10:21, C 10:30")
        .train("up3", "C 10:40, B 10:50-10:51, A 11:00")
    )
    result = turned(builder, down3="A 10:22, B 10:32", up3="B 10:51, A 11:00")
    [late] = result.late_trains
    assert (late.train, late.seconds, late.final) == ("down3", 720, 720)
    assert [cause.text for cause in late.causes] == [
        "waits for the unit that forms up1 to free a track at B (rolling_stock)"
    ]
    assert (late.origin.text, late.through) == ("is turned short", ("up1",))


def test_a_replan_marks_only_the_turns_that_change():
    result = turned(disruption=LATE, previous=turned().timetable, **WAITS)
    assert {(order.kind, order.train): order.new for order in result.orders} == {
        ("end", "up1"): False,
        ("start", "down1"): False,
        ("end", "down1"): True,
        ("start", "up1"): True,
    }


def test_a_turned_train_is_not_rerouted_and_loses_only_the_stops_left_out():
    result = turned(down1="A 10:00, B 10:10", up2="")
    assert (result.short_turned, result.rerouted, result.cancelled) == (("down1", "up1"), (), ("up2",))
    measures = measures_of(result)
    assert (measures.trains_short_turned, measures.stops_missed, measures.back_to_plan) == (
        2,
        3 + 1 + 5,
        None,
    )
    # All who board down1 at B or D, and all who leave it beyond B
    assert measures.passengers_unserved == 5 + 8 + 5 + 20 + 8


@pytest.mark.parametrize(("leaves", "kept"), [("10:46", 1), ("10:47", 3 / 4)])
def test_service_is_kept_where_a_run_on_the_open_line_is_within_15_minutes(leaves, kept):
    """Four runs are due on A–B and D–E while C is closed."""
    assert turned(up1=f"E 10:00, D 10:10 | B {leaves}, A 10:56").service_kept == kept


def test_there_is_no_share_of_service_without_a_whole_closure():
    one_track = Blockage(parse_clock("09:55"), parse_clock("12:00"), between=("B", "C"), only="up")
    result = turned()
    for disruption in (Disruption(), Disruption((one_track,))):
        problem = attrs.evolve(result.problem, disruption=disruption)
        assert attrs.evolve(result, problem=problem).service_kept is None
