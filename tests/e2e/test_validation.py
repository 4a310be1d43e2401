"""What makes a group document unacceptable, and what only earns a warning."""
import re

import pytest

from support.cast import MEMBER, OUTSIDER, OWNER, fresh_id, fresh_name
from support.documents import (ICSI, NAMESPACES, OPEN_LIST, entry, group_xml, line_of, select,
                               services, tag)
from support.xcap import by_id, conflict, entry_of, in_group, in_tree

TIMEOUT_ACTION = "on-network-action-upon-expiration-of-timeout-for-acknowledgement-of-required-members"  # noqa: E501


def off_network(pdn_type="IPv4", address="239.1.2.3"):
    return "".join(tag(f"gi:off-network-{name}", value) for name, value in [
        ("ProSe-layer-2-group-id", "0A0B0C"), ("PDN-type", pdn_type),
        ("IP-multicast-address", address), ("ProSe-relay-service-code", "010203"),
        *((f"ProSe-{call}{use}-PPPP", "01") for use in ("signalling", "media")
          for call in ("", "emergency-call-", "imminent-peril-call-"))])


@pytest.mark.parametrize("old, new, condition", [
    ("</group>", "", "not-well-formed"),
    ("</group>", "</group><group/>", "not-well-formed"),
    ("Fireground", "Fire & Rescue", "not-well-formed"),
    ("Fireground", "Fire\0ground", "not-well-formed"),
    ("<list>", "<list><unbound:a/>", "not-well-formed"),
    ("<group ", "<!DOCTYPE group><group ", "not-well-formed"),
    ("<group ", '<!DOCTYPE group [<!ENTITY a "b">]><group ', "not-well-formed"),
    ("UTF-8", "ISO-8859-1", "not-utf-8"),
    (NAMESPACES["ls"], "urn:example:other", "schema-validation-error"),
    ("<list-service uri", "<list-service url", "schema-validation-error"),
    ("<list>", "<list>text", "schema-validation-error"),
    ("</list>", "</list><list/>", "schema-validation-error"),
    ("</group>", '<list-service uri="tel:2"/></group>', "constraint-failure"),
    ("</list>", '<external anchor="elsewhere"/></list>', "constraint-failure"),
])
def test_a_damaged_document(owner, group, old, new, condition):
    conflict(owner.put(group.path, group.text.replace(old, new)), condition)
    owner.assert_unchanged(group)


@pytest.mark.parametrize("body", ["", " \n", "\ufeff", "{}"])
def test_a_body_without_xml(owner, group, body):
    conflict(owner.put(group.path, body), "not-well-formed")


@pytest.mark.parametrize("name", [b"S\xfcd", b"\xc0\xaf", b"\xed\xa0\x80", b"\xe2\x82"])
def test_bytes_that_are_not_utf8(owner, group, name):
    body = group.text.encode().replace(b"Fireground", name)
    phrase = conflict(owner.put(group.path, body), "not-utf-8").get("phrase")
    assert re.search(rf"line {line_of(group.text, 'Fireground')}\b", phrase)


def test_utf16_is_not_utf8(owner, group):
    body = group.text.replace("UTF-8", "UTF-16").encode("utf-16")
    conflict(owner.put(group.path, body), "not-utf-8")


@pytest.mark.parametrize("setting, condition", [
    (tag("gi:on-network-group-priority", 256), "schema-validation-error"),
    (tag("gi:on-network-group-priority", -1), "schema-validation-error"),
    (tag("gi:on-network-hang-timer", "10 s"), "schema-validation-error"),
    (tag("gi:protect-media", "&lt;&quot;ja&amp;" + "ü" * 600), "schema-validation-error"),
    (tag("gi:group-key-transport-payload", "00"), "constraint-failure"),
    ('<own:siren must-understand="true"/>', "constraint-failure"),
    ('<own:siren must-understand="1"/>', "constraint-failure"),
    ('<own:siren><own:tone must-understand="true"/></own:siren>', "constraint-failure"),
    ("<own:siren></own:horn>", "not-well-formed"),
])
def test_a_bad_setting_is_named_with_its_line(owner, group, setting, condition):
    text = group_xml(group.id, settings=setting)
    phrase = conflict(owner.put(group.path, text), condition).get("phrase")
    assert re.search(rf"line {line_of(text, setting)}\b", phrase)
    assert re.match(r"<\w+:([\w-]+)", setting)[1] in phrase or "tone" in phrase
    owner.assert_unchanged(group)


@pytest.mark.parametrize("first, second", [
    (MEMBER, MEMBER), (MEMBER, "SIP:engine-3@North.Example"), ("tel:+1555010", "tel:+1-555-010"),
    (MEMBER, "engine-7"), (MEMBER, "mailto:chief@north.example"), (MEMBER, "sip:"),
    (MEMBER, "tel:"),
])
def test_a_repeated_or_nameless_member(owner, group, first, second):
    text = group_xml(group.id, [first, second])
    phrase = conflict(owner.put(group.path, text), "constraint-failure").get("phrase")
    assert re.search(rf"line {line_of(text, '</list>') - 1}\b", phrase)


