"""Seeded random work at a desk, beside a model of it. After each step all that the desk gives out must agree.

CPSCHED_DESK_SEEDS sets how many sequences are tried.
"""

import csv
import os
import random

import pytest

from cpsched import CpschedError, check, clock, import_gtfs, load_result, load_rules, parse_clock
from cpsched.desk.web import make_app
from cpsched.files.disruption import disruption_of
from cpsched.incident.feed import News
from tests.desk.tab import Tab
from tests.importers.feeds import DATE, LINE, tables, write

pb = pytest.importorskip("google.transit.gtfs_realtime_pb2")
STEPS = 20
RULES = load_rules("default", {"rolling_stock": {}, "short_turning": {"penalty": 200}})


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    trips = {
        f"{way}{hour}": ", ".join(
            f"{s} {hour}:{t}"
            for s, t in zip(route, ("00", f"10-{hour}:11", f"21-{hour}:22", "32"), strict=True)
        )
        for hour in (8, 9)
        for way, route in (("D", "ABCD"), ("U", "DCBA"))
    }
    return import_gtfs(write(tmp_path_factory.mktemp("feed"), tables(trips, LINE)), DATE)


class Desk:
    """A tab, and what should be true of it: the clock, each step's entries, the plan in force and the record."""

    def __init__(self, case, out, chance):
        from tests.incident.railway import Railway

        self.case, self.chance, self.tab, self.railway = (
            case,
            chance,
            Tab(case, out, RULES),
            Railway(case, 0.7),
        )
        self.now, self.steps, self.position, self.saved = 0, [[]], 0, []
        self.in_force, self.record, self.stamps = case.plan, [], {}

    def get(self, path):
        client = make_app(self.tab.session, 80, "key").test_client()
        response = client.get(f"{path}{'&' if '?' in path else '?'}key=key")
        assert response.status_code == 200, response.text
        return response

    def later(self):
        return max(self.now, parse_clock("07:50")) + 60 * self.chance.randint(1, 20)

    def entry(self):
        train = self.chance.choice(list(self.case.trains.values()))
        call = self.chance.choice(train.calls[:-1])
        there = {"train": train.id, "station": call.station}
        return self.chance.choice(
            [
                {
                    "blockage": {
                        "between": ["B", "C"],
                        "start": clock(start := self.later() - 300),
                        "end": clock(start + 2400),
                    }
                },
                {"delay": there | {"minutes": self.chance.choice((3, 12, 45))}},
                {"seen": there | {"departure": clock(min(call.departure + 120, max(0, self.now - 60)))}}
                if call.departure < self.now
                else {"keep": {"train": train.id}},
                {"cancel": {"train": train.id}},
                {"hold": there | {"until": clock(call.departure + 900)}},
                {"turn": there | {"station": self.chance.choice("BC")}},
            ]
        )

    def new_step(self):
        self.steps[self.position + 1 :] = [self.tab.facts]
        self.position += 1

    def enter(self):
        if not self.tab.change(**self.entry()).status["failure"]:
            self.new_step()

    def remove(self):
        self.tab.change([self.chance.randrange(len(self.tab.facts) or 1)])
        self.new_step()

    def accept(self):
        self.tab.accept()
        self.accepted()

    def accepted(self):
        self.saved.append(self.steps[self.position])
        self.in_force = load_result(self.tab.out / self.tab.status["saved"][-1]["folder"]).timetable
        record = list(csv.DictReader((self.tab.out / "orders.csv").read_text("utf-8-sig").splitlines()))
        for old, new in zip(self.record, record, strict=False):
            assert new == old or (not old["withdrawn"] and new == old | {"withdrawn": clock(self.now)})
        assert {row["given"] for row in record[len(self.record) :]} <= {clock(self.now)} and len(
            record
        ) >= len(self.record)
        self.record = record

    def move_on(self):
        now, plans = self.later(), len(self.tab.status["saved"])
        if len(self.tab.change(now=clock(now), accept=self.chance.random() < 0.6).status["saved"]) > plans:
            self.accepted()
        self.now = now

    def hear(self):
        now = self.later()
        plan = self.tab.session.on_screen().incident.plan
        message = self.railway.message(plan.timetable if plan else self.case.plan, now)
        self.tab.session.hear(News("feed", message))
        self.tab.settle()
        self.now = now if pb.FeedMessage.FromString(message).entity else self.now

    def undo(self):
        self.tab.do("go", step := self.chance.choice((-1, -1, 1)))
        self.position += step

    def reopen(self):
        self.tab.do("reopen", number := self.chance.randrange(len(self.saved) or 1))
        assert self.tab.facts == self.saved[number]
        self.new_step()

    def restart(self):
        seen = self.tab.seen
        self.tab.session.close()
        self.tab = Tab(self.case, self.tab.out, RULES)
        assert (
            self.tab.picture["calls"] == seen[1]["calls"]
            and self.tab.status["accepted"] == seen[0]["accepted"]
        )

    def kill_in_a_change(self):
        session, entry = self.tab.session, self.entry()
        with session._state.lock:  # No timetable comes in between.
            session.change(self.tab.status["revision"], disruption_of(entry, self.case))
            session.close()
        self.tab = Tab(self.case, self.tab.out, RULES)
        if not self.tab.status["failure"]:
            assert self.tab.facts != self.steps[self.position]
            self.new_step()

    def verify(self):
        tab, result = self.tab.look(), self.tab.result
        assert (tab.status["now"], result.problem.now, tab.status["stale"]) == (self.now, self.now, False)
        assert tab.facts == self.steps[self.position]
        problem = result.problem
        verdict = check(self.case, result.timetable, problem.disruption, RULES, previous=problem.previous)
        assert verdict.ok and verdict.cost == tab.status["cost"]

        assert list(csv.DictReader(self.get("/orders.csv?all=true").text.splitlines())) == self.record
        rows = self.get("/orders").json
        assert [row["order"] for row in csv.DictReader(self.get("/orders.csv").text.splitlines())] == [
            r["text"] for r in rows
        ]
        standing = [row for row in self.record if not row["withdrawn"]]
        assert lost(self.case, self.in_force) == {
            (r["kind"], r["train"], r["station"]) for r in standing if r["kind"] in LOSSES
        }
        if tab.status["accepted"] is None:
            texts = [row["text"] for row in standing]
            gone = [
                row["text"].removeprefix("No longer holds: ") for row in rows if row["kind"] == "withdraw"
            ]
            assert set(gone) <= set(texts)
            assert all(row["text"] in texts for row in rows if "given" in row["marks"])
            after = {
                (r["kind"], r["train"], r["station"])
                for r in (*(r for r in standing if r["text"] not in gone), *rows)
            }
            assert lost(self.case, result.timetable) == {own for own in after if own[0] in LOSSES}
        else:
            assert lost(self.case, result.timetable) == lost(self.case, self.in_force)

        for name in ("tripupdates", "alerts"):
            message = pb.FeedMessage.FromString(data := self.get(f"/{name}.pb").data)
            before = self.stamps.get(name, (0, data))
            assert data == before[1] or message.header.timestamp > before[0]
            self.stamps[name] = message.header.timestamp, data
            gone = {
                e.trip_update.trip.trip_id
                for e in message.entity
                if e.trip_update.trip.schedule_relationship == 3
            }
            assert not any(trip in self.in_force for trip in gone)


