"""An XCAP client, and the paths that it asks for."""
import dataclasses
import re
from urllib.parse import quote, urlsplit

from lxml import etree

from . import cast, reference
from .documents import NAMESPACES, entry, gmop_request, group_xml, tag
from .raw_http import as_bytes, format_head

GROUPS = "org.openmobilealliance.groups"
CAPS = "xcap-caps/global/index"

GROUP_TYPE = "application/vnd.oma.poc.groups+xml"
ELEMENT_TYPE = "application/xcap-el+xml"
ATTRIBUTE_TYPE = "application/xcap-att+xml"
ERROR_TYPE = "application/xcap-error+xml"
CAPS_TYPE = "application/xcap-caps+xml"
GMOP_TYPE = "application/vnd.3gpp.GMOP+xml"
DRAFT_GMOP_TYPE = "application/g.3gpp.GMOP+xml"


def in_tree(xui, name="", usage=GROUPS):
    return f"{usage}/users/{xui}/{name}"


def by_id(group_id=""):
    return f"{GROUPS}/global/byGroupID/{group_id}"


def node(document, selector):
    """The URI of a node, which binds those prefixes of NAMESPACES that the selector uses."""
    used = [prefix for prefix in NAMESPACES if re.search(rf"(^|[/@]){prefix}:", selector)]
    query = "".join(f"xmlns({prefix}={NAMESPACES[prefix]})" for prefix in used)
    return f"{document}/~~/{quote(selector, safe='/:@=*')}" + (query and f"?{query}")


def in_group(document, selector):
    return node(document, f"group/list-service/{selector}")


def entry_of(document, member, below=""):
    return in_group(document, f'list/entry[@uri="{member}"]{below}')


def conflict(response, condition):
    """Expects a 409 of this condition with a phrase, and returns the condition's element."""
    assert response.expect(409).media_type == ERROR_TYPE
    [element] = etree.fromstring(response.body)
    assert element.tag == f"{{{NAMESPACES['err']}}}{condition}", response.text
    assert element.get("phrase"), response.text
    return element


def _media_type_for(path):
    if "~~" not in path:
        return GROUP_TYPE
    return ATTRIBUTE_TYPE if re.search(r"/@[\w:-]+(\?|$)", path) else ELEMENT_TYPE


@dataclasses.dataclass
class Group:
    """A group as it was created."""
    id: str
    path: str
    text: str
    etag: str

    @property
    def by_id(self):
        return by_id(self.id)


class XcapClient:
    """Makes each request on a connection of its own, so threads may share a client."""

    def __init__(self, root, connect, headers):
        self.connect = connect
        self._root = urlsplit(root)
        self._headers = {"Host": self._root.netloc, **headers}

    def format(self, method, path, body=None, headers=None, version="HTTP/1.1"):
        """A request's bytes. The path is relative to the XCAP root, unless it is absolute."""
        target = path if re.match("/|https?://", path) else f"{self._root.path.rstrip('/')}/{path}"
        payload = as_bytes(body or b"")
        content = {"Content-Type": _media_type_for(path), "Content-Length": len(payload)}
        all_headers = {**self._headers, **({} if body is None else content), **(headers or {})}
        return format_head(f"{method} {target} {version}", all_headers) + payload

    def request(self, method, path, body=None, headers=None):
        with self.connect() as connection:
            connection.send(self.format(method, path, body, headers))
            response = connection.read_response(to_head=method == "HEAD")
        if response.body and response.media_type in (ERROR_TYPE, CAPS_TYPE):
            reference.parse_checked(response.body)
        return response

    def get(self, path, headers=None):
        return self.request("GET", path, headers=headers)

    def put(self, path, body, headers=None):
        return self.request("PUT", path, body, headers)

    def delete(self, path, headers=None):
        return self.request("DELETE", path, headers=headers)

    def get_without_list(self, path, media_type=GMOP_TYPE):
        body = gmop_request("<get-excluding-memberlist/>")
        return self.request("POST", path, body, {"Content-Type": media_type})

    def create_group(self, group_id=None, tree=cast.OWNER, **content):
        group_id = group_id or cast.fresh_id("group")
        path = in_tree(tree, cast.fresh_name("group") + ".xml")
        text = group_xml(group_id, **content)
        return Group(group_id, path, text, self.put(path, text).expect(201).etag)

    def add_member(self, group, member):
        return self.put(entry_of(group.path, member), entry(member)).expect(201)

    def remove_member(self, group, member):
        return self.delete(entry_of(group.path, member)).expect(200)

    def rename(self, group, name):
        return self.put(in_group(group.path, "display-name"), tag("display-name", name)).expect(200)

    def assert_unchanged(self, group):
        response = self.get(group.path).expect(200)
        assert (response.text, response.etag) == (group.text, group.etag)
