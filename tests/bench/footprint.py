"""How soon gmsd is ready, and how much memory it idles in, with the sample groups."""
import pathlib
import re
import statistics
import time

import table
from support import cast
from support.daemon import PROJECT, Daemon
from support.xcap import in_tree

NANOSECONDS = 1e9


def megabytes_of(process, field):
    status = pathlib.Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(rf"{field}:\s*(\d+)", status)[1]) * 1024 / 1e6


def processor_seconds_of(process):
    threads = pathlib.Path(f"/proc/{process.pid}/task").glob("*/schedstat")
    return sum(int(thread.read_text().split()[0]) for thread in threads) / NANOSECONDS


def start_once(daemon, client, paths):
    daemon.stop()
    begun = time.monotonic()
    daemon.start()
    client.get(paths[0]).expect(200)
    milliseconds = (time.monotonic() - begun) * 1000
    for path in paths:
        client.put(path, client.get(path).expect(200).body).expect(200)
    return milliseconds, megabytes_of(daemon.process, "VmRSS")


def run(folder, options):
    daemon = Daemon(folder).configure().start()
    try:
        client = daemon.client(token=daemon.token(cast.OWNER))
        paths = []
        for sample in (PROJECT / "examples/groups/north").glob("*.xml"):
            paths.append(in_tree(cast.OWNER, sample.name))
            client.put(paths[-1], sample.read_bytes()).expect(201)
        rounds = [start_once(daemon, client, paths) for _ in range(options.rounds)]
    finally:
        daemon.stop()
    milliseconds, megabytes = map(statistics.median, zip(*rounds))
    table.start("From start to the first answer", "Resident memory when idle")
    table.row(f"{milliseconds:.0f} ms", f"{megabytes:.1f} MB")
