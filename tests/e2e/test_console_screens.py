"""What gmstui shows, and how an operator finds things in it."""
import re

import pytest

from support.cast import COLLEAGUE, MEMBER, NORTH, OWNER, fresh_id, fresh_name, radios
from support.console import (EVENTS, GROUPS, LARGE, OVERVIEW, PARTNERS, REGROUPS, SMALL,
                             SUBSCRIPTIONS, listed)
from support.documents import entry, tag
from support.regrouping import Regroup
from support.scripted_partner import Gate, hang_up, reply
from support.xcap import in_tree

TIME_LEFT = r"\b(10m00|9m\d\d)s"
MILLISECONDS = r"\d+ ms"

at_both_sizes = pytest.mark.parametrize("size", [SMALL, LARGE], ids=["80x24", "160x50"])

pytestmark = pytest.mark.usefixtures("as_admin")


@pytest.fixture(scope="module")
def settings(control_socket, partner):
    return {**control_socket, **partner.settings()}


def refusal(why):
    return reply(403, why, {"Content-Type": "text/plain"})


@at_both_sizes
def test_the_overview_is_live(own_gms, sip, start_console, size):
    console = start_console(own_gms, size=size).wait_until_live()
    console.shows(listed(own_gms.psi))
    console.line("Partners", "south")
    owner = own_gms.client(OWNER)
    fire, medic = owner.create_group(), owner.create_group()
    member = sip.user(own_gms)
    member.watch(fire.by_id)
    console.line(listed(MEMBER), listed(fire), TIME_LEFT)
    regroup = Regroup([fire, medic]).form(owner)
    console.line(listed(regroup), "standing", "marked")
    console.line(r"Groups +3\b", r"Subscriptions +1\b", r"Regroups +1\b")
    console.line(r"Requests +\d+/s.*[▂-█]", r"NOTIFYs +\d+/s.*[▂-█]")
    owner.delete(regroup.path).expect(200)
    console.line(listed(regroup), "torn down")


@at_both_sizes
def test_each_list_is_live(gms, owner, partner, sip, start_console, size):
    console = start_console(gms, size=size).wait_until_live()
    group = owner.create_group(name="Harbour")
    console.find(GROUPS, group.id).line(listed(group), "Harbour", r" 2 ")
    owner.rename(group, "Airport")
    console.line(listed(group), "Airport")

    console.find(SUBSCRIPTIONS, group.id)
    member = sip.user(gms)
    member.watch(group.by_id)
    console.line(listed(MEMBER), listed(group), "active", TIME_LEFT)
    member.refresh(expires=0).expect(200)
    member.notification()
    console.shows(without=[listed(MEMBER)])

    console.press(REGROUPS)
    regroup = Regroup([group, partner.group()]).form(owner)
    console.line(listed(regroup), "standing")
    console.press(PARTNERS).line("south", r"\bup\b", MILLISECONDS)
    console.press(EVENTS)
    absent = fresh_name("absent")
    owner.get(in_tree(OWNER, absent)).expect(404)
    console.line("fire-dept", absent, "404")


@at_both_sizes
def test_a_group_in_detail(gms, owner, sip, start_console, size):
    group = owner.create_group(members=[entry(MEMBER, tag("display-name", "Engine 3")), COLLEAGUE],
                               settings=tag("gi:on-network-disabeld"))
    regroup = Regroup([group, owner.create_group()]).form(owner)
    console = start_console(gms, size=size).wait_until_live()
    console.choose(GROUPS, group, "Fireground").press("Enter")
    console.line(regroup.id, OWNER)
    console.shows("disabeld")
    console.press("End")
    assert "subscribed" not in console.line(MEMBER, "Engine 3")
    sip.user(gms).watch(group.by_id)
    console.line(MEMBER, "subscribed")
    assert "subscribed" not in console.line(COLLEAGUE)
    console.press("Escape").shows(listed(group), without=[COLLEAGUE])


def test_a_long_page_scrolls(owner, console):
    members = radios(200)
    group = owner.create_group(members=members)
    console.choose(GROUPS, group).press("Enter").shows(members[0], without=[members[-1]])
    console.press("End").shows(members[-1], without=[members[0]])
    console.press("Home").shows(members[0])


def test_an_open_group_is_deleted(owner, group, console):
    console.choose(GROUPS, group).press("Enter").shows(MEMBER)
    owner.delete(group.path).expect(200)
    console.shows("gone", group.id)


@at_both_sizes
def test_a_subscription_in_detail(gms, owner, group, sip, start_console, size):
    second = owner.create_group()
    sip.user(gms, transport="TCP").watch(group.by_id, second.by_id)
    console = start_console(gms, size=size).wait_until_live()
    console.choose(SUBSCRIPTIONS, group).press("Enter").shows(MEMBER, group.id)
    console.line("Transport", "TCP")
    console.line("left", TIME_LEFT)
    console.line("Last NOTIFY", r"\d\d:\d\d:\d\d")
    console.press("End").shows(second.id)


@at_both_sizes
def test_the_ladder_grows_with_the_regroup(gms, owner, group, partner, meanwhile, start_console,
                                           size):
    gate = Gate()
    regroup = Regroup([group, partner.group(check=gate)])
    formed = meanwhile(regroup.form, owner)
    try:
        gate.wait_for_request()
        console = start_console(gms, size=size).wait_until_live()
        console.choose(REGROUPS, regroup).press("Enter").shows("south", "check", "waiting")
    finally:
        gate.open()
    formed.result()
    console.press("End").shows_in_order("check", "200", " ms", "notification", "200", " ms")
    owner.delete(regroup.path).expect(200)
    console.press("Home").shows("torn down")
    console.press("End").shows_in_order("delete", "200", " ms")


