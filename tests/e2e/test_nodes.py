"""Elements, attributes and namespace bindings of a group (RFC 4825)."""
import pytest
from lxml import etree

from support.cast import COLLEAGUE, MEMBER, OUTSIDER, OWNER
from support.documents import NAMESPACES, entry, members_of, select, tag
from support.xcap import (ATTRIBUTE_TYPE, ELEMENT_TYPE, conflict, entry_of, in_group, in_tree,
                          node)


@pytest.mark.parametrize("selector", [
    "group/list-service/list/entry[2]",
    "*/*/*[2]/*[2]",
    f'group/list-service/list/entry[@uri="{COLLEAGUE}"]',
    f"group/list-service/list/*[@uri='{COLLEAGUE}']",
    f'group/list-service[1]/list/entry[2][@uri="{COLLEAGUE}"]',
    f'group/list-service/list/entry[@uri="{COLLEAGUE.replace("@", "&#64;")}"]',
    "ls:group/ls:list-service/list/ls:entry[2]",
])
def test_ways_to_select_an_element(owner, group, selector):
    response = owner.get(node(group.path, selector)).expect(200)
    assert (response.text, response.media_type) == (entry(COLLEAGUE), ELEMENT_TYPE)
    assert response.etag == group.etag


@pytest.mark.parametrize("separator", ["/%7E%7E/", "/%7e~/", "/~~"])
def test_spellings_of_the_separator(owner, group, separator):
    path = entry_of(group.by_id, MEMBER).replace("/~~/", separator)
    assert owner.get(path).expect(200).text == entry(MEMBER)


@pytest.mark.parametrize("member", [
    "sip:a/b@north.example", "sip:a//b/../c@north.example", "sip:a/~~/b@north.example",
    "sip:o'neil@north.example", "sip:a%20b@north.example", "sip:+1555@north.example;user=phone",
])
def test_a_value_may_hold_what_delimits_a_selector(owner, group, member):
    owner.add_member(group, member)
    assert owner.get(entry_of(group.path, member)).text == entry(member)
    owner.remove_member(group, member)
    assert owner.get(group.path).text == group.text


def test_a_prefix_is_the_requests_own(owner, group):
    path = f"{group.path}/~~/group/list-service/a:supported-services/a:service/*/b:mcptt-speech"
    query = f"xmlns(a={NAMESPACES['oxe']})%20xmlns(b={NAMESPACES['gi']})"
    assert owner.get(f"{path}?{query}").expect(200).text == "<gi:mcptt-speech/>"


@pytest.mark.parametrize("selector, status", [
    ("list/entry", 404), ("list/entry[3]", 404), ("list/entry[0]", 404),
    ("list/entry[4294967297]", 404), ("list/entry[18446744073709551617]", 404),
    (f'list/entry[1][@uri="{COLLEAGUE}"]', 404), ("gi:list", 404), ("supported-services", 404),
    ("list/@absent", 404), ("list/entry/@uri", 404), ("list/entry[last()]", 404),
    ("list/entry[", 404), ("display-name/text()", 404), ("list/..", 404),
    ("/list", 400), ("unbound:list", 400), ("list/@unbound:name", 400),
])
def test_selectors_that_name_no_single_node(owner, group, selector, status):
    owner.get(in_group(group.path, selector)).expect(status)


def test_insert_replace_and_delete_touch_nothing_else(owner, group):
    path, last = entry_of(group.by_id, OUTSIDER), entry(COLLEAGUE)
    ranked = f"<entry  uri='{OUTSIDER}'>\n<!-- acting -->{tag('gi:user-priority', 9)}</entry >"
    etags = [group.etag]
    for body, status in ((entry(OUTSIDER), 201), (ranked, 200)):
        etags.append(owner.put(path, body).expect(status).etag)
        assert owner.get(path).text == body
        assert owner.get(group.path).text == group.text.replace(last, last + body)
    etags.append(owner.delete(path).expect(200).etag)
    response = owner.get(group.path)
    assert (response.text, response.etag) == (group.text, etags[-1])
    assert len(set(etags)) == 4
    owner.delete(path).expect(404)


def test_an_element_may_bring_its_own_prefix(owner, group):
    body = f'<x:owner xmlns:x="{NAMESPACES["gi"]}">North Fire</x:owner>'
    owner.put(in_group(group.path, "gi:owner"), body).expect(201)
    assert owner.get(in_group(group.path, "gi:owner")).text == body


def test_an_element_may_end_with_a_newline(owner, group):
    owner.put(entry_of(group.path, OUTSIDER), entry(OUTSIDER) + "\n").expect(201)
    assert owner.get(entry_of(group.path, OUTSIDER)).text == entry(OUTSIDER)


def test_the_root_element_can_be_replaced_but_not_deleted(owner, group):
    path = node(group.path, "group")
    owner.delete(path).expect(409)
    owner.put(path, owner.get(path).text.replace("Fireground", "Staging")).expect(200)
    assert owner.get(group.path).text == group.text.replace("Fireground", "Staging")


def test_the_last_of_its_name_can_be_deleted_by_position(owner, group):
    conflict(owner.delete(in_group(group.path, "list/entry[1]")), "cannot-delete")
    conflict(owner.delete(in_group(group.path, "*[1]")), "cannot-delete")
    owner.delete(in_group(group.path, "list/entry[2]")).expect(200)
    assert members_of(owner.get(group.path).body) == [MEMBER]


