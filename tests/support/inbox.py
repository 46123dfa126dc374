"""A server on loopback that takes apprise's JSON notifications."""

import json
import threading
from contextlib import contextmanager
from dataclasses import dataclass, field
from http.server import BaseHTTPRequestHandler, HTTPServer

SECRET = "made-up-token"


@dataclass
class Inbox:
    url: str = ""
    status: int = 200
    messages: list = field(default_factory=list)

    def take(self):
        """The text of each message accepted since the last call."""
        taken, self.messages = self.messages, []
        return [message["message"] for message in taken]


@contextmanager
def inbox():
    held = Inbox()

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            message = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            held.messages += [message] * (held.status == 200 and SECRET in self.path)
            self.send_response(held.status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        held.url = f"json://someone:{SECRET}@127.0.0.1:{server.server_port}/{SECRET}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield held
        finally:
            server.shutdown()
