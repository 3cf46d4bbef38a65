"""The trains that the import adds where a unit changes station between two trips."""

import pytest

from cpsched import Cancel, Disruption, InputWarning, check, load_case, load_rules, save_case, solve
from cpsched.testing import blocked
from tests.importers.feeds import LINE, notes, told
from tests.plugins.by_hand import times, units

OUT = "A 8:00, B 8:10-8:11, C 8:21"


def block(imported, trips, places=LINE, **options):
    """The trips `a` and `b` have one unit."""
    rows = "".join(f"r,s,{trip},{'k' * (trip in 'ab')}\n" for trip in trips)
    return imported(
        trips, places, files={"trips": f"route_id,service_id,trip_id,block_id\n{rows}"}, **options
    )


def added(case):
    return [told(case, train.id) for train in case.trains.values() if "assumed" in train.extra]


def best(case, disruption, rules="commuter"):
    return solve(case, disruption, load_rules(rules), solver="cpsat", workers=1)


@pytest.fixture
def case(imported):
    return block(imported, {"a": OUT, "b": "B 8:45, A 8:55"})


def test_the_run_is_a_train_of_the_plan(case, tmp_path):
    assert added(case) == ["C 8:26, B 8:36"] and case.trains["Empty 08:26 B"].is_empty_run
    assert "Empty 08:26 B, which takes the unit of a to b" in notes(case)["empty runs"]
    result = best(case, None)
    assert (result.cost, result.orders, units(result)) == (0, (), ["a Empty 08:26 B b"])
    save_case(case, tmp_path / "case")
    assert load_case(tmp_path / "case") == case


@pytest.mark.parametrize(
    ("rules", "errand"),
    [("default", "it empty to B"), ("commuter", "the unit of a empty to B, to form b at 09:15")],
)
def test_it_waits_for_a_closure_and_the_next_train_for_it(case, rules, errand):
    result = best(case, blocked(("B", "C"), "8:22", "9:00"), rules)
    assert (times(result, "Empty 08:26 B"), times(result, "b")) == ("09:00 09:10", "09:15 09:25")
    assert result.orders[0].text == f"Hold Empty 08:26 B at C until 09:00; then send {errand}"


def test_it_is_cheap_to_cancel_unless_it_has_a_price_of_its_own(case):
    without = {train: calls for train, calls in case.plan.items() if train != "Empty 08:26 B"}
    decided = Disruption(decisions=(Cancel("Empty 08:26 B"),))
    for penalty, cost in ((5000, 100), (30, 30), ({"default": 5000, "empty_run": 800}, 800)):
        rules = load_rules("base", {"cancellation": {"penalty": penalty}})
        assert check(case, without, decided, rules).cost == cost


@pytest.mark.parametrize(
    ("trips", "expected"),
    [
        ({"b": "B 8:50, A 9:00", "c": "C 8:25, B 8:35"}, "C 8:28, B 8:38"),
        ({"b": "B 8:35, A 8:45"}, "C 8:23, B 8:33"),
        ({"b": "A 9:30, B 9:40", "c": "C 8:20, B 8:30-8:38, A 8:48"}, "C 8:26, (B 8:36-8:41), A 8:51"),
    ],
    ids=["behind another", "in a short gap", "waiting on the way"],
)
def test_it_keeps_clear_of_other_trains(imported, trips, expected):
    case = block(imported, {"a": OUT, **trips})
    assert added(case) == [expected]
    verdict = check(case, rules=load_rules("commuter"))
    assert verdict.ok and not [warning for warning in verdict.warnings if "headway" in warning]


def test_it_meets_no_train_on_single_track(imported, tmp_path):
    (path := tmp_path / "own.toml").write_text('[[segment]]\nbetween = ["B", "C"]\ntracks = 1\n')
    case = block(imported, {"a": OUT, "b": "B 9:00, A 9:10", "c": "B 8:30, C 8:40"}, corrections=path)
    assert added(case) == ["C 8:43, B 8:53"] and check(case).ok


def test_it_takes_the_time_to_reverse_at_a_junction(imported):
    trips = {"a": OUT, "b": "E 9:30, B 9:40-9:41, A 9:51"}
    case = block(imported, trips, LINE | {"E": (17, 7)})
    assert added(case) == ["C 8:26, (B 8:36-8:41), E 8:51"]
    assert case.tables["station_ways"] == ({"station": "B", "from": "C", "to": "E", "way": "reversal"},)


def test_a_unit_that_cannot_get_there_in_time_is_warned_of(imported):
    with pytest.warns(InputWarning, match=r"cannot get there in time.*a \(C 08:21\) to b \(B 08:30\)"):
        case = block(imported, {"a": OUT, "b": "B 8:30, A 8:40"})
    assert not added(case) and "connections" not in case.tables
