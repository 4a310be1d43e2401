"""gmsd owns the temporary group, and a scripted partner owns constituents."""
import threading
from urllib.parse import unquote

import pytest

from support import reference
from support.cast import DISPATCHER, EAST, OWNER, SOUTH, WEST
from support.documents import mcptt_info, select
from support.regrouping import (MEDIA, PRIORITY, Regroup, constituents_in, marks_of, settings_in,
                                settings_xml)
from support.scripted_partner import Gate, hang_up, reply
from support.waiting import PATIENCE, wait_until
from support.xcap import DRAFT_GMOP_TYPE, GMOP_TYPE, node
from support.xcap_diff import says_absent

FAULTS = {
    "refusal": (reply(403, "not today", {"Content-Type": "text/plain"}), "not today"),
    "error": (reply(500), "500"),
    "redirection": (reply(307, headers={"Location": "/elsewhere"}), "307"),
    "nonsense": (lambda request: b"\x00\xff no HTTP\r\nConnection: close\r\n\r\n", "no answer"),
    "cut short": (reply(200, "x", {"Content-Length": 99, "Connection": "close"}), "no answer"),
    "lost reply": (hang_up, "no answer"),
}


@pytest.fixture(scope="module")
def settings(partner):
    return partner.settings()


def media_types(group):
    return [request.headers.get("Content-Type", "").split(";")[0] for request in group.requests]


def test_a_partners_warning_reaches_the_requestor(owner, group, partner):
    warning = {"Warning": '299 theirs "its media is no longer protected"'}
    regroup = Regroup([group, partner.group(notification=reply(200, headers=warning))])
    warnings = regroup.post(owner).expect(200).warnings
    assert "partner south warns: its media is no longer protected" in warnings


def test_what_a_partner_is_sent(gms, group, partner):
    theirs = partner.group()
    regroup = Regroup([group, theirs], settings_xml({PRIORITY: "4", MEDIA: "false"}))
    client = gms.client(token=gms.token(OWNER))
    regroup.form(client)
    client.delete(regroup.path).expect(200)
    assert theirs.kinds == ["check", "notification", "delete"]
    assert media_types(theirs) == [GMOP_TYPE, GMOP_TYPE, ""]
    for request in theirs.requests:
        assert unquote(request.target) == (
            f"/their/root/{theirs.by_id}/~~/group/list-service/mcpttgi:on-network-regrouped"
            f'[@temporary-MCPTT-group-ID="{regroup.id}"]'
            "?xmlns(mcpttgi=urn:3gpp:ns:mcpttGroupInfo:1.0)")
        assert request.headers["X-3GPP-Asserted-Identity"] == gms.psi
        assert "Authorization" not in request.headers
    for request in theirs.requests[:2]:
        [mark] = select(reference.parse_checked(request.body), "gmop:request/*/*")
        assert dict(mark.attrib) == {"temporary-MCPTT-group-ID": regroup.id,
                                     "temporary-MCPTT-group-requestor": OWNER}
        assert constituents_in(mark) == regroup.constituent_ids
        assert {PRIORITY: "4", MEDIA: "false"}.items() <= settings_in(mark).items()


def test_one_connection_serves_a_whole_regroup(launch, partner):
    owner, theirs = launch(partner.settings()).client(OWNER), partner.group()
    regroup = Regroup([owner.create_group(), theirs]).form(owner)
    owner.delete(regroup.path).expect(200)
    assert len({request.origin for request in theirs.requests}) == 1


def test_only_a_dispatcher_joins_groups_that_are_all_foreign(gms, owner, partner):
    groups = [partner.group(), partner.group()]
    Regroup(groups).post(owner).expect(403)
    assert groups[0].kinds == []
    Regroup(groups, tree=DISPATCHER).form(gms.client(DISPATCHER))


def test_each_round_goes_out_in_parallel(owner, group, partner):
    barrier, kinds = threading.Barrier(8, timeout=PATIENCE / 2), []

    def meet(request):
        kinds.append(request.kind)
        barrier.wait()
        return reply(200)(request)

    groups = [partner.group(check=meet, notification=meet, delete=meet) for _ in range(8)]
    regroup = Regroup([group, *groups]).form(owner)
    assert not owner.delete(regroup.path).expect(200).warnings
    assert kinds == ["check"] * 8 + ["notification"] * 8 + ["delete"] * 8


@pytest.mark.parametrize("refusal", [403, 415])
def test_a_partner_of_the_drafts_time_gets_their_media_type(owner, group, partner, refusal):
    def old(request):
        is_known = DRAFT_GMOP_TYPE in request.headers["Content-Type"]
        return reply(200 if is_known else refusal)(request)

    theirs, modern = partner.group(check=old, notification=old), partner.group(domain=EAST)
    Regroup([group, theirs, modern]).form(owner)
    assert media_types(theirs) == [GMOP_TYPE, DRAFT_GMOP_TYPE, DRAFT_GMOP_TYPE]
    assert media_types(modern) == [GMOP_TYPE, GMOP_TYPE]


