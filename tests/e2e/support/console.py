"""gmstui, in a real terminal and in scripts. A sanitizer's report fails the test."""
import contextlib
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import time
import unicodedata

from .accounts import IS_ROOT, public_folder, socket_of, uid_of
from .daemon import GMSD, SANITIZER_REPORT
from .waiting import PATIENCE, wait_until

GMSTUI = GMSD.parents[1] / "gmstui/gmstui"

SMALL, LARGE = (80, 24), (160, 50)
OVERVIEW, GROUPS, SUBSCRIPTIONS, REGROUPS, PARTNERS, EVENTS = SCREENS = "123456"
CONFIRMATION = "y/n"
SHELL_TEXT = "what the shell had printed"
SHELL_SIGNAL_BASE = 128
LOOK_INTERVAL = 0.02

_ENVIRONMENT = {"PATH": os.environ["PATH"], "LC_ALL": "C.UTF-8", "SHELL": "/bin/sh",
                "UBSAN_OPTIONS": "halt_on_error=1:print_stacktrace=1"}

# The shell outlives gmstui, so that the terminal can be looked at afterwards.
_SHELL_SCRIPT = f"""
trap : INT QUIT
echo {SHELL_TEXT}
stty -g >modes-before
sh -c 'echo $$ >pid; exec "$@" 2>errors' sh "$@"
status=$?
stty -g >modes-after
echo $status >status
exec cat
"""


def without_scheme(one):
    """`one` is an identity, a group or a regroup."""
    return getattr(one, "id", one).removeprefix("sip:")


def listed(one):
    """The front of an ID, which even a narrow column has room for."""
    name, at, _ = without_scheme(one).partition("@")
    return name + at


def width_of(text):
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1
               for character in text if unicodedata.category(character) != "Mn")


def _socket_options(daemons):
    return [word for daemon in daemons for word in ("--socket", str(socket_of(daemon)))]


def _assert_no_report(errors):
    assert not SANITIZER_REPORT.search(errors), errors


def run_gmstui(*arguments, stdout=subprocess.PIPE, **variables):
    """Runs a command that ends by itself, with no terminal."""
    result = subprocess.run([GMSTUI, *arguments], stdin=subprocess.DEVNULL, stdout=stdout,
                            stderr=subprocess.PIPE, encoding="utf-8", timeout=PATIENCE,
                            env={**_ENVIRONMENT, **variables})
    _assert_no_report(result.stderr)
    return result


class Follower:
    """gmstui --follow, writing to a pipe."""

    def __init__(self, daemon):
        self.lines = []
        self._unfinished = b""
        self.process = subprocess.Popen([GMSTUI, *_socket_options([daemon]), "--follow"],
                                        stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                                        env=_ENVIRONMENT)
        os.set_blocking(self.process.stdout.fileno(), False)

    def find(self, **members):
        arrived = self._unfinished + (self.process.stdout.read() or b"")
        *whole, self._unfinished = arrived.split(b"\n")
        self.lines += map(json.loads, whole)
        return [line for line in self.lines if members.items() <= line.items()]

    def line(self, **members):
        return wait_until(lambda: self.find(**members), f"a line with {members}")[0]

    def close(self):
        """Losing its reader must be enough to end it."""
        self.process.stdout.close()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.kill()
        with self.process.stderr as errors:
            _assert_no_report(errors.read().decode())


