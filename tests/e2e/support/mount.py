"""One gmsfs process, and people who work in its mount."""
import contextlib
import os
import pathlib
import shutil
import subprocess

import pytest

from . import cast
from .accounts import IS_ROOT, process_options, socket_of, uid_of
from .daemon import GMSD, SANITIZER_REPORT
from .documents import group_xml
from .waiting import PATIENCE, wait_until

GMSFS = GMSD.parents[1] / "gmsfs/gmsfs"
DEVICE = "/dev/fuse"
DOCUMENT_LIMIT = 4 * 1024 * 1024


def require_tools(*names):
    for name in names:
        if not shutil.which(name):
            pytest.skip(f"{name} is not installed")


def require_fuse():
    require_tools("fusermount3")
    try:
        os.close(os.open(DEVICE, os.O_RDWR))
    except OSError as error:
        pytest.skip(f"this account cannot mount: {DEVICE}: {error.strerror}")


def is_mounted(folder):
    """Also true of a dead mount, which stat cannot tell."""
    return f" {folder} " in pathlib.Path("/proc/self/mounts").read_text()


class Mount:
    def __init__(self, daemon):
        self.daemon = daemon
        self.folder = socket_of(daemon).parent
        self.point = self.folder / cast.fresh_name("mount")
        self.log_file = self.folder / cast.fresh_name("gmsfs.log")
        self.process = None
        self.point.mkdir()

    def __enter__(self):
        require_fuse()
        shared = ["-o", "allow_other"] if IS_ROOT else []
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                [GMSFS, "--socket", socket_of(self.daemon), "-f", *shared, self.point],
                stdin=subprocess.DEVNULL, stdout=log, stderr=log)
        wait_until(lambda: is_mounted(self.point) or self.process.poll() is not None, "the mount")
        if "Operation not permitted" in self.log():
            pytest.skip(f"this machine does not allow mounting: {self.log()}")
        self.check_health()
        return self

    def __exit__(self, *exception):
        try:
            if self.process.returncode is None:
                assert self.unmount() == 0, self.log()
        finally:
            self.process.kill()
            self.process.wait()

    def unmount(self):
        """Returns gmsfs's exit status."""
        subprocess.run(["fusermount3", "-uz", self.point], check=True)
        self.point.rmdir()  # ends any copy of the mount in a namespace that was made meanwhile
        self.process.wait(PATIENCE)
        assert not SANITIZER_REPORT.search(self.log()), self.log()
        return self.process.returncode

    def log(self):
        return self.log_file.read_text(errors="replace")

    def check_health(self):
        assert self.process.poll() is None and not SANITIZER_REPORT.search(self.log()), self.log()

    def tree(self, xui=cast.OWNER):
        return self.point / "users" / xui

    def file(self, group):
        """Its file in its tree."""
        return self.point / group.path.partition("/")[2]

    def by_id(self, group):
        return self.point / "global/byGroupID" / group.id / "group.xml"

    def person(self, who=cast.OWNER):
        return Person(self, who)

    def wait_out_removals(self):
        """Removals are carried out in order, so once a new one is, none is left from before."""
        client = self.daemon.client(cast.OWNER)
        last = client.create_group()
        self.person().do('rm "$FILE"', FILE=self.file(last))
        wait_until(lambda: client.get(last.path).status == 404, "the last removal")


class Person:
    """Runs shell commands as one account, in a home folder outside the mount."""

    def __init__(self, mount, who):
        self.who = who
        self.home = mount.folder / cast.fresh_name("home")
        self.home.mkdir()
        os.chown(self.home, uid_of(who), -1)

    def run(self, script, text=None, **variables):
        """$NEW is a file in the home folder that holds `text`."""
        new = self.home / "new.xml"
        if text is not None:
            new.unlink(missing_ok=True)
            new.write_bytes(text.encode() if isinstance(text, str) else text)
            new.chmod(0o644)
        environment = {"PATH": os.environ["PATH"], "HOME": self.home, "LC_ALL": "C.UTF-8",
                       "NEW": new, **variables}
        return subprocess.run(["bash", "-ec", script], cwd=self.home, env=environment, text=True,
                              errors="replace", capture_output=True, stdin=subprocess.DEVNULL,
                              timeout=PATIENCE, **process_options(self.who))

    def do(self, script, text=None, **variables):
        """Returns the output of a command that must succeed."""
        result = self.run(script, text, **variables)
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    def fail(self, script, text=None, **variables):
        """Returns the complaint of a command that must fail."""
        result = self.run(script, text, **variables)
        assert result.returncode != 0, result.stdout
        return result.stderr

    def read(self, path):
        return self.do('cat "$FILE"', FILE=path)

    def names_in(self, folder):
        return self.do('ls -A "$FOLDER"', FOLDER=folder).splitlines()

    def beside(self, path):
        """The names in a file's folder that are made from its own."""
        return [name for name in self.names_in(path.parent) if path.name in name]

    def save(self, path, text):
        self.do('cp "$NEW" "$FILE"', text, FILE=path)

    def save_refused(self, path, text):
        return self.fail('cp "$NEW" "$FILE"', text, FILE=path)

    def create(self, path):
        """Saves a new group, and returns its text."""
        text = group_xml(cast.fresh_id("group"))
        self.save(path, text)
        return text


@contextlib.contextmanager
def fails_with(number):
    with pytest.raises(OSError) as raised:
        yield
    assert raised.value.errno == number, raised.value
