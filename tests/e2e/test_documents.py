"""Whole documents over XCAP: their two names, revisions, conditions and media types."""
import re
from urllib.parse import quote

import pytest

from support import reference
from support.cast import MEMBER, OUTSIDER, OWNER, fresh_id, fresh_name
from support.daemon import PROJECT
from support.documents import NAMESPACES, entry, gmop_request, group_xml, select
from support.xcap import (CAPS, CAPS_TYPE, GMOP_TYPE, GROUP_TYPE, GROUPS, by_id, conflict,
                          entry_of, in_group, in_tree)


@pytest.fixture
def unused_path():
    return in_tree(OWNER, fresh_name("new") + ".xml")


def test_every_name_gives_the_same_revision(gms, owner, group):
    assert re.fullmatch(r'"[^"]+"', group.etag)
    for name in (group.path, group.by_id, f"{GROUPS}/global/byGroup/{group.id}",
                 f"{gms.root}/{group.path}", by_id(quote(group.id, safe="")),
                 by_id(group.id.replace("sip:", "SIP:").replace("north", "NORTH")),
                 group.path.replace(OWNER, quote(OWNER.replace("north", "North"), safe=""))):
        response = owner.get(name).expect(200)
        assert (response.text, response.etag) == (group.text, group.etag), name
        assert response.media_type == GROUP_TYPE
        assert response.headers["Cache-Control"] == "private, no-cache"


def test_the_user_part_of_an_id_is_exact(owner, group):
    owner.get(by_id(group.id.replace("group", "Group"))).expect(404)


def test_a_tel_id_ignores_its_separators(owner):
    group = owner.create_group("tel:+1-555-(010).0")
    assert owner.get(by_id("tel:+15550100")).expect(200).text == group.text


@pytest.mark.parametrize("xui", ["tel:+15550123", "sip:+15550123@north.example;user=phone"])
def test_plus_and_semicolon_arrive_raw_or_encoded(gms, xui):
    client = gms.client(xui)
    group = client.create_group(tree=xui)
    assert client.get(group.path.replace(xui, quote(xui, safe=""))).expect(200).text == group.text


def test_a_path_is_split_first_and_decoded_once(owner):
    group = owner.create_group("sip:a/b%41@north.example")
    owner.get(by_id("sip:a%2Fb%2541@north.example")).expect(200)
    owner.get(by_id("sip:a%252Fb%2541@north.example")).expect(404)
    owner.get(group.by_id).expect(404)


def test_a_document_keeps_its_bytes(owner, unused_path):
    text = ("\ufeff<?xml version='1.0' encoding='utf-8' standalone='yes'?>\r\n<!-- Süd 관제 -->"
            f"<?editor folds?>\r\n<g:group  xmlns:g = '{NAMESPACES['ls']}' >\r\n"
            f"<g:list-service uri='{fresh_id('odd')}'\r\n><g:display-name>A &amp; B &#x41;"
            "<![CDATA[<C>]]></g:display-name ><g:list></g:list></g:list-service></g:group>\r\n\r\n")
    owner.put(unused_path, text).expect(201)
    assert owner.get(unused_path).body == text.encode()


@pytest.mark.parametrize("name", ["path", "by_id"])
def test_replace_and_delete(owner, group, name):
    target, text = getattr(group, name), group_xml(group.id, name="Staging")
    etag = owner.put(target, text).expect(200).etag
    response = owner.get(group.path)
    assert (response.text, response.etag) == (text, etag)
    owner.delete(target).expect(200)
    for gone in (group.path, group.by_id):
        owner.get(gone).expect(404)
        owner.delete(gone).expect(404)


def test_no_revision_is_used_twice(owner, group):
    again = owner.put(group.path, group.text).expect(200).etag
    owner.delete(group.path).expect(200)
    reborn = owner.put(group.path, group.text).expect(201).etag
    assert len({group.etag, again, reborn}) == 3


