"""Regrouping within one system: who may, what is refused, and what is stored."""
import pytest

from support import reference
from support.cast import (ADMIN, COLLEAGUE, DELEGATE, DISPATCHER, MEMBER, OPERATOR, OUTSIDER, OWNER,
                          SERVER, SOUTH, fresh_id)
from support.documents import entry, members_of, select, services, tag
from support.regrouping import (FLOOR, MEDIA, MULTICAST, PRIORITY, Regroup, constituents_in,
                                mark_path, mark_xml, marks_of, service_of, settings_in,
                                settings_xml)
from support.xcap import DRAFT_GMOP_TYPE, GMOP_TYPE, conflict, in_group
from support.xcap_diff import bare


@pytest.fixture
def pair(owner):
    return [owner.create_group(members=[MEMBER]), owner.create_group(members=[MEMBER, COLLEAGUE])]


def groups_with(owner, *settings):
    return [owner.create_group(settings=settings_xml(one)) for one in settings]


@pytest.mark.parametrize("media_type", [GMOP_TYPE, DRAFT_GMOP_TYPE])
def test_a_regroup_creates_the_group_and_marks_its_constituents(owner, pair, media_type):
    regroup = Regroup(pair)
    response = regroup.post(owner, f'{media_type.lower()}; charset="utf-8"').expect(200)
    assert response.media_type == media_type
    [stated] = select(reference.parse_checked(response.body),
                      "gmop:response/gmop:group-regroup-creation-response/*/text()")
    assert bare(stated) == bare(response.etag) == bare(owner.get(regroup.path).etag)
    assert members_of(service_of(owner, regroup)) == regroup.constituent_ids
    for group in pair:
        mark = marks_of(owner, group)[regroup.id]
        assert mark.get("temporary-MCPTT-group-requestor") == OWNER
        assert constituents_in(mark) == regroup.constituent_ids


def test_tear_down_restores_the_constituents_and_frees_the_names(owner, pair):
    regroup = Regroup(pair).form(owner)
    owner.delete(regroup.path, {"If-Match": '"stale"'}).expect(412)
    owner.delete(regroup.by_id).expect(200)
    regroup.assert_undone(owner)
    assert [owner.get(group.path).text for group in pair] == [group.text for group in pair]
    regroup.form(owner)


def test_a_subscriber_hears_of_the_group_and_its_marks_together(gms, owner, sip, pair):
    regroup, member = Regroup(pair), sip.user(gms)
    paths = sorted(one.by_id for one in [*pair, regroup])
    member.watch(*paths)
    regroup.form(owner)
    assert sorted(member.notification().selectors) == paths
    owner.delete(regroup.path).expect(200)
    assert {sel for sel, _, new in member.notification().documents if not new} == {regroup.by_id}


def test_the_members_of_local_constituents_are_its_members(gms, owner, pair):
    regroup = Regroup(pair).form(owner)
    reference.parse_checked(gms.client(COLLEAGUE).get(regroup.by_id).expect(200).body)
    gms.client(OUTSIDER).get(regroup.by_id).expect(403)
    owner.add_member(pair[0], OUTSIDER)
    owner.remove_member(pair[1], COLLEAGUE)
    gms.client(OUTSIDER).get(regroup.by_id).expect(200)
    gms.client(COLLEAGUE).get(regroup.by_id).expect(403)


@pytest.mark.parametrize("who, tree, status", [
    (ADMIN, OWNER, 200), (DELEGATE, OWNER, 200), (DISPATCHER, DISPATCHER, 200),
    (MEMBER, MEMBER, 200), (DISPATCHER, OWNER, 403), (MEMBER, OWNER, 403),
    (COLLEAGUE, COLLEAGUE, 403), (OPERATOR, OPERATOR, 403), (SERVER, SERVER, 403),
    (None, OWNER, 403)])
