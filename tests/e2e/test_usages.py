"""Application usages added by configuration. One without a schema shows RFC 4825 undisturbed."""
import pytest

from support.cast import ADMIN, DELEGATE, OUTSIDER, OWNER, SERVER, fresh_name
from support.documents import select
from support.xcap import CAPS, GROUP_TYPE, conflict, in_tree, node
from support.xcap_diff import bare

NAMESPACE = "urn:example:station"
MEDIA_TYPE = "application/vnd.example.station+xml"
TYPED = {"Content-Type": MEDIA_TYPE}

SCHEMA = f"""<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="{NAMESPACE}">
  <element name="crew" type="positiveInteger"/>
</schema>"""

# The numbers mark the places where an insertion could land.
PLACES = f"""<station xmlns="{NAMESPACE}">
  {{0}}<engine id="a"/>{{1}}
  <engine id="b"/>{{2}}
  <!-- in repair -->
  {{3}}<ladder id="c"/>{{4}}
  <?note last?>
{{5}}</station>"""


def station(place=None, inserted=""):
    return PLACES.format(*(inserted if number == place else "" for number in range(6)))


@pytest.fixture(scope="module")
def settings(tmp_path_factory):
    schema = tmp_path_factory.mktemp("schema") / "crew.xsd"
    schema.write_text(SCHEMA)
    return {"usage station": {"type": MEDIA_TYPE, "namespace": NAMESPACE},
            "usage crew": {"type": MEDIA_TYPE, "namespace": NAMESPACE, "schema": schema}}


@pytest.fixture
def path(owner):
    path = in_tree(OWNER, fresh_name("station"), "station")
    owner.put(path, station(), TYPED).expect(201)
    return path


@pytest.mark.parametrize("step, name, place", [
    ('engine[@id="new"]', "engine", 2),
    ("engine[3]", "engine", 2),
    ('engine[1][@id="new"]', "engine", 0),
    ('engine[2][@id="new"]', "engine", 1),
    ('ladder[@id="new"]', "ladder", 4),
    ('ladder[1][@id="new"]', "ladder", 3),
    ("ladder[2]", "ladder", 4),
    ('*[1][@id="new"]', "ladder", 0),
    ('*[2][@id="new"]', "ladder", 1),
    ('*[3][@id="new"]', "engine", 2),
    ("*[4]", "boat", 4),
    ("boat", "boat", 5),
    ("boat[1]", "boat", 5),
    ('boat[@id="new"]', "boat", 5),
])
def test_where_an_element_is_inserted(owner, path, step, name, place):
    """RFC 4825 8.2.3."""
    element, uri = f'<{name} id="new"/>', node(path, f"station/{step}")
    owner.put(uri, element).expect(201)
    assert owner.get(path).text == station(place, element)
    assert owner.get(uri).text == element


@pytest.mark.parametrize("selector, element", [
    ("station/engine[4]", "<engine/>"), ("station/boat[2]", "<boat/>"), ("station/*[5]", "<boat/>"),
    ("station/engine[1]", "<boat/>"), ("depot", "<depot/>"),
])
def test_what_a_get_would_not_find_is_not_inserted(owner, path, selector, element):
    conflict(owner.put(node(path, selector), element), "cannot-insert")
    assert owner.get(path).text == station()


def test_an_empty_element_opens_for_its_first_child(owner, path):
    owner.put(node(path, "station/ladder/crew"), "<crew/>").expect(201)
    assert owner.get(path).text == station().replace('"c"/>', '"c"><crew/></ladder>')


def test_markup_in_comments_and_text_is_not_selected(owner, path):
    decoys = '<boat><!-- <oar/> --><![CDATA[<oar/>]]><?x <oar/>?><oar note="/>"/></boat>'
    owner.put(node(path, "station/boat"), decoys).expect(201)
    assert owner.get(node(path, "station/boat/oar")).text == '<oar note="/>"/>'


def test_a_usage_has_its_own_media_type(owner, path):
    assert owner.get(path).media_type == MEDIA_TYPE
    owner.put(path, station(), {"Content-Type": GROUP_TYPE}).expect(415)


def test_a_usage_is_in_the_capabilities(owner):
    assert {"station", "crew", NAMESPACE} <= set(select(owner.get(CAPS).body, "*/*/text()"))


@pytest.mark.parametrize("caller, status", [
    (DELEGATE, 200), (ADMIN, 200), (SERVER, 403), (OUTSIDER, 403),
])
def test_a_tree_is_for_its_managers(gms, sip, path, caller, status):
    client = gms.client(caller)
    client.get(path).expect(status)
    sip.user(gms, caller).subscribe(path).expect(status)
    client.put(path, station(), TYPED).expect(status)
    client.delete(path).expect(status)


def test_a_usage_has_no_global_tree(gms):
    assert gms.client(ADMIN).put("station/global/index", station(), TYPED).status in (403, 404)


def test_a_schema_holds_for_documents_and_edits(owner):
    path, crew = in_tree(OWNER, "index", "crew"), f'<crew xmlns="{NAMESPACE}">%s</crew>'
    conflict(owner.put(path, crew % "none", TYPED), "schema-validation-error")
    owner.put(path, crew % 4, TYPED).expect(201)
    conflict(owner.put(node(path, "crew"), crew % 0), "schema-validation-error")


def test_a_change_is_notified(gms, sip, owner, path):
    subscriber = sip.user(gms, OWNER)
    [(_, _, before)] = subscriber.watch(path).documents
    after = owner.delete(node(path, "station/ladder")).expect(200).etag
    assert subscriber.notification().documents == [(path, before, bare(after))]


@pytest.mark.parametrize("depth, status", [(64, 200), (65, 409), (20000, 409)])
def test_the_limit_on_nesting(owner, path, depth, status):
    below_root = "<boat>" * (depth - 1) + "</boat>" * (depth - 1)
    for response in (owner.put(path, station(5, below_root), TYPED),
                     owner.put(node(path, "station/*[4]"), below_root)):
        response.expect(status)
        assert status == 200 or "64" in response.text