def test_a_group_is_not_created_by_its_id(owner):
    group_id = fresh_id("group")
    owner.put(by_id(group_id), group_xml(group_id)).expect(404)
    owner.get(by_id(group_id)).expect(404)


def test_a_new_id_moves_the_second_name_and_frees_the_old(owner, group):
    new_id = fresh_id("renamed")
    conflict(owner.put(group.by_id, group_xml(new_id)), "cannot-insert")
    owner.put(in_group(group.path, "@uri"), new_id).expect(200)
    assert owner.get(by_id(new_id)).text == group_xml(new_id)
    owner.get(group.by_id).expect(404)
    owner.create_group(group.id)


def test_head_is_get_without_the_body(owner, group):
    with owner.connect() as connection:
        connection.send(owner.format("HEAD", group.path) + owner.format("HEAD", by_id("tel:0")))
        found, missing = (connection.read_response(to_head=True) for _ in range(2))
        assert connection.exchange(owner.format("GET", group.path)).text == group.text
    assert (found.status, found.etag, found.media_type) == (200, group.etag, GROUP_TYPE)
    assert found.headers["Content-Length"] == str(len(group.text))
    assert missing.status == 404


@pytest.mark.parametrize("method, header, value, status", [
    ("GET", "If-None-Match", "{}", 304),
    ("GET", "If-None-Match", "W/{}", 304),
    ("GET", "If-None-Match", '"a", {} ,"b"', 304),
    ("GET", "If-None-Match", "*", 304),
    ("GET", "If-None-Match", '"old"', 200),
    ("GET", "If-Match", '"old"', 412),
    ("PUT", "If-Match", "{}", 200),
    ("PUT", "If-Match", "{bare}", 200),
    ("PUT", "If-Match", '"a",{}', 200),
    ("PUT", "If-Match", "*", 200),
    ("PUT", "If-Match", '"old"', 412),
    ("PUT", "If-Match", "W/{}", 412),
    ("PUT", "If-None-Match", "*", 412),
    ("PUT", "If-None-Match", "{}", 412),
    ("DELETE", "If-Match", "{}", 200),
    ("DELETE", "If-Match", '"old"', 412),
])
@pytest.mark.parametrize("target", ["document", "element"])
def test_conditions(owner, group, target, method, header, value, status):
    path, body = {"document": (group.by_id, group.text),
                  "element": (entry_of(group.path, MEMBER), entry(MEMBER))}[target]
    headers = {header: value.format(group.etag, bare=group.etag.strip('"'))}
    response = owner.request(method, path, body if method == "PUT" else None, headers)
    response.expect(status)
    if status == 304:
        assert response.etag == group.etag
    if status == 412:
        owner.assert_unchanged(group)


def test_a_list_of_etags_may_span_header_lines(owner, group):
    owner.get(group.path, {"If-None-Match": ['"a"', group.etag, '"b"']}).expect(304)


def test_conditions_on_a_new_document(owner, unused_path):
    text = group_xml(fresh_id("group"))
    owner.put(unused_path, text, {"If-Match": "*"}).expect(412)
    owner.put(unused_path, text, {"If-None-Match": "*"}).expect(201)


@pytest.mark.parametrize("media_type", [
    None, "application/x-www-form-urlencoded", "application/octet-stream", "application/xml",
    "text/xml; charset=utf-8",
])
def test_a_generic_type_will_do_for_a_document_only(owner, group, media_type):
    headers = {"Content-Type": media_type}
    owner.put(group.path, group.text, headers).expect(200)
    owner.put(entry_of(group.path, MEMBER), entry(MEMBER), headers).expect(415)
    owner.put(in_group(group.path, "@uri"), group.id, headers).expect(415)


@pytest.mark.parametrize("media_type, status", [
    (GROUP_TYPE.upper() + ' ; Charset="UTF-8"', 200),
    (GROUP_TYPE + "x", 415),
    ("application/xcap-el+xml", 415),
    ("application/json", 415),
])
def test_the_media_type_of_a_document(owner, group, media_type, status):
    owner.put(group.path, group.text, {"Content-Type": media_type}).expect(status)


