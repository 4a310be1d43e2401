"""Fixtures for the tests of gmstui."""
import contextlib

import pytest

from .console import console_on


@pytest.fixture
def start_console():
    with contextlib.ExitStack() as cleanup:
        yield lambda *daemons, **options: cleanup.enter_context(console_on(*daemons, **options))


@pytest.fixture
def console(gms, start_console):
    return start_console(gms).wait_until_live()
