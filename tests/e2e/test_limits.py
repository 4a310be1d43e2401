"""Each limit holds, and its refusal names it."""
import contextlib
import os
import socket
import time

import pytest

from support.cast import COLLEAGUE, MEMBER, OUTSIDER, OWNER, PROXY, fresh_id, radios
from support.documents import entry, group_xml, members_of, tag
from support.raw_http import chunked
from support.subscriber import Subscriber
from support.waiting import PATIENCE
from support.xcap import CAPS, entry_of, in_group, in_tree

KIB, MIB = 1 << 10, 1 << 20


def padded(text, size):
    return text + " " * (size - len(text))


def test_a_document_of_4_mib_and_no_more(owner, group):
    owner.put(group.path, padded(group.text, 4 * MIB)).expect(200)
    for refusal in (owner.put(group.path, padded(group.text, 4 * MIB + 1)),
                    owner.put(entry_of(group.path, OUTSIDER), entry(OUTSIDER))):
        assert "limit" in refusal.expect(413).text
    assert len(owner.get(group.path).body) == 4 * MIB


@pytest.mark.parametrize("expect", [None, "100-continue"])
@pytest.mark.parametrize("length", [4 * MIB + 1, (1 << 32) + 10])
def test_a_large_body_is_refused_before_it_is_sent(owner, group, length, expect):
    owner.put(group.path, "", {"Content-Length": length, "Expect": expect}).expect(413)


def test_a_chunked_body_has_the_same_limit(owner, group):
    body = chunked(padded(group.text, 4 * MIB + 1).encode(), 64 * KIB)
    headers = {"Content-Length": None, "Transfer-Encoding": "chunked"}
    owner.put(group.path, body, headers).expect(413)
    owner.assert_unchanged(group)


def test_the_size_of_a_document_is_a_setting(launch):
    gms = launch({"limits": {"document-size": "8K"}})
    client = gms.client(OWNER)
    group = client.create_group()
    client.put(group.path, padded(group.text, 8 * KIB)).expect(200)
    client.put(group.path, padded(group.text, 8 * KIB + 1)).expect(413)
    assert gms.configure({"limits": {"document-size": "5M"}}).reload()
    client.put(group.path, padded(group.text, 5 * MIB)).expect(200)


@pytest.mark.parametrize("size, status", [(8 * KIB, 404), (8 * KIB + 1, 414), (100 * KIB, 414)])
def test_the_length_of_a_target(owner, size, status):
    response = owner.get("/xcap/".ljust(size, "a")).expect(status)
    assert status == 404 or "limit" in response.text


@pytest.mark.parametrize("values, status", [
    (["a" * 31 * KIB], 200), (["a" * 33 * KIB], 431), (["a" * 100] * 400, 431),
    (["a" * 200 * KIB], 431), ([""] * 5000, 431),
], ids=["31K", "33K", "many", "200K", "empty"])
def test_the_size_of_a_header_block(owner, values, status):
    response = owner.get(CAPS, {"X-Padding": values}).expect(status)
    assert status == 200 or "limit" in response.text


def test_nesting_in_a_group(owner, group):
    def nested(depth):
        return "<own:a>" * (depth - 2) + "</own:a>" * (depth - 2)
    assert "64" in owner.put(in_group(group.path, "own:a"), nested(65)).expect(409).text
    owner.put(group.path, group_xml(group.id, settings=nested(64))).expect(200)


def test_documents_in_a_tree(launch):
    gms = launch({"limits": {"documents-per-tree": 2}})
    client = gms.client(OWNER)
    first, _ = client.create_group(), client.create_group()
    third = (in_tree(OWNER, "third.xml"), group_xml(fresh_id("third")))
    assert "limit" in client.put(*third).expect(409).text
    gms.restart()
    client.put(*third).expect(409)
    client.put(first.path, first.text).expect(200)
    gms.client(OUTSIDER).create_group(tree=OUTSIDER)
    client.delete(first.path).expect(200)
    client.put(*third).expect(201)


def test_256_subscriptions_for_a_user(launch, sip):
    gms = launch()
    first = sip.user(gms)
    agent, info = first.agent, first.info
    first.watch()
    for _ in range(255):
        Subscriber(agent, gms.psi, info).watch()
    assert "256" in sip.user(gms).subscribe().expect(403)["Warning"]
    sip.user(gms, COLLEAGUE).watch()
    first.refresh().expect(200)
    first.notification()
    first.refresh(0).expect(200)
    first.notification()
    sip.user(gms).subscribe().expect(200)


