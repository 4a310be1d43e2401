"""Tokens of an identity server whose keys are in a file."""
import hmac
import time

import pytest
from cryptography.hazmat.primitives import hashes

from support.cast import ANYWHERE, MEMBER, OUTSIDER, OWNER
from support.documents import members_of
from support.tokens import SCOPE, EcKey, RsaKey, claims, compact, encode, key_set
from support.waiting import wait_until
from support.xcap import CAPS

RSA, EC = RsaKey("rsa"), EcKey("ec")
ISSUER, AUDIENCE = "https://idms.north.example", "gms"


def good_claims(identity=MEMBER, **changes):
    return claims(identity, **{"iss": ISSUER, "aud": AUDIENCE, **changes})


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    file = tmp_path_factory.mktemp("keys") / "keys.json"
    file.write_text(key_set(RSA, EC))
    return {"token": {"jwks": file, "issuer": ISSUER, "audience": AUDIENCE}}


def present(gms, token, path=CAPS):
    response = gms.client(token=token, source=ANYWHERE).get(path)
    if response.status == 401:
        assert response.headers["WWW-Authenticate"].startswith("Bearer")
    return response


@pytest.mark.parametrize("key", [RSA, EC], ids=["RS256", "ES256"])
def test_both_algorithms_at_both_doors(gms, sip, group, key):
    token = key.token(good_claims())
    assert members_of(present(gms, token, group.by_id).expect(200).body) == [MEMBER]
    sip.bearer(gms, token).subscribe(group.by_id).expect(200)


@pytest.mark.parametrize("changes, status", [
    ({"lifetime": -5}, 200), ({"lifetime": -40}, 401), ({"exp": None}, 401),
    ({"exp": "never"}, 401), ({"exp": 4e9 + 0.5}, 200), ({"exp": -1e300}, 401),
    ({"nbf": 4_000_000_000}, 401), ({"nbf": 1}, 200),
    ({"scope": f"openid {SCOPE} profile"}, 200), ({"scope": ["openid", SCOPE]}, 200),
    ({"scope": "3gpp:mc:video_group_management_service"}, 200),
    ({"scope": "3gpp:mc:data_group_management_service"}, 200),
    ({"scope": "3gpp:mcptt:group_management_server"}, 200),
    ({"scope": None}, 403), ({"scope": "openid"}, 403), ({"scope": SCOPE + "s"}, 403),
    ({"scope": "x" + SCOPE}, 403), ({"scope": [7, None]}, 403),
    ({"iss": ISSUER + ".test"}, 401), ({"iss": None}, 401),
    ({"aud": ["cms", AUDIENCE]}, 200), ({"aud": "cms"}, 401), ({"aud": ["cms"]}, 401),
    ({"aud": None}, 401),
], ids=str)
def test_claims(gms, sip, changes, status):
    token = EC.token(good_claims(**changes))
    for _ in ("verified", "remembered"):
        present(gms, token).expect(status)
    sip.bearer(gms, token).subscribe().expect(200 if status == 200 else 403)


@pytest.mark.parametrize("identities", [
    {"mcptt_id": MEMBER, "mcvideo_id": OUTSIDER, "mcdata_id": OUTSIDER, "sub": OUTSIDER},
    {"mcvideo_id": MEMBER},
    {"mcdata_id": "SIP:engine-3@North.Example"},
], ids=str)
def test_which_claim_names_the_caller(gms, group, identities):
    token = EC.token(good_claims(None, **identities))
    assert members_of(present(gms, token, group.by_id).expect(200).body) == [MEMBER]


@pytest.mark.parametrize("identity", [None, "", "engine-3", 7, OWNER + "\0.test"], ids=repr)
def test_a_token_that_names_nobody(gms, identity):
    assert present(gms, EC.token(good_claims(identity, sub=OWNER))).status in (401, 403)


def keyed_with_the_public_key(data):
    return hmac.digest(RSA.public_pem(), data, "sha256")


