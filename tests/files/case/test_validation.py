import attrs
import numpy as np
import pytest

from cpsched.domain.case import Case
from cpsched.domain.disruption import Blockage, Delay, Disruption
from cpsched.domain.network import Segment, Station, StationTrack
from cpsched.domain.trains import Call, Train
from cpsched.domain.validation import case_faults, disruption_faults

START, END = Call("A", None, 60), Call("B", 120, None)


def built(*calls):
    stations = [Station("A"), Station("B", named_tracks=(StationTrack("1"),)), Station("C")]
    return Case(stations, (Segment("A", "B"),), [Train("T", calls)])


def test_a_sound_case_may_turn_back_in_no_time_and_use_numpy():
    assert case_faults(built(START, Call("B", 60, np.int64(60)), Call("A", 60, None))) == []


@pytest.mark.parametrize(
    ("calls", "told"),
    [
        ((), "calls[0]: T has no calls"),
        ((Call("A", 0, 60), END), "calls[0]: T has its arrival set at its origin"),
        ((Call("A", None, "07:00"), END), "calls[0]: the departure is '07:00'"),
        ((Call("A", None, -1), END), "calls[0]: the departure is negative"),
        ((START, Call("B", 90.5, None)), "calls[1]: the arrival is 90.5"),
        ((START, Call("B", 90, 80), Call("A", 99, None)), "calls[1]: T goes back in time"),
        ((START, Call("A", 60, 60), END), "calls[1]: T is at A twice in a row"),
        ((START, Call("C", 120, None)), "calls[1]: no segment joins A and C"),
        ((START, attrs.evolve(END, track="2")), "calls[1]: unknown track at B '2'"),
        ((START, attrs.evolve(END, alighting=-1)), "calls[1]: alighting is -1"),
    ],
)
def test_a_faulty_call_is_named(calls, told):
    [fault] = case_faults(built(*calls))
    assert str(fault).startswith(f"case, train T, {told}")


def test_a_faulty_network_is_named():
    case = Case(
        {"A": Station("a"), "B": Station("B", -1, lat=91)}, (Segment("B", "B"), Segment("A", "B", 4)), []
    )
    assert [(fault.place, fault.cause) for fault in case_faults(case)] == [
        ("station A", "the id is 'a', but it is listed under 'A'"),
        ("station B", "tracks is -1"),
        ("station B", "lat is 91"),
        ("segments[0]", "the segment begins and ends at B"),
        ("segments[1]", "tracks is 4"),
    ]


def test_a_faulty_disruption_is_named():
    blockages = Blockage(0, 60, between=("B", "A")), Blockage(60, 60, between=("A", "C"))
    faults = disruption_faults(built(START, END), Disruption(blockages, (Delay("T", "C", 60),), now="10:00"))
    assert [str(fault) for fault in faults] == [
        "disruption: now is '10:00'. Give whole seconds, as an int.",
        "disruption, blockages[1]: no line leads from A to C",
        "disruption, blockages[1]: end, 00:01, is not after start, 00:01",
        "disruption, delays[0]: T does not pass C. Its route is A, B.",
    ]