@pytest.mark.parametrize("path", [
    "", "/", "/elsewhere/" + CAPS, "/xcapx/" + CAPS, "unknown-usage/global/index",
    f"{GROUPS}/global/index", f"{GROUPS}/neither/index", in_tree(OWNER, "absent.xml"),
    by_id("sip:absent@north.example"), by_id("not-a-uri"), "xcap-caps/global/other",
])
def test_what_does_not_exist_is_404(owner, path):
    owner.get(path).expect(404)


def test_a_document_needs_its_folder(owner):
    path = in_tree(OWNER, "folder/group.xml")
    conflict(owner.put(path, group_xml(fresh_id("group"))), "no-parent")


@pytest.mark.parametrize("method", ["PATCH", "TRACE", "PROPFIND"])
def test_other_methods_are_told_the_allowed_ones(owner, group, method):
    allowed = owner.request(method, group.path).expect(405).headers["Allow"]
    assert {"GET", "PUT", "DELETE"} <= set(allowed.replace(",", " ").split())


def test_capabilities(gms):
    client = gms.client(OUTSIDER)
    response = client.get(CAPS).expect(200)
    assert response.media_type == CAPS_TYPE
    assert {GROUPS, "xcap-caps"} <= set(select(response.body, "caps:auids/caps:auid/text()"))
    assert {NAMESPACES["ls"], NAMESPACES["gi"]} <= set(select(response.body, "*/*/text()"))
    client.get(CAPS, {"If-None-Match": response.etag}).expect(304)
    assert GROUPS in client.get(f"{CAPS}/~~/xcap-caps/auids").expect(200).text


def test_capabilities_are_read_only(owner):
    before = owner.get(CAPS)
    assert owner.put(CAPS, before.body, {"Content-Type": CAPS_TYPE}).status in (403, 405)
    assert owner.delete(CAPS).status in (403, 405)


@pytest.mark.parametrize("media_type", [GMOP_TYPE, "application/g.3gpp.gmop+xml; charset=utf-8"])
@pytest.mark.parametrize("reader", [OWNER, MEMBER])
def test_reading_without_the_member_list(gms, group, reader, media_type):
    response = gms.client(reader).get_without_list(group.by_id, media_type).expect(200)
    assert (response.media_type, response.etag) == (GROUP_TYPE, group.etag)
    view = reference.parse_checked(response.body)
    assert select(view, "//ls:display-name/text()") == ["Fireground"]
    assert select(view, "//ls:list") == []


def test_a_post_that_asks_for_nothing_known_is_refused(owner, group):
    owner.get_without_list(group.by_id, "text/plain").expect(415)
    owner.get_without_list(by_id(fresh_id("absent"))).expect(404)
    for body in ("", "<document", "<other/>", gmop_request("<unheard-of/>"), gmop_request("")):
        response = owner.request("POST", group.by_id, body, {"Content-Type": GMOP_TYPE})
        assert response.status in (400, 409), body
    owner.assert_unchanged(group)


def assert_round_trip(daemon, files):
    client = daemon.client(OWNER)
    for file in files:
        data = file.read_bytes()
        client.put(in_tree(OWNER, file.name), data).expect(201)
        [group_id] = select(data, "ls:list-service/@uri")
        assert client.get(by_id(group_id)).body == data, file


def test_the_example_groups_are_served_as_written(launch):
    files = sorted(PROJECT.glob("examples/groups/north/*.xml"))
    assert files
    assert_round_trip(launch(), files)


@pytest.mark.skipif(not reference.FOLDER, reason="GMS_REFERENCE_DATA is not set")
def test_the_groups_of_other_products_are_served_as_written(launch):
    assert reference.sample_groups()
    assert_round_trip(launch({"gms": {"domains": None}}), reference.sample_groups())