LOSSES = ("cancel", "end", "start")


def lost(case, timetable):
    """What a timetable leaves out, as the orders for it would be known."""
    found = {
        ("cancel", train.id, train.route[0]) for train in case.trains.values() if train.id not in timetable
    }
    for train, calls in timetable.items():
        route = case.trains[train].route
        found |= {("end", train, c.station) for c in calls if c.departure is None and c.station != route[-1]}
        found |= {("start", train, c.station) for c in calls if c.arrival is None and c.station != route[0]}
    return found


@pytest.mark.parametrize("seed", range(int(os.environ.get("CPSCHED_DESK_SEEDS", "2"))))
def test_the_screen_the_record_the_downloads_and_the_check_agree(case, tmp_path, seed):
    desk = Desk(case, tmp_path, chance := random.Random(seed))
    actions = [desk.enter] * 4 + [desk.accept, desk.move_on, desk.undo] * 2
    actions += [desk.remove, desk.reopen, desk.hear, desk.restart, desk.kill_in_a_change]
    done = 0
    for _ in range(STEPS):
        action, seen = chance.choice(actions), desk.tab.seen
        try:
            action()
            done += 1
        except CpschedError as error:
            assert desk.tab.look().seen == seen
            print("refused:", error)
        print(action.__name__, clock(desk.now), desk.tab.facts, desk.tab.status["failure"])
        desk.verify()
    assert done > STEPS / 3
