"""Watching and acting through the control socket, as docs/watching.md has it."""
import contextlib

import pytest

from support.cast import (ADMIN, COLLEAGUE, DISPATCHER, MEMBER, OPERATOR, OWNER, SERVER, SOUTH,
                          SOUTH_HOST, fresh_id, psi_of)
from support.documents import entry, tag
from support.regrouping import Regroup, mark_path, marks_of
from support.scripted_partner import hang_up, reply
from support.watcher import Watcher
from support.xcap import by_id, in_tree
from support.xcap_diff import bare

EVENTS_KEPT = 1000
PAST_THE_REMOVALS_KEPT = 12000

pytestmark = pytest.mark.usefixtures("as_admin")


@pytest.fixture(scope="module")
def settings(control_socket, partner):
    return {**control_socket, **partner.settings()}


@pytest.fixture
def connect(gms):
    with contextlib.ExitStack() as cleanup:
        yield lambda who=None: cleanup.enter_context(contextlib.closing(Watcher(gms, who)))


@pytest.fixture
def watcher(connect):
    return connect(ADMIN).start()


def subscription_to(watcher, group):
    return watcher.until(lambda: [row for row in watcher.find("subscriptions")
                                  if row["resources"][0].get("group") == group.id])[0]


def test_a_group_is_followed_through_its_life(owner, group, watcher):
    assert watcher.find("groups", id=group.id, members=2, etag=bare(group.etag), temporary=False)
    owner.rename(group, "Ladder 消防")
    watcher.row("groups", id=group.id, name="Ladder 消防")
    owner.delete(group.path).expect(200)
    watcher.wait_until_gone("groups", group.id)


def test_a_huge_name_is_cut_between_characters(owner, watcher):
    group = owner.create_group(name="消" * 100_000)
    name = watcher.row("groups", id=group.id)["name"]
    assert len(name) < 1000 and name.lstrip("消") == "..."


def test_a_subscription_is_followed_through_its_life(gms, owner, group, sip, watcher):
    member = sip.user(gms, transport="TCP")
    member.watch(group.by_id)
    key = subscription_to(watcher, group)["key"]
    row = watcher.row("subscriptions", key=key, notifications=1, state="active")
    assert (row["identity"], row["role"], row["transport"]) == (MEMBER, "user", "TCP")
    assert row["started"] <= row["last-notify"] < row["expires"]
    watcher.row("groups", id=group.id, subscriptions=1)

    owner.rename(group, "Renamed")
    member.notification(answer=500)
    watcher.row("subscriptions", key=key, state="failing")
    member.notification(answer=481)
    watcher.wait_until_gone("subscriptions", key)
    watcher.row("groups", id=group.id, subscriptions=0)
    assert "481" in watcher.row("events", group=group.id, fault=True)["why"]


def test_a_regroups_ladder(owner, group, partner, watcher):
    theirs = partner.group()
    regroup = Regroup([group, theirs]).form(owner)
    row = watcher.row("regroups", id=regroup.id, state="standing")
    assert row["constituents"] == [{"id": group.id, "state": "marked"},
                                   {"id": theirs.id, "partner": "south", "state": "marked"}]
    assert [(step["kind"], step["status"], step.get("partner")) for step in row["steps"]] == [
        ("request", 200, None), ("check", 200, "south"), ("journal", 200, None),
        ("notification", 200, "south"), ("commit", 200, None)]
    owner.delete(regroup.path).expect(200)
    watcher.row("regroups", key=row["key"], state="ended", outcome="torn down")
    watcher.row("events", action="tear down", group=regroup.id)


def test_failed_regroups_stay_listed_with_the_cause(owner, group, partner, connect):
    refusing = partner.group(check=reply(403, "not today", {"Content-Type": "text/plain"}))
    unknown = fresh_id("unknown")
    causes = {"not today": Regroup([group, refusing]), unknown: Regroup([group, unknown])}
    for regroup in causes.values():
        regroup.post(owner).expect(403)
    watcher = connect(ADMIN).start()
    for cause, regroup in causes.items():
        assert cause in watcher.row("regroups", id=regroup.id, outcome="failed")["cause"]


def test_a_delete_for_a_mark_that_has_gone_is_no_fault(gms, group, watcher):
    south = gms.client(psi_of(SOUTH), source=SOUTH_HOST)
    south.delete(mark_path(group.id, fresh_id("storm", SOUTH))).expect(404)
    assert not watcher.row("events", group=group.id, status=404)["fault"]


def test_the_pulse_has_totals_and_partners_health(owner, group, partner, watcher):
    def health():
        return {one["name"]: one["health"] for one in watcher.pulse["partners"]}["south"]

    before = watcher.pulse
    Regroup([group, partner.group(check=hang_up)]).post(owner).expect(403)
    watcher.until(lambda: health() == "failing" and watcher.pulse["refusals"] > before["refusals"])
    assert watcher.pulse["requests"] == before["requests"] + 1
    assert watcher.pulse["groups"] == len(watcher.tables["groups"])
    Regroup([group, partner.group()]).form(owner)
    watcher.until(lambda: health() == "up")


