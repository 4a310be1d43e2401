"""How soon a regroup reaches every member, and whether slow partners add up."""
import contextlib
import dataclasses
import http.server
import statistics
import threading
import time

import table
from footprint import processor_seconds_of
from radios import Fleet
from support import cast
from support.daemon import HOST, Daemon
from support.documents import NAMESPACES, gmop_request, services, tag
from support.tokens import EcKey, claims, key_set
from support.xcap import GMOP_TYPE, by_id, in_tree

GROUPS_AT_EACH = 4
MEMBERS = 100
PARTNER_COUNTS = (1, 8)
PARTNER_DELAY = 0.05
# A regroup is over in a moment, so each of the rounds asked for holds this many.
REGROUPS_PER_ROUND = 5


class Site:
    """A daemon with a dispatcher. Tokens are signed here, which is quicker than `gmsd token`."""

    def __init__(self, folder, domain):
        folder.mkdir()
        self.domain = domain
        self.dispatcher = f"sip:desk@{domain}"
        self._key = EcKey(domain)
        (folder / "keys.json").write_text(key_set(self._key))
        self.daemon = Daemon(folder, domain).configure(
            {"token": {"jwks": "keys.json"}, "access": {"dispatchers": self.dispatcher}})
        self.client = self.daemon.client(token=self.token(self.dispatcher))

    def token(self, identity):
        return self._key.token(claims(identity))

    def add_partner(self, domain, root, sip=None):
        keys = {"psi": cast.psi_of(domain), "domains": domain, "trusted": HOST,
                "xcap-root": root, "sip": sip and "%s:%d" % sip}
        self.daemon.configure({f"partner {domain.partition('.')[0]}": keys})

    def create_group(self, members=()):
        group_id = cast.fresh_id("crew", self.domain)
        return self.client.create_group(group_id, self.dispatcher, members=members).id

    def processor_seconds(self):
        return processor_seconds_of(self.daemon.process)

    def regroup_requests(self, constituents):
        """The bytes of a POST that forms a new temporary group, and of its DELETE."""
        path = in_tree(self.dispatcher, cast.fresh_name("incident") + ".xml")
        body = creation(cast.fresh_id("incident", self.domain), constituents)
        return (self.client.format("POST", path, body, {"Content-Type": GMOP_TYPE}),
                self.client.format("DELETE", path))


def creation(temporary_id, constituents):
    ids = "".join(tag("gi:constituent-MCPTT-group-ID", one) for one in constituents)
    temporary = tag("gi:on-network-temporary", tag("gi:constituent-MCPTT-group-IDs", ids))
    group = (f'<group xmlns="{NAMESPACES["ls"]}" xmlns:gi="{NAMESPACES["gi"]}" '
             f'xmlns:oxe="{NAMESPACES["oxe"]}"><list-service uri="{temporary_id}">'
             f"{temporary}{services()}</list-service></group>")
    return gmop_request(tag("group-regroup-creation", group))


def milliseconds(seconds):
    return f"{seconds * 1000:.1f} ms"


@dataclasses.dataclass
class Crew:
    """A group whose members have all subscribed to it."""
    site: Site
    id: str
    radios: list

    @classmethod
    def muster(cls, site, fleet):
        members = [cast.fresh_id("radio", site.domain) for _ in range(MEMBERS)]
        group_id = site.create_group(members)
        radios = [fleet.add(site.daemon, site.token(one), by_id(group_id)) for one in members]
        return cls(site, group_id, radios)

    def check(self, is_marked):
        """Every member must have been told of the very revision that the group is at."""
        group = self.site.client.get(by_id(self.id)).expect(200)
        assert ("on-network-regrouped" in group.text) == is_marked, group.text
        news = f"new-etag={group.etag}".encode()
        assert all(news in radio.latest for radio in self.radios), f"{self.id} was not told"


