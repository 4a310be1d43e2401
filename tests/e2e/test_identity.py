"""Who is calling: asserted identities, partners, and tokens of the built-in issuer."""
import pytest

from support.cast import (ANYWHERE, MEMBER, NORTH, OUTSIDER, OWNER, PROXY, SERVER, SOUTH,
                          SOUTH_HOST, SOUTH_USER, fresh_id, psi_of)
from support.documents import draft_mcptt_info, group_xml, mcptt_info, members_of
from support.xcap import CAPS, in_tree

SOUTH_ADMIN = "sip:admin@south.example"


@pytest.fixture(scope="module")
def settings():
    return {"http": {"trusted": f"{PROXY} 127.0.1.64/26"},
            "access": {"admins": SOUTH_ADMIN, "mcptt-servers": f"{SERVER} {SOUTH_USER}"}}


@pytest.mark.parametrize("asserted, status", [
    (OWNER, 200), (f'"{OWNER}"', 200), (f"<{OWNER}>", 200), ("SIP:fire-dept@NORTH.EXAMPLE", 200),
    ("sip:Fire-Dept@north.example", 403), (OWNER + ".test", 403), ("fire-dept", 403), ("", 403),
    (None, 403),
])
def test_forms_of_an_asserted_identity(gms, group, asserted, status):
    gms.client(asserted).get(group.path).expect(status)


@pytest.mark.parametrize("source, status", [
    (ANYWHERE, 403), ("127.0.0.11", 403), ("127.0.1.63", 403), ("127.0.1.64", 200),
    ("127.0.1.127", 200), ("127.0.1.128", 403),
])
def test_an_assertion_counts_only_from_a_trusted_address(gms, group, source, status):
    gms.client(OWNER, source=source).get(group.path, {"X-Forwarded-For": PROXY}).expect(status)


def test_nobody_is_trusted_by_default(launch, sip):
    gms = launch({"http": {"trusted": None}, "sip": {"trusted": None}})
    for source in (ANYWHERE, PROXY):
        gms.client(OWNER, source=source).get(CAPS).expect(403)
        sip.server(gms, host=source).subscribe().expect(403)


def test_an_identity_lasts_one_request(gms, owner, group):
    with gms.connect() as connection:
        for client in (owner, gms.client(token=gms.token(OWNER))):
            connection.exchange(client.format("GET", group.path)).expect(200)
            connection.exchange(gms.client().format("GET", group.path)).expect(403)


@pytest.mark.parametrize("scheme", ["Bearer", "bearer"])
def test_a_token_works_from_anywhere(gms, group, scheme):
    headers = {"Authorization": f"{scheme} {gms.token(MEMBER)}"}
    response = gms.client(source=ANYWHERE).get(group.by_id, headers).expect(200)
    assert members_of(response.body) == [MEMBER]


def test_a_token_wins_over_an_assertion(gms, group):
    gms.client(OWNER, gms.token(OUTSIDER)).get(group.path).expect(403)
    gms.client(OUTSIDER, gms.token(OWNER)).get(group.path).expect(200)
    gms.client(OWNER, "not.a.token").get(group.path).expect(401)


def test_a_token_with_anothers_claims_is_refused(gms, group):
    header, _, signature = gms.token(OUTSIDER).split(".")
    gms.client(token=gms.token(OUTSIDER)).get(CAPS).expect(200)
    forged = ".".join([header, gms.token(OWNER).split(".")[1], signature])
    response = gms.client(token=forged).get(group.path).expect(401)
    assert response.headers["WWW-Authenticate"].startswith("Bearer")


def test_a_token_of_another_installation_is_refused(gms, prepare):
    gms.client(token=prepare().token(OWNER)).get(CAPS).expect(401)


