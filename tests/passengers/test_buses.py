import json
from itertools import pairwise
from pathlib import Path

import attrs
import pytest

from cpsched import BusRun, InputError, check, load_disruption, load_result, parse_clock, save_disruption
from tests.passengers.lines import flow, line, solved, with_bus
from tests.rules.samples import cpsched, lay_out, write

CASE = line(flow("A", "D", "08:30", "10:30", 400), flow("C", "D", "08:30", "10:30", 40))
ENTRY = '[[bus]]\nstations = ["B", "C"]\nminutes = [12]\nstart = "09:00"\nvehicles = 2\n'


def faults(runs, disruption):
    return [v.message for v in check(CASE, CASE.plan, disruption, buses=runs).violations if v.rule == "buses"]


@pytest.mark.parametrize(
    ("minutes", "vehicles", "interval"), [(12, 1, 30), (12, 3, 10), (8, 4, 6), (4, 20, 0.7)]
)
def test_even_intervals_use_every_vehicle(minutes, vehicles, interval):
    closed = with_bus(minutes=minutes, vehicles=vehicles)
    runs = solved(line(hours=[12]), closed, "default").buses
    for station in "BC":
        times = [run.calls[0].departs for run in runs if run.calls[0].station == station]
        assert {later - time for time, later in pairwise(times)} == {interval * 60}
        assert times[0] < parse_clock("09:00") + 60 * interval >= parse_clock("09:00")
        assert parse_clock("11:00") - 60 * interval <= times[-1] < parse_clock("11:00")
    assert len({run.vehicle for run in runs}) == vehicles


def test_check_finds_what_no_bus_could_do():
    closed = with_bus(vehicles=1)

    def run(time, vehicle="1", back=False, bus=closed.buses[0]):
        return BusRun(time, vehicle, bus.calls(parse_clock(time), back=back))

    assert not faults([run("09:00"), run("09:15", back=True)], closed)
    for runs, words in (
        ([run("08:59")], "before 09:00"),
        ([run("09:00"), run("09:14", back=True)], "ready, at 09:15"),
        ([run("09:00"), run("10:00")], "its vehicle is at C"),
        ([run("09:00"), run("10:00", "2")], "there are only 1"),
        ([run("09:00", bus=attrs.evolve(closed.buses[0], seconds=(600,)))], "less than 12 min"),
        ([run("09:00", bus=attrs.evolve(closed.buses[0], stations=("A", "C")))], "any bus of the disruption"),
    ):
        (fault,) = faults(runs, closed)
        assert words in fault


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"C"', '"X"', "unknown station 'X'"),
        ('"C"', '"B"', "calls at B twice"),
        ("[12]", "[12, 3]", "need a list of 1"),
        ("[12]", "[0]", "a running time is 0"),
        ("vehicles = 2", "vehicles = 0", "vehicles is 0"),
        ("vehicles = 2", "", "`vehicles` is missing"),
        ("vehicles = 2", "vehicles = 2\nseats = 0", "seats is 0"),
        ("vehicles = 2", 'vehicles = 2\nend = "08:00"', "is not after start"),
    ],
)
def test_a_bad_entry_is_named(tmp_path, old, new, words):
    with pytest.raises(InputError) as raised:
        load_disruption(write(tmp_path / "d.toml", ENTRY.replace(old, new)), CASE)
    assert [(fault.place, words in fault.cause) for fault in raised.value.faults] == [("bus 1", True)]


def test_buses_are_saved_checked_and_replanned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lay_out(CASE, with_bus(seats=30))
    rules = "--disruption closure.toml --rules commuter"
    solve = f"solve case {rules} --solver cpsat --workers 1 --iterations 5"
    said = cpsched(f"{solve} --out one").output
    first, summary = load_result("one"), json.loads(Path("one/summary.json").read_text("utf-8"))
    assert summary["passengers"] == attrs.asdict(first.passengers)
    assert f"{first.passengers.minutes_lost:,.0f} minutes lost" in said
    (fleet,) = summary["buses"]
    assert fleet["enough"] > 2 and fleet["one_more_saves"] > 0
    assert [order.train for order in first.orders if order.kind == "bus"] == ["A1", "A2"]
    assert cpsched(f"check case one/timetable.csv {rules}").exit_code == 0

    save_disruption(with_bus(seats=30, vehicles=3), "closure.toml")
    assert cpsched(f"{solve} --from one --now 09:40 --out two").exit_code == 0
    second, now = load_result("two"), parse_clock("09:40")
    assert [r for r in second.buses if r.calls[0].departs < now] == [
        r for r in first.buses if r.calls[0].departs < now
    ]
    assert {run.vehicle for run in second.buses} == {"A1", "A2", "A3"}
    assert faults(second.buses[1:], second.problem.disruption) == [
        "bus A1-1 has set out already, and cannot be changed"
    ]

    path = Path("one/buses.csv")
    path.write_text(path.read_text("utf-8").replace("09:12", "09:05"), "utf-8")
    assert "takes less than 12 min" in cpsched(f"check case one/timetable.csv {rules}").output
    with pytest.raises(InputError, match="has been changed"):
        load_result("one")
