"""Saving through the file view: with real tools, refused, stale, and in other encodings."""
import codecs
import errno
import os
import re
import subprocess

import pytest

from support.accounts import acting_as
from support.cast import DELEGATE, OUTSIDER, OWNER, fresh_id, fresh_name, radios
from support.daemon import GMSD
from support.documents import group_xml, line_of, members_of, select, tag
from support.editors import DEAF_TO_REFUSALS, SAVES, VIM, tools_of
from support.mount import DOCUMENT_LIMIT, fails_with, require_tools
from support.waiting import PATIENCE
from support.xcap_diff import bare

GMC = GMSD.parents[1] / "examples/gmc/gmc"
RENAMING = ("Fireground", "Staging")
BREAKING = ("<list>", "<lisst>")
FOREIGN_NAME = "Équipe Süd"


@pytest.fixture(scope="module")
def settings(control_socket):
    return control_socket


def edit(person, way, path, text, change):
    require_tools(*tools_of(way))
    return person.run(SAVES[way], text.replace(*change), FILE=path, FOLDER=path.parent,
                      FROM=change[0], TO=change[1])


@pytest.mark.parametrize("name", ["file", "by_id"])
@pytest.mark.parametrize("way", SAVES)
def test_one_save_is_one_revision_and_one_notify(gms, sip, mount, author, owner, group, way, name):
    path = getattr(mount, name)(group)
    member = sip.user(gms)
    member.watch(group.by_id)
    result = edit(author, way, path, group.text, RENAMING)
    assert result.returncode == 0, result.stderr
    saved = owner.get(group.path).expect(200)
    assert saved.text == group.text.replace(*RENAMING)
    assert member.notification().documents == [(group.by_id, bare(group.etag), bare(saved.etag))]
    assert len(re.findall(rf"save .*({group.path}|{group.by_id})\b.*revision", gms.log())) == 1
    assert author.beside(path) == [path.name]


@pytest.mark.parametrize("way", SAVES)
def test_a_refused_save_explains_itself_until_a_good_one(mount, author, owner, group, way):
    path, broken = mount.file(group), group.text.replace(*BREAKING)
    result = edit(author, way, path, group.text, BREAKING)
    assert result.returncode != 0 or way in DEAF_TO_REFUSALS
    owner.assert_unchanged(group)
    assert author.read(path) == group.text
    assert author.read(f"{path}.rejected") == broken
    assert re.fullmatch(rf"{path.name}:{line_of(broken, '</list>')}: .*lisst.*\n",
                        author.read(f"{path}.error"))
    author.save(path, group.text.replace(*RENAMING))
    assert not {f"{path.name}.error", f"{path.name}.rejected"} & set(author.beside(path))


def test_no_save_leaves_a_removal_behind(mount, owner):
    expected = {}
    for way in SAVES:
        for change in (RENAMING, BREAKING):
            group = owner.create_group()
            edit(mount.person(), way, mount.file(group), group.text, change)
            expected[group.path] = group.text.replace(*change) if change == RENAMING else group.text
    mount.wait_out_removals()
    assert {path: owner.get(path).text for path in expected} == expected


def test_a_tool_that_removes_its_failed_output_deletes_nothing(mount, owner, group):
    path = mount.file(group)
    with acting_as(OWNER):
        with fails_with(errno.EINVAL):
            path.write_text("<group")
        path.unlink()
    mount.wait_out_removals()
    owner.assert_unchanged(group)


def test_an_rm_after_a_refusal_removes_even_with_the_same_pid(mount, author, owner, group):
    author.do('echo junk >"$FILE"; exec rm "$FILE"', FILE=mount.file(group))
    mount.wait_out_removals()
    owner.get(group.path).expect(404)


