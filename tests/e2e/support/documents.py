"""Builds the XML that the tests send, and reads the XML that comes back."""
from xml.sax.saxutils import quoteattr

from lxml import etree

from .cast import COLLEAGUE, MEMBER

ICSI = "urn:urn-7:3gpp-service.ims.icsi.mcptt"

NAMESPACES = {
    "ls": "urn:oma:xml:poc:list-service",
    "rl": "urn:ietf:params:xml:ns:resource-lists",
    "cp": "urn:ietf:params:xml:ns:common-policy",
    "ocp": "urn:oma:xml:xdm:common-policy",
    "oxe": "urn:oma:xml:xdm:extensions",
    "gi": "urn:3gpp:ns:mcpttGroupInfo:1.0",
    "gmop": "urn:3gpp:ns:mcpttGMOP:1.0",
    "info": "urn:3gpp:ns:mcpttInfo:1.0",
    "own": "urn:example:private",
    "caps": "urn:ietf:params:xml:ns:xcap-caps",
    "err": "urn:ietf:params:xml:ns:xcap-error",
}

DECLARATIONS = " ".join(f'xmlns:{prefix}="{NAMESPACES[prefix]}"'
                        for prefix in ("rl", "cp", "ocp", "oxe", "gi", "own"))


def tag(name, content=""):
    return f"<{name}>{content}</{name}>" if content != "" else f"<{name}/>"


def entry(member, content=""):
    start = f"<entry uri={quoteattr(member)}"
    return f"{start}>{content}</entry>" if content else f"{start}/>"


def services(enabler=ICSI, media="<gi:mcptt-speech/>"):
    service = f'<oxe:service enabler="{enabler}">{tag("oxe:group-media", media)}</oxe:service>'
    return tag("oxe:supported-services", service)


def group_xml(group_id, members=(MEMBER, COLLEAGUE), settings="", name="Fireground",
              supported=services()):
    """A group document. A member is a URI, or markup to put in the list as it is."""
    entries = [member if member.startswith("<") else entry(member) for member in members]
    return "\n".join([
        '<?xml version="1.0" encoding="UTF-8"?>',
        f'<group xmlns="{NAMESPACES["ls"]}" {DECLARATIONS}>',
        f"<list-service uri={quoteattr(group_id)}>",
        f"\t<display-name>{name}</display-name>",
        "\t<list>", *(f"\t\t{one}" for one in entries), "\t</list>",
        f"\t{settings}",
        f"\t{supported}",
        "</list-service>",
        "</group>\n",
    ])


def ruleset(*rules):
    """Rules on getting the member list, each a pair of its conditions (or None) and its value."""
    def rule(number, conditions, value):
        when = "" if conditions is None else tag("cp:conditions", conditions)
        then = tag("cp:actions", tag("gi:on-network-allow-getting-member-list", value))
        return f'<cp:rule id="rule-{number}">{when}{then}</cp:rule>'
    return tag("cp:ruleset", "".join(rule(number, *one) for number, one in enumerate(rules)))


OPEN_LIST = ruleset(("<is-list-member/>", "true"))


def gmop_request(operation):
    return f'<document xmlns="urn:3gpp:ns:mcpttGMOP:1.0">{tag("request", operation)}</document>'


def resource_list(uris):
    entries = "".join(entry(uri) for uri in uris)
    return f'<resource-lists xmlns="{NAMESPACES["rl"]}"><list>{entries}</list></resource-lists>'


def mcptt_info(field, value):
    """The published form, in which a value is wrapped in its type."""
    typed = tag("mcpttString" if field == "mcptt-access-token" else "mcpttURI", value)
    params = tag("mcptt-Params", f'<{field} type="Normal">{typed}</{field}>')
    return f'<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0">{params}</mcpttinfo>'


def draft_mcptt_info(field, value):
    return tag("mcptt-info", tag("mcptt-Params", tag(field, value)))


def select(xml, path):
    root = etree.fromstring(xml) if isinstance(xml, bytes) else xml
    return root.xpath(path, namespaces=NAMESPACES)


def members_of(xml):
    return select(xml, "descendant-or-self::ls:entry/@uri")


def line_of(text, part):
    return text[:text.index(part)].count("\n") + 1
