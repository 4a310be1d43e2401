"""Tokens of an identity server whose keys are fetched from a URL."""
import time

import pytest

from support.cast import MEMBER, OWNER
from support.certificates import Certificate
from support.key_server import KeyServer
from support.tokens import EcKey, RsaKey, claims, key_set
from support.waiting import wait_until
from support.xcap import CAPS

REFETCH_INTERVAL = 5
OLD, NEW = EcKey("old"), RsaKey("new")


@pytest.fixture
def server(authority):
    with KeyServer(key_set(OLD), authority.issue("127.0.0.1")) as server:
        yield server


@pytest.fixture
def gms(launch, server, authority):
    return launch({"token": {"jwks": server.url, "ca": authority.file}})


def status_with(gms, key, **header):
    return gms.client(token=key.token(claims(MEMBER), **header)).get(CAPS).status


def test_keys_are_fetched_once_for_both_doors(gms, sip, server):
    sip.bearer(gms, OLD.token(claims(MEMBER))).subscribe().expect(200)
    assert [status_with(gms, OLD) for _ in range(5)] == [200] * 5
    assert server.fetches == 1


def test_rotation_is_noticed_at_a_bounded_rate(prepare, server, authority):
    started = time.monotonic()
    gms = prepare({"token": {"jwks": server.url, "ca": authority.file}}).start()
    retired = gms.client(token=OLD.token(claims(MEMBER)))
    retired.get(CAPS).expect(200)
    server.body = key_set(NEW)
    assert {status_with(gms, NEW, kid=f"unknown-{number}") for number in range(20)} == {401}
    wait_until(lambda: status_with(gms, NEW) == 200, "the new key", interval=0.2)
    assert server.fetches <= 2 + (time.monotonic() - started) / REFETCH_INTERVAL
    retired.get(CAPS).expect(401)


def test_a_hanging_then_failing_server_holds_up_nobody_else(gms, server):
    assert status_with(gms, OLD) == 200
    server.answering.clear()
    server.status, server.body = 500, key_set()
    time.sleep(REFETCH_INTERVAL + 0.2)
    stranger = gms.client(token=NEW.token(claims(MEMBER)))
    with stranger.connect() as patient:
        patient.send(stranger.format("GET", CAPS))
        wait_until(lambda: server.fetches == 2, "the second fetch")
        with stranger.connect() as impatient:
            impatient.send(stranger.format("GET", CAPS))
        assert status_with(gms, OLD) == 200
        server.answering.set()
        assert patient.read_response().status in (401, 503)
    assert status_with(gms, OLD) == 200


def test_stopping_while_requests_wait_for_keys(launch, sip, server, authority):
    server.answering.clear()
    gms = launch({"token": {"jwks": server.url, "ca": authority.file}})
    token = OLD.token(claims(MEMBER))
    subscriber = sip.bearer(gms, token)
    subscriber.agent.send(subscriber.format([]))
    with gms.connect() as connection:
        connection.send(gms.client(token=token).format("GET", CAPS))
        gms.client(OWNER).get(CAPS).expect(200)
        gms.stop()
        assert b" 200 " not in connection.read_to_end()


@pytest.mark.parametrize("flaw", ["self-signed", "another name", "expired"])
def test_keys_from_a_doubtful_server_are_not_used(launch, authority, flaw):
    certificate = {"self-signed": Certificate(authority.folder, "127.0.0.1"),
                   "another name": authority.issue("idms.south.example"),
                   "expired": authority.issue("127.0.0.1", days_left=-1)}[flaw]
    with KeyServer(key_set(OLD), certificate) as server:
        gms = launch({"token": {"jwks": server.url, "ca": authority.file}})
        assert status_with(gms, OLD) in (401, 503)
        assert server.fetches == 0


def test_plain_http_will_do_on_loopback(launch):
    with KeyServer(key_set(OLD)) as server:
        assert status_with(launch({"token": {"jwks": server.url}}), OLD) == 200


def test_keys_of_other_kinds_in_the_set_are_passed_over(launch):
    body = key_set(OLD).replace("[", '[{"kty": "OKP", "kid": "x", "crv": "Ed25519", "x": "AA"}, ')
    with KeyServer(body) as server:
        assert status_with(launch({"token": {"jwks": server.url}}), OLD) == 200