@pytest.mark.parametrize("script", [
    ': >"$FILE"', 'truncate -s 0 "$FILE"', 'truncate -s 99 "$FILE"', 'cp /dev/null "$FILE"',
    'touch "$FILE"', 'chmod 600 "$FILE"', 'chown 0:0 "$FILE"', 'cp "$NEW" "$FILE"',
    'sed -i s/absent/present/ "$FILE"', 'mv "$FILE" "$FILE~"; mv "$FILE~" "$FILE"',
    'rm "$FILE"; touch "$FILE"',
])
def test_what_changes_nothing_is_no_revision(mount, author, owner, group, script):
    author.do(script, group.text, FILE=mount.file(group))
    owner.assert_unchanged(group)
    assert author.read(mount.file(group)) == group.text


def test_an_empty_file_replaces_no_group(mount, author, owner, group):
    path = mount.file(group)
    author.fail(': >"$FILE.tmp"; mv "$FILE.tmp" "$FILE"', FILE=path)
    assert "empty" in author.read(f"{path}.error")
    owner.assert_unchanged(group)


def test_appending_keeps_what_was_there(mount, author, owner, group):
    author.do('echo "<!-- checked -->" >>"$FILE"', FILE=mount.file(group))
    assert owner.get(group.path).text == group.text + "<!-- checked -->\n"


def test_fsync_saves_an_open_file(mount, owner, group):
    renamed = group.text.replace(*RENAMING)
    with acting_as(OWNER), mount.file(group).open("r+") as file:
        file.write(renamed)
        file.truncate()
        file.flush()
        owner.assert_unchanged(group)
        os.fsync(file)
        assert owner.get(group.path).text == renamed


def test_a_rejected_file_can_be_mended_and_moved_back(mount, author, owner, group):
    path, renamed = mount.file(group), group.text.replace(*RENAMING)
    author.save_refused(path, renamed.replace(*BREAKING))
    author.do('sed -i s/lisst/list/ "$FILE.rejected"; mv "$FILE.rejected" "$FILE"', FILE=path)
    assert owner.get(group.path).text == renamed
    assert author.beside(path) == [path.name]


def test_an_invalid_value_is_named_with_its_line(mount, author, group):
    text = group_xml(group.id, settings=tag("gi:on-network-group-priority", "high"))
    path = mount.file(group)
    assert os.strerror(errno.EINVAL) in author.save_refused(path, text)
    assert re.match(rf"{path.name}:{line_of(text, 'high')}: .*on-network-group-priority",
                    author.read(f"{path}.error"))


def test_a_taken_id_is_refused_with_one_that_is_free(mount, author, group):
    path = mount.tree() / f"{fresh_name('copy')}.xml"
    author.save_refused(path, group.text)
    assert author.beside(path) == [f"{path.name}.error", f"{path.name}.rejected"]
    [free] = set(re.findall(r"sip:[\w-]+@north.example", author.read(f"{path}.error"))) - {group.id}
    author.save(path, group_xml(free))


@pytest.mark.parametrize("size", [DOCUMENT_LIMIT + 1, DOCUMENT_LIMIT * 5])
def test_a_file_past_the_limit_is_too_large(mount, author, owner, group, size):
    path = mount.file(group)
    assert os.strerror(errno.EFBIG) in author.save_refused(path, group.text.ljust(size))
    assert str(DOCUMENT_LIMIT) in author.read(f"{path}.error")
    owner.assert_unchanged(group)


def test_a_large_group_is_saved_and_read_whole(mount, author, owner, group):
    text = group_xml(group.id, members=radios(10_000))
    author.save(mount.file(group), text)
    assert owner.get(group.path).text == text == author.read(mount.file(group))


@pytest.mark.parametrize("way", ["cp", "cp --backup", "mv", "install", "rsync"])
def test_a_save_over_a_newer_change_is_stale(mount, author, owner, group, way):
    path = mount.file(group)
    author.read(mount.by_id(group))
    owner.add_member(group, OUTSIDER)
    assert os.strerror(errno.ESTALE) in edit(author, way, path, group.text, RENAMING).stderr
    assert "read it again" in author.read(f"{path}.error")
    assert author.read(f"{path}.rejected") == group.text.replace(*RENAMING)
    assert OUTSIDER in members_of(owner.get(group.path).body)
    author.read(path)
    author.save(path, group.text)


