"""The guards, tried on a server that the test starts itself."""

import json
import signal
import sys
from http.client import HTTPConnection

import pytest

from cpsched import save_case
from cpsched.desk import web
from tests.desk.driving import Server
from tests.rules.samples import cpsched

PAGES = (
    "/",
    "/screen",
    "/orders",
    "/orders.csv",
    "/orders.html",
    "/report.html",
    "/trip-updates.pb",
    "/alerts.pb",
)
JSON = {"Content-Type": "application/json"}


@pytest.fixture(scope="module")
def server(case, tmp_path_factory):
    folder = tmp_path_factory.mktemp("web")
    save_case(case, folder / "case")
    with Server(folder / "case", folder / "out") as started:
        yield started


def ask(server, path, body=None, key=None, **headers):
    connection = HTTPConnection("127.0.0.1", server.port, timeout=60)
    key = server.key if key is None else key
    connection.request("GET" if body is None else "POST", f"{path}?key={key}", body, JSON | headers)
    response = connection.getresponse()
    answer = response.status, response.read().decode()
    connection.close()
    return answer


def test_it_listens_on_this_computer_only():
    with web.listen(0) as listening:
        assert listening.getsockname()[0] == "127.0.0.1"


def test_without_the_key_or_from_elsewhere_nothing_is_given_or_done(server):
    before, own = ask(server, "/screen"), f"127.0.0.1:{server.port}"
    cancel = json.dumps({"revision": 0, "add": {"cancel": {"train": "T1"}}, "remove": []})
    wrong = [{"key": key} for key in ("", "x", server.key[:-1], "%C3%A9")]
    wrong += [{"Host": host} for host in ("desk.invalid", f"desk.invalid:{server.port}", "127.0.0.1", "")]
    wrong += [
        {"Origin": origin} for origin in ("http://desk.invalid", "null", f"https://{own}", "http://127.0.0.1")
    ]
    for how in wrong:
        for path, body in (*((page, None) for page in (*PAGES, "/absent")), ("/change", cancel)):
            status, text = ask(server, path, body, **how)
            assert status == 403 and server.key not in text and "T1" not in text, (how, path)
    assert ask(server, "/screen", Origin=f"http://{own}") == before and before[0] == 200


def test_it_serves_no_file(server):
    for path in (
        "/desk.json",
        "/steps/0/timetable.csv",
        "/static/x",
        "/../case/stations.csv",
        "/%2e%2e/case",
    ):
        assert ask(server, path)[0] in (404, 405)


def test_a_large_request_is_refused_unread(server):
    assert ask(server, "/change", "", **{"Content-Length": str(web.MOST_BYTES + 1)})[0] == 413


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ("{", 400, ""),
        ("[" * 50_000, 400, "`revision`"),
        ({"revision": "0"}, 400, "`revision`"),
        ({"remove": [[]]}, 400, "whole numbers"),
        ({"revision": 7}, 409, "another tab"),
        ({"add": {"cancel": {"train": "T11"}}}, 422, "Did you mean 'T1'?"),
        ({"add": {"cancel": {"train": "\ud800"}}}, 422, "train"),
        ({"add": {"hold": [{"train": "T1", "station": None, "until": "soon"}]}}, 422, "until"),
        ({"add": {"delay": {"train": "T1", "station": "A", "minutes": float("nan")}}}, 422, "minutes"),
        ({"add": {"blockage": {"between": ["A", "B"], "start": "11:00", "end": "10:00"}}}, 422, "not after"),
    ],
    ids=lambda value: ascii(value)[:30],
)
def test_a_bad_request_gets_its_cause(server, body, status, cause):
    text = body if isinstance(body, str) else json.dumps({"revision": 0, "add": {}, "remove": []} | body)
    answer = ask(server, "/change", text)
    assert answer[0] == status and cause in answer[1]


def test_a_case_that_is_not_from_a_feed_has_no_message(server):
    status, text = ask(server, "/trip-updates.pb")
    assert status == 422 and ("import gtfs" in text or "bindings" in text)


def test_a_port_in_use_or_a_missing_extra_is_said(server, case_folder, tmp_path, monkeypatch):
    words = f"serve {case_folder} --out {tmp_path / 'out'} --no-browser --port {server.port}"
    run = cpsched(words)
    assert run.exit_code == 2 and "cannot listen" in run.output and not (tmp_path / "out").exists()
    monkeypatch.setitem(sys.modules, "flask", None)
    assert "pip install '.[desk]'" in cpsched(words).output


@pytest.mark.skipif(sys.platform == "win32", reason="it has no such signal")
def test_it_closes_quietly(server):
    server.process.send_signal(signal.SIGTERM)
    assert server.process.wait(60) == 0
    server.kill()
    key = server.key
    server.start()
    assert ask(server, "/", key=key)[0] == 403 and ask(server, "/")[0] == 200
