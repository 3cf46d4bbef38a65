"""Facts, forecasts, decisions and orders, one step after another."""

import attrs
import pytest

from cpsched import (
    Cancel,
    Charge,
    Disruption,
    Hold,
    Incident,
    InputError,
    Keep,
    Precede,
    Rescheduler,
    Turn,
    check,
    clock,
    load_rules,
    parse_clock,
)
from cpsched.incident.record import record_csv
from cpsched.testing import blocked, combined, delayed
from tests.importers.realtime.test_realtime import SKIPPED, at, message, stop, update
from tests.incident.railway import Railway

EXACT = {"solver": "cpsat", "workers": 1}
CLOSED = blocked(("B", "C"), "08:05", "08:30", now="08:00")


def planned(incident, **options):
    result = incident.replan(**options or EXACT)
    problem = result.problem
    assert check(
        incident.case, result.timetable, problem.disruption, incident.rules, previous=problem.previous
    ).ok
    return incident.accept(result)


def said(incident):
    """What the last plan told staff."""
    return [order.text for order in incident.given_orders() if order.new]


def leaves(incident, train, station):
    return next(clock(call.departure) for call in incident.plan.timetable[train] if call.station == station)


def timed(station, time, event="departure", **fields):
    return {"stop_id": station, event: {"time": at(time), **fields}}


def hear(incident, now, *updates):
    return planned(incident.with_message(message(now, *updates)))


@pytest.fixture(scope="module")
def held(line):
    incident = planned(Incident(line).with_entries(CLOSED))
    assert said(incident) == ["Hold first at B on track 1 until 08:30"]
    return incident


def test_the_clock_moves_only_when_it_is_moved_and_never_back(line):
    decided = Disruption(decisions=[Cancel("first")])
    incident = Incident(line).with_entries(combined(decided, blocked(("B", "C"), "10:00", "11:00")))
    assert incident.now == 0 and incident.problem.disruption.decisions == decided.decisions
    later = incident.at(parse_clock("07:30"))
    assert later.with_entries(delayed("third", "A", 5, now="07:00")).now == later.now
    assert later.with_message(message("07:20", update(stop("A", 0), trip="first"))).now == later.now
    with pytest.raises(InputError, match="07:30 already"):
        later.at(parse_clock("07:29"))


def test_a_reported_delay_never_turns_into_an_order(line):
    incident = planned(Incident(line).with_entries(delayed("first", "B", 10)))
    assert planned(incident.at(parse_clock("08:15"))).record == ()


def test_an_order_is_changed_or_withdrawn_in_so_many_words(held):
    longer = planned(held.with_entries(blocked(("B", "C"), "08:05", "08:37", now="08:20")))
    assert said(longer) == [
        "Hold first at B on track 1 until 08:37",
        "No longer holds: Hold first at B on track 1 until 08:30",
    ]
    reopened = planned(longer.with_entries(blocked(("B", "C"), "08:05", "08:24", now="08:24")))
    assert leaves(reopened, "first", "B") == "08:24"
    assert [row.split(",")[:5] for row in record_csv(reopened.record).splitlines()[:3]] == [
        ["order", "given", "withdrawn", "train", "station"],
        ["1", "08:00", "08:20", "first", "B"],
        ["2", "08:20", "08:24", "first", "B"],
    ]


def test_an_order_that_was_carried_out_is_not_withdrawn(held):
    later = planned(planned(held.at(parse_clock("08:31"))).with_entries(delayed("third", "A", 3)))
    assert later.record == held.record and later.given_orders() == ()


def test_a_cancellation_is_withdrawn_even_after_its_time(line):
    incident = planned(Incident(line).with_entries(Disruption(decisions=[Cancel("third")])))
    incident = planned(incident.at(parse_clock("10:03")).with_entries(Disruption()))
    assert said(incident)[0].startswith("Hold third at A until 10:03") and incident.record[0].withdrawn


