"""`solve --from`, which has no record of orders."""

import attrs

from cpsched import clock, load_result, load_rules, parse_clock, save_case, solve
from cpsched.testing import blocked, delayed
from tests.importers.realtime.test_realtime import at, message, stop, update
from tests.rules.samples import cpsched

EXACT = {"solver": "cpsat", "workers": 1}


def test_what_came_from_the_feed_is_not_carried_on(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_case(line, "case")
    left = update({"stop_id": "A", "departure": {"time": at("08:03")}}, trip="first")
    for name, data, more in (
        ("one", message("08:00", update(trip="third", schedule_relationship="CANCELED")), ""),
        ("two", message("08:10", update(stop("A", 0), trip="third"), left), "--from one"),
    ):
        (tmp_path / f"{name}.pb").write_bytes(data)
        cpsched(f"realtime read case {name}.pb --facts --out {name}.toml")
        cpsched(f"solve case --disruption {name}.toml --out {name} --solver cpsat --no-report {more}")
    one, two = load_result("one"), load_result("two")
    assert (one.cancelled, two.cancelled) == (("third",), ()) and not one.orders[0].by_hand
    assert clock(two.problem.disruption.seen[0].departure) == "08:03"


def test_a_reported_delay_is_not_withdrawn_as_a_hold(line):
    late = delayed("first", "B", 10)
    told = solve(line, late, **EXACT).timetable
    assert solve(line, attrs.evolve(late, now=parse_clock("08:15")), previous=told, **EXACT).orders == ()


def test_steadiness_uses_an_early_reopening_or_says_why_not(line):
    told = solve(line, blocked(("B", "C"), "08:05", "08:30"), **EXACT).timetable
    sooner = blocked(("B", "C"), "08:05", "08:20", now="08:15")
    usual, firm = (
        solve(line, sooner, load_rules("default", {"steadiness": prices}), previous=told, **EXACT)
        for prices in ({}, {"earlier": 1})
    )
    assert [clock(own.timetable["first"][1].departure) for own in (usual, firm)] == ["08:20", "08:30"]
    assert "(steadiness)" in firm.orders[0].why
