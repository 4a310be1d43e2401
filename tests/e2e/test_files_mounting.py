"""Starting and ending gmsfs, and what it does while gmsd is away."""
import errno
import os
import shutil
import subprocess

import pytest

from support.accounts import (IS_ROOT, STRANGER, acting_as, process_options, public_folder,
                              socket_of)
from support.cast import OWNER
from support.daemon import SANITIZER_REPORT
from support.mount import DEVICE, GMSFS, Mount, fails_with, is_mounted, require_fuse
from support.waiting import PATIENCE, wait_until


@pytest.fixture(scope="module")
def settings(control_socket):
    return control_socket


@pytest.fixture
def folder():
    with public_folder() as made:
        yield made


def complaint(*arguments, program=GMSFS, wrapper=(), **options):
    result = subprocess.run([*wrapper, program, *arguments], capture_output=True, text=True,
                            timeout=PATIENCE, **options)
    assert result.returncode == 1 and not SANITIZER_REPORT.search(result.stderr), result.stderr
    return result.stderr


def complaint_to(who, folder, socket):
    """The build may lie where that account cannot reach it."""
    program = shutil.copy(GMSFS, folder)
    return complaint("--socket", socket, folder, program=program, **process_options(who))


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_the_mount_outlasts_a_restart(own_gms, ending):
    group = own_gms.client(OWNER).create_group()
    renamed = group.text.replace("Fireground", "Staging")
    with Mount(own_gms) as mount:
        author, path = mount.person(), mount.file(group)
        author.read(path)
        getattr(own_gms, ending)()
        for script in ('cat "$FILE"', 'ls "${FILE%/*}"', 'cp "$NEW" "$FILE"', 'rm "$FILE"'):
            assert os.strerror(errno.ECONNREFUSED) in author.fail(script, renamed, FILE=path)
        own_gms.start()
        author.save(path, renamed)
        own_gms.restart()
        assert author.read(path) == renamed


def test_a_save_while_gmsd_is_away_keeps_the_text(own_gms):
    group = own_gms.client(OWNER).create_group()
    with Mount(own_gms) as mount:
        path = mount.file(group)
        with acting_as(OWNER):
            file = path.open("w")
        own_gms.stop()
        with fails_with(errno.ECONNREFUSED), file:
            file.write("an hour's work")
        assert mount.person().read(f"{path}.rejected") == "an hour's work"
        assert "start gmsd" in mount.person().read(f"{path}.error")


def test_a_save_that_gmsd_leaves_halfway_deletes_nothing(own_gms):
    owner = own_gms.client(OWNER)
    created, renamed = owner.create_group(), owner.create_group()
    with Mount(own_gms) as mount:
        scratch = mount.tree() / "scratch"
        with acting_as(OWNER):
            scratch.write_text(renamed.text)
            mount.file(created).unlink()
            mount.file(renamed).unlink()
        own_gms.kill()
        with acting_as(OWNER):
            with fails_with(errno.ECONNREFUSED):
                mount.file(created).write_text(created.text)
            with fails_with(errno.ECONNREFUSED):
                scratch.rename(mount.file(renamed))
        own_gms.start()
    owner.assert_unchanged(created)
    owner.assert_unchanged(renamed)


def test_a_hung_gmsd_does_not_hang_the_caller(gms, mount, author, group):
    author.read(mount.file(group))
    with gms.paused():
        assert "Connection" in author.fail('cat "$FILE"', FILE=mount.file(group))
    assert author.read(mount.file(group)) == group.text


def test_a_pending_rm_outlasts_a_restart(own_gms):
    owner = own_gms.client(OWNER)
    group = owner.create_group()
    with Mount(own_gms) as mount:
        mount.person().do('rm "$FILE"', FILE=mount.file(group))
        own_gms.restart()
        wait_until(lambda: owner.get(group.path).status == 404, "the removal")


@pytest.mark.parametrize("by_signal", [False, True])
def test_an_unmount_carries_out_a_pending_rm(gms, owner, group, by_signal):
    with Mount(gms) as mount:
        mount.person().do('rm "$FILE"', FILE=mount.file(group))
        if by_signal:
            mount.process.terminate()
            assert mount.process.wait(PATIENCE) == 0, mount.log()
    assert not is_mounted(mount.point)
    owner.get(group.path).expect(404)


def test_an_unmount_tells_of_an_rm_that_it_could_not_carry_out(own_gms):
    group = own_gms.client(OWNER).create_group()
    with Mount(own_gms) as mount:
        mount.person().do('rm "$FILE"', FILE=mount.file(group))
        own_gms.kill()
        assert mount.unmount() == 1
    assert f"{group.path}: it was not removed" in mount.log()


def test_a_killed_gmsfs_leaves_no_dead_mount(gms, group):
    with Mount(gms) as mount:
        mount.person().read(mount.file(group))
        mount.process.kill()
        mount.process.wait()
        wait_until(lambda: not is_mounted(mount.point), "the mount to go")
    assert list(mount.point.iterdir()) == []


def test_it_takes_an_fstab_line_and_goes_to_the_background(gms, folder):
    require_fuse()
    subprocess.run([GMSFS, socket_of(gms), folder, "-o", "rw,nofail,_netdev"], check=True,
                   capture_output=True, timeout=PATIENCE)
    try:
        assert sorted(os.listdir(folder)) == ["global", "users"]
        with open("/proc/self/mounts") as mounts:
            assert f"{socket_of(gms)} {folder} fuse.gmsfs " in mounts.read()
    finally:
        subprocess.run(["fusermount3", "-u", folder], check=True)


def test_a_missing_socket_is_named(folder):
    assert f"no socket at {folder}/absent: start gmsd" in complaint("--socket", "absent", folder,
                                                                    cwd=folder)


def test_a_dead_socket_is_named(own_gms, folder):
    own_gms.kill()
    assert "no gmsd listens at" in complaint("--socket", socket_of(own_gms), folder)


def test_a_missing_mount_point_is_named(gms, folder):
    assert "make an empty folder" in complaint("--socket", socket_of(gms), folder / "absent")


def test_a_socket_out_of_reach_is_named(folder):
    (folder / "closed").mkdir(mode=0)
    assert "permission denied for" in complaint_to(OWNER, folder, folder / "closed/control.sock")


def test_an_account_without_an_identity_is_told_how_to_get_one(gms, folder):
    assert "[access] account" in complaint_to(STRANGER, folder, socket_of(gms))


def test_an_account_that_may_not_use_the_device_is_told_to_ask_root(gms, folder):
    with acting_as(OWNER):
        if not os.path.exists(DEVICE) or os.access(DEVICE, os.W_OK, effective_ids=True):
            pytest.skip(f"{DEVICE} is missing, or open to every account")
    assert "have root mount" in complaint_to(OWNER, folder, socket_of(gms))


def test_a_missing_device_is_named(gms, folder):
    script = 'mount -t tmpfs none /dev && mknod /dev/urandom c 1 9 && exec "$@"'
    empty_dev = ["unshare", "--mount", "sh", "-c", script, "sh"]
    if not IS_ROOT or subprocess.run([*empty_dev, "true"], capture_output=True).returncode:
        pytest.skip(f"this account cannot hide {DEVICE} in a mount namespace")
    assert "modprobe fuse" in complaint("--socket", socket_of(gms), folder, wrapper=empty_dev)