def test_what_the_feed_cancelled_runs_again_when_the_feed_takes_that_back(line):
    gone = update(trip="third", schedule_relationship="CANCELED")
    incident = hear(Incident(line), "08:00", gone)
    [order] = incident.given_orders()
    assert (order.kind, order.by_hand, order.why) == ("cancel", False, "the live feed says: cancel third")
    assert hear(incident, "08:05", gone).record == incident.record
    for updates in ([update(stop("A", 0), trip="third")], [update(stop("D", 0, "arrival"), trip="first")]):
        assert said(hear(incident, "08:10", *updates)) == [f"No longer holds: {order.text}"]
    # A trip that drops out of the feed after its time is not taken back.
    assert (
        "third" not in hear(incident, "10:05", update(stop("D", 0, "arrival"), trip="first")).plan.timetable
    )


def test_a_trip_that_is_cancelled_under_way_ends_at_its_next_stop(line):
    incident = hear(Incident(line), "08:05", update(timed("A", "08:00"), trip="first"))
    incident = hear(incident, "08:06", update(trip="first", schedule_relationship="CANCELED"))
    assert [call.station for call in incident.plan.timetable["first"]] == ["A", "B"]


def test_a_forecast_holds_for_the_next_event_and_gives_way_to_the_next(line):
    far = update(timed("A", "08:06"), timed("C", "09:30"), trip="first")
    incident = hear(Incident(line), "08:02", far)
    assert [leaves(incident, "first", station) for station in "AC"] == ["08:06", "08:28"]
    incident = hear(incident, "08:03", update(timed("A", "08:04"), trip="first"))
    assert [leaves(incident, "first", station) for station in "AC"] == [
        "08:04",
        "08:26",
    ] and not incident.record


def test_a_feed_that_repeats_an_order_does_not_bind_the_next_plan(held):
    echo = update(timed("A", "08:00"), timed("B", "08:10", "arrival") | timed("B", "08:30"), trip="first")
    incident = hear(held, "08:15", echo)
    assert incident.record == held.record and not incident.live.delays
    assert (
        leaves(planned(incident.with_entries(blocked(("B", "C"), "08:05", "08:20"))), "first", "B") == "08:20"
    )


def test_a_train_that_is_a_little_late_for_its_order_needs_no_new_one(held):
    incident = hear(held, "08:30", update(timed("B", "08:32"), trip="first"))
    assert leaves(incident, "first", "B") == "08:32" and incident.record == held.record


@pytest.mark.parametrize(
    "evidence", [timed("B", "08:15"), timed("C", "08:25", "arrival")], ids=["seen", "about to arrive"]
)
def test_a_train_that_did_not_wait_is_planned_from_where_it_is(line, evidence):
    hold = Hold("first", "B", parse_clock("08:30"))
    incident = planned(Incident(line).with_entries(Disruption(decisions=[hold])))
    incident = hear(incident, "08:20", update(evidence, trip="first"))
    assert [leaves(incident, "first", station) for station in "BC"] == ["08:15", "08:26"]
    assert "it left at 08:15" in incident.void(incident.plan)[hold]


def test_an_uncertain_time_is_no_fact_and_a_fact_outlasts_its_message(line):
    incident = Incident(line).with_message(
        message("08:05", update(timed("A", "08:03", uncertainty=60), trip="first"))
    )
    assert not incident.live.seen
    incident = incident.with_message(message("08:06", update(timed("A", "08:02"), trip="first")))
    incident = hear(incident, "08:07", update(stop("A", 0), trip="third"))
    assert leaves(incident, "first", "A") == "08:02"
    with pytest.raises(InputError, match="after one of 08:07"):
        incident.with_message(message("08:06", update(stop("A", 0), trip="third")))


def test_times_that_run_backwards_do_not_stop_the_plan(line):
    incident = hear(Incident(line), "08:20", update(timed("A", "08:15"), timed("B", "08:12"), trip="first"))
    assert leaves(incident, "first", "B") == "08:12"


def test_a_hold_that_is_met_by_a_cancellation_is_said_to_be_void(line):
    hold = Hold("first", "A", parse_clock("23:50"))
    incident = planned(Incident(line).with_entries(Disruption(decisions=[hold])))
    assert incident.void(incident.plan) == {hold: "first is cancelled"}
    assert "hold first at A" in incident.record[0].order.why and "[[keep]]" in incident.plan.warnings[0]
    kept = planned(incident.with_entries(Disruption(decisions=[hold, Keep("first")])))
    assert leaves(kept, "first", "A") == "23:50" and not kept.void(kept.plan)


