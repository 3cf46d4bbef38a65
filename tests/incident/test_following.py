"""`follow`, on folders and on a server that the test starts itself."""

import csv
import gc
import gzip
import subprocess
import sys
import threading
import weakref
from http.client import HTTPConnection

import pytest

from cpsched import InputError, clock, load_disruption, load_result, save_case
from cpsched.incident import feed
from cpsched.incident.feed import News, Poller
from cpsched.incident.following import Follower
from cpsched.solvers.parameters import Parameters, Scope
from tests.importers.realtime.test_realtime import at, message, pb, stop, update
from tests.incident.feed_server import Feed
from tests.rules.samples import cpsched

CLOSED = '[[blockage]]\nbetween = ["B", "C"]\nstart = "08:05"\nend = "{}"\n'
ON_TIME = update(stop("A", 0), trip="third")
GONE = update(trip="third", schedule_relationship="CANCELED")
QUICK = "--solver cpsat --workers 1"


@pytest.fixture
def folder(line, tmp_path):
    save_case(line, tmp_path / "case")
    (tmp_path / "closed.toml").write_text(CLOSED.format("08:30"))
    (tmp_path / "feed").mkdir()
    return tmp_path


def follow(folder, more=""):
    words = f"--feed {folder / 'feed'} --disruption {folder / 'closed.toml'} --out {folder / 'out'} {QUICK}"
    return cpsched(f"follow {folder / 'case'} {words} {more}")


def record(folder):
    rows = csv.DictReader((folder / "out/orders.csv").read_text("utf-8-sig").splitlines())
    return [(row["order"], row["given"], row["withdrawn"], row["text"].split(",")[0]) for row in rows]


def test_a_folder_is_replayed_by_timestamp_and_bad_messages_are_passed_over(folder):
    for name, data in {
        "c": message("08:00", ON_TIME),
        "b": message("08:02", GONE),
        "a": message("08:04", ON_TIME),
        "empty": message("08:06"),
        "nothing": b"",
        "cut": message("08:07", GONE)[:-3],
        "strange": message("08:08", update(stop("A", 5), trip="unknown")),
    }.items():
        (folder / "feed" / name).write_bytes(data)
    run = follow(folder)
    assert run.exit_code == 0 and run.output.count("The plan of 08:04 stays in force") == 2
    assert run.output.count("is not a GTFS-Realtime message") == 2
    assert record(folder) == [
        ("1", "08:00", "", "Hold first at B on track 1 until 08:30"),
        ("2", "08:02", "08:04", "Cancel third"),
    ]
    assert clock(load_result(folder / "out").problem.now) == "08:04" and (folder / "out/report.html").exists()
    updates, alerts = (
        pb.FeedMessage.FromString((folder / f"out/{n}.pb").read_bytes()) for n in ("tripupdates", "alerts")
    )
    assert [e.trip_update.trip.trip_id for e in updates.entity] == [
        "first"
    ] and updates.header.timestamp == at("08:04")
    assert (
        alerts.entity[0].alert.header_text.translation[0].text
        == "No trains between B and C from 08:05 until 08:30"
    )


def test_it_goes_on_where_it_was_and_a_changed_message_has_a_later_timestamp(folder):
    (folder / "feed/1").write_bytes(message("08:00", GONE))
    follow(folder, "--no-report")
    before = record(folder)
    assert follow(folder, "--no-report").exit_code == 0 and record(folder) == before
    (folder / "closed.toml").write_text(CLOSED.format("08:20"))
    follow(folder, "--no-report")
    assert (
        pb.FeedMessage.FromString((folder / "out/tripupdates.pb").read_bytes()).header.timestamp
        == at("08:00") + 1
    )
    (folder / "feed/2").write_bytes(message("08:03", ON_TIME))
    assert "Going on from 08:00, with 3 orders" in follow(folder, "--no-report").output
    assert [row[2] for row in record(folder)] == ["08:00", "08:03", ""]


