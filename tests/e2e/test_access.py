"""Who may do what over XCAP, and what each reader sees."""
import pytest

from support import reference
from support.cast import (ADMIN, COLLEAGUE, DELEGATE, DISPATCHER, MEMBER, OPERATOR, OUTSIDER,
                          OWNER, SERVER, fresh_id)
from support.documents import OPEN_LIST, entry, group_xml, members_of, ruleset, tag
from support.xcap import by_id, entry_of, in_group, in_tree, node

CONSTITUENTS = tag("gi:constituent-MCPTT-group-IDs", "".join(
    tag("gi:constituent-MCPTT-group-ID", f"sip:{name}@north.example") for name in ("a", "b")))
RESERVED = {
    "on-network-temporary": tag("gi:on-network-temporary", CONSTITUENTS),
    "on-network-regrouped":
        '<gi:on-network-regrouped temporary-MCPTT-group-ID="sip:storm@north.example" '
        f'temporary-MCPTT-group-requestor="{OWNER}">{CONSTITUENTS}</gi:on-network-regrouped>',
}


@pytest.mark.parametrize("name", ["path", "by_id"])
@pytest.mark.parametrize("caller, read, write", [
    (OWNER, 200, 200), (DELEGATE, 200, 200), (ADMIN, 200, 200), (SERVER, 200, 403),
    (MEMBER, 200, 403), (DISPATCHER, 403, 403), (OPERATOR, 403, 403), (OUTSIDER, 403, 403),
])
def test_the_table_of_rights(gms, owner, group, name, caller, read, write):
    client, path = gms.client(caller), getattr(group, name)
    client.get(path).expect(read)
    client.request("HEAD", path).expect(read)
    client.get(in_group(path, "@uri")).expect(read)
    client.get_without_list(path).expect(read)
    client.put(path, group.text).expect(write)
    client.put(entry_of(path, MEMBER), entry(MEMBER)).expect(write)
    client.delete(entry_of(path, MEMBER)).expect(write)
    client.delete(path).expect(write)
    if write == 403:
        owner.assert_unchanged(group)


def test_delegation_goes_one_way_and_to_one_tree(gms):
    gms.client(DELEGATE).create_group(tree=OWNER)
    text = group_xml(fresh_id("group"))
    gms.client(OWNER).put(in_tree(DELEGATE, "new.xml"), text).expect(403)
    gms.client(DELEGATE).put(in_tree(OUTSIDER, "new.xml"), text).expect(403)


def test_a_refusal_tells_nothing_of_anothers_tree(gms, group):
    client = gms.client(OUTSIDER)
    for method, body, headers in [
            ("GET", None, {}), ("GET", None, {"If-None-Match": "*"}), ("DELETE", None, {}),
            ("DELETE", None, {"If-Match": '"old"'}), ("PUT", "<broken", {}),
            ("PUT", group.text, {"If-None-Match": "*"})]:
        present, absent = (client.request(method, path, body, headers).expect(403)
                           for path in (group.path, in_tree(OWNER, "absent.xml")))
        assert (present.body, present.etag) == (absent.body, None)
    client.get(by_id(fresh_id("absent"))).expect(404)


@pytest.mark.parametrize("step", ["..", "%2E%2E"])
def test_dots_lead_out_of_no_tree(gms, group, step):
    path = in_tree(OUTSIDER, f"{step}/{OWNER}/{group.path.rpartition('/')[2]}")
    assert gms.client(OUTSIDER).get(path).status in (400, 403, 404)


@pytest.mark.parametrize("reader", [OWNER, DELEGATE, ADMIN, SERVER])
def test_managers_and_servers_see_everything(gms, group, reader):
    assert gms.client(reader).get(group.by_id).text == group.text


def test_a_member_sees_all_but_the_others(gms, owner):
    own = entry(MEMBER, tag("gi:user-priority", 3))
    others = entry(COLLEAGUE, tag("rl:display-name", "Secret squad"))
    group = owner.create_group(members=[others, "<!-- Secret: joins in May -->", own, OUTSIDER])
    client = gms.client(MEMBER)
    response = client.get(group.by_id).expect(200)
    assert members_of(reference.parse_checked(response.body)) == [MEMBER]
    assert response.etag == group.etag
    assert response.text.startswith(group.text.partition("<list>")[0])
    assert response.text.endswith(group.text.partition("</list>")[2])
    for path in (group.path, node(group.by_id, "group"), node(group.by_id, "*/*")):
        text = client.get(path).expect(200).text
        assert own in text and "Secret" not in text and COLLEAGUE not in text


def test_each_reader_gets_a_view_of_their_own(gms, group):
    for reader, seen in [(MEMBER, [MEMBER]), (COLLEAGUE, [COLLEAGUE]),
                         (OWNER, [MEMBER, COLLEAGUE]), (MEMBER, [MEMBER])]:
        assert members_of(gms.client(reader).get(group.by_id).body) == seen


def test_a_members_selectors_run_on_their_view(gms, group):
    client = gms.client(COLLEAGUE)
    for selector in ("list/entry", "list/entry[1]", "*[2]/*", f'list/entry[@uri="{COLLEAGUE}"]'):
        assert client.get(in_group(group.by_id, selector)).expect(200).text == entry(COLLEAGUE)
    assert client.get(in_group(group.by_id, "list/entry[1]/@uri")).text == f'"{COLLEAGUE}"'
    client.get(entry_of(group.by_id, COLLEAGUE, "/gi:user-priority")).expect(404)
    client.get(in_group(group.by_id, "gi:owner")).expect(404)


