"""The example client's regroup and teardown, against a real gmsd."""
import contextlib
import http.server
import re
import threading

import pytest

from support.cast import DISPATCHER, MEMBER, OUTSIDER, OWNER, SOUTH, fresh_id
from support.daemon import HOST
from support.documents import select, tag
from support.ports import reserve_port
from support.xcap import by_id
from test_gmc import USAGE, Gmc, bare, name_of

MARKED_BY = "//gi:on-network-regrouped/@temporary-MCPTT-group-ID"


@pytest.fixture(scope="module")
def settings():
    """Nothing listens at the partner's root."""
    return {"partner south": {"xcap-root": f"http://{HOST}:{reserve_port()}/xcap"}}


@pytest.fixture
def gmc(gms, tmp_path):
    with contextlib.ExitStack() as cleanup:
        yield Gmc(gms, tmp_path, cleanup)


@pytest.fixture
def pair(owner):
    return [owner.create_group().id for _ in range(2)]


@pytest.fixture
def temporary(gmc, pair):
    temporary_id = fresh_id("incident")
    gmc("regroup", temporary_id, *pair)
    return temporary_id


def read(client, group_id, path):
    return select(client.get(by_id(group_id)).expect(200).body, path)


@contextlib.contextmanager
def interposed(client, meddle):
    """Yields an XCAP root that passes requests on, and calls `meddle` before the first DELETE."""
    pending = [meddle]

    class Relay(http.server.BaseHTTPRequestHandler):
        def relay(self):
            if self.command == "DELETE" and pending:
                pending.pop()()
            response = client.request(self.command, self.path,
                                      headers={"If-Match": self.headers["If-Match"]})
            self.send_response_only(response.status)
            self.send_header("ETag", response.etag)
            self.end_headers()
            self.wfile.write(response.body)

        do_GET = do_DELETE = relay

    with http.server.HTTPServer((HOST, 0), Relay) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield "http://%s:%d/xcap" % server.server_address
        finally:
            server.shutdown()


def test_regroup_takes_ids_and_document_names(gmc, owner):
    first, second = owner.create_group(), owner.create_group(fresh_id("fire&rescue"))
    incident = fresh_id("incident")
    result = gmc("regroup", incident, first.id, name_of(second))
    etag = bare(owner.get(by_id(incident)).expect(200).etag)
    assert (result.stdout, result.stderr) == (f"formed {incident}, etag {etag}\n", "")
    assert read(owner, incident, "//gi:constituent-MCPTT-group-ID/text()") == [first.id, second.id]
    assert read(owner, first.id, MARKED_BY) == read(owner, second.id, MARKED_BY) == [incident]


def test_regroup_sets_what_its_options_say(gmc, owner, pair):
    incident = fresh_id("incident")
    gmc("regroup", incident, *pair, "--name", "Fire & <flood>", "--priority", "6",
        "--protect-media", "yes", "--protect-floor", "no", "--multicast")
    wanted = {"ls:display-name": "Fire & <flood>", "gi:on-network-group-priority": "6",
              "gi:protect-media": "true", "gi:protect-floor-control-signalling": "false",
              "gi:require-multicast-floor-control-signalling": None}
    assert {name: read(owner, incident, f"*/{name}")[0].text for name in wanted} == wanted


def test_lowered_protection_is_shown(gmc, owner, group):
    unprotected = owner.create_group(settings=tag("gi:protect-media", "false"))
    [warning] = gmc("regroup", fresh_id("incident"), group.id, unprotected.id).stderr.splitlines()
    assert "warning" in warning and group.id in warning and "protect-media" in warning


@pytest.mark.parametrize("stem", ["a/b", "long" * 100], ids=["slash", "long"])
def test_an_id_need_not_make_a_good_document_name(gmc, pair, stem):
    incident = fresh_id(stem)
    assert gmc("regroup", incident, *pair).stdout.startswith(f"formed {incident}")