@pytest.mark.parametrize("status, checks", [(403, 2), (415, 2), (404, 1), (503, 1)])
def test_a_check_is_tried_again_once_at_most(owner, group, partner, status, checks):
    theirs = partner.group(check=reply(status))
    Regroup([group, theirs]).post(owner).expect(403)
    assert theirs.kinds == ["check"] * checks


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_check_changes_nothing(owner, group, partner, fault):
    script, cause = FAULTS[fault]
    willing, failing = partner.group(), partner.group(check=script)
    regroup = Regroup([group, willing, failing])
    why = regroup.post(owner).expect(403).text
    assert failing.id in why and "partner south" in why and cause in why
    assert set(willing.kinds + failing.kinds) == {"check"}
    regroup.assert_undone(owner)
    owner.assert_unchanged(group)


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failed_notification_is_undone_and_never_sent_again(owner, group, partner, fault):
    script, cause = FAULTS[fault]
    willing, failing = partner.group(), partner.group(notification=script)
    regroup = Regroup([group, willing, failing])
    why = regroup.post(owner).expect(403).text
    assert failing.id in why and "partner south" in why and cause in why
    for theirs in (willing, failing):
        theirs.wait_for("delete")
        assert theirs.kinds == ["check", "notification", "delete"]
    regroup.assert_undone(owner)
    owner.assert_unchanged(group)


def test_a_partner_that_is_gone_is_named(owner, group, partner):
    theirs = partner.group(domain=WEST)
    why = Regroup([group, theirs]).post(owner).expect(403).text
    assert theirs.id in why and "partner west" in why and "connect" in why


def test_a_partner_that_hangs_times_out_at_each_step(owner, group, partner, meanwhile):
    check, notification = (partner.group(domain=EAST, **{kind: Gate()})
                           for kind in ("check", "notification"))
    posts = [meanwhile(Regroup([group, one]).post, owner) for one in (check, notification)]
    standing = Regroup([group, partner.group(domain=EAST, delete=Gate())]).form(owner)
    assert "partner east" in owner.delete(standing.path).expect(200).warnings
    for post in posts:
        assert "timed out" in post.result().expect(403).text
    notification.wait_for("delete")
    assert marks_of(owner, group) == {}


@pytest.mark.parametrize("step", ["check", "notification"])
def test_a_hung_partner_delays_nobody_else(owner, group, partner, meanwhile, step):
    gate = Gate()
    held = Regroup([group, partner.group(**{step: gate})])
    post = meanwhile(held.post, owner)
    gate.wait_for_request()
    held.assert_undone(owner, group)
    owner.rename(group, "Renamed meanwhile")
    other = Regroup([group, partner.group()]).form(owner)
    gate.open()
    post.result().expect(200)
    assert set(marks_of(owner, group)) == {held.id, other.id}
    assert "Renamed meanwhile" in owner.get(group.path).text


def test_a_constituent_deleted_meanwhile_undoes_the_regroup(owner, group, partner, meanwhile):
    gate = Gate()
    theirs = partner.group(notification=gate)
    regroup = Regroup([group, theirs])
    post = meanwhile(regroup.post, owner)
    gate.wait_for_request()
    owner.delete(group.path).expect(200)
    gate.open()
    assert group.id in post.result().expect(403).text
    theirs.wait_for("delete")
    regroup.assert_undone(owner)


@pytest.mark.parametrize("step", ["check", "notification"])
def test_the_loser_of_a_race_undoes_nothing(owner, group, partner, meanwhile, step):
    gate = Gate()
    theirs = partner.group(**{step: gate})
    winner = Regroup([group, theirs])
    post = meanwhile(winner.post, owner)
    gate.wait_for_request()
    Regroup([group, theirs], id=winner.id).post(owner).expect(409)
    Regroup([group, theirs], name=winner.name).post(owner).expect(409)
    owner.put(winner.path + "2", group.text.replace(group.id, winner.id)).expect(409)
    gate.open()
    post.result().expect(200)
    assert theirs.kinds == ["check", "notification"]
    assert list(marks_of(owner, group)) == [winner.id]


def test_a_requestor_that_goes_away_leaves_a_whole_regroup(gms, owner, group, partner, meanwhile):
    gate, connection, leaving = Gate(), gms.connect(), gms.client(OWNER)
    leaving.connect = lambda: connection
    regroup = Regroup([group, partner.group(notification=gate)])
    post = meanwhile(regroup.post, leaving)
    gate.wait_for_request()
    connection.abandon()
    assert isinstance(post.exception(), ConnectionError)
    gate.open()
    wait_until(lambda: regroup.id in marks_of(owner, group), "the mark")
    owner.get(regroup.path).expect(200)