@pytest.mark.parametrize("selector", [
    "list", "*[2]", "ls:list[1]", "list/namespace::*", "list/@absent", "list/entry[2]",
    "list/entry[9]", "list/external", "*[2]/*[2]/@uri",
    *(f'list/entry[@uri="{member}"]{below}' for member in (COLLEAGUE, OUTSIDER)
      for below in ("", "/@uri", "/gi:user-priority", "/namespace::*")),
])
def test_the_rest_of_a_hidden_list_is_forbidden_present_or_not(gms, group, selector):
    gms.client(MEMBER).get(in_group(group.by_id, selector)).expect(403)


def identity(content):
    return tag("cp:identity", content)


def one(user):
    return identity(f'<cp:one id="{user}"/>')


def many_except(attribute):
    return identity(tag("cp:many", f"<cp:except {attribute}/>"))


@pytest.mark.parametrize("rules, opens", [
    ([(None, "true")], True),
    ([("", "1")], True),
    ([(None, "false")], False),
    ([("<is-list-member/>", " true ")], True),
    ([(one(MEMBER), "true")], True),
    ([(one("SIP:engine-3@NORTH.example"), "true")], True),
    ([(one(COLLEAGUE), "true")], False),
    ([(identity(f'<cp:one id="{COLLEAGUE}"/><cp:one id="{MEMBER}"/>'), "true")], True),
    ([(identity("<cp:many/>"), "true")], True),
    ([(identity('<cp:many domain="North.Example"/>'), "true")], True),
    ([(identity('<cp:many domain="south.example"/>'), "true")], False),
    ([(many_except(f'id="{MEMBER}"'), "true")], False),
    ([(many_except(f'id="{COLLEAGUE}"'), "true")], True),
    ([(many_except('domain="north.example"'), "true")], False),
    ([("<own:on-duty/>", "true")], False),
    ([("<is-list-member/><own:on-duty/>", "true")], False),
    ([(one(COLLEAGUE) + "<is-list-member/>", "true")], False),
    ([(one(COLLEAGUE), "false"), ("<ocp:other-identity/>", "true")], True),
    ([(one(MEMBER), "false"), ("<ocp:other-identity/>", "true")], False),
    ([(one(MEMBER), "false"), (None, "true")], True),
    ([(None, "true"), (one(MEMBER), "false")], True),
])
def test_rules_decide_who_gets_the_list(gms, owner, rules, opens):
    group, client = owner.create_group(settings=ruleset(*rules)), gms.client(MEMBER)
    assert members_of(client.get(group.by_id).body) == ([MEMBER, COLLEAGUE] if opens else [MEMBER])
    client.get(in_group(group.by_id, "list")).expect(200 if opens else 403)
    client.get(entry_of(group.by_id, OUTSIDER)).expect(404 if opens else 403)


def test_no_rule_lets_an_outsider_in(gms, owner):
    group = owner.create_group(settings=ruleset((None, "true"), (one(OUTSIDER), "true")))
    gms.client(OUTSIDER).get(group.by_id).expect(403)


def test_rights_follow_each_edit(gms, owner, group):
    client = gms.client(OUTSIDER)
    owner.add_member(group, OUTSIDER)
    assert members_of(client.get(group.by_id).body) == [OUTSIDER]
    owner.put(in_group(group.path, "cp:ruleset"), OPEN_LIST).expect(201)
    assert members_of(client.get(group.by_id).body) == [MEMBER, COLLEAGUE, OUTSIDER]
    owner.remove_member(group, OUTSIDER)
    client.get(group.by_id).expect(403)


@pytest.mark.parametrize("name", RESERVED)
@pytest.mark.parametrize("manager", [OWNER, ADMIN])
def test_no_manager_writes_what_a_regroup_does(gms, group, manager, name):
    client, element = gms.client(manager), RESERVED[name]
    text = group_xml(group.id, settings=element)
    service = text[text.index("<list-service"):text.index("\n</group>")]
    for path, body in [(group.path, text), (node(group.by_id, "group/list-service"), service),
                       (in_group(group.path, f"gi:{name}"), element),
                       (in_tree(OWNER, "new.xml"), group_xml(fresh_id("new"), settings=element))]:
        assert name in client.put(path, body).expect(403).text
    client.assert_unchanged(group)


@pytest.mark.parametrize("method", ["GET", "HEAD", "PUT", "DELETE", "POST", "PATCH"])
def test_key_documents_are_closed_to_http(gms, group, method):
    for caller in (ADMIN, SERVER, MEMBER):
        for path in (f"global/byGroupID/{group.id}", f"global/byGroupID/{group.id}/~~/group",
                     "global/byGroupID/sip:absent@north.example", f"users/{caller}/index"):
            gms.client(caller).request(method, f"org.3gpp.MCPTT-GKTP/{path}", "").expect(403)


def test_authors_limit_who_creates_but_not_who_edits(launch):
    gms = launch()
    earlier = gms.client(OUTSIDER).create_group(tree=OUTSIDER)
    assert gms.configure({"access": {"authors": OWNER}}).reload()
    for caller, status in [(OWNER, 201), (ADMIN, 201), (DISPATCHER, 201), (OUTSIDER, 403)]:
        gms.client(caller).put(in_tree(caller, "a.xml"), group_xml(fresh_id("a"))).expect(status)
    gms.client(OUTSIDER).put(earlier.path, earlier.text).expect(200)
