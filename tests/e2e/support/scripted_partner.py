"""A partner's XCAP server. Each of its groups has a script, so tests can share the server."""
import contextlib
import dataclasses
import http.server
import re
import socket
import threading
from urllib.parse import unquote

from . import cast
from .ports import reserve_port
from .raw_http import as_bytes, format_head
from .waiting import PATIENCE, wait_until
from .xcap import by_id


@dataclasses.dataclass
class Request:
    method: str
    target: str
    headers: object
    body: bytes
    origin: tuple

    @property
    def kind(self):
        regrouping = re.search(rb"group-regroup-(check|notification)", self.body)
        if regrouping:
            return regrouping[1].decode()
        return "delete" if self.method == "DELETE" else "read"


def reply(status, body="", headers=None):
    """A script is a function from a request to the bytes to send. None closes the connection."""
    payload = as_bytes(body)
    head = format_head(f"HTTP/1.1 {status} Scripted",
                       {"Content-Length": len(payload), **(headers or {})})
    return lambda request: head + payload


def hang_up(request):
    return None


class Gate:
    """A script that holds requests until it is opened, and then follows another."""

    def __init__(self, then=reply(200)):
        self.then = then
        self._reached, self._open = threading.Event(), threading.Event()

    def __call__(self, request):
        self._reached.set()
        self._open.wait(2 * PATIENCE)
        return self.then(request)

    def wait_for_request(self):
        assert self._reached.wait(PATIENCE), "no request came"

    def open(self):
        self._open.set()


class ScriptedGroup:
    def __init__(self, group_id, scripts):
        self.id, self.by_id = group_id, by_id(group_id)
        self.scripts = scripts
        self.requests = []

    @property
    def kinds(self):
        return [request.kind for request in self.requests]

    def wait_for(self, kind, count=1):
        wait_until(lambda: self.kinds.count(kind) >= count, f"{kind} {count} of {self.id}")

    def answer(self, request):
        script = self.scripts.get(request.kind, reply(200))
        self.requests.append(request)
        return script(request)


class _Handler(http.server.BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def _serve(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        group = self.server.groups[unquote(re.search("byGroupID/([^/?]+)", self.path)[1])]
        data = group.answer(Request(self.command, self.path, self.headers, body,
                                    self.client_address))
        self.close_connection = not data or b"Connection: close" in data
        self.wfile.write(data or b"")

    do_GET = do_POST = do_PUT = do_DELETE = _serve

    def handle(self):
        self.connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        with contextlib.suppress(OSError):  # gmsd may have given up
            super().handle()


class ScriptedPartner(http.server.ThreadingHTTPServer):
    request_queue_size = 128

    def __init__(self):
        super().__init__(("127.0.0.1", reserve_port()), _Handler)
        self.root = "http://%s:%d/their/root" % self.server_address
        self.groups = {}
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def group(self, group_id=None, domain=cast.SOUTH, **scripts):
        """Scripts are named by kind: check, notification, delete and read. The default is 200."""
        group = ScriptedGroup(group_id or cast.fresh_id("theirs", domain), scripts)
        self.groups[group.id] = group
        return group

    def settings(self):
        """South is waited for, East times out soon, and nothing listens for West."""
        def section(domain, root, timeout):
            return {"psi": cast.psi_of(domain), "domains": domain, "xcap-root": root,
                    "timeout": timeout}
        return {
            "partner south": section(cast.SOUTH, self.root, 2 * PATIENCE),
            "partner east": section(cast.EAST, self.root, 1),
            "partner west": section(cast.WEST, f"http://127.0.0.1:{reserve_port()}/xcap", 1),
        }