def test_who_may_regroup(gms, owner, pair, who, tree, status):
    regroup = Regroup(pair, tree=tree)
    regroup.post(gms.client(who)).expect(status)
    assert (regroup.id in marks_of(owner, pair[0])) == (status == 200)


@pytest.mark.parametrize("who, status", [(OWNER, 200), (DELEGATE, 200), (DISPATCHER, 200),
                                         (MEMBER, 403), (OPERATOR, 403), (SERVER, 403)])
def test_who_may_tear_down(gms, owner, pair, who, status):
    regroup = Regroup(pair).form(gms.client(ADMIN))
    gms.client(who).delete(regroup.path).expect(status)
    assert (regroup.id in marks_of(owner, pair[0])) == (status == 403)


def test_the_requestor_may_tear_down_after_losing_the_tree(launch):
    gms = launch()
    owner, delegate = gms.client(OWNER), gms.client(DELEGATE)
    regroup = Regroup([owner.create_group(), owner.create_group()]).form(delegate)
    gms.configure({"access": {"delegate": None}}).restart()
    delegate.delete(regroup.path).expect(200)
    regroup.assert_undone(owner, *regroup.constituents)


def test_a_dispatcher_cannot_tear_down_an_ordinary_group(gms, owner, group):
    gms.client(DISPATCHER).delete(group.by_id).expect(403)
    owner.assert_unchanged(group)


def test_an_unfit_constituent_is_named_and_nothing_changes(owner, group, pair):
    unfit = [fresh_id("unknown"), fresh_id("unroutable", "nowhere.example"),
             fresh_id("no-xcap-root", SOUTH), Regroup(pair).form(owner).id,
             owner.create_group(supported=services("urn:example:chat")).id]
    for group_id in unfit:
        regroup = Regroup([group, group_id])
        assert group_id in regroup.post(owner).expect(403).text
        regroup.assert_undone(owner)
    owner.assert_unchanged(group)


def test_two_distinct_constituents_are_needed(owner, group):
    for constituents in ([], [group], [group, group], [group, group.id.replace("north", "NORTH")]):
        conflict(Regroup(constituents).post(owner), "constraint-failure")
    owner.assert_unchanged(group)


def test_at_most_64_constituents_are_taken(owner):
    groups = [owner.create_group() for _ in range(65)]
    assert "64" in Regroup(groups).post(owner).expect(409).text
    assert Regroup(groups[:64]).form(owner).id in marks_of(owner, groups[63])


def test_an_existing_document_is_not_replaced(owner, group, pair):
    Regroup(pair, name=group.path.rpartition("/")[2]).post(owner).expect(409)
    owner.assert_unchanged(group)


def test_an_unacceptable_id_comes_with_one_that_works(owner, group, pair):
    for bad in (group.id, fresh_id("theirs", SOUTH), fresh_id("far", "nowhere.example"), "flood"):
        failure = conflict(Regroup(pair, id=bad).post(owner), "uniqueness-failure")
        Regroup(pair, id=select(failure, "string(.//err:alt-value)")).form(owner)


def test_a_group_may_be_in_several_temporary_groups(owner, pair):
    first, second = Regroup(pair).form(owner), Regroup(pair).form(owner)
    assert set(marks_of(owner, pair[0])) == {first.id, second.id}
    owner.delete(first.path).expect(200)
    assert set(marks_of(owner, pair[0])) == {second.id}


@pytest.mark.parametrize("first, second, asked, expected", [
    ({}, {}, {}, {}),
    ({PRIORITY: "3"}, {PRIORITY: "20"}, {}, {PRIORITY: "20"}),
    ({PRIORITY: "0"}, {}, {}, {PRIORITY: "0"}),
    ({MEDIA: "false"}, {FLOOR: "0"}, {}, {MEDIA: "false", FLOOR: "false"}),
    ({}, {MULTICAST: ""}, {}, {MULTICAST: ""}),
    ({PRIORITY: "9", MEDIA: "false"}, {}, {PRIORITY: "2", MEDIA: "true"}, {PRIORITY: "2"})])