@at_both_sizes
def test_a_failed_regroup_has_its_cause(gms, owner, group, partner, start_console, size):
    regroup = Regroup([group, partner.group(check=refusal("overstretched"))])
    regroup.post(owner).expect(403)
    console = start_console(gms, size=size).wait_until_live()
    console.find(REGROUPS, regroup.id).line(listed(regroup), "failed")
    console.shows("overstretched")
    console.press("Enter").shows_in_order("Cause", "overstretched", "check")
    console.line("403", MILLISECONDS)


def test_a_partner_fails_and_recovers(owner, group, partner, console):
    Regroup([group, partner.group(check=hang_up)]).post(owner).expect(403)
    console.line("Partners", "south failing")
    console.press(PARTNERS, "f").shows("south", without=["east"])
    console.press("Enter").shows(partner.root, "Last failure")
    Regroup([group, partner.group()]).form(owner)
    console.line("Health", r"\bup\b")


def test_an_event_in_detail(owner, console):
    absent = fresh_name("absent") + ".xml"
    owner.get(in_tree(OWNER, absent)).expect(404)
    console.find(EVENTS, absent).line(absent, "404")
    console.press("Enter").shows(OWNER, absent, "404 Not Found")


def test_a_filter_needs_every_word_in_any_case(owner, console):
    station = fresh_name("station") + "."
    pump, ladder = (owner.create_group(name=f"{station} {name}") for name in ("Pümp", "Ladder"))
    console.find(GROUPS, station).shows(listed(pump), listed(ladder))
    console.find(GROUPS, f"PÜMP {station}").shows(listed(pump), without=[listed(ladder)])
    console.find(GROUPS, "nothing-has-this").shows(without=[listed(pump)])
    console.press("Escape").shows(listed(pump), listed(ladder))


def test_sorting(owner, console):
    station = fresh_name("station") + "."
    for stem, name, size in (("a", "Zulu", 9), ("b", "Mike", 10), ("c", "Alfa", 2)):
        owner.create_group(fresh_id(stem), name=f"{station} {name}", members=radios(size))
    console.find(GROUPS, station).shows_in_order("Zulu", "Mike", "Alfa")
    console.press("s").shows_in_order("Alfa", "Mike", "Zulu")
    console.press("S").shows_in_order("Zulu", "Mike", "Alfa")
    console.press("s").shows_in_order("Mike", "Zulu", "Alfa")


def test_a_pause_holds_the_picture(gms, owner, group, console, start_console):
    witness = start_console(gms).wait_until_live()
    for one in (console, witness):
        one.find(GROUPS, group.id).line(listed(group), "Fireground")
    console.press("p").shows("PAUSED")
    owner.rename(group, "Meanwhile")
    witness.shows("Meanwhile")
    console.press("?").shows(without=["Fireground"])
    assert "Meanwhile" not in console.press("?").shows("Fireground")
    console.press("p").shows("Meanwhile", without=["PAUSED"])


def test_faults_only(gms, owner, group, partner, sip, console):
    sound, failed = Regroup([group, partner.group()]), Regroup([group, fresh_id("unknown")])
    sound.form(owner)
    failed.post(owner).expect(403)
    deaf, attentive = sip.user(gms), sip.user(gms, COLLEAGUE)
    for member in (deaf, attentive):
        member.watch(group.by_id)
    owner.rename(group, "Renamed")
    deaf.notification(answer=500)
    attentive.notification()

    console.press(REGROUPS).shows(listed(sound), listed(failed))
    console.press("f").shows(listed(failed), without=[listed(sound)])
    console.press(EVENTS).shows(" 403 ", without=[" 200 ", " 201 "])
    console.find(SUBSCRIPTIONS, group.id).shows(listed(MEMBER), without=[listed(COLLEAGUE)])
    console.press("f").shows(listed(MEMBER), listed(COLLEAGUE))


def test_the_cursor_keeps_to_its_row(owner, console):
    station = fresh_name("station") + "."
    _, chosen = (owner.create_group(fresh_id(stem), name=station) for stem in "bc")
    console.find(GROUPS, station).shows(listed(chosen))
    console.press("Down", "?").shows(without=[listed(chosen)])
    newcomer = owner.create_group(fresh_id("a"), name=station)
    console.press("?").shows(listed(newcomer))
    console.press("Enter").shows(chosen.id, MEMBER)


def test_help_lists_the_keys(console):
    console.press("?")
    for key, meaning in (("q", "quit"), ("s", "sort"), ("f", "faults"), ("t", "tear down")):
        console.line(rf"^\s*{key}\s", f"(?i){meaning}")
    console.press("Escape").line("Requests", "/s")


def test_two_servers(gms, own_gms, start_console):
    only_there = own_gms.client(OWNER).create_group(f"sip:only-there@{NORTH}")
    console = start_console(gms, own_gms).wait_until_live()
    assert listed(only_there) not in console.press(GROUPS).shows("1 of 2", "MEMBERS")
    console.press("g").shows("2 of 2", listed(only_there))
    console.press(OVERVIEW).line(re.escape(own_gms.root))