@pytest.mark.parametrize("header, sign", [
    ({"alg": "none"}, lambda data: b""),
    ({"alg": "none", "kid": "rsa"}, lambda data: b""),
    ({"alg": "RS256", "kid": "rsa"}, lambda data: b""),
    ({"alg": "HS256", "kid": "rsa"}, keyed_with_the_public_key),
    ({"alg": "RS512", "kid": "rsa"}, lambda data: RSA.sign(data, hashes.SHA512)),
    ({"alg": "ES256", "kid": "rsa"}, EC.sign),
    ({"alg": "RS256", "kid": "ec"}, RSA.sign),
    ({"alg": "ES256", "kid": "ec"}, lambda data: bytes(64)),
    ({"alg": "ES256", "kid": "ec"}, lambda data: EC.sign(data)[:-1]),
    ({"alg": "ES256", "kid": "ec"}, EcKey("ec").sign),
    ({"alg": "ES256", "kid": "unknown"}, EcKey("unknown").sign),
    ({"alg": "ES256", "kid": "ec", "crit": ["unheard-of"], "unheard-of": 1}, EC.sign),
    ({"alg": 7, "kid": ["ec"]}, EC.sign),
    ([], EC.sign),
])
def test_the_key_fixes_the_algorithm_and_the_signature(gms, header, sign):
    present(gms, compact(header, good_claims(), sign)).expect(401)


def test_a_token_cannot_bring_its_own_key(gms):
    key = EcKey("own")
    present(gms, key.token(good_claims(), jwk=key.jwk())).expect(401)


@pytest.mark.parametrize("token", [
    "a", "..", "a.b", "a.b.c", "a.b.c.d.e", "ü.ü.ü", "e30.e30.", "A" * 20000,
    encode(b"[" * 5000) + ".e30.AA",
], ids=lambda token: token[:12])
def test_what_is_no_token(gms, token):
    present(gms, token).expect(401)


@pytest.mark.parametrize("part", ["header", "claims", "signature"])
@pytest.mark.parametrize("damage", ["A===", "A=", "=", "A", "+/"])
def test_a_part_that_is_not_base64url(gms, part, damage):
    for key in (RSA, EC):
        parts = dict(zip(["header", "claims", "signature"], key.token(good_claims()).split(".")))
        for text in (damage + parts[part], damage + parts[part][len(damage):]):
            if text != parts[part]:
                present(gms, ".".join({**parts, part: text}.values())).expect(401)


def test_signed_claims_that_are_no_object(gms):
    present(gms, EC.token([MEMBER])).expect(401)


def test_a_remembered_token_still_expires(gms, sip, group):
    payload = good_claims(lifetime=-26)
    token = EC.token(payload)
    subscriber = sip.bearer(gms, token)
    subscriber.watch(group.by_id)
    wait_until(lambda: present(gms, token).status == 401, "the token's end", interval=0.2)
    assert time.time() >= payload["exp"] + 29
    subscriber.refresh().expect(200)


def test_a_key_set_turns_the_built_in_issuer_off(prepare, settings):
    gms = prepare()
    token = gms.token(MEMBER)
    gms.configure({"token": {"jwks": settings["token"]["jwks"]}}).start()
    present(gms, token).expect(401)
    result = gms.command("token", MEMBER)
    assert (result.returncode, result.stdout) == (1, "")
    assert "jwks" in result.stderr


def test_a_reload_replaces_the_keys_and_forgets_their_tokens(prepare):
    gms = prepare({"token": {"jwks": "keys.json"}})
    file, old, new = gms.folder / "keys.json", EC.token(claims(MEMBER)), RSA.token(claims(MEMBER))
    file.write_text(key_set(EC))
    present(gms.start(), old).expect(200)
    file.write_text("{")
    assert not gms.reload()
    present(gms, old).expect(200)
    file.write_text(key_set(RSA))
    assert gms.reload()
    present(gms, old).expect(401)
    present(gms, new).expect(200)