def test_vim_cannot_force_a_save_over_a_newer_change(mount, author, owner, group, meanwhile):
    require_tools("vim")
    path = mount.file(group)
    # vim waits at the pipe, between reading and writing. It asks before it writes, and gets a yes.
    script = f"""yes | {VIM} --cmd "set backupskip=" -c '%s/Fireground/Staging/' \
                 -c 'call readfile("pipe")' -c 'write!' -c 'quit!' "$FILE" """
    author.do("mkfifo pipe")
    vim = meanwhile(author.run, script, FILE=path)
    with (author.home / "pipe").open("w"):
        owner.add_member(group, OUTSIDER)
    assert vim.result().returncode != 0
    assert "Staging" in author.read(f"{path}.rejected")
    assert OUTSIDER in members_of(owner.get(group.path).body)


def test_staleness_is_by_account(mount, author, owner, group):
    path, delegate = mount.file(group), mount.person(DELEGATE)
    for name in ("First", "Second"):
        author.save(path, group_xml(group.id, name=name))
    delegate.save(path, group_xml(group.id, name="Third"))
    author.do('ls -l "$FILE"', FILE=path)
    assert os.strerror(errno.ESTALE) in author.save_refused(path, group.text)
    assert "Third" in owner.get(group.path).text


def declared(text, encoding):
    return text.replace("UTF-8", encoding)


ENCODINGS = {
    "BOM": lambda text: text.encode("utf-8-sig"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "UTF-16": lambda text: declared(text, "UTF-16").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 that says UTF-8": lambda text: text.encode("utf-16"),
    "UTF-16BE": lambda text: codecs.BOM_UTF16_BE + declared(text, "UTF-16").encode("utf-16-be"),
    "Latin-1": lambda text: declared(text, "ISO-8859-1").encode("latin-1"),
    "Windows-1252": lambda text: declared(text, "windows-1252").encode("cp1252"),
}


def name_in(response):
    response.body.decode("utf-8")
    return select(response.body, "string(//ls:display-name)")


@pytest.mark.parametrize("script", ['cp "$NEW" "$FILE"', 'cp "$NEW" "$FILE~"; mv "$FILE~" "$FILE"'])
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_encoding_is_stored_as_utf8(mount, author, owner, group, encoding, script):
    content = ENCODINGS[encoding](group_xml(group.id, name=FOREIGN_NAME))
    author.do(script, content, FILE=mount.file(group))
    assert name_in(owner.get(group.path)) == FOREIGN_NAME


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_check_and_gmc_put_take_the_same_encodings(gms, owner, group, tmp_path, encoding):
    file = tmp_path / "group.xml"
    file.write_bytes(ENCODINGS[encoding](group_xml(group.id, name=FOREIGN_NAME)))
    checked = gms.command("check", file)
    assert checked.returncode == 0, checked.output
    environment = {"GMC_XCAP_ROOT": gms.root, "GMC_TOKEN": gms.token(OWNER)}
    subprocess.run([GMC, "put", file, group.id], env=environment, check=True, timeout=PATIENCE)
    assert name_in(owner.get(group.path)) == FOREIGN_NAME


def test_undeclared_legacy_bytes_are_refused_with_their_line(gms, mount, author):
    text = group_xml(fresh_id("group"), name=FOREIGN_NAME)
    path, line = mount.tree() / "legacy.xml", line_of(text, FOREIGN_NAME)
    author.save_refused(path, text.encode("latin-1"))
    assert re.match(f"legacy.xml:{line}: .*UTF-8", author.read(f"{path}.error"))
    author.do('cmp "$NEW" "$FILE.rejected"', FILE=path)
    assert f"new.xml:{line}: " in gms.command("check", author.home / "new.xml").output
