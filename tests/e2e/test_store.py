"""Concurrent edits, crashes, large groups, and documents that the cache has let go."""
import contextlib
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest

from support.cast import COLLEAGUE, MEMBER, OUTSIDER, OWNER, fresh_id, radios
from support.daemon import run_gmsd
from support.documents import entry, group_xml, members_of, select, tag
from support.waiting import wait_until
from support.xcap import CAPS, by_id, entry_of, in_group, in_tree, node
from support.xcap_diff import bare


def at_once(action, arguments):
    with ThreadPoolExecutor(8) as pool:
        return list(pool.map(action, arguments))


def test_concurrent_edits_are_all_kept_and_the_chain_holds(gms, sip, owner, group):
    subscriber, added = sip.user(gms), radios(60)
    [(_, _, known)] = subscriber.watch(group.by_id).documents
    with ThreadPoolExecutor(8) as pool:
        edits = [pool.submit(owner.add_member, group, member) for member in added]
        chain = subscriber.notification().documents
    assert len({edit.result().etag for edit in edits}) == len(added)
    final = owner.get(group.path)
    assert sorted(members_of(final.body)) == sorted([MEMBER, COLLEAGUE, *added])
    while chain[-1][2] != bare(final.etag):
        chain += subscriber.notification().documents
    assert [previous for _, previous, _ in chain] == [known] + [new for _, _, new in chain[:-1]]


def test_one_of_several_conditional_writes_wins(owner, group):
    def replace(name):
        text = group_xml(group.id, name=name)
        return owner.put(group.path, text, {"If-Match": group.etag}).status
    statuses = at_once(replace, range(8))
    assert sorted(statuses) == [200] + [412] * 7
    assert owner.get(group.path).text == group_xml(group.id, name=statuses.index(200))


def test_one_of_several_claims_to_an_id_wins(gms):
    group_id = fresh_id("contested")

    def claim(xui):
        return gms.client(xui).put(in_tree(xui, "claim.xml"), group_xml(group_id)).status
    assert sorted(at_once(claim, radios(8))) == [201] + [409] * 7


def test_every_acknowledged_edit_outlasts_a_kill(launch):
    gms = launch()
    client, acknowledged = gms.client(OWNER), {}
    group = client.create_group(members=[])

    def add(member):
        with contextlib.suppress(ConnectionError):
            acknowledged[member] = client.add_member(group, member).etag

    for batch in (radios(600)[:300], radios(600)[300:]):
        enough = len(acknowledged) + 40
        with ThreadPoolExecutor(8) as pool:
            edits = pool.map(add, batch)
            wait_until(lambda: len(acknowledged) >= enough, "some edits", interval=0.001)
            gms.kill()
            list(edits)
        gms.start()
        assert set(acknowledged) <= set(members_of(client.get(group.by_id).body))
    assert len(set(acknowledged.values())) == len(acknowledged)


@pytest.mark.parametrize("ending", ["stop", "kill"])
def test_a_restart_keeps_documents_names_rights_and_tokens(launch, sip, ending):
    gms = launch()
    client, member = gms.client(OWNER), gms.client(token=gms.token(MEMBER))
    kept, moved, deleted = (client.create_group() for _ in range(3))
    client.put(moved.path, group_xml("tel:+1555", [OUTSIDER])).expect(200)
    client.delete(deleted.path).expect(200)
    getattr(gms, ending)()
    gms.start()
    assert sip.user(gms).watch(by_id()).documents == [(kept.by_id, None, bare(kept.etag))]
    client.assert_unchanged(kept)
    assert [member.get(path).status for path in (
        kept.by_id, moved.by_id, by_id("tel:+1555"), deleted.by_id)] == [200, 404, 403, 404]
    client.put(deleted.path, kept.text).expect(409)
    assert client.put(deleted.path, deleted.text).expect(201).etag != deleted.etag


def test_the_state_is_private(gms, group):
    assert stat.S_IMODE((gms.folder / "state").stat().st_mode) == 0o700


def test_a_second_daemon_on_the_same_state_is_refused(gms, prepare, owner, group):
    second = prepare({"gms": {"state": gms.folder / "state"}})
    result = run_gmsd("--config", second.config_file)
    assert result.returncode == 1 and str(gms.folder / "state") in result.stderr
    owner.rename(group, "Still served")


def test_a_group_of_25000(gms, sip, owner):
    members = radios(25000)
    details = tag("rl:display-name", "Portable") + tag("gi:user-priority", 3)
    group = owner.create_group(members=[entry(member, details) for member in members])
    owner.assert_unchanged(group)
    last, subscriber = gms.client(members[-1]), sip.user(gms, members[-1])
    assert members_of(last.get(group.by_id).body) == members[-1:]
    assert members_of(subscriber.watch(node(group.by_id, "group")).root) == members[-1:]
    assert owner.get(in_group(group.path, "list/entry[25000]/@uri")).text == f'"{members[-1]}"'
    owner.add_member(group, OUTSIDER)
    owner.remove_member(group, members[-1])
    assert members_of(subscriber.notification().root) == []
    last.get(group.by_id).expect(403)
    assert members_of(owner.get(group.path).body) == [*members[:-1], OUTSIDER]


@pytest.mark.parametrize("cache_size", ["1K", "100K"])
class TestSmallCache:
    """The smaller cache holds no document at all, and the larger one only a few."""

    @pytest.fixture
    def gms(self, launch, cache_size):
        return launch({"limits": {"cache-size": cache_size}})

    @pytest.fixture
    def groups(self, owner):
        return [owner.create_group(members=[MEMBER, *radios(100)]) for _ in range(12)]

    def test_reads_and_edits(self, gms, owner, groups):
        def use(job):
            group, member = job
            owner.add_member(group, member)
            assert owner.get(entry_of(group.by_id, member)).text == entry(member)
            assert members_of(gms.client(member).get(group.by_id).body) == [member]
        at_once(owner.assert_unchanged, groups * 2)
        at_once(use, [(group, member) for group in groups for member in (OUTSIDER, COLLEAGUE)])
        for group in groups:
            assert len(members_of(owner.get(group.path).body)) == 103
            owner.delete(group.by_id).expect(200)
        owner.get(CAPS).expect(200)

    def test_notifies(self, gms, sip, owner, groups):
        def gather(subscriber, path):
            found = []
            while len(found) < len(groups):
                found += select(subscriber.notification().root, path)
            return sorted(found)
        folder, names = sip.user(gms), sip.user(gms)
        folder.subscribe(by_id()).expect(200)
        assert gather(folder, "*/@new-etag") == sorted(bare(group.etag) for group in groups)
        names.subscribe(*(in_group(group.by_id, "display-name") for group in groups)).expect(200)
        assert gather(names, "*/*/text()") == ["Fireground"] * len(groups)
        etags = [bare(owner.rename(group, group.id).etag) for group in groups]
        assert gather(folder, "*/@new-etag") == sorted(etags)
        assert gather(names, "*/*/text()") == sorted(group.id for group in groups)
        sip.user(gms, OUTSIDER).subscribe(groups[0].by_id).expect(403)
