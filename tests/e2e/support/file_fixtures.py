"""Fixtures for the tests of the control socket and the file view."""
import pytest

from .accounts import control_settings, public_folder
from .mount import Mount


@pytest.fixture(scope="module")
def control_socket():
    """Settings that give a module's daemon a control socket that every account can reach."""
    with public_folder() as folder:
        yield control_settings(folder)


@pytest.fixture(scope="module")
def shared_mount(shared_daemon):
    if not shared_daemon.is_running():
        shared_daemon.start()
    with Mount(shared_daemon) as mounted:
        yield mounted


@pytest.fixture
def mount(gms, shared_mount):
    yield shared_mount
    shared_mount.check_health()


@pytest.fixture
def author(mount):
    """The owner, at a shell."""
    return mount.person()


@pytest.fixture
def own_gms(launch):
    """A daemon with a control socket, for this test alone."""
    with public_folder() as folder:
        daemon = launch(control_settings(folder))
        yield daemon
        daemon.stop()
