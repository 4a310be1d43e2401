"""Creating, moving and removing groups as files, and regrouping that way."""
import errno
import os

import pytest

from support.accounts import acting_as
from support.cast import ADMIN, DELEGATE, OUTSIDER, OWNER, fresh_id, fresh_name
from support.documents import group_xml
from support.editors import GIT, VIM
from support.mount import fails_with, require_tools
from support.regrouping import Regroup, marks_of
from support.waiting import wait_until
from support.xcap import by_id, in_tree
from support.xcap_diff import bare


@pytest.fixture(scope="module")
def settings(control_socket):
    return control_socket


@pytest.fixture
def vacant(mount):
    """A name in the owner's tree that nothing has."""
    return mount.tree() / f"{fresh_name('vacant')}.xml"


def path_of(file):
    return in_tree(file.parent.name, file.name)


@pytest.mark.parametrize("script", [
    'cp "$NEW" "$FILE"', 'mv "$NEW" "$FILE"', 'rsync -a "$NEW" "$FILE"',
    '{ head -c 300 "$NEW" || :; tail -c +301 "$NEW"; } >"$FILE"',
    f"""{VIM} -c "call setline(1, readfile('$NEW'))" -c wq "$FILE" """,
], ids=["cp", "mv", "rsync", "in parts", "vim"])
def test_a_new_xml_file_is_a_new_group(author, owner, vacant, script):
    require_tools("rsync", "vim")
    text = group_xml(fresh_id("group"))
    author.do(script, text, FILE=vacant)
    assert owner.get(path_of(vacant)).expect(200).text == text
    assert author.beside(vacant) == [vacant.name]


@pytest.mark.parametrize("name, encoded", [
    ("Löschzug 1.xml", "L%C3%B6schzug%201.xml"), ("UPPER.XML", "UPPER.XML"),
    ("50%.xml", "50%25.xml"), ("a?b#c.xml", "a%3Fb%23c.xml"), ("a%2Fb.xml", "a%2Fb.xml"),
])
def test_a_name_is_listed_as_it_was_typed(mount, author, owner, name, encoded):
    text = author.create(mount.tree() / name)
    assert name in author.names_in(mount.tree())
    assert owner.get(in_tree(OWNER, encoded)).expect(200).text == text


def test_slash_and_percent_in_an_id_are_encoded(mount, author, owner):
    group = owner.create_group("sip:a/b%20c@north.example")
    folder = mount.point / "global/byGroupID/sip:a%2Fb%2520c@north.example"
    assert folder.name in author.names_in(folder.parent)
    assert author.read(folder / "group.xml") == group.text


@pytest.mark.parametrize("name", ["notes.txt", ".hidden.xml", "group.xml~", "4913", "~~"])
def test_any_other_name_is_scratch(mount, author, owner, name):
    group_id = fresh_id("group")
    author.save(mount.tree() / name, group_xml(group_id))
    assert author.read(mount.tree() / name) == group_xml(group_id)
    owner.get(by_id(group_id)).expect(404)
    author.do('rm "$FILE"', FILE=mount.tree() / name)
    assert name not in author.names_in(mount.tree())


def test_scratch_is_bounded(mount, author):
    script = """trap 'rm "$FILE"' EXIT; head -c 100M /dev/zero >"$FILE" """
    assert os.strerror(errno.ENOSPC) in author.fail(script, FILE=mount.tree() / "huge")


def test_a_document_without_the_suffix_stays_one(mount, author, owner):
    require_tools("vim")
    file, text = mount.tree() / fresh_name("index"), group_xml(fresh_id("group"))
    owner.put(path_of(file), text).expect(201)
    author.do(f'{VIM} --cmd "set backupskip=" -c %s/Fireground/Staging/ -c wq "$FILE"', FILE=file)
    assert "Staging" in owner.get(path_of(file)).text


def test_changes_made_elsewhere_show_at_once(mount, author, owner, group):
    def size_and_time():
        return author.do('stat -c "%s %.3Y" "$FILE"', FILE=mount.file(group)).split()

    size, before = size_and_time()
    assert int(size) == len(group.text)
    owner.add_member(group, OUTSIDER)
    size, after = size_and_time()
    assert int(size) == len(owner.get(group.path).body) and float(after) > float(before)
    owner.delete(group.path).expect(200)
    assert author.beside(mount.file(group)) == []
    author.fail('test -e "$FOLDER"', FOLDER=mount.by_id(group).parent)


@pytest.mark.parametrize("tree", [OWNER, DELEGATE])
def test_a_move_keeps_the_group(gms, sip, mount, group, tree):
    target, delegate = mount.tree(tree) / f"{fresh_name('moved')}.xml", gms.client(DELEGATE)
    member = sip.user(gms)
    member.watch(group.by_id)
    mount.person(DELEGATE).do('mv "$FROM" "$TO"', FROM=mount.file(group), TO=target)
    moved = delegate.get(path_of(target)).expect(200)
    assert moved.text == group.text == delegate.get(group.by_id).text
    delegate.get(group.path).expect(404)
    assert member.notification().documents == [(group.by_id, bare(group.etag), bare(moved.etag))]


def test_a_move_deletes_no_other_group(mount, owner, group):
    other = owner.create_group()
    with acting_as(OWNER):
        with fails_with(errno.EEXIST):
            mount.file(group).rename(mount.file(other))
        with fails_with(errno.EPERM):
            mount.file(group).rename(mount.by_id(other))
        with fails_with(errno.EACCES):
            mount.file(group).rename(mount.tree(OUTSIDER) / "given.xml")
    owner.assert_unchanged(group)
    owner.assert_unchanged(other)


