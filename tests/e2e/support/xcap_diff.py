"""What a NOTIFY says (RFC 5874)."""
from lxml import etree

from . import reference

MEDIA_TYPE = "application/xcap-diff+xml"


def bare(etag):
    """An HTTP ETag as a NOTIFY gives it."""
    return etag.strip('"')


class Notification:
    """One NOTIFY. Making it checks what must hold of every one."""

    def __init__(self, message):
        self.message = message
        self.state = message["Subscription-State"].split(";")[0].strip()
        self.reason = message.parameter("Subscription-State", "reason")
        self.expires = message.parameter("Subscription-State", "expires")
        assert self.reason if self.state == "terminated" else self.expires, message.headers
        assert message["Event"].split(";")[0] == "xcap-diff"
        assert message["Content-Type"] == MEDIA_TYPE or not message.body
        self.root = reference.parse_checked(message.body) if message.body else etree.Element("none")

    @property
    def documents(self):
        """Triples of sel, previous-etag and new-etag."""
        return [(one.get("sel"), one.get("previous-etag"), one.get("new-etag"))
                for one in self.root.findall("{*}document")]

    @property
    def selectors(self):
        return [one.get("sel") for one in self.root]

    def only(self, kind):
        """The one <element> or <attribute> that is all this NOTIFY holds."""
        assert [etree.QName(one).localname for one in self.root] == [kind], self.message.body
        return self.root[0]


def says_absent(report):
    return report.get("exists") in ("false", "0") and len(report) == 0 and not report.text