def test_tear_down_waits_for_the_partners(owner, group, partner, meanwhile):
    gate = Gate()
    regroup = Regroup([group, partner.group(delete=gate)]).form(owner)
    delete = meanwhile(owner.delete, regroup.path)
    gate.wait_for_request()
    owner.rename(group, "Renamed meanwhile")
    assert not delete.done()
    gate.open()
    delete.result().expect(200)
    regroup.assert_undone(owner, group)


def test_an_owed_delete_goes_before_a_new_regroup_of_that_id(owner, group, partner):
    theirs = partner.group(delete=reply(503))
    regroup = Regroup([group, theirs]).form(owner)
    owner.delete(regroup.path).expect(200)
    assert theirs.id in regroup.post(owner).expect(403).text
    assert theirs.kinds.count("check") == 1
    theirs.scripts["delete"] = reply(404)
    regroup.form(owner)
    assert theirs.kinds[-3:] == ["delete", "check", "notification"]


def test_only_the_owed_delete_is_retried_across_a_kill(gms, owner, group, partner):
    owed, settled = partner.group(delete=reply(500)), partner.group(delete=reply(403))
    regroup = Regroup([group, owed, settled]).form(owner)
    owner.delete(regroup.path).expect(200)
    owed.wait_for("delete", 2)
    assert settled.kinds.count("delete") == 1
    gms.kill()
    owed.scripts["delete"] = delivery = Gate()
    gms.start()
    delivery.wait_for_request()
    delivery.open()
    regroup.assert_undone(owner, group)


@pytest.mark.parametrize("step", ["notification", "delete"])
def test_sigterm_does_not_wait_for_a_partner(gms, owner, group, partner, meanwhile, step):
    gate = Gate()
    theirs = partner.group(**{step: gate})
    regroup = Regroup([group, theirs])
    request = (meanwhile(owner.delete, regroup.form(owner).path) if step == "delete"
               else meanwhile(regroup.post, owner))
    gate.wait_for_request()
    gms.stop()
    request.result().expect(200 if step == "delete" else 403)
    theirs.scripts["delete"] = reply(200)
    deletes = theirs.kinds.count("delete")
    gms.start()
    theirs.wait_for("delete", deletes + 1)
    regroup.assert_undone(owner, group)


@pytest.mark.parametrize("step", ["check", "notification"])
def test_a_regroup_goes_on_through_reloads(gms, owner, group, partner, meanwhile, step):
    gate = Gate()
    post = meanwhile(Regroup([group, partner.group(**{step: gate})]).post, owner)
    gate.wait_for_request()
    assert gms.reload() and gms.reload()
    gate.open()
    post.result().expect(200)


def test_a_partner_that_a_reload_drops_is_refused(launch, partner, meanwhile):
    gms, gate = launch(partner.settings()), Gate()
    owner, theirs = gms.client(OWNER), partner.group(check=gate)
    regroup = Regroup([owner.create_group(), theirs])
    post = meanwhile(regroup.post, owner)
    gate.wait_for_request()
    del gms.config.sections["partner south"]
    assert gms.configure().reload()
    gate.open()
    assert theirs.id in post.result().expect(403).text
    regroup.assert_undone(owner, regroup.constituents[0])


def follow(sip, gms, regroup, constituent):
    follower = sip.partner(gms, mcptt_info("mcptt-calling-group-id", constituent.id))
    return follower, follower.subscribe(node(regroup.by_id, "group/list-service"))


@pytest.mark.parametrize("status", [200, 500])
def test_a_partner_may_follow_a_forming_group(gms, owner, group, partner, sip, meanwhile, status):
    gate = Gate(reply(status))
    theirs = partner.group(notification=gate)
    regroup = Regroup([group, theirs])
    post = meanwhile(regroup.post, owner)
    gate.wait_for_request()
    follower, response = follow(sip, gms, regroup, theirs)
    response.expect(200)
    assert follower.notification().selectors == []
    gate.open()
    assert says_absent(follower.notification().only("element")) == (status != 200)
    post.result()


def test_a_partner_follows_only_for_its_constituents(gms, owner, group, partner, sip):
    theirs, east = partner.group(), partner.group(domain=EAST)
    regroup = Regroup([group, theirs, east]).form(owner)
    for other in (partner.group(domain=SOUTH), east, group):
        follow(sip, gms, regroup, other)[1].expect(403)
    follower, _ = follow(sip, gms, regroup, theirs)
    assert select(follower.notification().only("element"), "ls:list-service/@uri") == [regroup.id]
    owner.delete(regroup.path).expect(200)
    assert says_absent(follower.notification().only("element"))