def time_news(request, sites, fleet, crews):
    """Seconds until the last NOTIFY; processor seconds of the daemons and of the subscribers."""
    def clocks():
        return sum(site.processor_seconds() for site in sites), time.thread_time()

    radios = [radio for crew in crews for radio in crew.radios]
    with sites[0].client.connect() as connection:
        before = clocks()
        begun = time.monotonic()
        connection.send(request)
        fleet.wait_for_news(radios)
        elapsed = time.monotonic() - begun
        after = clocks()
        connection.read_response().expect(200)
    return elapsed, *(end - start for start, end in zip(before, after))


def regroup_and_tear_down(sites, fleet, crews):
    post, delete = sites[0].regroup_requests([crew.id for crew in crews])
    figures = []
    for request in (post, delete):
        figures.append(time_news(request, sites, fleet, crews))
        for crew in crews:
            crew.check(is_marked=request is post)
    return figures


def reach_members(folder, repeats, cleanup):
    sites = [Site(folder / domain, domain) for domain in (cast.NORTH, cast.SOUTH)]
    for site, other in zip(sites, reversed(sites)):
        site.add_partner(other.domain, other.daemon.root, other.daemon.sip_address)
        cleanup.callback(site.daemon.stop)
        site.daemon.start()
    fleet = cleanup.enter_context(contextlib.closing(Fleet()))
    crews = [Crew.muster(site, fleet) for site in sites for _ in range(GROUPS_AT_EACH)]
    rounds = [regroup_and_tear_down(sites, fleet, crews) for _ in range(repeats)]

    table.start(f"{len(crews)} groups of {MEMBERS}, two daemons", "To the last NOTIFY", "At worst",
                "Processor, both daemons", "Processor, subscribers")
    for work, figures in zip(("Regroup", "Tear down"), zip(*rounds)):
        elapsed, daemons, subscribers = zip(*figures)
        cells = (statistics.median(elapsed), max(elapsed),
                 statistics.median(daemons), statistics.median(subscribers))
        table.row(work, *map(milliseconds, cells))


class SlowPartner(http.server.BaseHTTPRequestHandler):
    """Agrees to everything, after a delay."""
    protocol_version = "HTTP/1.1"

    def agree(self):
        self.rfile.read(int(self.headers.get("Content-Length", 0)))
        time.sleep(PARTNER_DELAY)
        self.wfile.write(b"HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n")

    do_POST = do_DELETE = agree


def start_slow_partner(cleanup):
    """Returns its XCAP root."""
    server = cleanup.enter_context(http.server.ThreadingHTTPServer((HOST, 0), SlowPartner))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    cleanup.callback(server.shutdown)
    return "http://%s:%d/xcap" % server.server_address


def time_answer(site, request):
    with site.client.connect() as connection:
        begun = time.monotonic()
        connection.send(request)
        connection.read_response().expect(200)
        return time.monotonic() - begun


def wait_for_partners(folder, repeats, cleanup):
    site = Site(folder / "alone", cast.NORTH)
    domains = [f"agency-{number}.example" for number in range(max(PARTNER_COUNTS))]
    for domain in domains:
        site.add_partner(domain, start_slow_partner(cleanup))
    cleanup.callback(site.daemon.stop)
    site.daemon.start()
    own_group = site.create_group()

    table.start(f"Partners that each add {PARTNER_DELAY * 1000:.0f} ms to a request",
                "Regroup (two requests)", "Tear down (one)")
    for count in PARTNER_COUNTS:
        constituents = [own_group, *(f"sip:crew@{domain}" for domain in domains[:count])]
        rounds = [[time_answer(site, request) for request in site.regroup_requests(constituents)]
                  for _ in range(repeats)]
        table.row(str(count), *(milliseconds(statistics.median(one)) for one in zip(*rounds)))


def run(folder, options):
    for measure in (reach_members, wait_for_partners):
        with contextlib.ExitStack() as cleanup:
            measure(folder, options.rounds * REGROUPS_PER_ROUND, cleanup)
