"""A stand-in for INMET's portal on loopback, with each of its reported misbehaviours on demand."""

import hashlib
import re
import socket
import time
from dataclasses import dataclass, field
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler

from tests.support.loopback import LoopbackService


@dataclass
class Request:
    method: str
    name: str
    span: str | None
    agent: str
    # A request to a proxy names the whole URL.
    proxied: bool
    sent: int = 0


@dataclass
class Portal(LoopbackService):
    files: dict = field(default_factory=dict)
    ranges: bool = True
    head: bool = True
    validators: bool = True
    # Called with each request. It may return "reset", "stall", "cut", "corrupt", "html" or a status code.
    fault: object = None
    # Called with each request and the headers of its answer, which it may change.
    rewrite: object = None
    requests: list = field(default_factory=list)
    url: str = ""

    @property
    def bytes_sent(self):
        return sum(request.sent for request in self.requests)

    def __enter__(self):
        return self.serve(_Handler, "dados")


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def log_message(self, *_):
        pass

    def _start(self, status, length, headers):
        self.send_response(status)
        for name, value in {"Content-Length": length, **headers}.items():
            if value is not None:
                self.send_header(name, str(value))
        self.end_headers()

    def _hang_up(self):
        self.close_connection = True
        self.connection.shutdown(socket.SHUT_RDWR)

    def do_GET(self):
        portal = self.server.service
        agent = self.headers.get("User-Agent", "")
        name, proxied = self.path.rpartition("/")[2], self.path.startswith("http")
        request = Request(self.command, name, self.headers.get("Range"), agent, proxied)
        portal.requests.append(request)
        fault = portal.fault(request) if portal.fault else None
        if fault == "reset":
            return self._hang_up()
        if "inmet-extremes" not in agent or (self.command == "HEAD" and not portal.head):
            return self._start(403, 0, {})
        if isinstance(fault, int):
            return self._start(fault, 0, {"Retry-After": 0} if fault == 429 else {})
        if request.name not in portal.files:
            return self._start(404, 0, {})

        body, status, headers = portal.files[request.name], 200, {"Content-Type": "application/zip"}
        if portal.validators:
            tag = hashlib.sha256(body[-100_000:]).hexdigest()[:7]
            headers |= {"ETag": f'"{tag}"', "Last-Modified": formatdate(1.4e9 + int(tag, 16), usegmt=True)}
        if fault == "html":
            body, headers = b"<html>Under maintenance</html>", {"Content-Type": "text/html"}
        elif portal.ranges and (span := re.fullmatch(r"bytes=(\d+)-(\d*)", request.span or "")):
            first, last = int(span[1]), min(int(span[2] or len(body)), len(body) - 1)
            if first > last:
                return self._start(416, 0, {})
            headers["Content-Range"] = f"bytes {first}-{last}/{len(body)}"
            body, status = body[first : last + 1], 206
        headers["Content-Length"] = len(body)
        if portal.rewrite:
            portal.rewrite(request, headers)
        self._start(status, None, headers)
        if self.command == "HEAD":
            return None
        if fault == "corrupt":
            body = body[: len(body) // 2] + bytes(8) + body[len(body) // 2 + 8 :]
        if fault in ("cut", "stall"):
            body = body[: len(body) // 2]
        request.sent = len(body)
        self.wfile.write(body)
        if fault in ("cut", "stall"):
            time.sleep(1.5 if fault == "stall" else 0)
            self._hang_up()
        return None

    do_HEAD = do_GET