@pytest.mark.parametrize("content", [
    {"members": []},
    {"members": [MEMBER, MEMBER.replace("engine", "Engine"), "tel:g-0a1b", "sip:a@elsewhere.test"]},
    {"settings": OPEN_LIST + tag("gi:on-network-group-priority", 255)},
    {"settings": '<own:siren must-understand="false"/><own:horn/>'},
    {"settings": tag("gi:on-network-invite-members", "true")
        + tag("gi:on-network-maximum-duration", "PT1H")},
    {"settings": off_network()},
    {"settings": off_network("IPv6", "ff0e::1")},
    {"settings": tag(f"gi:{TIMEOUT_ACTION}", "proceed")},
    {"supported": services("g.3gpp.mcptt")},
])
def test_what_is_fine_earns_no_warning(owner, group, content):
    assert owner.put(group.path, group_xml(group.id, **content)).expect(200).warnings == ""


@pytest.mark.parametrize("content, fix", [
    ({"settings": "<gi:disabled/>"}, "on-network-disabled"),
    ({"settings": tag("gi:protect-medai", "true")}, "protect-media"),
    ({"members": [entry(MEMBER, tag("gi:user-priorty", 1))]}, "user-priority"),
    ({"supported": ""}, "supported-services"),
    ({"supported": services("urn:example:video")}, ICSI),
    ({"supported": services(media="<own:video/>")}, "mcptt-speech"),
    ({"settings": tag("gi:on-network-invite-members", "true")}, "on-network-maximum-duration"),
    ({"settings": off_network(pdn_type="IPX")}, "IPv4"),
    ({"settings": off_network(address="not an address")}, "multicast"),
    ({"settings": off_network(address="127.0.0.1")}, "multicast"),
    ({"settings": tag("gi:off-network-PDN-type", "IPv4")}, "off-network-ProSe-layer-2-group-id"),
    ({"settings": tag(f"gi:{TIMEOUT_ACTION}", "wait")}, "abandon"),
])
def test_a_likely_mistake_is_stored_with_its_fix(owner, group, content, fix):
    text = group_xml(group.id, **content)
    warnings = owner.put(group.path, text).expect(200).warnings
    assert fix in warnings
    assert all(re.fullmatch(r'\d{3} \S+ "([^"\\]|\\.)*"', line) for line in warnings.split("\n"))
    assert owner.get(group.path).text == text


def test_an_element_edit_warns_too(owner, group):
    response = owner.put(in_group(group.path, "gi:disabled"), "<gi:disabled/>").expect(201)
    assert "on-network-disabled" in response.warnings


def test_a_value_quoted_in_a_warning_adds_no_header(owner, group):
    settings = off_network(pdn_type="x&#13;&#10;Injected: yes")
    response = owner.put(group.path, group_xml(group.id, settings=settings)).expect(200)
    assert response.warnings and "Injected" not in response.headers


def test_many_mistakes_make_a_header_that_clients_can_read(owner, group):
    settings = "".join(f"<gi:unknown-{number}/>" for number in range(1000))
    response = owner.put(group.path, group_xml(group.id, settings=settings)).expect(200)
    assert 0 < len(response.warnings) < 8192


def accept_the_offer(client, refused_id):
    """Expects the ID to be refused, and creates the group under the one offered instead."""
    path = in_tree(OWNER, fresh_name("offered") + ".xml")
    failure = conflict(client.put(path, group_xml(refused_id)), "uniqueness-failure")
    assert select(failure, "err:exists/@field") == ["group/list-service/@uri"]
    client.get(path).expect(404)
    offered = select(failure, "err:exists/err:alt-value/text()")[0]
    client.put(path, group_xml(offered)).expect(201)
    client.get(by_id(offered)).expect(200)


@pytest.mark.parametrize("group_id", [
    "sip:harbour@south.example", "sip:fire@elsewhere.example", "sip:fire@sub.north.example",
    "fire", "urn:example:fire", "", "tel:",
])
def test_an_unacceptable_id_comes_with_one_that_works(owner, group_id):
    accept_the_offer(owner, group_id)


def test_a_taken_id_comes_with_one_that_works_each_time(gms, owner):
    taken = gms.client(OUTSIDER).create_group(tree=OUTSIDER).id
    for spelling in (taken, taken, taken.replace("north", "NORTH")):
        accept_the_offer(owner, spelling)


def test_without_domains_any_id_but_a_partners_will_do(launch):
    changes = {"gms": {"domains": None}, "partner south": {"groups": "sip:shared@east.example"}}
    client = launch(changes).client(OWNER)
    client.create_group("sip:fire@east.example")
    accept_the_offer(client, fresh_id("harbour", "south.example"))
    accept_the_offer(client, "sip:shared@east.example")


def test_max_priority(launch):
    client = launch({"gms": {"max-priority": 7}}).client(OWNER)
    group = client.create_group()
    for name, path in (
            ("gi:on-network-group-priority", in_group(group.path, "gi:on-network-group-priority")),
            ("gi:user-priority", entry_of(group.path, MEMBER, "/gi:user-priority"))):
        failure = conflict(client.put(path, tag(name, 8)), "schema-validation-error")
        assert re.search(r"(?<!line )\b7\b", failure.get("phrase"))
        client.put(path, tag(name, 7)).expect(201)


@pytest.mark.parametrize("name, value, status", [
    ("on-network-group-priority", "6", 200), ("on-network-group-priority", "256", 409),
    ("on-network-minimum-number-to-start", "2", 200),
    ("on-network-minimum-number-to-start", "2 2", 409),
    ("on-network-hang-timer", "PT10S", 200), ("on-network-hang-timer", "", 409),
])
def test_a_number_or_duration_on_a_line_of_its_own(owner, group, name, value, status):
    text = group_xml(group.id, settings=tag(f"gi:{name}", f"\n\t\t{value}\n\t"))
    owner.put(group.path, text).expect(status)