def test_what_it_cannot_follow_is_refused(folder):
    assert "holds no messages" in follow(folder).output
    assert "cannot be read as a folder" in follow(folder, f"--feed {folder / 'closed.toml'}").output
    assert "not an address to poll" in follow(folder, "--feed ftp://127.0.0.1/x").output
    run = follow(folder, "--feed http://127.0.0.1/x --header secret")
    assert run.exit_code == 2 and "header 1" in run.output and "secret" not in run.output
    (folder / "out").mkdir(exist_ok=True)
    (folder / "out/orders.csv").write_text("mine")
    assert follow(folder).exit_code == 2 and (folder / "out/orders.csv").read_text() == "mine"


def test_the_file_is_read_again_and_alerts_only_suggest(line, folder):
    told, path = [], folder / "closed.toml"
    follower = Follower(line, None, folder / "out", path, told.append, told.append, solver="cpsat", workers=1)
    follower.hear(News("feed", message("08:15", ON_TIME)))
    for text in ("[[blockage]", ""):
        path.write_text(text)
        follower.hear(News(""))
        assert "earlier entries stay in force" in told[-1] and follower.incident.entries.blockages
    path.write_text(CLOSED.format("08:20"))
    follower.hear(News(""))
    assert follower.incident.plan.timetable["first"][1].departure == at("08:20") - at("00:00")
    follower.hear(News("feed", message("08:10", GONE)))
    assert "stale" in told[-1] and "The last good message is of 08:15" in told[-1]

    alerts, plan = pb.FeedMessage.FromString(message("08:16")), follower.incident.plan
    period = [{"start": at("10:00"), "end": at("11:00")}]
    alerts.entity.add(
        id="1",
        alert={
            "effect": "NO_SERVICE",
            "active_period": period,
            "informed_entity": [{"stop_id": s} for s in "CD"],
        },
    )
    follower.hear(News("feed", alerts.SerializeToString()))
    suggested = folder / "out/suggested.toml"
    assert "C–D closed 10:00–11:00" in told[-1] and follower.incident.plan is plan
    assert load_disruption(suggested, line).blockages[0].between == ("C", "D")
    path.write_text(path.read_text() + suggested.read_text())
    follower.hear(News(""))
    assert "third" in follower.incident.plan.delays and not suggested.exists()


def test_a_poll_sends_its_key_and_asks_only_for_what_is_new():
    data = message("08:00", ON_TIME)
    known = {"ETag": '"1"', "Last-Modified": "Wed, 04 Mar 2026 07:00:00 GMT", "Content-Encoding": "gzip"}
    with Feed((200, known, gzip.compress(data)), (304, {}, b"")) as server:
        poller = Poller(server.url, {"X-Key": "k"}, 10)
        assert [poller.look()[1:3] for _ in range(2)] == [(data, ""), (None, "")]
    assert [server.asked[1][name] for name in ("X-Key", "If-None-Match")] == ["k", '"1"']
    assert server.asked[1]["If-Modified-Since"] == known["Last-Modified"] and 9 < poller.wait <= 10


def test_a_key_does_not_follow_a_redirect_to_another_server():
    with (
        Feed((200, {}, b"x")) as other,
        Feed((302, {"Location": "/here"}, b""), (302, {"Location": other.url}, b"")) as server,
    ):
        assert Poller(server.url, {"X-Key": "k"}, 10).look().message == b"x"
    assert [asked["X-Key"] for asked in (*server.asked, *other.asked)] == ["k", "k", None]


