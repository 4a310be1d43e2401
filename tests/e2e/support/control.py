"""A client of the control socket that can also break its rules. WebSocket is RFC 6455."""
import base64
import contextlib
import json
import socket
import struct

from .accounts import acting_as, socket_of
from .waiting import PATIENCE

CONTINUATION, TEXT, BINARY, CLOSE = 0, 1, 2, 8
FINAL = MASKED = 0x80
OPCODE_BITS, LENGTH_BITS = 0x0f, 0x7f
SHORT_LENGTH, LONG_LENGTH = 126, 127
LENGTH_FORMATS = {SHORT_LENGTH: "!H", LONG_LENGTH: "!Q"}
NO_MASK = bytes(4)

HANDSHAKE = ("GET / HTTP/1.1\r\nHost: gmsd\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
             f"Sec-WebSocket-Key: {base64.b64encode(bytes(16)).decode()}\r\n"
             "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Protocol: gms-control\r\n\r\n")


def frame(opcode, payload, is_final=True):
    first = opcode | (FINAL if is_final else 0)
    if len(payload) < SHORT_LENGTH:
        length = bytes([MASKED | len(payload)])
    else:
        code = SHORT_LENGTH if len(payload) < 1 << 16 else LONG_LENGTH
        length = bytes([MASKED | code]) + struct.pack(LENGTH_FORMATS[code], len(payload))
    return bytes([first]) + length + NO_MASK + payload


def message(head, attachment=None):
    if attachment is None:
        return frame(TEXT, json.dumps(head).encode())
    return message({**head, "attached": True}) + frame(BINARY, attachment)


class Control:
    def __init__(self, daemon, who=None):
        """Connects as an account of the cast, or else as the one that runs the tests and gmsd."""
        self.socket = socket.socket(socket.AF_UNIX)
        with acting_as(who) if who else contextlib.nullcontext():
            self.socket.connect(str(socket_of(daemon)))
        self.socket.settimeout(PATIENCE)
        self._input = self.socket.makefile("rb")
        self.send(HANDSHAKE.encode())
        assert b" 101 " in self._input.readline()
        while self._input.readline().strip():
            continue
        self.greeting = self.receive()

    def close(self):
        self._input.close()
        self.socket.close()

    def send(self, data):
        self.socket.sendall(data)

    def _payload(self):
        """All fragments of the next WebSocket message, or None at the end."""
        payload = b""
        while (start := self._input.read(2)) and start[0] & OPCODE_BITS != CLOSE:
            size = start[1] & LENGTH_BITS
            if layout := LENGTH_FORMATS.get(size):
                [size] = struct.unpack(layout, self._input.read(struct.calcsize(layout)))
            payload += self._input.read(size)
            if start[0] & FINAL:
                return payload
        return None

    def receive(self):
        """The next head, with its attachment in place of "attached". None if gmsd has closed."""
        try:
            text = self._payload()
        except ConnectionResetError:
            return None
        head = text and json.loads(text)
        if head and head.get("attached"):
            head["attached"] = self._payload()
        return head

    def call(self, op, path, attachment=None, **fields):
        self.send(message({"op": op, "path": path, **fields}, attachment))
        return self.receive()
