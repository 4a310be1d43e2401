"""Listing and searching a tree through gmsfs, beside the same files through bindfs."""
import concurrent.futures
import contextlib
import os
import statistics
import subprocess
import time

import table
from footprint import megabytes_of
from support import cast
from support.daemon import GMSD, Daemon
from support.documents import group_xml
from support.waiting import PATIENCE, wait_until
from support.xcap import in_tree

GMSFS = GMSD.parents[1] / "gmsfs/gmsfs"
COUNTS = (1000, 10000)
MEMBERS = 20
WRITERS = 8  # commits that wait together share one sync
SOUGHT = f"sip:chief@{cast.NORTH}"  # is in every group
COMMANDS = {"ls -l": ["ls", "-l"], "grep -r": ["grep", "-r", SOUGHT]}
MICROSECONDS = 1e6


def store_groups(daemon, copies, count):
    """Puts each group into one tree, and its bytes into the folder `copies`."""
    token = daemon.token(cast.OWNER)

    def store(number):
        name = f"crew-{number:05}"
        radios = [f"sip:radio-{number}-{seat}@{cast.NORTH}" for seat in range(MEMBERS - 1)]
        text = group_xml(f"sip:{name}@{cast.NORTH}", [SOUGHT, *radios])
        daemon.client(token=token).put(in_tree(cast.OWNER, f"{name}.xml"), text).expect(201)
        (copies / f"{name}.xml").write_text(text)

    copies.mkdir()
    with concurrent.futures.ThreadPoolExecutor(WRITERS) as writers:
        list(writers.map(store, range(count)))


@contextlib.contextmanager
def mounted(command, mount_point):
    mount_point.mkdir()
    process = subprocess.Popen([*command, "-f", mount_point])
    try:
        wait_until(lambda: mount_point.is_mount() or process.poll() is not None, mount_point)
        assert process.poll() is None, f"{command[0]} could not mount"
        yield process
    finally:
        process.terminate()
        process.wait(PATIENCE)


def time_command(command, tree, count):
    begun = time.monotonic()
    output = subprocess.run(command, cwd=tree, stdout=subprocess.PIPE, check=True).stdout
    elapsed = time.monotonic() - begun
    assert output.count(b".xml") == count, f"{command[0]} missed files in {tree}"
    return elapsed


def compare(work, trees, count, rounds):
    times = [[time_command(COMMANDS[work], tree, count) for tree in trees] for _ in range(rounds)]
    ours, theirs = map(statistics.median, zip(*times))
    return (work, f"{count:,}", f"{ours:.3f} s", f"{ours / count * MICROSECONDS:.0f} µs",
            f"{theirs:.3f} s", f"{ours / theirs:.1f}")


def measure(folder, count, rounds, cleanup):
    """Prints a row for each command, and returns the most memory that gmsfs has had."""
    folder.mkdir()
    daemon = Daemon(folder).configure({"access": {"account": f"{os.getuid()} {cast.OWNER}"}})
    cleanup.callback(daemon.stop)
    store_groups(daemon.start(), folder / "copies", count)
    socket = folder / "state/control.sock"
    gmsfs = cleanup.enter_context(mounted([GMSFS, "--socket", socket], folder / "gmsfs"))
    cleanup.enter_context(
        mounted(["bindfs", "--no-allow-other", folder / "copies"], folder / "bindfs"))
    trees = (folder / "gmsfs/users" / cast.OWNER, folder / "bindfs")
    for work in COMMANDS:
        table.row(*compare(work, trees, count, rounds))
    return megabytes_of(gmsfs, "VmHWM")


def run(folder, options):
    if not os.access("/dev/fuse", os.R_OK | os.W_OK):
        print("\nThe file view is not measured: this account may not use /dev/fuse.")
        return
    peaks = {}
    table.start("Work", "Groups", "gmsfs", "gmsfs, a group", "bindfs", "Times bindfs's")
    for count in COUNTS:
        with contextlib.ExitStack() as cleanup:
            peaks[count] = measure(folder / str(count), count, options.rounds, cleanup)
    table.start("Groups", "Peak resident memory of gmsfs")
    for count, megabytes in peaks.items():
        table.row(f"{count:,}", f"{megabytes:.1f} MB")
