"""A program on a pseudo-terminal, and the text that it has put on the screen."""
import codecs
import os
import pathlib
import pty
import re
import select
import subprocess
import termios
import time

from support.waiting import PATIENCE

LINES, COLUMNS = 50, 160
PAGE_DOWN = "\x1b[6~"
DESCRIPTION = pathlib.Path(__file__).with_name("terminal.ti")
READ_MAX = 65536
FRAME_GAP = 0.005  # seconds of silence that end a frame
PIECE = re.compile(r"\x1b\[([\d;]*)([A-Za-z])|([^\x1b]+)")


class Screen:
    """Understands what terminal.ti describes. Every character is taken to be one column wide."""

    def __init__(self):
        self._lines = [""] * LINES
        self._line = self._column = 0
        self._unfinished = ""

    @property
    def text(self):
        return "\n".join(self._lines)

    def take(self, output):
        output, position = self._unfinished + output, 0
        while piece := PIECE.match(output, position):
            numbers, command, text = piece.groups()
            if command:
                self._obey(command, numbers)
            else:
                self._write(text)
            position = piece.end()
        self._unfinished = output[position:]

    def _write(self, text):
        line, end = self._lines[self._line], self._column + len(text)
        self._lines[self._line] = line[:self._column].ljust(self._column) + text + line[end:]
        self._column = end

    def _obey(self, command, numbers):
        if command == "H":
            self._line, self._column = (int(one) - 1 for one in (numbers or "1;1").split(";"))
        if command in "JK":
            self._lines[self._line] = self._lines[self._line][:self._column]
        if command == "J":
            self._lines[self._line + 1:] = [""] * (LINES - self._line - 1)


class Terminal:
    def __init__(self, command, folder):
        subprocess.run(["tic", "-o", folder / "terminfo", DESCRIPTION], check=True)
        self.screen = Screen()
        self._decoder = codecs.getincrementaldecoder("utf-8")()
        self._master, slave = pty.openpty()
        termios.tcsetwinsize(slave, (LINES, COLUMNS))
        environment = {"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8", "TERM": "plain",
                       "TERMINFO": folder / "terminfo", "HOME": folder}
        self.started = time.monotonic()
        self.process = subprocess.Popen(command, env=environment, stdin=slave, stdout=slave)
        os.close(slave)

    def close(self):
        self.process.kill()
        self.process.wait()
        os.close(self._master)

    def type(self, keys):
        os.write(self._master, keys.encode())

    def read(self, patience):
        """Tells whether anything came in that time."""
        is_ready = bool(select.select([self._master], [], [], patience)[0])
        if is_ready:
            self.screen.take(self._decoder.decode(os.read(self._master, READ_MAX)))
        return is_ready

    def find(self, pattern):
        found = re.search(pattern, self.screen.text)
        return found and found[0]

    def wait_until(self, condition):
        """Returns the time at which the frame that fulfils it was complete."""
        deadline = time.monotonic() + PATIENCE
        while not condition():
            assert time.monotonic() < deadline, f"the screen stays at:\n{self.screen.text}"
            self.read(PATIENCE)
        complete = time.monotonic()
        while self.read(FRAME_GAP):
            complete = time.monotonic()
        return complete

    def wait_for(self, pattern):
        return self.wait_until(lambda: self.find(pattern))

    def time_until(self, pattern, cause, *arguments):
        """Seconds from calling `cause` until the screen shows what it did not show before."""
        assert not self.find(pattern), f"{pattern} is there already:\n{self.screen.text}"
        begun = time.monotonic()
        cause(*arguments)
        return self.wait_for(pattern) - begun

    def time_change(self, pattern, key):
        """Seconds from the key until the pattern matches another text."""
        before, begun = self.find(pattern), time.monotonic()
        self.type(key)
        return self.wait_until(lambda: self.find(pattern) not in (before, None)) - begun
