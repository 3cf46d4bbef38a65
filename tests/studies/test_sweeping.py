import csv
import json
import os
import shutil
import socket
import time

import attrs
import dask
import pytest
from distributed import Client, Event

from cpsched import Charge, CpschedError, InputError, Plugin, load_result, sweep
from cpsched.studies.cluster import first_alone
from tests.studies.samples import COSTS, GRID, line, plain_rules, toll_rules


@pytest.fixture
def run(cluster, tmp_path):
    def swept(rules=None, case=None, **options):
        options = GRID | {"out": tmp_path / "out", "scheduler": cluster.address} | options
        return sweep(case or line().build(), rules or plain_rules(), **options)

    return swept


def each(found, name):
    return [getattr(outcome, name) for outcome in found.outcomes]


def rows(tmp_path):
    return list(csv.DictReader((tmp_path / "out/sweep.csv").read_text(encoding="utf-8").splitlines()))


def test_each_scenario_has_a_row_and_its_orders_but_no_copy_of_the_case(run, tmp_path):
    assert each(run(), "cost") == COSTS
    row = rows(tmp_path)[1]
    expected = {"from": "B", "to": "C", "line": "Main", "start": "09:55", "end": "10:25", "duration": "30"}
    expected |= {
        "status": "optimal",
        "delay_minutes": "13",
        "passenger_minutes": "650",
        "back_to_plan": "10:35",
    }
    assert row.items() >= expected.items()
    files = {
        path.name: path.read_text(encoding="utf-8") for path in (tmp_path / "out" / row["folder"]).iterdir()
    }
    assert set(files) == {"actions.csv", "disruption.toml", "outcome.json"}
    assert "T1" in files["actions.csv"] and 'end = "10:25"' in files["disruption.toml"]


def test_full_results_open_by_themselves_and_leave_nothing_stale(run, tmp_path):
    one = {"segments": [("B", "C")]}
    run(**one)
    (outcome,) = run(full=True, **one).outcomes
    folder = tmp_path / "out" / outcome.folder
    assert not outcome.reused and load_result(folder).cost == 13 and (folder / "report.html").exists()
    assert each(run(**one), "reused") == [True]
    run(seed=1, **one)
    assert {p.name for p in folder.rglob("*.*")} == {"actions.csv", "disruption.toml", "outcome.json"}


def test_plugins_reach_workers_that_cannot_see_their_folder(run, tmp_path):
    folder = tmp_path / "plugins"
    for rate in (1000, 2000):  # The workers have the first in memory when the second comes.
        rules = toll_rules(folder, rate)
        found = run(rules, on_message=lambda _: shutil.rmtree(folder, ignore_errors=True))
        assert each(found, "cost") == [cost + rate for cost in COSTS] and not folder.exists()


@attrs.frozen
class Fee(Plugin):
    name = "fee"

    amount: float = 1

    def cpsched_route_cost(self):
        return self.amount

    def cpsched_charges(self, timetable):
        return [Charge(self.amount, train) for train in timetable]


def test_a_plugin_given_as_a_class_reaches_workers_that_cannot_import_it(run):
    assert each(run(plain_rules(Fee(7))), "cost") == [cost + 7 for cost in COSTS]
    assert all(each(run(plain_rules(Fee(7))), "reused"))


def test_an_interrupted_sweep_keeps_what_landed_and_goes_on(run, tmp_path):
    def interrupt(outcome, done, total):
        assert (done, total) == (1, 3) and (tmp_path / "out" / outcome.folder / "outcome.json").exists()
        raise KeyboardInterrupt

    assert run(workers=1, on_progress=interrupt).interrupted
    assert [row["status"] for row in rows(tmp_path)] == ["optimal", "pending", "pending"]
    counts = []
    found = run(on_progress=lambda _, done, total: counts.append(done))
    assert (each(found, "reused"), each(found, "cost"), counts) == ([True, False, False], COSTS, [2, 3])
    assert run(scheduler=None).outcomes == found.outcomes


def test_a_wider_grid_solves_only_what_is_new(run):
    run()
    assert each(run(durations=[45, 30]), "reused") == [True, False] * 3