class Console:
    """gmstui on a tmux server of its own."""

    def __init__(self, folder, daemons, who, size, variables):
        self._folder = folder
        settings = [f"{name}={value}" for name, value in variables.items()]
        command = ["env", *settings, *self._program_for(who), *_socket_options(daemons)]
        (folder / "shell").write_text(_SHELL_SCRIPT)
        (folder / "tmux.conf").write_text("set -g status off\n")
        self._tmux("-f", folder / "tmux.conf", "new-session", "-d", "-c", folder,
                   "-x", size[0], "-y", size[1], "exec sh shell " + shlex.join(map(str, command)))

    def _program_for(self, who):
        """Another account may be unable to reach the build, so it gets a copy."""
        uid = who and uid_of(who)
        if not uid or not IS_ROOT:
            return [GMSTUI]
        return ["setpriv", f"--reuid={uid}", f"--regid={uid}", "--clear-groups",
                shutil.copy(GMSTUI, self._folder)]

    def _tmux(self, *words):
        command = ["tmux", "-u", "-S", self._folder / "tmux", *words]
        return subprocess.run(list(map(str, command)), stdout=subprocess.PIPE, encoding="utf-8",
                              env=_ENVIRONMENT, check=True, timeout=PATIENCE).stdout

    def _noted(self, name):
        file = self._folder / name
        return file.read_text(errors="replace").strip() if file.exists() else ""

    def screen(self):
        return self._tmux("capture-pane", "-p")

    def screen_with_attributes(self):
        return self._tmux("capture-pane", "-p", "-e")

    def terminal(self, variable):
        """One of tmux's format variables."""
        return self._tmux("display-message", "-p", f"#{{{variable}}}").strip()

    def press(self, *keys):
        self._tmux("send-keys", *keys)
        return self

    def type(self, text):
        """Types a line, and enters it."""
        return self.press("-l", "--", text).press("Enter")

    def find(self, screen, words):
        """Goes to a screen, and filters it."""
        return self.press(screen, "/", "C-u").type(words)

    def choose(self, screen, one, words=""):
        """Leaves the cursor on the row of a group or regroup, once that has arrived."""
        self.find(screen, f"{one.id} {words}")
        name = listed(one).rstrip("@")
        self.line(rf"(?<!sip:){name}\b")  # with its scheme, it is only the filter
        return self

    def resize(self, columns, rows):
        self._tmux("resize-window", "-x", columns, "-y", rows)

    def signal(self, number):
        os.kill(int(wait_until(lambda: self._noted("pid"), "gmstui to start")), number)

    @contextlib.contextmanager
    def stopped(self):
        self.signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.signal(signal.SIGCONT)

    def until(self, condition, what):
        """Returns the first true value that the condition makes of the screen."""
        deadline = time.monotonic() + PATIENCE
        while not (value := condition(screen := self.screen())):
            assert not self._noted("status"), f"gmstui has ended\n{self.errors}"
            assert time.monotonic() < deadline, f"gave up waiting for {what}\n{screen}"
            time.sleep(LOOK_INTERVAL)
        return value

    def shows(self, *texts, without=()):
        """Waits for a screen that has all of the texts, and none of the others."""
        def is_met(screen):
            return (all(text in screen for text in texts)
                    and not any(text in screen for text in without))
        return self.until(lambda screen: is_met(screen) and screen, f"{texts} without {without}")

    def line(self, *patterns):
        """Waits for a line that matches every one of the regular expressions."""
        def matching(screen):
            return [line for line in screen.splitlines()
                    if all(re.search(pattern, line) for pattern in patterns)]
        return self.until(matching, f"a line with {patterns}")[0]

    def shows_in_order(self, *texts):
        pattern = re.compile(".*".join(map(re.escape, texts)), re.DOTALL)
        self.until(pattern.search, f"{texts} in this order")

    def wait_until_live(self):
        self.line(r"\blive\b")
        return self

    def wait_for_exit(self):
        """Returns the status, as the shell has it."""
        return int(wait_until(lambda: self._noted("status"), "gmstui to end"))

    @property
    def errors(self):
        return self._noted("errors")

    def assert_terminal_restored(self):
        assert self._noted("modes-after") == self._noted("modes-before")
        wanted = {"alternate_on": "0", "cursor_flag": "1", "keypad_cursor_flag": "0"}
        wait_until(lambda: {name: self.terminal(name) for name in wanted} == wanted, str(wanted))
        assert SHELL_TEXT in self.screen()

    def close(self):
        """Quits by key, because leaks are not looked for after a signal."""
        try:
            if not self._noted("status"):
                self.press("Escape", "q")
                assert self.wait_for_exit() == 0, self.errors
            _assert_no_report(self.errors)
        finally:
            if not self._noted("status"):
                self.signal(signal.SIGKILL)
            self._tmux("kill-server")


@contextlib.contextmanager
def console_on(*daemons, who=None, size=LARGE, **variables):
    """A console run by an account of the cast, or else by the one that runs the tests and gmsd."""
    with public_folder() as folder:
        with contextlib.closing(Console(folder, daemons, who, size, variables)) as console:
            yield console
