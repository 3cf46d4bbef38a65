"""Alerts and trip modifications."""

import warnings

import pytest

from cpsched import InputWarning, read_trip_updates
from tests.importers.realtime.test_realtime import at, delays, message, pb, update

modifications = pytest.mark.skipif(not hasattr(pb, "TripModifications"), reason="The bindings are too old.")
LATE = update({"stop_id": "C", "departure": {"delay": 600}})


def beside(**entity):
    whole = pb.FeedMessage.FromString(message("8:05", LATE))
    whole.entity.add(id="other", **entity)
    return whole.SerializeToString()


def alert(effect="NO_SERVICE", period=None, **selector):
    return {"effect": effect, "informed_entity": [selector], "active_period": [period] if period else []}


@pytest.mark.parametrize(
    ("own", "place"),
    [
        (alert(stop_id="B", route_id="r"), "route r at B"),
        (alert(period={"start": at("9:00")}, trip={"trip_id": "express"}), "trip express"),
    ],
)
def test_an_alert_of_no_service_is_pointed_out(imported, own, place):
    with pytest.warns(InputWarning, match=f"no service: {place}. If a line or a station is closed"):
        assert read_trip_updates(beside(alert=own), imported()).delays


@pytest.mark.parametrize(
    "own",
    [
        alert("ACCESSIBILITY_ISSUE", stop_id="B"),
        alert(stop_id="B", route_id="bus"),
        alert(period={"end": at("8:00")}, stop_id="B"),
        alert(period={"start": at("32:00")}, stop_id="B"),
    ],
)
def test_other_alerts_are_not(imported, own):
    case = imported()
    with warnings.catch_warnings(action="error"):
        assert read_trip_updates(beside(alert=own), case).delays


@modifications
def test_a_modification_of_the_day_is_pointed_out(imported):
    changes = {"selected_trips": [{"trip_ids": ["bus", "local"]}], "service_dates": ["20260304"]}
    with pytest.warns(InputWarning, match="keep their planned stops: local. Give the closure"):
        read_trip_updates(beside(trip_modifications=changes), imported())


@modifications
def test_the_update_of_a_modified_trip_counts_unless_there_is_a_plain_one(imported):
    case, stop = imported(), {"stop_id": "C", "stop_sequence": 2, "departure": {"delay": 300}}
    modified = {"trip": {"modified_trip": {"affected_trip_id": "local"}}, "stop_time_update": [stop]}
    assert delays(case, "8:05", modified) == "C.d 5, D.a 5"
    assert delays(case, "8:05", LATE, modified) == "C.d 10, D.a 10"