def test_a_taken_id_is_replaced_only_on_request(gmc, owner, pair, temporary):
    complaint = gmc.fails("regroup", temporary, *pair)
    assert "uniqueness-failure" in complaint and "--take-alt-value" in complaint
    assert read(owner, pair[0], MARKED_BY) == [temporary]
    result = gmc("regroup", temporary, *pair, "--take-alt-value")
    offered = re.match(r"formed (\S+),", result.stdout)[1]
    assert read(owner, pair[0], MARKED_BY) == [temporary, offered]


def test_a_refusal_names_group_partner_and_cause(gmc, owner, group):
    foreign = fresh_id("harbour", SOUTH)
    complaint = gmc.fails("regroup", fresh_id("incident"), group.id, foreign)
    assert foreign in complaint and "partner south gave no answer" in complaint
    owner.assert_unchanged(group)


def test_a_missing_document_is_named(gmc, group):
    complaint = gmc.fails("regroup", fresh_id("incident"), group.id, "missing.xml")
    assert "missing.xml" in complaint and "404" in complaint


@pytest.mark.parametrize("arguments, complaint", [
    ("sip:t@north.example tel:1", "usage: gmc regroup"),
    ("flood tel:1 tel:2", "sip:GROUP@DOMAIN"),
    ("sip:t@north.example tel:1 fire@north.example", "sip:GROUP@DOMAIN"),
    ("sip:t@north.example tel:1 tel:2 --protect-media off", "yes or no"),
    ("sip:t@north.example tel:1 tel:2 --priority high", "whole number"),
])
def test_wrong_usage_of_regroup(gmc, arguments, complaint):
    assert complaint in gmc.fails("regroup", *arguments.split(), status=USAGE)


@pytest.mark.parametrize("command", ["teardown", "delete"])
def test_tearing_down_removes_the_group_and_its_marks(gmc, owner, pair, temporary, command):
    assert temporary in gmc(command, temporary).stdout
    owner.get(by_id(temporary)).expect(404)
    assert [read(owner, one, MARKED_BY) for one in pair] == [[], []]
    assert "404" in gmc.fails(command, temporary)


def test_a_dispatcher_tears_down_what_they_may_not_read(gmc, owner, temporary):
    assert "403" in gmc.fails("get", temporary, who=DISPATCHER)
    assert gmc("teardown", temporary, who=DISPATCHER).stdout == f"tore down {temporary}\n"
    owner.get(by_id(temporary)).expect(404)


@pytest.mark.parametrize("who", [MEMBER, OUTSIDER])
def test_others_may_not_tear_down(gmc, owner, temporary, who):
    assert "may tear down" in gmc.fails("teardown", temporary, who=who)
    owner.get(by_id(temporary)).expect(200)


@pytest.mark.parametrize("who, complaint", [(OWNER, "not a temporary group"), (DISPATCHER, "403")])
def test_teardown_refuses_an_ordinary_group(gmc, owner, group, who, complaint):
    assert complaint in gmc.fails("teardown", group.id, who=who)
    owner.assert_unchanged(group)


def test_teardown_spares_a_group_that_takes_the_id_meanwhile(gmc, owner, temporary):
    def replace():
        owner.delete(by_id(temporary)).expect(200)
        owner.create_group(temporary)

    with interposed(owner, replace) as root:
        assert "not a temporary group" in gmc.fails("teardown", temporary, "--xcap-root", root)
    owner.get(by_id(temporary)).expect(200)


def test_teardown_tries_again_after_an_edit(gmc, owner, temporary):
    def edit():
        text = owner.get(by_id(temporary)).text
        owner.put(by_id(temporary), text + "\n").expect(200)

    with interposed(owner, edit) as root:
        assert gmc("teardown", temporary, "--xcap-root", root).stdout.startswith("tore down")
    owner.get(by_id(temporary)).expect(404)
