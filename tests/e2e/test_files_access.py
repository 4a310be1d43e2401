"""Each account has a view of its own, decided as XCAP and SIP decide."""
import contextlib
import errno
import mmap
import os

import pytest

from support.accounts import STRANGER, acting_as
from support.cast import (ADMIN, COLLEAGUE, DELEGATE, DISPATCHER, MEMBER, OPERATOR, OUTSIDER,
                          OWNER, SERVER, fresh_id, fresh_name)
from support.documents import group_xml, members_of
from support.mount import DOCUMENT_LIMIT, fails_with
from support.regrouping import Regroup
from support.xcap import in_tree, node

EVERYONE = [MEMBER, COLLEAGUE]


@pytest.fixture(scope="module")
def settings(control_socket):
    return control_socket


class XcapDoor:
    """Like FileDoor, it answers a read with the members seen, and a change with True or False."""

    def __init__(self, gms, who):
        self.client = gms.client(who)

    @staticmethod
    def _allowed(response):
        assert response.status in (200, 201, 403), response.text
        return response.status != 403

    def read(self, group):
        response = self.client.get(group.by_id)
        return members_of(response.body) if self._allowed(response) else None

    def create(self, name, text):
        return self._allowed(self.client.put(in_tree(OWNER, name), text))

    def write(self, group, text):
        return self._allowed(self.client.put(group.by_id, text))

    def delete(self, group):
        return self._allowed(self.client.delete(group.by_id))

    def form(self, regroup):
        return self._allowed(regroup.post(self.client))


class FileDoor:
    def __init__(self, mount, who):
        self.mount = mount
        self.person = mount.person(who)

    def _run(self, script, path, text=None):
        result = self.person.run(script, text, FILE=path)
        assert not result.returncode or os.strerror(errno.EACCES) in result.stderr, result.stderr
        return result

    def _save(self, path, text):
        return self._run('cp "$NEW" "$FILE"', path, text).returncode == 0

    def read(self, group):
        text = self._run('cat "$FILE"', self.mount.by_id(group)).stdout
        return members_of(text.encode()) if text else None

    def create(self, name, text):
        return self._save(self.mount.tree() / name, text)

    def write(self, group, text):
        return self._save(self.mount.by_id(group), text)

    def delete(self, group):
        return self._run('rm -f "$FILE"', self.mount.by_id(group)).returncode == 0

    def form(self, regroup):
        return self._save(self.mount.file(regroup), regroup.text)


def seen_over_sip(subscriber, group):
    response = subscriber.subscribe(node(group.by_id, "group/list-service"))
    if response.status == 403:
        return None
    return members_of(subscriber.notification().only("element"))


def verdicts(door, owner, who):
    group = owner.create_group()
    constituents = [owner.create_group(), owner.create_group()]
    return {
        "read": door.read(group),
        "create": door.create(f"{fresh_name('new')}.xml", group_xml(fresh_id("new"))),
        "write": door.write(group, group_xml(group.id, name="Staging")),
        "delete": door.delete(group),
        "regroup": door.form(Regroup(constituents, tree=who)),
        "tear down": door.delete(Regroup(constituents).form(owner)),
    }


@pytest.mark.parametrize("who, sees, manages, regroups", [
    (OWNER, EVERYONE, True, True), (DELEGATE, EVERYONE, True, True), (ADMIN, EVERYONE, True, True),
    (SERVER, EVERYONE, False, False), (MEMBER, [MEMBER], False, True),
    (DISPATCHER, None, False, True), (OPERATOR, None, False, False), (OUTSIDER, None, False, False),
])
def test_every_door_gives_the_same_verdict(gms, sip, mount, owner, group, who, sees, manages,
                                           regroups):
    expected = {"read": sees, "create": manages, "write": manages, "delete": manages,
                "regroup": regroups, "tear down": manages}
    assert verdicts(FileDoor(mount, who), owner, who) == expected
    # A dispatcher may tear down a group that it may not read, and so has no file to remove.
    expected["tear down"] |= who == DISPATCHER
    assert verdicts(XcapDoor(gms, who), owner, who) == expected
    subscriber = sip.server(gms) if who == SERVER else sip.user(gms, who)
    assert seen_over_sip(subscriber, group) == sees


