"""Many subscribers over UDP, which parse just enough of a NOTIFY to answer it."""
import re
import select
import socket

from support.daemon import HOST
from support.documents import mcptt_info
from support.subscriber import Subscriber
from support.waiting import PATIENCE

DATAGRAM_MAX = 4096
ECHOED = re.compile(rb"\r\n(?:Via|From|To|Call-ID|CSeq):[^\r]*")


class Radio:
    """One member's socket. `latest` is the last NOTIFY that it got."""
    transport = "UDP"

    def __init__(self):
        self.socket = socket.socket(type=socket.SOCK_DGRAM)
        self.socket.bind((HOST, 0))
        self.address = self.socket.getsockname()
        self.uri = "sip:radio@%s:%d" % self.address
        self.latest = None

    def subscribe(self, daemon, token, path):
        dialog = Subscriber(self, daemon.psi, mcptt_info("mcptt-access-token", token))
        self.socket.sendto(dialog.format([path]), daemon.sip_address)

    def receive(self):
        """Takes one message, and tells whether it was a NOTIFY that had not come before."""
        message, origin = self.socket.recvfrom(DATAGRAM_MAX)
        if not message.startswith(b"NOTIFY"):
            assert message.startswith(b"SIP/2.0 200"), message
            return False
        echoed = b"".join(ECHOED.findall(message))
        self.socket.sendto(b"SIP/2.0 200 OK%b\r\nContent-Length: 0\r\n\r\n" % echoed, origin)
        is_new = message != self.latest
        self.latest = message
        return is_new


class Fleet:
    def __init__(self):
        self._poll = select.epoll()
        self._radios = {}

    def close(self):
        for radio in self._radios.values():
            radio.socket.close()
        self._poll.close()

    def add(self, daemon, token, path):
        """Returns a radio that has subscribed and has had its first NOTIFY."""
        radio = Radio()
        self._radios[radio.socket.fileno()] = radio
        self._poll.register(radio.socket, select.EPOLLIN)
        radio.subscribe(daemon, token, path)
        self.wait_for_news([radio])
        return radio

    def wait_for_news(self, radios):
        waiting = set(radios)
        while waiting:
            ready = self._poll.poll(PATIENCE)
            assert ready, f"{len(waiting)} members got no NOTIFY"
            for descriptor, _ in ready:
                radio = self._radios[descriptor]
                if radio.receive():
                    waiting.discard(radio)