@pytest.mark.parametrize(
    "change",
    [
        {"case": line().train("T2", "C 10:00, D 10:10").build()},
        {"rules": plain_rules({"train_delay": {"arrival": 2}})},
        {"time_limit": 600},
        {"gap": 0.01},
        {"iterations": 50},
        {"seed": 1},
    ],
    ids=lambda change: next(iter(change)),
)
def test_a_result_of_other_inputs_is_not_reused(run, change):
    run(lines=["Branch"])
    assert each(run(lines=["Branch"], **change), "reused") == [False]


def test_a_damaged_record_or_a_missing_file_is_solved_again(run, tmp_path):
    first, second, _ = (tmp_path / "out" / folder for folder in each(run(), "folder"))
    (first / "outcome.json").write_text(json.dumps({"outcome": []}))
    (second / "actions.csv").unlink()
    found = run()
    assert (each(found, "reused"), each(found, "cost")) == ([False, False, True], COSTS)


def test_another_release_is_not_reused_nor_solved_on_workers_that_lack_it(run, monkeypatch):
    run()
    monkeypatch.setattr("cpsched.studies.serialising.version", lambda _: "0.0.1")
    found = run()
    assert each(found, "status") == ["failed"] * 3
    assert "not cpsched 0.0.1" in found.outcomes[0].note


def test_a_failed_scenario_spares_the_rest_and_is_tried_again(run, tmp_path):
    rules = toll_rules(tmp_path / "plugins", trouble="raise", unless=str(tmp_path / "over"))
    assert each(run(rules), "cost") == [1050, None, 1000]
    assert rows(tmp_path)[1]["status"] == "failed"
    assert "ValueError: no toll today (toll.py, line" in rows(tmp_path)[1]["note"]
    found = run(rules)
    assert (each(found, "reused"), each(found, "cost")) == ([True, False, True], [1050, 1013, 1000])


def test_on_one_machine_the_first_worker_compiles_alone(cluster, tmp_path):
    def work(log, name, other):
        def prepare():
            for step in ("begin", "end"):
                with log.open("a") as file:
                    file.write(f"{step} {os.getpid()}\n")
                time.sleep(0.2)

        Event(name).set()
        Event(other).wait()
        first_alone("run", prepare)
        first_alone("run", prepare)

    with Client(cluster.address, set_as_default=False) as client:
        client.wait_for_workers(2)
        a, b = client.nthreads()
        client.gather(
            [client.submit(work, tmp_path / "log", *pair, workers=pair[0]) for pair in ((a, b), (b, a))]
        )
    steps, workers = zip(*map(str.split, (tmp_path / "log").read_text().splitlines()), strict=True)
    assert steps == ("begin", "end") * 2 and workers[0] == workers[1] != workers[2]


def test_a_killed_worker_loses_nothing(run, cluster, tmp_path):
    rules = toll_rules(tmp_path / "plugins", trouble="die", unless=str(tmp_path / "died"))
    assert each(run(rules), "cost") == [1050, 1013, 1000]
    (dead,) = (worker for worker in cluster.workers if worker.pid == int((tmp_path / "died").read_text()))
    assert dead.wait() == 9
    cluster.staff(2)


def test_a_sweep_waits_for_workers_and_says_when_the_scheduler_is_lost(empty_cluster, tmp_path):
    def heard(message):
        if "no workers" in message:
            empty_cluster.scheduler.kill()

    with (
        dask.config.set({"distributed.comm.timeouts.connect": "10s"}),
        pytest.raises(CpschedError, match="lost"),
    ):
        sweep(line().build(), out=tmp_path / "out", scheduler=empty_cluster.address, on_message=heard, **GRID)
    assert [row["status"] for row in rows(tmp_path)] == ["pending"] * 3


def test_a_scheduler_that_does_not_answer_is_bad_input(tmp_path):
    with socket.socket() as silent, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="none answers at"):
            sweep(
                line().build(), out=tmp_path, scheduler=f"tcp://127.0.0.1:{silent.getsockname()[1]}", **GRID
            )
