/* How a constituent's GMS keeps a mark true, and how a user follows a partner's group. */
#include "gms/agencies.h"
#include "support/watcher.h"

TestSuite(follower, .init = agencies_set_up, .fini = agencies_tear_down);

/* Leaves on HARBOUR the mark of a regroup that never stood, and whose DELETE went astray. */
static void strand_a_mark(void)
{
    net->treatments[TRAFFIC_DELETE].answer = STATUS_OK;
    home->failing_request = 2;
    EXPECT_NUMBER(awaited(send_formation(FIRE " " HARBOUR, NULL))->status, 503);
}

static void expect_mark_to_last_a_minute(void)
{
    network_run(net, MINUTE - SECOND);
    cr_expect(mark_on(HARBOUR));
    network_run(net, 2 * SECOND);
    expect_no_trace();
}

Test(follower, a_mark_never_seen_goes_when_its_group_is_still_absent_a_minute_later)
{
    strand_a_mark();
    expect_mark_to_last_a_minute();
}

Test(follower, or_when_the_subscription_is_still_refused)
{
    net->treatments[TRAFFIC_SUBSCRIBE].answer = STATUS_FORBIDDEN;
    strand_a_mark();
    expect_mark_to_last_a_minute();
}

Test(follower, a_restart_starts_the_minute_anew)
{
    strand_a_mark();
    network_run(net, 50 * SECOND);
    restart_node(away);
    expect_mark_to_last_a_minute();
}

Test(follower, neither_silence_nor_a_passing_error_removes_a_mark)
{
    net->treatments[TRAFFIC_SUBSCRIBE].is_lost = true;
    strand_a_mark();
    network_run(net, HOUR);
    net->treatments[TRAFFIC_SUBSCRIBE] = (struct treatment){.answer = STATUS_UNAVAILABLE};
    network_run(net, HOUR);
    cr_expect(mark_on(HARBOUR));
    net->treatments[TRAFFIC_SUBSCRIBE].answer = STATUS_NONE;
    network_run(net, MINUTE);
    expect_no_trace();
}

Test(follower, a_refusal_does_not_remove_a_mark_that_was_seen_before_a_restart)
{
    form_flood();
    net->treatments[TRAFFIC_SUBSCRIBE].answer = STATUS_FORBIDDEN;
    restart_node(away);
    network_run(net, HOUR);
    cr_expect(mark_on(HARBOUR));
}

Test(follower, a_mark_that_was_seen_goes_with_its_group_even_without_a_delete)
{
    form_flood();
    net->treatments[TRAFFIC_DELETE].answer = STATUS_OK;
    awaited(send_tear_down());
    network_run(net, MOMENT);
    expect_no_trace();
}

Test(follower, a_notification_that_comes_after_its_delete_is_undone)
{
    net->treatments[TRAFFIC_NOTIFICATION].delay = PARTNER_TIMEOUT + SECOND;
    EXPECT_NUMBER(awaited(send_formation(FIRE " " HARBOUR, NULL))->status, 403);
    network_run(net, SECOND + MOMENT);
    expect_mark_to_last_a_minute();
}

Test(follower, a_delayed_delete_spares_the_mark_of_a_later_formation)
{
    form_flood();
    net->treatments[TRAFFIC_DELETE].delay = MINUTE;
    awaited(send_tear_down());
    net->treatments[TRAFFIC_DELETE].delay = 0;
    form_flood();
    restart_node(away);
    network_run(net, 2 * MINUTE);
    cr_expect(mark_on(HARBOUR));
}

Test(follower, a_mark_takes_new_settings_even_if_the_store_fails_at_first)
{
    form_flood();
    away->failing_request = 1;
    awaited(send_priority("9"));
    EXPECT_HOLDS(mark_on(FIRE), "priority>9<");
    network_run(net, MOMENT);
    EXPECT_LACKS(mark_on(HARBOUR), "priority");
    network_run(net, SECOND);
    EXPECT_HOLDS(mark_on(HARBOUR), "priority>9<");
}

Test(follower, an_owner_that_has_forgotten_the_subscription_is_asked_again)
{
    form_flood();
    restart_node(home);
    awaited(send_priority("9"));
    network_run(net, MINUTE / 2 + SECOND);
    EXPECT_HOLDS(mark_on(HARBOUR), "priority>9<");
}

static void watch_flood_as_partner(struct watcher *watcher)
{
    struct principal partner = {
        .identity = away->rig->site.psi,
        .asserted = true,
        .partner = away->rig->site.psi,
        .for_group = (char *)HARBOUR,
    };
    watcher_start(watcher, home->rig, &partner);
    EXPECT_NUMBER(watcher_request(watcher, service_child(FLOOD, "display-name"), 3600), 200);
}

Test(follower, nothing_is_reported_while_a_group_forms_and_then_that_it_exists)
{
    struct watcher watcher;
    const struct call *call = send_formation(FIRE " " HARBOUR, "<display-name>Up</display-name>");
    watch_flood_as_partner(&watcher);
    EXPECT_TEXT(watcher_take(&watcher), "");
    run_until(REGROUP_FORMING);
    EXPECT_TEXT(watcher_take(&watcher), NULL);
    awaited(call);
    EXPECT_HOLDS(watcher_take(&watcher), "=Up\n");
}

Test(follower, a_group_is_reported_absent_once_its_forming_has_failed)
{
    struct watcher watcher;
    net->treatments[TRAFFIC_CHECK].is_lost = true;
    const struct call *call = send_formation(FIRE " " HARBOUR, NULL);
    watch_flood_as_partner(&watcher);
    EXPECT_TEXT(watcher_take(&watcher), "");
    awaited(call);
    EXPECT_HOLDS(watcher_take(&watcher), " absent\n");
}

TestSuite(partners_group, .init = agencies_set_up, .fini = agencies_tear_down);

Test(partners_group, is_followed_across_a_restart_of_its_owner_and_until_the_client_leaves)
{
    struct watcher watcher;
    struct ask renaming = {
        .method = METHOD_PUT,
        .target = service_child(HARBOUR, "display-name"),
        .body = "<display-name>Port</display-name>",
    };
    watcher_start(&watcher, home->rig, &(struct principal){.identity = (char *)FIREFIGHTER});
    EXPECT_NUMBER(watcher_request(&watcher, renaming.target, 3600), 200);
    network_run(net, MOMENT);
    EXPECT_HOLDS(watcher_take(&watcher), "=Crew\n");
    restart_node(away);
    awaited(admin_send(away, renaming));
    network_run(net, 3 * MINUTE);
    EXPECT_HOLDS(watcher_take(&watcher), "=Port\n");
    subscription_free(watcher.subscription, NULL);
    network_run(net, MOMENT);
    EXPECT_NUMBER(gms_count(away->rig->gms).subscriptions, 0);
}

Test(partners_group, is_read_with_the_users_own_rights_or_times_out)
{
    struct ask member = {.who = FIREFIGHTER, .target = by_id(HARBOUR)};
    struct ask stranger = {.who = "sip:other@north.example", .target = by_id(HARBOUR)};
    EXPECT_HOLDS(awaited(rig_send(home->rig, member))->body, FIREFIGHTER);
    EXPECT_NUMBER(awaited(rig_send(home->rig, stranger))->status, 403);
    net->treatments[TRAFFIC_READ].is_lost = true;
    EXPECT_NUMBER(awaited(rig_send(home->rig, member))->status, 504);
}
