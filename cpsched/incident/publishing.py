"""The public messages on the web, for this computer. A proxy in front of it can give them to the world."""

import threading
from collections.abc import Callable, Mapping
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from cpsched.files.faults import refusal
from cpsched.files.journal import checksum

HOST = "127.0.0.1"


def publish(port: int, messages: Callable[[], Mapping[str, bytes]]) -> ThreadingHTTPServer:
    """Answer in the background from now on. Port 0 is any free one."""

    class Handler(BaseHTTPRequestHandler):
        timeout = 30

        def do_GET(self) -> None:
            if not (data := (known := messages()).get(self.path.partition("?")[0][1:])):
                return self.send_error(404 if known else 503)
            tag = f'"{checksum(data)[:16]}"'
            is_known = self.headers.get("If-None-Match") == tag
            self.send_response(304 if is_known else 200)
            self.send_header("ETag", tag)
            self.send_header("Content-Type", "application/x-protobuf")
            self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(b"" if is_known else data)
            return None

        def log_message(self, *_: object) -> None:
            pass

    try:
        server = ThreadingHTTPServer((HOST, port), Handler)
    except OSError as error:
        raise refusal(
            "", "--port", f"cannot listen on {HOST}:{port} ({error.strerror})", "Give another."
        ) from error
    threading.Thread(target=server.serve_forever, name="cpsched messages", daemon=True).start()
    return server