def test_what_the_request_leaves_out_is_inherited(owner, first, second, asked, expected):
    groups = groups_with(owner, first, second)
    regroup = Regroup(groups, settings_xml(asked)).form(owner)
    for element in (service_of(owner, regroup), marks_of(owner, groups[1])[regroup.id]):
        assert settings_in(element) == {MEDIA: "true", FLOOR: "true", **expected}


def test_lowered_protection_is_told(gms, owner):
    exposed, protected = groups_with(owner, {MEDIA: "false"}, {})
    warnings = Regroup([exposed, protected]).post(owner).expect(200).warnings
    assert protected.id in warnings and exposed.id not in warnings
    gms.wait_for_log(f"{protected.id}.*protect")


def test_marks_mirror_later_changes_of_the_settings(owner, pair):
    regroup = Regroup(pair, settings_xml({PRIORITY: "1"})).form(owner)
    changes = {PRIORITY: "6", MEDIA: "false", FLOOR: "false", MULTICAST: ""}
    for name, value in changes.items():
        path = in_group(regroup.path, f"gi:{name}")
        assert owner.put(path, settings_xml({name: value})).status in (200, 201)
    assert [settings_in(marks_of(owner, group)[regroup.id]) for group in pair] == [changes] * 2
    owner.delete(in_group(regroup.path, f"gi:{MULTICAST}")).expect(200)
    assert MULTICAST not in settings_in(marks_of(owner, pair[0])[regroup.id])


def test_a_manager_cannot_undo_a_regroup_by_editing(owner, pair):
    regroup = Regroup(pair).form(owner)
    owner.delete(pair[0].path).expect(403)
    owner.put(pair[0].path, pair[0].text).expect(403)
    owner.delete(mark_path(pair[0].id, regroup.id)).expect(403)
    owner.delete(in_group(regroup.path, "gi:on-network-temporary")).expect(403)
    for group in (regroup, pair[0]):
        owner.put(in_group(group.path, "@uri"), fresh_id("renamed")).expect(403)
        owner.put(group.path, owner.get(group.path).body).expect(200)
    assert regroup.id in marks_of(owner, pair[0])


def test_racing_requests_for_one_id_have_one_winner(owner, pair, meanwhile):
    group_id = fresh_id("incident")
    rivals = [Regroup(pair, id=group_id) for _ in range(6)]
    posts = [meanwhile(rival.post, owner) for rival in rivals]
    statuses = [post.result().status for post in posts]
    assert sorted(statuses) == [200] + [409] * 5
    owner.get(rivals[statuses.index(200)].path).expect(200)
    assert list(marks_of(owner, pair[0])) == [group_id]


def test_racing_tear_downs_have_one_winner(owner, pair, meanwhile):
    regroup = Regroup(pair).form(owner)
    deletes = [meanwhile(owner.delete, regroup.path) for _ in range(6)]
    assert sorted(delete.result().status for delete in deletes) == [200] + [404] * 5
    regroup.assert_undone(owner, *pair)


def test_a_request_brings_neither_members_nor_marks_of_its_own(gms, owner, pair):
    listing = Regroup(pair, tag("list", entry(OUTSIDER))).form(owner)
    assert members_of(service_of(owner, listing)) == listing.constituent_ids
    gms.client(OUTSIDER).get(listing.by_id).expect(403)
    Regroup(pair, mark_xml(listing.id, listing.constituent_ids)).post(owner).expect(403)


def test_the_drafts_faulty_settings_are_taken_in_a_request(owner, pair):
    faulty = settings_xml({MEDIA: "false", MULTICAST: "true"}).replace("gi:", "")
    assert settings_in(service_of(owner, Regroup(pair, faulty).form(owner))) == {
        MEDIA: "false", FLOOR: "true", MULTICAST: ""}
