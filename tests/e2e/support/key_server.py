"""An identity server that publishes its key set, and counts who asks."""
import contextlib
import http.server
import threading

from .ports import reserve_port
from .waiting import PATIENCE


class _Handler(http.server.BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.fetches += 1
        self.server.answering.wait(PATIENCE)
        body = self.server.body.encode()
        with contextlib.suppress(OSError):  # gmsd may have given up
            self.send_response(self.server.status)
            self.send_header("Content-Type", "application/json")
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            self.wfile.write(body)

    def log_message(self, *_):
        pass


class KeyServer(http.server.ThreadingHTTPServer):
    """Tests may change `body` and `status`, and clear `answering` to make it hang."""

    def __init__(self, body, certificate=None):
        super().__init__(("127.0.0.1", reserve_port()), _Handler)
        self.body, self.status, self.fetches = body, 200, 0
        self.answering = threading.Event()
        self.answering.set()
        if certificate:
            self.socket = certificate.server_context().wrap_socket(self.socket, server_side=True)
        self.url = "%s://%s:%d/keys" % ("https" if certificate else "http", *self.server_address)
        threading.Thread(target=self.serve_forever, args=[0.02], daemon=True).start()

    def __exit__(self, *_):
        self.answering.set()
        self.shutdown()
        self.server_close()
