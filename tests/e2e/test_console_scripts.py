"""gmstui's command line, --once and --follow."""
import contextlib
import json
import os
import re

import pytest

from support.accounts import socket_of
from support.cast import MEMBER, OWNER
from support.console import Follower, run_gmstui
from support.regrouping import Regroup
from support.waiting import wait_until
from support.xcap import in_tree

EXIT_USAGE = 2

pytestmark = pytest.mark.usefixtures("as_admin")


@pytest.fixture(scope="module")
def settings(control_socket):
    return control_socket


def once(daemon, **options):
    return run_gmstui("--socket", socket_of(daemon), "--once", **options)


@contextlib.contextmanager
def following(daemon):
    """It prints nothing on connecting, so events are made until one is printed."""
    def has_heard():
        daemon.client(OWNER).get(in_tree(OWNER, "absent.xml")).expect(404)
        return follower.find(status=404)

    with contextlib.closing(Follower(daemon)) as follower:
        wait_until(has_heard, "gmstui to follow", interval=0.05)
        yield follower


def test_help_and_version():
    usage, version = run_gmstui("--help"), run_gmstui("--version")
    assert (usage.returncode, version.returncode) == (0, 0)
    assert all(option in usage.stdout for option in ("--socket", "--once", "--follow"))
    assert re.fullmatch(r"gmstui \d\S*\n", version.stdout)


@pytest.mark.parametrize("arguments", [
    "--onse", "--socket", "stray", "--once --follow", "--once --socket a --socket b"])
def test_misuse(tmp_path, arguments):
    result = run_gmstui(*arguments.split(), GMS_SOCKET=str(tmp_path / "absent"))
    assert (result.returncode, result.stdout) == (EXIT_USAGE, "")
    assert "usage:" in result.stderr


def test_without_a_terminal_it_points_to_once(gms):
    result = run_gmstui("--socket", socket_of(gms))
    assert (result.returncode, result.stdout) == (EXIT_USAGE, "")
    assert "terminal" in result.stderr and "--once" in result.stderr


def test_once(own_gms, sip):
    owner = own_gms.client(OWNER)
    groups = [owner.create_group(), owner.create_group()]
    regroup = Regroup(groups).form(owner)
    sip.user(own_gms).watch(groups[0].by_id)
    result = once(own_gms)
    state = json.loads(result.stdout)
    assert (result.returncode, result.stderr) == (0, "")
    assert {row["id"] for row in state["groups"]} == {regroup.id, *regroup.constituent_ids}
    assert [row["identity"] for row in state["subscriptions"]] == [MEMBER]
    assert [(row["id"], row["state"]) for row in state["regroups"]] == [(regroup.id, "standing")]
    assert [row["name"] for row in state["partners"]] == ["south"]


def test_once_prints_names_safely_in_any_locale(gms, owner):
    owner.create_group(name="消防&#x9b;&#x202e;")
    printed = run_gmstui("--once", GMS_SOCKET=str(socket_of(gms)), LC_ALL="C").stdout
    assert any(row["name"].startswith("消防") for row in json.loads(printed)["groups"])
    assert printed.rstrip("\n").isprintable()


@pytest.mark.parametrize("mode", ["--once", "--follow"])
def test_gmsd_is_away_at_the_start(tmp_path, mode):
    result = run_gmstui("--socket", tmp_path / "absent", mode)
    assert (result.returncode, result.stdout) == (1, "")
    assert str(tmp_path / "absent") in result.stderr


def test_once_to_a_closed_pipe_is_quiet(gms):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        result = once(gms, stdout=pipe)
    assert result.returncode != 0 and result.stderr == ""


def test_once_to_a_full_disk_says_so(gms):
    with open("/dev/full", "wb") as full:
        result = once(gms, stdout=full)
    assert result.returncode == 1 and "No space" in result.stderr


def test_follow_prints_only_what_is_new(gms, owner, group):
    with following(gms) as follower:
        second = owner.create_group()
        assert follower.line(type="event", group=second.id)["identity"] == OWNER
        assert not follower.find(group=group.id)
        regroup = Regroup([group, second]).form(owner)
        follower.line(type="regroup", id=regroup.id, state="standing")
        owner.delete(regroup.path).expect(200)
        follower.line(type="regroup", id=regroup.id, outcome="torn down")


def test_follow_outlasts_a_restart(own_gms):
    owner = own_gms.client(OWNER)
    with following(own_gms) as follower:
        before = owner.create_group()
        follower.line(group=before.id)
        own_gms.kill()
        assert follower.line(type="disconnected")["why"]
        own_gms.start()
        follower.line(group=owner.create_group().id)
        assert len(follower.find(type="reconnected")) == len(follower.find(group=before.id)) == 1