def test_a_group_in_detail(gms, owner, sip, connect):
    named = entry(MEMBER, tag("display-name", "Engine &lt;3"))
    group = owner.create_group(members=[named, COLLEAGUE], settings=tag("gi:on-network-disabeld"))
    regroup = Regroup([group, owner.create_group(members=[SERVER])]).form(owner)
    sip.user(gms).watch(by_id())
    operator = connect(OPERATOR)
    detail = operator.ask("group", group=group.id)
    assert detail["member-list"] == [{"identity": MEMBER, "name": "Engine <3", "subscribed": True},
                                     {"identity": COLLEAGUE, "subscribed": False}]
    assert detail["marks"] == [{"temporary": regroup.id, "requestor": OWNER}]
    assert any("disabeld" in warning["text"] for warning in detail["warnings"])
    members = operator.ask("group", group=regroup.id)["member-list"]
    assert [one["identity"] for one in members] == [MEMBER, COLLEAGUE, SERVER]
    assert operator.ask("group", group=fresh_id("unknown"))["status"] == 404
    assert operator.ask("group")["status"] == 404


@pytest.mark.parametrize("who", [None, ADMIN, DISPATCHER])
def test_regroup_and_teardown(owner, group, partner, connect, who):
    caller, theirs, id = connect(who), partner.group(), fresh_id("a&b")
    formed = caller.ask("regroup", group=id, constituents=[group.id, theirs.id])
    assert formed["status"] == 200 and id in marks_of(owner, group)
    again = caller.ask("regroup", group=id, constituents=[group.id, theirs.id])
    assert again["status"] == 409 and again["alternative"]
    assert caller.ask("teardown", group=id)["status"] == 200
    assert not marks_of(owner, group) and theirs.kinds[-1] == "delete"


def test_teardown_deletes_no_other_group(owner, group, watcher):
    assert watcher.ask("teardown", group=group.id)["status"] == 404
    owner.assert_unchanged(group)


@pytest.mark.parametrize("fields, cause", [
    ({"group": "storm", "constituents": []}, "sip:NAME@DOMAIN"),
    ({"constituents": "sip:a@north.example"}, "list of group IDs"),
    ({"constituents": ["sip:a@north.example"]}, "at least 2"),
    ({"constituents": ["sip:a@north.example", "</x>"]}, "no SIP or tel URI"),
])
def test_a_bad_regroup_names_its_fault(watcher, fields, cause):
    assert cause in watcher.ask("regroup", **{"group": fresh_id("storm"), **fields})["error"]


def test_ending_a_subscription(gms, group, sip, watcher):
    member = sip.user(gms)
    member.watch(group.by_id)
    key = subscription_to(watcher, group)["key"]
    assert watcher.ask("end", subscription=key)["status"] == 200
    assert member.notification().reason == "rejected"
    watcher.wait_until_gone("subscriptions", key)
    watcher.row("events", group=group.id, why="an admin ended it", fault=False)
    assert watcher.ask("end", subscription=key)["status"] == 404


@pytest.mark.parametrize("who, allowed", [
    (ADMIN, "watch group regroup teardown end"),
    (DISPATCHER, "watch group regroup teardown"),
    (OPERATOR, "watch group"),
    (OWNER, ""),
    (MEMBER, ""),
    (SERVER, ""),
])
def test_who_may_do_what(connect, who, allowed):
    caller = connect(who)
    replies = {op: caller.ask(op) for op in ("watch", "group", "regroup", "teardown", "end")}
    assert [op for op, answer in replies.items() if answer["status"] != 403] == allowed.split()
    assert replies["watch"].get("may-regroup", False) == ("regroup" in allowed)
    assert replies["watch"].get("may-end", False) == ("end" in allowed)


def test_a_reload_takes_the_watch_away(gms, connect):
    operator = connect(OPERATOR).start()
    try:
        gms.configure({"access": {"operators": COLLEAGUE}}).reload()
        assert "may watch" in operator.until(lambda: operator.refusal)
    finally:
        gms.configure({"access": {"operators": OPERATOR}}).reload()


def test_only_the_tables_asked_for(connect):
    watcher = connect(ADMIN)
    assert watcher.ask("watch", tables=["evens"])["status"] == 400
    assert list(watcher.start(tables=["events"]).tables) == ["events"]


def test_a_stalled_watcher_holds_up_nobody_and_starts_again(owner, watcher):
    batch = 500
    refused = owner.format("GET", in_tree(OWNER, "absent.xml")) * batch
    for _ in range(PAST_THE_REMOVALS_KEPT // batch):
        with owner.connect() as connection:
            connection.send(refused)
            assert {connection.read_response().status for _ in range(batch)} == {404}
    last = owner.create_group()
    watcher.row("events", group=last.id)
    watcher.until(lambda: watcher.is_synced and len(watcher.tables["events"]) == EVENTS_KEPT)
    assert watcher.resets.count("events") > 1
