"""The control socket's protocol, which the file view is built on."""
import contextlib
import json

import pytest

from support.accounts import STRANGER, uid_of
from support.cast import ADMIN, MEMBER, OWNER, fresh_id, fresh_name
from support.control import BINARY, CONTINUATION, TEXT, Control, frame, message
from support.documents import group_xml, line_of, members_of
from support.xcap import in_tree
from support.xcap_diff import bare

HEAD_LIMIT = 64 * 1024
CONNECTION_LIMIT = 128
BAD_PATHS = (None, 7, "", "/", "%", "é\n", "a/" * 5000, in_tree("nobody"), in_tree(OWNER, ".."))


@pytest.fixture(scope="module")
def settings(control_socket):
    return control_socket


@pytest.fixture
def connect(gms):
    with contextlib.ExitStack() as cleanup:
        yield lambda who=OWNER: cleanup.enter_context(contextlib.closing(Control(gms, who)))


def test_the_greeting_says_who_is_calling(gms, connect):
    greeting = connect().greeting
    assert (greeting["status"], greeting["identity"], greeting["psi"]) == (200, OWNER, gms.psi)


def test_an_account_without_an_identity_gets_nothing(connect, group):
    control = connect(STRANGER)
    assert control.greeting["status"] == 403
    assert control.call("get", group.path)["status"] == 403
    assert control.receive() is None


def test_a_document_from_creation_to_deletion(connect, owner):
    control, text = connect(), group_xml(fresh_id("group")).encode()
    name = f"{fresh_name('group')}.xml"
    path, moved = in_tree(OWNER, name), in_tree(OWNER, f"moved-{name}")
    created = control.call("save", path, text)
    assert (created["status"], created["etag"]) == (201, bare(owner.get(path).etag))
    assert control.call("save", path, text)["unchanged"]
    assert control.call("stat", path)["size"] == len(text)
    assert name in control.call("list", in_tree(OWNER))["attached"].decode().splitlines()
    assert control.call("move", path, to=moved)["status"] == 200
    assert control.call("delete", moved, **{"if-match": "old"})["status"] == 412
    assert control.call("delete", moved, **{"dry-run": True})["status"] == 200
    assert control.call("get", moved)["attached"] == text
    assert control.call("delete", moved)["status"] == 200
    owner.get(moved).expect(404)


def test_a_refusal_has_its_condition_and_line(connect, group):
    text = group_xml(group.id, members=["Ladder 2"])
    reply = connect().call("save", group.path, text.encode())
    assert (reply["status"], reply["condition"]) == (409, "constraint-failure")
    assert reply["line"] == line_of(text, "Ladder 2")


def test_only_root_and_the_daemons_account_act_for_another(connect, group):
    as_member = {"as": uid_of(MEMBER)}
    assert members_of(connect(None).call("get", group.by_id, **as_member)["attached"]) == [MEMBER]
    assert connect(MEMBER).call("get", group.by_id, **as_member)["status"] == 200
    for who, other in [(MEMBER, uid_of(OWNER)), (MEMBER, 0), (ADMIN, uid_of(OWNER))]:
        assert connect(who).call("get", group.by_id, **{"as": other})["status"] == 403


@pytest.mark.parametrize("uid", ["0", -1, 2 ** 32, 0.0, None])
def test_as_must_be_a_uid(connect, group, uid):
    assert connect().call("get", group.path, **{"as": uid})["status"] == 400


def test_an_unknown_op_names_the_nearest(connect, group):
    reply = connect().call("delte", group.path)
    assert reply["status"] == 400 and '"delete"' in reply["error"]


@pytest.mark.parametrize("op", ["list", "stat", "get", "save", "delete", "move", None, 7])
def test_a_request_with_a_bad_path_is_refused(connect, op):
    control = connect()
    for path in BAD_PATHS:
        assert 400 <= control.call(op, path, to=path)["status"] < 500, path


def test_replies_carry_the_ids_of_pipelined_requests(connect, group):
    control, ids = connect(), range(100)
    control.send(b"".join(message({"id": one, "op": "get", "path": group.path}) for one in ids))
    assert sorted(control.receive()["id"] for _ in ids) == list(ids)


def test_a_request_may_come_in_fragments(connect, group):
    control, head = connect(), json.dumps({"op": "get", "path": group.path}).encode()
    control.send(frame(TEXT, head[:9], is_final=False) + frame(CONTINUATION, head[9:]))
    assert control.receive()["attached"] == group.text.encode()


@pytest.mark.parametrize("data", [
    frame(TEXT, b"no JSON"), frame(TEXT, b"[]"), frame(TEXT, b""), frame(TEXT, b'{"op": "\xff"}'),
    frame(BINARY, b"{}"), message({"op": "save", "attached": True}) + message({}),
    message({"op": "get", "path": "x" * HEAD_LIMIT}),
], ids=["no JSON", "no object", "empty", "no UTF-8", "stray attachment", "no attachment", "huge"])
def test_a_bad_frame_ends_that_connection_alone(connect, group, data):
    guilty, other = connect(), connect()
    guilty.send(data)
    assert guilty.receive() is None
    assert other.call("stat", group.path)["status"] == 200


def test_an_oversize_document_is_refused_and_the_connection_lasts(connect, owner, group):
    control = connect()
    limit = control.greeting["document-size"]
    reply = control.call("save", group.path, group.text.ljust(limit + 1).encode())
    assert reply["status"] == 413 and str(limit) in reply["error"]
    assert control.call("get", group.path)["attached"] == group.text.encode()


def test_a_caller_that_leaves_midway_changes_nothing(connect, owner, group):
    control = connect()
    control.send(message({"op": "save", "path": group.path}, group_xml(group.id, []).encode())[:-1])
    control.close()
    assert connect().call("stat", group.path)["etag"] == bare(group.etag)


def test_no_account_can_take_every_connection(connect):
    held = []
    with contextlib.suppress(ConnectionError, AssertionError):
        while len(held) < CONNECTION_LIMIT:
            held.append(connect(MEMBER))
    assert 0 < len(held) < CONNECTION_LIMIT
    assert connect(None).greeting["status"] == 200
