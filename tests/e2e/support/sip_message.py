"""SIP messages as bytes."""
import dataclasses
import re

from .raw_http import as_bytes, format_head

COMPACT_NAMES = {"v": "Via", "f": "From", "t": "To", "i": "Call-ID", "m": "Contact", "o": "Event",
                 "c": "Content-Type", "l": "Content-Length"}

_BLANK_LINE = b"\r\n\r\n"


def format_message(first_line, headers, body=b""):
    body = as_bytes(body)
    return format_head(first_line, {**headers, "Content-Length":
                                    headers.get("Content-Length", len(body))}) + body


def multipart(*parts, boundary="part"):
    """Returns the media type and the body for pairs of a media type and a text."""
    body = "".join(f"--{boundary}\r\nContent-Type: {kind}\r\n\r\n{text}\r\n"
                   for kind, text in parts)
    return f'multipart/mixed;boundary="{boundary}"', f"{body}--{boundary}--\r\n"


@dataclasses.dataclass
class Message:
    first_line: str
    headers: list
    body: bytes
    transport: str = None
    channel: object = None  # the connection or the UDP address that it came from

    def values(self, name):
        return [value for key, value in self.headers if key.lower() == name.lower()]

    def __getitem__(self, name):
        return next(iter(self.values(name)), None)

    @property
    def status(self):
        """None for a request."""
        match = re.match(r"SIP/2\.0 (\d{3})", self.first_line)
        return match and int(match[1])

    @property
    def request_uri(self):
        return self.first_line.split()[1]

    @property
    def sequence(self):
        return int(self["CSeq"].split()[0])

    def parameter(self, header, name):
        match = re.search(rf";\s*{name}=([^;>\s]+)", self[header])
        return match and match[1]

    def expect(self, status):
        assert self.status == status, f"{self.first_line} instead of {status}: {self['Warning']}"
        return self

    def format_answer(self, status, headers=None):
        echoed = {name: self.values(name) for name in ("Via", "From", "To", "Call-ID", "CSeq")}
        return format_message(f"SIP/2.0 {status} Answered", {**echoed, **(headers or {})})


def take_message(buffer):
    """Removes the first whole message from a bytearray and returns it, or else None."""
    while buffer.startswith(b"\r\n"):
        del buffer[:2]
    head, found, rest = bytes(buffer).partition(_BLANK_LINE)
    if not found:
        return None
    first_line, *lines = head.decode(errors="replace").split("\r\n")
    headers = [(COMPACT_NAMES.get(name, name), value.strip())
               for name, _, value in (line.partition(":") for line in lines)]
    message = Message(first_line, headers, b"")
    size = int(message["Content-Length"])
    if len(rest) < size:
        return None
    message.body = rest[:size]
    del buffer[:len(head) + len(_BLANK_LINE) + size]
    return message
