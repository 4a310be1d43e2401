"""Load from wrk."""
import pathlib
import re
import subprocess

CONNECTIONS = 32
SCRIPT = pathlib.Path(__file__).with_name("requests.lua")


def rate(address, requests, seconds, folder):
    """Requests a second. A run in which any request failed measures nothing, and raises."""
    listing = folder / "requests"
    listing.write_bytes(b"\0".join(requests))
    output = subprocess.run(
        ["wrk", "--threads=1", f"--connections={CONNECTIONS}", f"--duration={seconds}s",
         "--timeout=30s", f"--script={SCRIPT}", "http://%s:%d/" % address, "--", listing],
        capture_output=True, text=True, check=True).stdout
    count, microseconds, failures = map(int, re.search(r"result (.*)", output)[1].split())
    if failures or not count:
        raise RuntimeError(f"{failures} of {count} requests to port {address[1]} failed")
    return count / microseconds * 1e6
