"""Asking for a regroup, and reading what it leaves in the groups."""
import dataclasses
from xml.sax.saxutils import escape, quoteattr

from . import cast, reference
from .documents import DECLARATIONS, NAMESPACES, select, services, tag
from .xcap import GMOP_TYPE, by_id, in_group, in_tree

PRIORITY = "on-network-group-priority"
MEDIA = "protect-media"
FLOOR = "protect-floor-control-signalling"
MULTICAST = "require-multicast-floor-control-signalling"


def settings_xml(values):
    return "".join(tag(f"gi:{name}", value) for name, value in values.items())


def settings_in(element):
    """The shared settings of a mark or a list-service, with the defaults of the protections."""
    found = {name: child.text or "" for name in (PRIORITY, MEDIA, FLOOR, MULTICAST)
             for child in select(element, f"gi:{name}")}
    return {MEDIA: "true", FLOOR: "true", **found}


def constituents_in(element):
    return select(element, ".//gi:constituent-MCPTT-group-ID/text()")


def constituents_xml(ids):
    return tag("gi:constituent-MCPTT-group-IDs",
               "".join(tag("gi:constituent-MCPTT-group-ID", escape(one)) for one in ids))


def gmop(operation, content):
    """As in flow A.2.3, the default namespace is the group document's."""
    request = tag("gmop:request", tag(f"gmop:group-regroup-{operation}", content))
    return (f'<gmop:document xmlns="{NAMESPACES["ls"]}" xmlns:gmop="{NAMESPACES["gmop"]}" '
            f"{DECLARATIONS}>{request}</gmop:document>")


def mark_xml(temporary_id, constituent_ids, settings=""):
    return (f'<gi:on-network-regrouped temporary-MCPTT-group-ID="{temporary_id}" '
            f'temporary-MCPTT-group-requestor="{cast.SOUTH_USER}">'
            f"{constituents_xml(constituent_ids)}{settings}</gi:on-network-regrouped>")


def mark_path(group_id, temporary_id):
    return in_group(by_id(group_id),
                    f'gi:on-network-regrouped[@temporary-MCPTT-group-ID="{temporary_id}"]')


def service_of(client, group):
    document = reference.parse_checked(client.get(group.path).expect(200).body)
    return select(document, "ls:list-service")[0]


def marks_of(client, group):
    """A group's marks, by their temporary IDs."""
    return {mark.get("temporary-MCPTT-group-ID"): mark
            for mark in select(service_of(client, group), "gi:on-network-regrouped")}


@dataclasses.dataclass
class Regroup:
    """A temporary group to ask for. A constituent is a group or an ID."""
    constituents: list
    settings: str = ""
    id: str = dataclasses.field(default_factory=lambda: cast.fresh_id("incident"))
    tree: str = cast.OWNER
    name: str = dataclasses.field(default_factory=lambda: cast.fresh_name("incident") + ".xml")

    @property
    def path(self):
        return in_tree(self.tree, self.name)

    @property
    def by_id(self):
        return by_id(self.id)

    @property
    def constituent_ids(self):
        return [getattr(one, "id", one) for one in self.constituents]

    @property
    def _service(self):
        temporary = tag("gi:on-network-temporary", constituents_xml(self.constituent_ids))
        content = f"{self.settings}{services()}{temporary}"
        return f"<list-service uri={quoteattr(self.id)}>{content}</list-service>"

    @property
    def text(self):
        """The request as a file."""
        return f'<group xmlns="{NAMESPACES["ls"]}" {DECLARATIONS}>{self._service}</group>\n'

    def post(self, client, media_type=GMOP_TYPE):
        body = gmop("creation", tag("group", self._service))
        return client.request("POST", self.path, body, {"Content-Type": media_type})

    def form(self, client):
        reference.parse_checked(self.post(client).expect(200).body)
        return self

    def assert_undone(self, client, *local_groups):
        client.get(self.path).expect(404)
        client.get(self.by_id).expect(404)
        for group in local_groups:
            assert self.id not in marks_of(client, group)