def test_the_limits_on_subscriptions_are_settings(launch, sip):
    gms = launch({"limits": {"subscriptions-per-user": 1, "subscriptions": 2}})
    sip.user(gms, MEMBER).subscribe(in_tree(OWNER, "forbidden.xml")).expect(403)
    sip.user(gms, MEMBER).watch()
    sip.user(gms, MEMBER).subscribe().expect(403)
    sip.user(gms, COLLEAGUE).watch()
    assert "limit" in sip.user(gms, OUTSIDER).subscribe().expect(503)["Warning"]


def test_writes_waiting_for_the_store(launch):
    gms = launch({"limits": {"waiting-writes": 2}})
    client, added = gms.client(OWNER), radios(20)
    group = client.create_group(members=[])
    with contextlib.ExitStack() as stack:
        connections = [stack.enter_context(gms.connect()) for _ in added]
        for connection in connections:
            connection.exchange(client.format("GET", CAPS))
        with gms.paused():
            for connection, member in zip(connections, added):
                connection.send(client.format("PUT", entry_of(group.path, member), entry(member)))
        responses = [connection.read_response() for connection in connections]
    assert {response.status for response in responses} == {201, 503}
    assert all(int(one.headers["Retry-After"]) > 0 for one in responses if one.status == 503)
    accepted = {member for member, one in zip(added, responses) if one.status == 201}
    assert set(members_of(client.get(group.path).body)) == accepted
    client.put(in_group(group.path, "gi:owner"), tag("gi:owner", "North")).expect(201)


def test_an_unfinished_request_is_closed_but_not_an_idle_connection(launch):
    gms = launch({"http": {"request-timeout": 1}})
    client = gms.client(OWNER)
    with gms.connect() as idle, gms.connect() as in_head, gms.connect() as in_body:
        idle.exchange(client.format("GET", CAPS)).expect(200)
        in_head.send(client.format("GET", CAPS)[:-2])
        in_body.send(client.format("PUT", in_tree(OWNER, "a.xml"), "<group/>")[:-2])
        for connection in (in_head, in_body):
            assert connection.read_to_end()[:12] in (b"", b"HTTP/1.1 408")
        idle.exchange(client.format("GET", CAPS)).expect(200)


def test_progress_keeps_a_connection_until_it_idles(launch):
    gms = launch({"http": {"request-timeout": 2, "idle-timeout": 1}})
    request = gms.client(OWNER).format("GET", CAPS)
    with gms.connect() as silent, gms.connect() as connection:
        for at in range(12):
            connection.send(request[at:at + 1])
            time.sleep(0.25)
        connection.exchange(request[12:]).expect(200)
        assert connection.read_to_end() == b""
        assert silent.read_to_end()[:12] in (b"", b"HTTP/1.1 408")


@pytest.mark.parametrize("keeps_reading", [True, False])
def test_reading_slowly_is_progress(launch, keeps_reading):
    gms = launch({"http": {"request-timeout": 2}})
    client = gms.client(OWNER)
    group = client.create_group(settings=" " * 3 * MIB)
    with socket.socket() as reader:
        reader.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 8 * KIB)
        reader.settimeout(PATIENCE)
        reader.bind((PROXY, 0))
        reader.connect(gms.http_address)
        reader.sendall(client.format("GET", group.path) * 3
                       + client.format("GET", CAPS, headers={"Connection": "close"}))
        for _ in range(50):
            time.sleep(0.1)
            assert not keeps_reading or reader.recv(8 * KIB)
        with reader.makefile("rb") as rest:
            assert rest.read().endswith(b"</xcap-caps>\n") == keeps_reading


def test_the_control_socket_cannot_use_up_the_descriptors(prepare):
    gms = prepare().start(wrapper=["prlimit", "--nofile=100"])
    with contextlib.ExitStack() as stack:
        for _ in range(100):
            caller = stack.enter_context(socket.socket(socket.AF_UNIX))
            caller.connect(str(gms.folder / "state/control.sock"))
        caller.settimeout(PATIENCE)
        assert caller.recv(1) == b""
        gms.client(OWNER).get(CAPS).expect(200)
        assert len(os.listdir(f"/proc/{gms.process.pid}/fd")) < 50
