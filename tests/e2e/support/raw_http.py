"""HTTP/1.1 byte by byte, for requests that a library would tidy up or refuse to send."""
import dataclasses
import http.client
import socket
import ssl
import struct

from .waiting import PATIENCE


def as_bytes(text):
    return text.encode() if isinstance(text, str) else text


def format_head(first_line, headers):
    """The start of an HTTP or SIP message. A list repeats its header, and None leaves it out."""
    lines = [first_line]
    for name, value in headers.items():
        values = value if isinstance(value, list) else [value]
        lines += [f"{name}: {one}" for one in values if one is not None]
    return ("\r\n".join(lines) + "\r\n\r\n").encode()


def chunked(body, size):
    pieces = [body[start:start + size] for start in range(0, len(body), size)]
    return b"".join(b"%x\r\n%s\r\n" % (len(piece), piece) for piece in [*pieces, b""])


@dataclasses.dataclass
class Response:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self):
        return self.body.decode()

    @property
    def etag(self):
        return self.headers["ETag"]

    @property
    def media_type(self):
        return self.headers.get("Content-Type", "").split(";")[0]

    @property
    def warnings(self):
        return "\n".join(self.headers.get_all("Warning", []))

    def expect(self, status):
        assert self.status == status, f"{self.status} instead of {status}: {self.body[:1000]}"
        return self


class Connection:
    def __init__(self, address, source, tls=None):
        self.socket = socket.create_connection(address, PATIENCE, (source, 0))
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._host = address[0]
        self._input = self.socket.makefile("rb")
        if tls:
            self.start_tls(tls)

    def start_tls(self, context, session=None):
        self._input.close()
        self.socket = context.wrap_socket(self.socket, server_hostname=self._host, session=session)
        self._input = self.socket.makefile("rb")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._input.close()
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def half_close(self):
        self.socket.shutdown(socket.SHUT_WR)

    def abandon(self):
        """Gives up, even while another thread waits for the answer."""
        self.socket.shutdown(socket.SHUT_RDWR)

    def reset_on_close(self):
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))

    def read_response(self, to_head=False):
        line = self._input.readline()
        if not line:
            raise ConnectionResetError("the connection closed without an answer")
        assert line.startswith(b"HTTP/1."), line
        status = int(line.split()[1])
        headers = http.client.parse_headers(self._input)
        size = 0 if to_head or status in (100, 304) else int(headers["Content-Length"])
        body = self._input.read(size)
        if len(body) < size:
            raise ConnectionResetError(f"the body ends after {len(body)} of {size} bytes")
        return Response(status, headers, body)

    def exchange(self, data):
        self.send(data)
        return self.read_response()

    def read_to_end(self):
        """Waits for gmsd to close the connection, and returns what came before that."""
        try:
            return self._input.read()
        except (ConnectionResetError, ssl.SSLEOFError):
            return b""
