"""The log: a line for each change and refusal, and no secret in it."""
import re

import pytest

from support.cast import ANYWHERE, MEMBER, OUTSIDER, OWNER, PROXY
from support.documents import group_xml
from support.xcap import in_tree

AUDIT_LINE = re.compile(r" audit   (?P<who>.+?) via (?P<door>\S+) from (?P<origin>\S+): "
                        r"(?P<action>\S+) (?P<subject>.*?): (?P<status>\d{3}) ?(?P<why>.*)")


@pytest.fixture
def audited(gms, group):
    """Returns the audit lines of this test, once a later change shows that all are written."""
    start = len(gms.log())

    def lines():
        marker = gms.client(OWNER).create_group().path
        gms.wait_for_log(re.escape(marker), start)
        found = AUDIT_LINE.finditer(gms.log()[start:])
        return [line for line in found if line["subject"] != marker and line["status"] != "201"]
    return lines


def summary(line):
    return line["who"], line["door"].upper(), line["action"], int(line["status"])


def test_changes_are_audited_and_reads_are_not(owner, group, audited):
    owner.get(group.path).expect(200)
    owner.rename(group, "Staging")
    owner.delete(group.path).expect(200)
    lines = audited()
    assert list(map(summary, lines)) == [
        (OWNER, "XCAP", "PUT", 200), (OWNER, "XCAP", "DELETE", 200)]
    assert all(line["origin"].startswith(PROXY) and group.path in line["subject"] for line in lines)
    assert "display-name" in lines[0]["subject"]


def test_a_creation_is_audited(gms, group):
    assert gms.wait_for_log(rf"audit   {OWNER} via .*: PUT \S*{re.escape(group.path)}: 201")


def test_refusals_say_who_and_why(gms, sip, owner, group, audited):
    gms.client(OUTSIDER).get(group.by_id).expect(403)
    owner.put(group.path, group_xml(group.id, [MEMBER, MEMBER])).expect(409)
    sip.user(gms, OUTSIDER).subscribe(group.by_id).expect(403)
    lines = audited()
    assert list(map(summary, lines)) == [
        (OUTSIDER, "XCAP", "GET", 403), (OWNER, "XCAP", "PUT", 409),
        (OUTSIDER, "SIP", "SUBSCRIBE", 403)]
    assert all(line["why"] for line in lines) and MEMBER in lines[1]["why"]
    assert group.by_id in lines[2]["subject"]


def test_callers_without_an_identity_are_audited_by_address(gms, sip, group, audited):
    gms.client(OWNER, source=ANYWHERE).get(group.path).expect(403)
    gms.client(token="a.b.c", source=ANYWHERE).get(group.path).expect(401)
    sip.bearer(gms, "a.b.c").subscribe(group.by_id).expect(403)
    lines = audited()
    assert [summary(line)[1:] for line in lines] == [
        ("XCAP", "GET", 403), ("XCAP", "GET", 401), ("SIP", "SUBSCRIBE", 403)]
    assert all(line["origin"].startswith(ANYWHERE) and line["why"] for line in lines)
    assert OWNER not in [line["who"] for line in lines]


def test_no_token_reaches_the_log(gms, sip, group, audited):
    for token in (gms.token(OUTSIDER), gms.token(OUTSIDER) + "A"):
        gms.client(token=token).delete(group.path)
        sip.bearer(gms, token).subscribe(group.by_id)
    assert len(audited()) == 4
    assert not any(part in gms.log() for part in gms.token(OUTSIDER).split(".")[1:])


def test_a_peer_cannot_forge_a_line(gms, sip, owner, group, audited):
    gms.client(OUTSIDER).get(in_tree(OWNER, "a%0Aforged%1B%5B2J"))
    owner.put(group.path, group.text.replace(MEMBER, "a&#10;forged")).expect(409)
    sip.user(gms).subscribe(in_tree(OWNER, "a\nforged"))
    assert audited()
    assert "\x1b" not in gms.log()
    for line in gms.log().splitlines():
        assert re.match(r"\d{4}-\d\d-\d\d[T ]\S+ [a-z]+ +\S", line), line
