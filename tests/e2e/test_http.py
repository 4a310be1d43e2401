"""HTTP/1.1 on the wire: framing, pipelining, and requests that are cut or malformed."""
import contextlib
import random
import time

import pytest

from support.cast import MEMBER, OUTSIDER, OWNER, radios
from support.documents import entry, group_xml
from support.raw_http import chunked
from support.xcap import CAPS, entry_of

CHUNKED = {"Content-Length": None, "Transfer-Encoding": "chunked"}


@pytest.fixture
def connection(gms):
    with gms.connect() as connection:
        yield connection


def test_pipelined_requests_take_effect_in_order(owner, group, connection):
    path = entry_of(group.path, OUTSIDER)
    cycle = (owner.format("PUT", path, entry(OUTSIDER)) + owner.format("GET", path)
             + owner.format("DELETE", path) + owner.format("GET", path))
    connection.send(cycle * 25)
    assert [connection.read_response().status for _ in range(100)] == [201, 200, 200, 404] * 25


def test_a_long_pipeline_of_reads(owner, connection):
    connection.send(owner.format("HEAD", CAPS) * 1000)
    assert {connection.read_response(to_head=True).status for _ in range(1000)} == {200}


def test_a_refused_body_is_not_read_as_a_request(gms, owner, group, connection):
    hidden = owner.format("DELETE", group.path)
    connection.send(gms.client(MEMBER).format("PUT", group.path, hidden))
    connection.half_close()
    connection.read_response().expect(403)
    assert connection.read_to_end() == b""
    owner.assert_unchanged(group)


def test_a_request_may_come_byte_by_byte(owner, group, connection):
    for byte in owner.format("PUT", entry_of(group.path, OUTSIDER), entry(OUTSIDER)):
        connection.send(bytes([byte]))
        time.sleep(0.001)
    connection.read_response().expect(201)


def test_header_names_in_any_case_and_values_with_spaces(group, connection):
    request = (f"\r\nGET /xcap/{group.path} HTTP/1.1\r\nHOST: gms\r\nX-Empty:\r\n"
               f"x-3gpp-asserted-identity: \t{OWNER}  \r\nif-none-match:{group.etag}\r\n\r\n")
    connection.exchange(request.encode()).expect(304)


@pytest.mark.parametrize("size", [1, 100, 100000])
def test_a_chunked_body(owner, group, connection, size):
    text = group_xml(group.id, name="Süd")
    connection.send(owner.format("PUT", group.path, chunked(text.encode(), size), CHUNKED)
                    + owner.format("GET", group.path))
    connection.read_response().expect(200)
    assert connection.read_response().text == text


def test_a_trailer_names_nobody(gms, owner, group, connection):
    body = b"%x;note=1\r\n%s\r\n0\r\nX-3GPP-Asserted-Identity: %s\r\n\r\n" % (
        len(group.text), group.text.encode(), OWNER.encode())
    connection.exchange(gms.client().format("PUT", group.path, body, CHUNKED)).expect(403)
    owner.assert_unchanged(group)


def test_expect_continue(owner, group, connection):
    headers = {"Expect": "100-Continue", "Content-Length": len(group.text)}
    connection.exchange(owner.format("PUT", group.path, "", headers)).expect(100)
    connection.exchange(group.text.encode()).expect(200)


def test_a_post_in_absolute_form(gms, owner, group):
    owner.get_without_list(f"{gms.root}/{group.by_id}").expect(200)


def test_answers_outlast_a_half_close(owner, group, connection):
    text = group_xml(group.id, radios(10000))
    connection.send(owner.format("PUT", group.path, text) + owner.format("GET", group.path))
    connection.half_close()
    connection.read_response().expect(200)
    assert connection.read_response().text == text
    assert connection.read_to_end() == b""


@pytest.mark.parametrize("version, header", [("HTTP/1.1", "close"), ("HTTP/1.0", None)])
def test_a_last_answer_is_whole(owner, connection, version, header):
    group = owner.create_group(members=radios(10000))
    request = owner.format("GET", group.path, None, {"Connection": header}, version)
    assert connection.exchange(request).text == group.text
    assert connection.read_to_end() == b""


