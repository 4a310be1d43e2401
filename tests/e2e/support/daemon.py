"""One gmsd process, with a folder and ports of its own."""
import contextlib
import os
import pathlib
import re
import signal
import subprocess

from . import cast
from .config import Config
from .ports import reserve_port
from .raw_http import Connection
from .waiting import PATIENCE, wait_until
from .xcap import XcapClient

PROJECT = pathlib.Path(__file__).resolve().parents[3]
GMSD = PROJECT / os.environ.get("GMS_BUILD", "build") / "gmsd/gmsd"
HOST = "127.0.0.1"

SANITIZER_REPORT = re.compile(r"(ERROR|WARNING): \w+Sanitizer|runtime error:")
READY = re.compile(r"\bready\b")
RELOAD_OUTCOME = re.compile(r"\breloaded\b|keeping the old settings")


def run_gmsd(*arguments, **options):
    """Runs a command that ends by itself. `output` is both of its streams."""
    result = subprocess.run([GMSD, *arguments], capture_output=True, text=True, errors="replace",
                            stdin=subprocess.DEVNULL, timeout=PATIENCE, **options)
    result.output = result.stdout + result.stderr
    assert result.returncode >= 0 and not SANITIZER_REPORT.search(result.stderr), result.stderr
    return result


class Daemon:
    def __init__(self, folder, domain=cast.NORTH):
        self.folder = folder
        self.config_file = folder / "gmsd.conf"
        self.log_file = folder / "gmsd.log"
        self.psi = cast.psi_of(domain)
        self.http_address = (HOST, reserve_port())
        self.sip_address = (HOST, reserve_port())
        self.process = None
        self._tokens = {}
        self.config = Config()
        self.config.update({
            "gms": {"state": "state", "psi": self.psi, "domains": domain,
                    "xcap-root": "http://%s:%d/xcap" % self.http_address},
            "http": {"listen": "%s:%d" % self.http_address, "trusted": cast.PROXY},
            "sip": {"listen": "%s:%d" % self.sip_address, "trusted": cast.PROXY},
        })

    @property
    def root(self):
        return self.config.sections["gms"]["xcap-root"]

    def configure(self, *changes):
        for sections in changes:
            self.config.update(sections)
        self.config_file.write_text(self.config.text())
        return self

    def start(self, wrapper=()):
        """Serves the configuration file as it stands, and returns once gmsd is ready."""
        seen = len(self.log())
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen([*wrapper, GMSD, "--config", self.config_file],
                                            stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        self.wait_for_log(READY, seen)
        return self

    def stop(self):
        """Asks gmsd to end, and fails unless it does so cleanly."""
        if not self.process:
            return
        self.process.terminate()
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.process.wait(PATIENCE)
        status = self.process.returncode
        self.kill()
        assert status == 0, f"gmsd's exit status is {status}\n{self.log()[-2000:]}"

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process = None
        self._check_log()

    def restart(self):
        self.stop()
        return self.start()

    def reload(self):
        """Sends SIGHUP, and tells whether gmsd took the new settings."""
        seen = len(self.log())
        self.process.send_signal(signal.SIGHUP)
        return self.wait_for_log(RELOAD_OUTCOME, seen)[0] == "reloaded"

    @contextlib.contextmanager
    def paused(self):
        """What is sent meanwhile reaches gmsd all at once."""
        self.process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self.process.send_signal(signal.SIGCONT)

    def is_running(self):
        return self.process is not None and self.process.poll() is None

    def check_health(self):
        self._check_log()
        assert self.is_running(), f"gmsd has ended\n{self.log()[-2000:]}"

    def _check_log(self):
        log = self.log()
        report = SANITIZER_REPORT.search(log)
        assert not report, log[max(report.start() - 500, 0):][:8000]

    def log(self):
        return self.log_file.read_text(errors="replace") if self.log_file.exists() else ""

    def wait_for_log(self, pattern, start=0):
        def search():
            self.check_health()
            return re.search(pattern, self.log()[start:])
        return wait_until(search, f"{pattern} in {self.log_file}")

    def command(self, name, *arguments):
        return run_gmsd(name, "--config", self.config_file, *arguments)

    def token(self, identity):
        if identity not in self._tokens:
            result = self.command("token", identity)
            assert result.returncode == 0, result.output
            self._tokens[identity] = result.stdout.strip()
        return self._tokens[identity]

    def connect(self, source=cast.PROXY, tls=None):
        return Connection(self.http_address, source, tls)

    def client(self, identity=None, token=None, source=cast.PROXY, tls=None):
        """An XCAP client. By default it sits behind the trusted proxy, which asserts `identity`."""
        headers = {"X-3GPP-Asserted-Identity": identity,
                   "Authorization": token and f"Bearer {token}"}
        return XcapClient(self.root, lambda: self.connect(source, tls), headers)