def test_each_failure_has_its_cause_and_doubles_the_wait(monkeypatch):
    monkeypatch.setattr(feed, "MOST_BYTES", 1000)
    failures = {
        "answered 403. Is its key missing?": (403, {}, b""),
        "larger than": (200, {}, b"x" * 1001),
        "is larger than": (200, {}, gzip.compress(b"x" * 5000)),
        "cut short": (200, {"Content-Length": 50}, b"x"),
        "no whole answer": None,
    }
    with Feed(*failures.values(), (200, {}, b"x"), (429, {"Retry-After": 100}, b"")) as server:
        poller = Poller(server.url, {}, 1)
        for count, (cause, answer) in enumerate(failures.items(), 1):
            monkeypatch.setattr(feed, "TIME_OUT", 15 if answer else 0.2)
            news = poller.look()
            assert cause in news.trouble and "secret" not in news.trouble and news.message is None
            assert 2 ** (count - 1) < poller.wait <= 2**count
        monkeypatch.undo()
        assert poller.look().message == b"x" and poller.wait <= 1
        assert poller.look().trouble and poller.wait > 90
    assert "cannot be reached" in poller.look().trouble


@pytest.mark.parametrize(
    "url", ["file:///feed.pb", "http://", "http://me:secret@127.0.0.1/", "http://127.0.0.1:x/"]
)
def test_only_a_web_address_is_polled(url):
    with pytest.raises(InputError, match="not an address") as caught:
        Poller(url, {}, 1)
    assert "secret" not in str(caught.value)


def test_it_polls_and_serves_and_loses_nothing_to_a_kill(folder):
    def run(server, until):
        words = f"follow case --feed {server.url} --disruption closed.toml --out out --interval 0.05 --port 0 {QUICK}"
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True, "cwd": folder}
        with subprocess.Popen([sys.executable, "-m", "cpsched", *words.split()], **pipes) as process:
            timer = threading.Timer(120, process.kill)
            timer.start()
            try:
                lines = []
                while not lines or until not in lines[-1]:
                    lines.append(process.stdout.readline())
                    assert lines[-1], lines
                port = int(
                    next(line for line in lines if "messages are at" in line).split(":")[2].split("/")[0]
                )
                (connection := HTTPConnection("127.0.0.1", port, timeout=60)).request(
                    "GET", "/tripupdates.pb"
                )
                served = connection.getresponse().read()
                connection.close()
                return served
            finally:
                timer.cancel()
                process.kill()

    with Feed((200, {}, message("08:00", GONE)), (500, {}, b"")) as server:
        served = run(server, "answered 500. The plan of 08:00 stays in force")
    assert served == (folder / "out/tripupdates.pb").read_bytes()
    with Feed((200, {}, message("08:03", ON_TIME))) as server:
        run(server, "No longer holds: Cancel third")
    assert [row[:3] for row in record(folder)] == [("1", "08:00", ""), ("2", "08:00", "08:03")]


@pytest.mark.parametrize(("messages", "lull"), [(8, False), (1, True)])
def test_old_plans_do_not_pile_up_where_the_collector_seldom_runs(line, folder, messages, lull):
    follower = Follower(
        line, None, folder / "out", folder / "closed.toml", print, print, solver="cpsat", workers=1
    )
    cycle = Follower.__new__(Follower)
    cycle.own = cycle
    garbage = weakref.ref(cycle)
    gc.disable()
    try:
        del cycle
        for minute in range(messages):
            assert garbage()
            follower.hear(News("feed", message(f"08:0{minute}", ON_TIME)))
        if lull:
            follower.complete()
        assert garbage() is None
    finally:
        gc.enable()


@pytest.mark.parametrize(("large", "prepared"), [(3, 1), (4, 0)])
def test_on_a_large_day_the_solvers_are_loaded_before_the_first_plan(
    line, folder, monkeypatch, large, prepared
):
    calls = []
    parameters = Parameters(scope=Scope(fewest_trains=large))
    monkeypatch.setattr("cpsched.incident.following.Parameters", lambda: parameters)
    monkeypatch.setattr("cpsched.incident.following.prepare_solvers", calls.append)
    assert Follower(line, None, folder / "out", None, print, print).incident.plan is None
    assert len(calls) == prepared