def test_an_offer_to_upgrade_is_passed_over(owner, connection):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": ""}
    connection.exchange(owner.format("GET", CAPS, None, offer)).expect(200)


@pytest.mark.parametrize("data", [
    b"hello\r\n\r\n", b"\x16\x03\x01\x02\x00\x01\x00", b"\0" * 100,
    b"OPTIONS sip:gms.north.example SIP/2.0\r\n\r\n", b"GET /a b HTTP/1.1\r\n\r\n",
    b"GET /xcap/ HTTP/1.1\r\nno colon\r\n\r\n", b"GET /xcap/ HTTP/1.1\r\nA: \0\r\n\r\n",
], ids=repr)
def test_what_is_not_http_gets_400_and_the_end(connection, data):
    connection.exchange(data).expect(400)
    assert connection.read_to_end() == b""


@pytest.mark.parametrize("headers, body", [
    ({"Content-Length": "-1"}, ""), ({"Content-Length": "ten"}, ""),
    ({"Content-Length": [1, 2]}, "ab"), ({"Transfer-Encoding": "chunked"}, "0\r\n\r\n"),
    (CHUNKED, "zz\r\n"), (CHUNKED, "f" * 20 + "\r\n"),
], ids=str)
def test_a_body_of_doubtful_length(owner, group, connection, headers, body):
    connection.exchange(owner.format("PUT", group.path, body, headers)).expect(400)
    assert connection.read_to_end() == b""
    owner.assert_unchanged(group)


def test_a_good_request_before_a_bad_one_is_answered(owner, group, connection):
    connection.send(owner.format("PUT", group.path, group.text) + b"hello\r\n\r\n")
    assert [connection.read_response().status for _ in range(2)] == [200, 400]


@pytest.mark.parametrize("suffix", ["%", "%zz", "%00", "%ff", "/~~/group%00", "/~~/%ff%fe"])
def test_a_target_that_decodes_to_no_text(owner, group, suffix):
    assert owner.delete(group.path + suffix).status in (400, 404)
    owner.assert_unchanged(group)


def test_a_cut_request_changes_nothing(gms, owner, group):
    request = owner.format("PUT", group.path, group_xml(group.id, name="Cut"))
    for end in [*range(1, len(request), 37), len(request) - 1]:
        with gms.connect() as connection:
            connection.send(request[:end])
            connection.half_close()
            assert b" 200 " not in connection.read_to_end()
    owner.assert_unchanged(group)


def test_clients_that_vanish_before_their_answer(gms, owner, group):
    for _ in range(30):
        with gms.connect() as connection:
            connection.send(owner.format("PUT", group.path, group.text) * 2)
            connection.reset_on_close()
    owner.put(group.path, group.text).expect(200)


def test_slow_clients_delay_nobody_else(gms, owner, connection):
    group = owner.create_group(members=radios(10000))
    connection.send(owner.format("GET", group.path) * 50)
    with contextlib.ExitStack() as others:
        for _ in range(100):
            others.enter_context(gms.connect()).send(b"PUT /xcap/")
        owner.assert_unchanged(group)
    assert all(connection.read_response().body == group.text.encode() for _ in range(50))


def test_damaged_requests_never_fail_the_server(gms, owner, group):
    chance = random.Random(4825)
    request = owner.format("PUT", entry_of(group.path, OUTSIDER, "/gi:user-priority"),
                           "<gi:user-priority>1</gi:user-priority>", {"If-Match": '*'})
    owner.add_member(group, OUTSIDER)
    for _ in range(300):
        damaged, at = bytearray(request), chance.randrange(len(request))
        damaged[at:at + chance.randrange(3)] = [chance.choice(b'\0\xff%/[]"<>&:@ \r\n()=*')]
        with gms.connect() as connection:
            connection.send(damaged)
            connection.half_close()
            assert not connection.read_to_end().startswith(b"HTTP/1.1 500"), damaged
    owner.get(group.path).expect(200)