@pytest.mark.parametrize("asserted, status", [
    (psi_of(SOUTH), 200), (SOUTH_USER, 200), (OWNER, 403), (SERVER, 403), (psi_of(NORTH), 403),
    ("sip:a@sub.south.example", 403), ("sip:south.example@north.example", 403), ("tel:+1555", 403),
])
def test_a_partner_asserts_only_itself_and_its_users(gms, asserted, status):
    gms.client(asserted, source=SOUTH_HOST).get(CAPS).expect(status)


def test_a_partner_itself_reads_no_group(gms, group):
    gms.client(psi_of(SOUTH), source=SOUTH_HOST).get(group.by_id).expect(403)


@pytest.mark.parametrize("user", [SOUTH_USER, SOUTH_ADMIN])
def test_a_partners_user_is_a_member_at_most(gms, owner, group, user):
    gms.client(user).get(group.by_id).expect(200)
    client = gms.client(user, source=SOUTH_HOST)
    client.get(group.by_id).expect(403)
    owner.add_member(group, user)
    assert members_of(client.get(group.by_id).expect(200).body) == [user]
    client.delete(group.by_id).expect(403)
    client.put(in_tree(user, "own.xml"), group_xml(fresh_id("own"))).expect(403)


@pytest.mark.parametrize("asserted, host, status", [
    (SERVER, PROXY, 200), (SERVER, ANYWHERE, 403), (SERVER, SOUTH_HOST, 403),
    (MEMBER, PROXY, 403), (OWNER, PROXY, 403), (SOUTH_ADMIN, PROXY, 403),
])
def test_over_sip_an_assertion_names_only_servers(gms, sip, group, asserted, host, status):
    sip.asserted(gms, asserted, host).subscribe(group.by_id).expect(status)


@pytest.mark.parametrize("value", [
    SERVER, f'"MCPTT, north" <{SERVER}>', "<SIP:MCPTT.north.example>",
    f"<tel:+1555>, <{SERVER}>", ["<tel:+1555>", f"<{SERVER}>"],
])
def test_forms_of_p_asserted_identity(gms, sip, group, value):
    headers = {"P-Asserted-Identity": value}
    sip.server(gms).subscribe(group.by_id, headers=headers).expect(200)


def test_over_sip_the_from_header_names_nobody(gms, sip, group):
    subscriber = sip.anyone(gms, host=PROXY, headers={"From": f"<{SERVER}>;tag=1"})
    subscriber.subscribe(group.by_id).expect(403)


def test_over_sip_a_token_wins_too(gms, sip, group):
    behind_a_server = {"host": PROXY, "headers": {"P-Asserted-Identity": f"<{SERVER}>"}}
    sip.user(gms, MEMBER, **behind_a_server).subscribe(group.by_id).expect(200)
    sip.user(gms, OUTSIDER, **behind_a_server).subscribe(group.by_id).expect(403)
    sip.bearer(gms, "not.a.token", **behind_a_server).subscribe(group.by_id).expect(403)


@pytest.mark.parametrize("form", [mcptt_info, draft_mcptt_info])
def test_a_partner_subscribes_for_its_user(gms, sip, owner, form):
    group = owner.create_group(members=[MEMBER, SOUTH_USER])
    subscriber = sip.partner(gms, form("mcptt-calling-user-id", SOUTH_USER))
    view = subscriber.watch(f"{group.by_id}/~~/group").only("element")
    assert members_of(view) == [SOUTH_USER]


@pytest.mark.parametrize("field, value, host", [
    ("mcptt-calling-user-id", MEMBER, SOUTH_HOST),
    ("mcptt-calling-user-id", SOUTH_ADMIN, SOUTH_HOST),
    ("mcptt-calling-user-id", SOUTH_USER, ANYWHERE),
    ("mcptt-calling-group-id", "sip:harbour@south.example", SOUTH_HOST),
    ("mcptt-group-id", "sip:fire@north.example", SOUTH_HOST),
])
def test_whom_a_partner_cannot_subscribe_for(gms, sip, owner, field, value, host):
    group = owner.create_group(members=[MEMBER, SOUTH_USER])
    sip.partner(gms, mcptt_info(field, value), host).subscribe(group.by_id).expect(403)