def test_the_life_of_an_attribute(owner, group):
    path = in_group(group.path, "display-name/@xml:lang")
    for body, value, status in (('"en"', "en", 201), ("'de'", "de", 200), ("fr", "fr", 200)):
        owner.put(path, body).expect(status)
        response = owner.get(path)
        assert response.text in (f'"{value}"', f"'{value}'")
        assert response.media_type == ATTRIBUTE_TYPE
    owner.delete(path).expect(200)
    owner.get(path).expect(404)
    assert owner.get(group.path).text == group.text


@pytest.mark.parametrize("body, value", [
    ('"a &amp; b &lt; c"', "a & b < c"), ("'say \"go\"'", 'say "go"'), ("it's", "it's"),
    ('""', ""), ("Süd", "Süd"),
])
def test_attribute_values_survive(owner, group, body, value):
    path = in_group(group.path, "@own:note")
    owner.put(path, body).expect(201)
    assert select(owner.get(group.path).body, "*/@own:note") == [value]
    assert etree.fromstring(f"<a b={owner.get(path).text}/>").get("b") == value


def test_namespace_bindings(owner, group):
    path = in_group(group.path, "oxe:supported-services/namespace::*")
    response = owner.get(path).expect(200)
    assert (response.media_type, response.etag) == ("application/xcap-ns+xml", group.etag)
    element = etree.fromstring(response.body)
    assert (element.prefix, etree.QName(element).localname) == ("oxe", "supported-services")
    assert element.nsmap == etree.fromstring(group.text.encode()).nsmap
    assert len(element) == 0
    for refusal in (owner.put(path, response.body), owner.delete(path)):
        assert "GET" in refusal.expect(405).headers["Allow"]


NEW_ENTRY = f'list/entry[@uri="{OUTSIDER}"]'


@pytest.mark.parametrize("selector, body, condition", [
    (NEW_ENTRY, "", "not-xml-frag"),
    (NEW_ENTRY, "text", "not-xml-frag"),
    (NEW_ENTRY, entry(OUTSIDER)[:-2], "not-xml-frag"),
    (NEW_ENTRY, entry(OUTSIDER) + entry(OWNER), "not-xml-frag"),
    (NEW_ENTRY, entry(OUTSIDER) + "text", "not-xml-frag"),
    (NEW_ENTRY, entry(OUTSIDER) + "</list><list>", "not-xml-frag"),
    (NEW_ENTRY, entry(OUTSIDER, "&undefined;"), "not-xml-frag"),
    (NEW_ENTRY, entry(OUTSIDER, "<unbound:a/>"), "not-xml-frag"),
    (NEW_ENTRY, entry(OWNER), "cannot-insert"),
    (NEW_ENTRY, f'<other uri="{OUTSIDER}"/>', "cannot-insert"),
    (NEW_ENTRY, f'<rl:entry uri="{OUTSIDER}"/>', "cannot-insert"),
    ("list/entry", entry(OUTSIDER), "cannot-insert"),
    ("list/entry[4]", entry(OUTSIDER), "cannot-insert"),
    (f'list/entry[@uri="{MEMBER}"]', entry(OUTSIDER), "cannot-insert"),
    (f'list/entry[@uri="{MEMBER}"]/@uri', OUTSIDER, "cannot-insert"),
    ("absent/entry", entry(OUTSIDER), "no-parent"),
    ("absent/@uri", OUTSIDER, "no-parent"),
    ("@own:note", '"a < b"', "not-xml-att-value"),
    ("@own:note", '"a & b"', "not-xml-att-value"),
    ("@own:note", '"a" own:other="b"', "not-xml-att-value"),
    ("display-name", b"<display-name>S\xfcd</display-name>", "not-utf-8"),
    ("@own:note", b'"S\xfcd"', "not-utf-8"),
    ("list/entry[3]", "<entry/>", "schema-validation-error"),
    ("gi:protect-media", tag("gi:protect-media", "maybe"), "schema-validation-error"),
    ("list/entry[3]", entry(MEMBER), "constraint-failure"),
    ("list/entry[2]/@uri", MEMBER, "constraint-failure"),
    ("@uri", "sip:fire@south.example", "uniqueness-failure"),
])
def test_a_refused_edit_changes_nothing(owner, group, selector, body, condition):
    conflict(owner.put(in_group(group.path, selector), body), condition)
    owner.assert_unchanged(group)


def test_a_delete_is_validated_too(owner, group):
    conflict(owner.delete(in_group(group.path, "@uri")), "schema-validation-error")
    owner.assert_unchanged(group)


def test_no_parent_points_at_the_closest_ancestor(owner, group):
    failure = conflict(owner.put(entry_of(group.path, OUTSIDER, "/a/b"), "<b/>"), "no-parent")
    [ancestor] = select(failure, "err:ancestor/text()")
    assert owner.get(ancestor).expect(200).text.startswith("<list>")


def test_nodes_of_an_absent_document(owner):
    path = entry_of(in_tree(OWNER, "absent.xml"), MEMBER)
    conflict(owner.put(path, entry(MEMBER)), "no-parent")
    owner.get(path).expect(404)
    owner.delete(path).expect(404)