def test_decisions_that_clash_are_set_aside_unless_they_are_binding(line):
    ring = [Precede("first", "second", "B"), Precede("second", "third", "B"), Precede("third", "first", "B")]
    incident = Incident(line).with_entries(Disruption(decisions=[*ring, *map(Keep, line.trains)]))
    assert incident.replan(binding=ring[:1], **EXACT).clash
    incident = planned(incident)
    assert len(incident.void(incident.plan)) == 1 and "is void" in incident.plan.warnings[0]


def test_a_result_of_an_earlier_time_cannot_be_accepted(held):
    with pytest.raises(InputError, match="Plan again"):
        held.at(parse_clock("08:10")).accept(held.plan)


def test_a_plan_is_kept_while_the_trains_keep_it_though_a_cheaper_one_exists(bridge):
    case, rules, entries = bridge.problem.case, bridge.rules, bridge.problem.disruption
    slack = combined(entries, Disruption(decisions=[Cancel("121")]), now="07:00")
    incident = Incident(case, rules).with_entries(entries).at(parse_clock("07:00"))
    poor = Incident(case, rules).with_entries(slack).replan(start=bridge, gap=0.3, workers=1)
    incident = incident.accept(attrs.evolve(poor, problem=incident.problem))
    first, railway = incident, Railway(case)
    for now in range(parse_clock("07:01"), parse_clock("09:30"), 17 * 60):
        incident = planned(incident.with_message(railway.message(incident.plan.timetable, now)), workers=1)
        assert incident.record == first.record and incident.plan.timetable == first.plan.timetable
        assert incident.plan.buses == first.plan.buses != ()


def test_trains_that_run_late_keep_their_turns_and_their_units(bridge):
    case = bridge.problem.case
    incident = Incident(case, bridge.rules).with_entries(bridge.problem.disruption).at(bridge.problem.now)
    incident, railway = incident.accept(bridge), Railway(case, share=1, seed=3)
    for now in range(parse_clock("07:01"), parse_clock("07:45"), 60):
        message = railway.message(incident.plan.timetable, now)
        if railway.has_news:
            incident = planned(incident.with_message(message), time_limit=0.5, workers=1)
    assert len(railway.delays) > 1 and incident.plan.cost > bridge.cost
    assert incident.plan.short_turned == bridge.short_turned and not any(
        row.withdrawn for row in incident.record
    )


def test_a_feed_that_gives_both_times_at_a_turn_does_not_send_the_train_on(line):
    incident = planned(Incident(line).with_entries(Disruption(decisions=[Turn("first", "B")])))
    ended = timed("B", "08:10", "arrival") | timed("B", "08:10"), stop("C", **SKIPPED), stop("D", **SKIPPED)
    incident = hear(incident, "08:15", update(*ended, trip="first"))
    assert len(incident.plan.timetable["first"]) == 2 and not incident.live.decisions and not said(incident)


def test_a_delay_is_of_the_arrival_where_the_train_has_been_told_to_end(line):
    turned = Disruption(decisions=[Turn("first", "B")])
    incident = planned(Incident(line).with_entries(turned))
    for _ in range(2):  # A file is read whole each time.
        incident = planned(incident.with_entries(combined(turned, delayed("first", "B", 15))))
        assert clock(incident.plan.timetable["first"][-1].arrival) == "08:25"


@pytest.mark.parametrize(("rule", "searches"), [("rolling_stock", 2), ("passenger_loss", 1)])
def test_a_search_that_has_only_a_last_resort_goes_on(line, monkeypatch, rule, searches):
    solve, answers = Rescheduler.solve, []

    def dear_at_first(*arguments, **options):
        answers.append(found := solve(*arguments, **options))
        return found if answers[1:] else attrs.evolve(found, charges=(Charge(1_000_000, rule=rule),))

    monkeypatch.setattr(Rescheduler, "solve", dear_at_first)
    Incident(line, load_rules("default", {"passenger_loss": {"price": 0}})).with_entries(CLOSED).replan(
        **EXACT
    )
    assert len(answers) == searches