def test_a_backup_brings_a_deleted_group_back(mount, author, owner, group):
    author.do('mv "$FILE" "$FILE.bak"', FILE=mount.file(group))
    owner.delete(group.path).expect(200)
    author.do('mv "$FILE.bak" "$FILE"', FILE=mount.file(group))
    assert owner.get(group.path).expect(200).text == group.text


def test_rm_hides_at_once_and_removes_later(mount, author, owner):
    removed, by_its_id, changed, renamed_away = (owner.create_group() for _ in range(4))
    author.do('rm "$A" "$B" "$C"; mv "$D" "$D.old"; test ! -e "$A"; test ! -e "$D"',
              A=mount.file(removed), B=mount.by_id(by_its_id), C=mount.file(changed),
              D=mount.file(renamed_away))
    owner.add_member(changed, OUTSIDER)
    mount.wait_out_removals()
    owner.get(removed.by_id).expect(404)
    owner.get(by_its_id.path).expect(404)
    assert OUTSIDER in author.read(mount.file(changed))
    assert "not removed" in author.read(f"{mount.file(changed)}.error")
    assert author.read(mount.file(renamed_away)) == renamed_away.text


def test_git_takes_a_tree_back_to_an_earlier_commit(gms, mount):
    require_tools("git")
    tree, client, admin = fresh_id("station"), gms.client(ADMIN), mount.person(ADMIN)
    edited, moved = client.create_group(tree=tree), client.create_group(tree=tree)
    added = fresh_id("added")
    admin.do(f"""cd "$FOLDER"; {GIT} init -q; {GIT} add .; {GIT} commit -qm before
                 sed -i s/Fireground/Staging/ "$EDITED"; {GIT} mv "$MOVED" z.xml; cp "$NEW" new.xml
                 {GIT} add .; {GIT} commit -qm after; {GIT} checkout -q HEAD~""",
             group_xml(added), FOLDER=mount.tree(tree), EDITED=mount.file(edited),
             MOVED=mount.file(moved).name)
    wait_until(lambda: client.get(by_id(added)).status == 404, "the added group to go")
    assert [client.get(group.path).text for group in (edited, moved)] == [edited.text, moved.text]
    assert admin.do(f"{GIT} status --short", FOLDER=mount.tree(tree)) == ""


def test_rsync_mirrors_a_folder_into_a_new_tree(gms, mount):
    require_tools("rsync")
    tree, client, admin = fresh_id("station"), gms.client(ADMIN), mount.person(ADMIN)
    text = group_xml(fresh_id("group"))
    admin.do("""mkdir kept; cp "$NEW" kept/a.xml; rsync -a kept/ "$TREE"
                mv kept/a.xml kept/b.xml; rsync -a --delete kept/ "$TREE"; diff -r kept "$TREE" """,
             text, TREE=mount.tree(tree))
    assert client.get(in_tree(tree, "b.xml")).expect(200).text == text
    client.get(in_tree(tree, "a.xml")).expect(404)


def test_only_a_tree_that_one_manages_can_be_made(mount):
    with acting_as(OWNER):
        for folder, number in [(mount.tree(OUTSIDER), errno.EACCES), (mount.tree(), errno.EEXIST),
                               (mount.tree("nobody"), errno.EINVAL),
                               (mount.tree() / "folder", errno.EPERM)]:
            with fails_with(number):
                folder.mkdir()


def test_a_removed_tree_works_again_while_someone_is_still_in_it(mount):
    admin, tree = mount.person(ADMIN), mount.tree(fresh_id("station"))
    script = """mkdir "$TREE"; cd "$TREE"; rmdir "$TREE"; mkdir "$TREE"; cp "$NEW" "$TREE/a.xml" """
    admin.do(script, group_xml(fresh_id("group")), TREE=tree)
    assert admin.names_in(tree) == ["a.xml"]


def test_a_file_forms_a_regroup_and_its_removal_tears_it_down(mount, author, owner):
    groups = [owner.create_group(), owner.create_group()]
    regroup = Regroup(groups)
    author.save(mount.file(regroup), regroup.text)
    assert all(regroup.id in marks_of(owner, group) for group in groups)
    assert author.read(mount.file(regroup)) == owner.get(regroup.by_id).text

    author.fail('rm "$FILE"', FILE=mount.file(groups[0]))
    assert regroup.id in author.read(f"{mount.file(groups[0])}.error")
    author.fail('mv "$FILE" "$FILE.xml"', FILE=mount.file(regroup))
    author.do('sed -i s/Fireground/Staging/ "$FILE"', FILE=mount.file(groups[0]))

    author.do('rm "$FILE"', FILE=mount.file(regroup))
    wait_until(lambda: owner.get(regroup.path).status == 404, "the tear-down")
    regroup.assert_undone(owner, *groups)


def test_a_refused_regroup_explains_itself(mount, author, owner, group):
    absent = fresh_id("absent")
    regroup = Regroup([group, absent])
    assert os.strerror(errno.EACCES) in author.save_refused(mount.file(regroup), regroup.text)
    assert absent in author.read(f"{mount.file(regroup)}.error")
    regroup.assert_undone(owner, group)
