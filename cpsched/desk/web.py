"""The desk on the web, for one computer and whoever has its key. It serves no file from disk."""

import secrets
import socket
import threading
from collections.abc import Callable
from typing import TypeVar

from flask import Flask, Response, abort, jsonify, request
from waitress.server import create_server
from werkzeug.exceptions import HTTPException

from cpsched import CpschedError, Fault, InputError, trip_updates
from cpsched.desk.changes import sentence
from cpsched.desk.pages import desk_html, order_rows, orders_html
from cpsched.desk.session import Outdated, Session, Shown
from cpsched.files.disruption import disruption_of
from cpsched.files.results.report_files import actions_csv
from cpsched.importers.realtime.writing import stamped_after
from cpsched.incident.record import record_csv

T = TypeVar("T")

HOST = "127.0.0.1"
MOST_BYTES = 64 * 1024
_PATIENCE = 10
"""Seconds for which a tab's question waits for news. Each takes a thread meanwhile."""
_THREADS = 24
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


def listen(port: int) -> socket.socket:
    """Port 0 is any free one."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = f"cannot listen on {HOST}:{port} ({error.strerror})"
        raise InputError(Fault("", "--port", cause, "Give another, or leave it out.")) from error


def serve(session: Session, listening: socket.socket) -> str:
    """Answer in the background from now on. Gives the address to open."""
    port, key = listening.getsockname()[1], secrets.token_urlsafe(24)
    server = create_server(
        make_app(session, port, key),
        sockets=[listening],
        threads=_THREADS,
        max_request_body_size=MOST_BYTES,
        max_request_header_size=MOST_BYTES,
        ident="cpsched",
    )
    threading.Thread(target=server.run, name="cpsched web", daemon=True).start()
    return f"http://{HOST}:{port}/?key={key}"


def make_app(session: Session, port: int, key: str) -> Flask:
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MOST_BYTES
    _guard(app, port, key)
    _show(app, session)
    _act(app, session)
    return app


def _guard(app: Flask, port: int, key: str) -> None:
    """The key is in every address and never in a cookie, which any other port of this computer would be sent."""
    hosts = [name + f":{port}" * (port != 80) for name in (HOST, "localhost")]

    @app.before_request
    def admit() -> None:
        host = request.headers.get("Host")
        if host not in hosts or request.headers.get("Origin") not in (None, f"http://{host}"):
            abort(403, "The desk answers only its own page, on this computer.")
        if not secrets.compare_digest(request.args.get("key", "").encode(), key.encode()):
            abort(
                403, "Open the address that `cpsched serve` printed, with its key. Each start has a new one."
            )

    @app.after_request
    def seal(response: Response) -> Response:
        response.headers.update(_HEADERS)
        return response

    @app.errorhandler(HTTPException)
    def refuse(error: HTTPException) -> Response:
        return Response(error.description, error.code, mimetype="text/plain")

    @app.errorhandler(CpschedError)
    def explain(error: CpschedError) -> Response:
        faults = error.faults if isinstance(error, InputError) else ()
        # The place of a fault in a form is no help: there is no file to look at.
        lines = [str(fault if fault.source else Fault("", "", fault.cause, fault.mend)) for fault in faults]
        text = "\n".join(map(sentence, dict.fromkeys(lines))) or str(error)
        status = 409 if isinstance(error, Outdated) else 422
        return Response(text.encode(errors="replace"), status, mimetype="text/plain")


def _show(app: Flask, session: Session) -> None:
    html = desk_html(session.case, session.rules.name)

    def attachment(content: str | bytes, kind: str, name: str) -> Response:
        disposition = {"Content-Disposition": f'attachment; filename="{name}"'}
        return Response(content, mimetype=kind, headers=disposition)

    def shown() -> Shown:
        return session.on_screen(request.args.get("serial", type=int))

    def is_whole() -> bool:
        return request.args.get("all") == "true"

    @app.get("/")
    def desk() -> str:
        return html

    @app.get("/screen")
    def screen() -> Response:
        version, edition = (request.args.get(name, 0, type=int) for name in ("version", "edition"))
        return Response(session.screen.after(version, edition, _PATIENCE), mimetype="application/json")

    @app.get("/orders")
    def orders() -> Response:
        return jsonify(order_rows(shown(), is_whole()))

    @app.get("/orders.html")
    def sheet() -> str:
        return orders_html(shown(), is_whole(), request.args.get("filter", ""))

    @app.get("/report.html")
    def report() -> str:
        return shown().report()

    @app.get("/orders.csv")
    def table() -> Response:
        own = shown()
        if is_whole():
            return attachment(record_csv(own.incident.record), "text/csv", "orders.csv")
        name = f"orders-plan-{own.accepted.number}.csv" if own.accepted else "orders-draft.csv"
        return attachment(actions_csv(own.orders), "text/csv", name)

    downloaded = [b""]

    @app.get("/trip-updates.pb")
    def message() -> Response:
        data = trip_updates(shown().result)
        downloaded[0] = stamped_after(data, downloaded[0], "trip-updates.pb") if downloaded[0] else data
        return attachment(downloaded[0], "application/x-protobuf", "trip-updates.pb")

    @app.get("/<any(tripupdates, alerts):name>.pb")
    def published(name: str) -> Response:
        return attachment(session.published(f"{name}.pb"), "application/x-protobuf", f"{name}.pb")


def _field(name: str, kind: type[T], default: T | None = None) -> T:
    try:
        body = request.get_json()
    except RecursionError:
        body = None
    if not isinstance(body, dict) or type(value := body.get(name, default)) is not kind:
        abort(400, f"The request needs `{name}`, as {kind.__name__}.")
    return value


def _act(app: Flask, session: Session) -> None:
    def change(revision: int) -> None:
        """`add` has the tables of a disruption's file."""
        removed, accept = _field("remove", list), _field("accept", int, -1)
        if not all(type(key) in (int, str) for key in removed):
            abort(400, "`remove` is a list of whole numbers, or of the entries' words.")
        added = disruption_of(_field("add", dict), session.case)
        session.change(revision, added, removed, None if accept < 0 else accept)

    actions: dict[str, Callable[[int], None]] = {
        "change": change,
        "undo": lambda revision: session.go(revision, -1),
        "redo": lambda revision: session.go(revision, 1),
        "stop": lambda _: session.stop(),
        "go-on": session.go_on,
        "accept": lambda revision: session.accept(revision, _field("serial", int)),
        "keep": lambda revision: session.keep(revision, _field("name", str)),
        "open": lambda revision: session.reopen(revision, _field("number", int)),
        "compare": lambda _: session.compare(None if (number := _field("number", int)) < 0 else number),
    }

    @app.post("/<name>")
    def act(name: str) -> Response:
        if name not in actions:
            abort(404)
        asked = _field("revision", int, 0 if name in ("stop", "compare") else None)
        with session.in_tab(_field("tab", str, ""), asked) as revision:
            actions[name](revision)
        edition = request.args.get("edition", 0, type=int)
        return Response(session.screen.after(edition=edition), mimetype="application/json")