def test_listings_name_only_what_may_be_read(gms, mount, group):
    closed = gms.client(OUTSIDER).create_group(tree=OUTSIDER, members=[COLLEAGUE])
    by_id, users = mount.by_id(group).parents[1], mount.tree().parent
    assert {group.id, closed.id} <= set(mount.person(ADMIN).names_in(by_id))
    member = mount.person(MEMBER)
    assert {group.id, closed.id} & set(member.names_in(by_id)) == {group.id}
    assert member.names_in(users) == [MEMBER]
    assert set(mount.person(DELEGATE).names_in(users)) == {DELEGATE, OWNER}


@pytest.mark.parametrize("who", [OUTSIDER, STRANGER])
def test_what_another_has_just_used_stays_closed(mount, author, group, who):
    paths = {"FILE": mount.file(group), "BY_ID": mount.by_id(group), "TREE": mount.tree()}
    person = mount.person(who)
    for script in ('cat "$FILE"', 'cat "$BY_ID"', 'stat "$FILE"', 'stat "$BY_ID"', 'ls "$TREE"',
                   'stat "$TREE"', 'stat "$TREE/absent.xml"', 'touch "$TREE/scratch"'):
        author.do('cat "$FILE" "$BY_ID"; ls "$TREE"; stat "$FILE"', **paths)
        assert os.strerror(errno.EACCES) in person.fail(script, **paths), script


def by_mmap(file):
    with mmap.mmap(file.fileno(), 0, mmap.MAP_PRIVATE, mmap.PROT_READ) as pages:
        return pages[:]


def by_sendfile(file):
    with open(os.memfd_create("copy"), "rb") as copy:
        os.sendfile(copy.fileno(), file.fileno(), 0, os.fstat(file.fileno()).st_size)
        copy.seek(0)
        return copy.read()


@pytest.mark.parametrize("read", [by_mmap, by_sendfile])
def test_the_page_cache_and_sizes_are_each_accounts_own(gms, mount, group, read):
    def open_as(who):
        with acting_as(who):
            return mount.by_id(group).open("rb")

    with open_as(OWNER) as whole, open_as(MEMBER) as cut:
        for who, file in [(OWNER, whole), (MEMBER, cut)] * 2:
            view = gms.client(who).get(group.by_id).body
            assert (read(file), os.fstat(file.fileno()).st_size) == (view, len(view))


def test_accounts_that_read_at_once_each_get_their_own_view(gms, mount, group, meanwhile):
    script = 'for _ in {1..100}; do read -rd "" text <"$FILE" || echo "${#text}"; done | sort -u'
    readers = {who: meanwhile(mount.person(who).do, script, FILE=mount.by_id(group))
               for who in (OWNER, MEMBER, COLLEAGUE)}
    for who, sizes in readers.items():
        assert sizes.result().split() == [str(len(gms.client(who).get(group.by_id).text.strip()))]


def test_one_account_cannot_fill_the_memory_with_open_files(mount, author, group):
    path = mount.by_id(group)
    author.save(path, group.text.ljust(DOCUMENT_LIMIT))
    with contextlib.ExitStack() as files:
        with acting_as(MEMBER), fails_with(errno.ENFILE):
            for _ in range(100):
                files.enter_context(path.open())
        assert len(author.read(path)) == DOCUMENT_LIMIT


def test_scratch_notes_and_removals_are_private(mount, author, group):
    path, delegate = mount.file(group), mount.person(DELEGATE)
    author.save(f"{path}.swp", "the owner's")
    author.save_refused(path, "<secret")
    assert delegate.beside(path) == [path.name]
    for suffix in ("swp", "error", "rejected"):
        assert os.strerror(errno.ENOENT) in delegate.fail('cat "$FILE"', FILE=f"{path}.{suffix}")
    delegate.save(f"{path}.swp", "the delegate's")
    assert author.read(f"{path}.swp") == "the owner's"
    author.do('mv "$FILE" "$FILE~"', FILE=path)
    assert delegate.read(path) == group.text


@pytest.mark.parametrize("script", [
    'cp "$NEW" "$FILE"', 'sed -i s/Fireground/Staging/ "$FILE"', 'rm -f "$FILE"',
    'mv "$FILE" "$FILE~"', 'truncate -s 0 "$FILE"',
])
def test_a_member_changes_nothing(mount, owner, group, script):
    complaint = mount.person(MEMBER).fail(script, group.text, FILE=mount.by_id(group))
    assert os.strerror(errno.EACCES) in complaint
    owner.assert_unchanged(group)


def test_a_member_is_told_who_may_write(mount, group):
    member = mount.person(MEMBER)
    member.save_refused(mount.by_id(group), group.text)
    assert "managers" in member.read(f"{mount.by_id(group)}.error")
