"""Waiting for what should happen."""
import time

# Seconds after which something is taken never to happen. Only a failing test waits this long.
PATIENCE = 20


def wait_until(condition, what, patience=PATIENCE, interval=0.01):
    """Returns the condition's first true value."""
    deadline = time.monotonic() + patience
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(interval)
    return value
