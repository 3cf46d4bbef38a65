"""A feed on this computer."""

import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class Feed(ThreadingHTTPServer):
    """Gives its `answers` in turn, and the last for ever. Each is a status, headers and a body, or None for silence."""

    def __init__(self, *answers):
        self.answers, self.asked, self.over = list(answers), [], threading.Event()

        class Handler(BaseHTTPRequestHandler):
            def do_GET(handler):
                self.asked.append(handler.headers)
                if (answer := self.answers.pop(0) if self.answers[1:] else self.answers[0]) is None:
                    self.over.wait(30)
                    return
                status, headers, body = answer
                handler.send_response(status)
                for name, value in ({"Content-Length": len(body)} | headers).items():
                    handler.send_header(name, str(value))
                handler.end_headers()
                handler.wfile.write(body)

            def log_message(*_):
                pass

        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/updates?key=secret"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def __exit__(self, *_):
        self.over.set()
        self.shutdown()
        self.server_close()
