/* Subscriptions (RFC 5875, RFC 6665). An ETag here is "north-" and a count of the commits. */
#include "base/clock.h"
#include "gms/scene.h"

#define NEW TREE "new.xml"

TestSuite(subscription, .init = scene_set_up, .fini = scene_tear_down);

static struct watcher watcher;

/* Subscribes, and returns the full state. */
static const char *follow(const char *who, const char *uris)
{
    EXPECT_NUMBER(subscribe(&watcher, user(who), uris), 200);
    return watcher_take(&watcher);
}

static const char *news(void)
{
    return watcher_take(&watcher);
}

Test(subscription, follows_a_document_from_creation_to_removal)
{
    EXPECT_TEXT(follow(OWNER, NEW), "");
    EXPECT_HOLDS(watcher.body, "xcap-root=\"http://north.example/xcap/\"");
    put(OWNER, NEW, GROUP());
    EXPECT_TEXT(news(), NEW " >north-2\n");
    put(OWNER, NEW, GROUP());
    EXPECT_TEXT(news(), NEW " north-2>north-3\n");
    rename_crew("Unrelated");
    EXPECT_TEXT(news(), NULL);
    drop(OWNER, NEW);
    EXPECT_TEXT(news(), NEW " north-3>\n");
}

Test(subscription, sel_repeats_each_entry_as_it_was_written)
{
    static const char *const entries[] = {
        GROUP_AUID "/global/byGroup/sip%3acrew@NORTH.example",
        "http://north.example/xcap/" CREW,
    };
    EXPECT_TEXT(follow(MEMBER, textf("%s %s", entries[0], entries[1])),
                textf("%s >north-1\n%s >north-1\n", entries[0], entries[1]));
    rename_crew("New");
    const char *reports = news();
    EXPECT_HOLDS(reports, textf("%s north-1>north-2\n", entries[0]));
    EXPECT_HOLDS(reports, textf("%s north-1>north-2\n", entries[1]));
}

Test(subscription, a_node_is_reported_only_when_it_changes)
{
    EXPECT_TEXT(follow(MEMBER, CREW NAME " " CREW NAME "/@xml:lang"),
                CREW NAME "=Crew\n" CREW NAME "/@xml:lang absent\n");
    drop(OWNER, CREW ENTRY(COLLEAGUE));
    EXPECT_TEXT(news(), NULL);
    put(OWNER, CREW NAME "/@xml:lang", "en");
    EXPECT_TEXT(news(), CREW NAME "=Crew\n" CREW NAME "/@xml:lang=en\n");
    drop(OWNER, CREW NAME);
    EXPECT_TEXT(news(), CREW NAME " absent\n" CREW NAME "/@xml:lang absent\n");
}

Test(subscription, an_element_is_cut_from_the_subscribers_view)
{
    follow(MEMBER, CREW SERVICE);
    EXPECT_HOLDS(watcher.body, MEMBER);
    EXPECT_LACKS(watcher.body, COLLEAGUE);
    drop(OWNER, CREW ENTRY(COLLEAGUE));
    EXPECT_TEXT(news(), NULL);
}

Test(subscription, changes_merge_behind_an_unanswered_notification)
{
    follow(MEMBER, CREW);
    rename_crew("Two");
    EXPECT_TEXT(watcher_receive(&watcher), CREW " north-1>north-2\n");
    rename_crew("Three");
    rename_crew("Four");
    watcher_respond(&watcher, true);
    EXPECT_TEXT(news(), CREW " north-2>north-4\n");
    EXPECT_TEXT(news(), NULL);
}

Test(subscription, a_refused_notification_is_sent_again_up_to_date)
{
    subscribe(&watcher, user(MEMBER), CREW);
    EXPECT_TEXT(watcher_receive(&watcher), CREW " >north-1\n");
    watcher_respond(&watcher, false);
    EXPECT_TEXT(news(), CREW " >north-1\n");
    rename_crew("Two");
    EXPECT_TEXT(watcher_receive(&watcher), CREW " north-1>north-2\n");
    rename_crew("Three");
    watcher_respond(&watcher, false);
    EXPECT_TEXT(news(), CREW " north-1>north-3\n");
}

Test(subscription, to_whoever_lost_access_it_looks_removed)
{
    follow(MEMBER, CREW " " CREW NAME);
    rename_crew("Unseen");
    drop(OWNER, CREW ENTRY(MEMBER));
    EXPECT_TEXT(news(), CREW " north-1>\n" CREW NAME " absent\n");
    rename_crew("Secret");
    EXPECT_TEXT(news(), NULL);
    put(OWNER, CREW, CREW_GROUP(.members = MEMBER));
    EXPECT_TEXT(news(), CREW " >north-5\n" CREW NAME "=Crew\n");
}

Test(subscription, a_new_policy_takes_effect_at_once)
{
    follow(SERVER, CREW " " BY_ID);
    rig_grant(north, SERVER, 0);
    gms_set_policy(north->gms, &north->policy);
    EXPECT_TEXT(news(), CREW " north-1>\n" CREW_BY_ID " north-1>\n");
    rig_grant(north, SERVER, ROLE_SERVER);
    gms_set_policy(north->gms, &north->policy);
    EXPECT_TEXT(news(), CREW " >north-1\n" CREW_BY_ID " >north-1\n");
}

Test(subscription, leaving_a_constituent_is_leaving_its_temporary_group)
{
    scene_regroup();
    EXPECT_TEXT(follow(MEMBER, BY_ID TEMPORARY_ID), BY_ID TEMPORARY_ID " >north-3\n");
    drop(OWNER, CREW ENTRY(MEMBER));
    EXPECT_TEXT(news(), BY_ID TEMPORARY_ID " north-3>\n");
}

Test(subscription, a_collection_reports_what_its_subscriber_may_see)
{
    put(OWNER, NEW, GROUP());
    EXPECT_TEXT(follow(MEMBER, TREE), CREW " >north-1\n");
    put(OWNER, NEW, GROUP(.members = COLLEAGUE));
    EXPECT_TEXT(news(), NULL);
    put(OWNER, NEW, GROUP(.members = MEMBER));
    EXPECT_TEXT(news(), NEW " >north-4\n");
    put(MEMBER, GROUP_AUID "/users/" MEMBER "/own.xml", GROUP(.id = "tel:1"));
    put(OWNER, TREE "brief.xml", GROUP(.id = "tel:2", .members = MEMBER));
    drop(OWNER, TREE "brief.xml");
    EXPECT_TEXT(news(), NULL);
    drop(OWNER, CREW);
    EXPECT_TEXT(news(), CREW " north-1>\n");
}

Test(subscription, a_changed_id_is_a_removal_and_a_creation)
{
    follow(SERVER, BY_ID);
    put(OWNER, CREW SERVICE "/@uri", "tel:1");
    EXPECT_TEXT(news(), CREW_BY_ID " north-1>\n" BY_ID "tel:1 >north-2\n");
}

static size_t count_lines(const char *text)
{
    size_t count = 0;
    for (; *text; text++)
        count += *text == '\n';
    return count;
}

Test(subscription, a_large_state_is_split_and_only_its_last_part_ends_a_fetch)
{
    rig_crash(north);
    for (size_t i = 0; i < 400; i++) {
        const char *key = textf(DOCUMENT_KEY_PREFIX LISTS "%s%zu", repeated("n", 200), i);
        memory_store_set(north->store, key, "<a/>");
    }
    rig_start(north);
    struct principal owner = user(OWNER);
    watcher_start(&watcher, north, &owner);
    EXPECT_NUMBER(watcher_request(&watcher, LISTS, 0), 200);
    size_t reported = 0;
    size_t parts = 0;
    for (const char *reports; (reports = news()); parts++) {
        reported += count_lines(reports);
        EXPECT_TEXT(watcher.end_reason, reported == 400 ? "timeout" : NULL);
    }
    EXPECT_NUMBER(reported, 400);
    cr_expect(parts > 2);
}

Test(subscription, no_notification_exceeds_the_limit)
{
    const char *filler = repeated("x", NOTIFICATION_SIZE_MAX / 2);
    put(OWNER, LISTS "a", textf("<a v='%s'/>", filler));
    put(OWNER, LISTS "b", "<b v=''/>");
    const char *entries = LISTS "a/~~/*/@v " LISTS "b/~~/*/@v";
    follow(OWNER, entries);
    size_t room = NOTIFICATION_SIZE_MAX - strlen(watcher.body);
    for (size_t size = room; size <= room + 1; size++) {
        put(OWNER, LISTS "b/~~/*/@v", repeated("x", size));
        watcher_request(&watcher, entries, 60);
        while (news())
            cr_expect(strlen(watcher.body) <= NOTIFICATION_SIZE_MAX, "%zu", strlen(watcher.body));
    }
}

Test(subscription, a_node_too_large_is_sent_empty_at_each_change)
{
    rename_crew(repeated("x", NOTIFICATION_SIZE_MAX));
    EXPECT_TEXT(follow(MEMBER, CREW NAME), CREW NAME "=\n");
    rename_crew(repeated("y", NOTIFICATION_SIZE_MAX));
    EXPECT_TEXT(news(), CREW NAME "=\n");
}

Test(subscription, expires_unless_it_is_refreshed)
{
    follow(MEMBER, CREW);
    EXPECT_NUMBER(watcher.seconds_left, 3600);
    clock_advance(&scene_clock, HOUR - 1);
    EXPECT_NUMBER(watcher_request(&watcher, NULL, 60), 200);
    clock_advance(&scene_clock, 20 * (int64_t)SECOND);
    EXPECT_TEXT(news(), CREW " >north-1\n");
    EXPECT_NUMBER(watcher.seconds_left, 40);
    clock_advance(&scene_clock, 40 * (int64_t)SECOND - 1);
    cr_expect(!news() && !subscription_is_over(watcher.subscription));
    clock_advance(&scene_clock, 1);
    cr_expect(news() && subscription_is_over(watcher.subscription));
    EXPECT_TEXT(watcher.end_reason, "timeout");
    EXPECT_NUMBER(watcher_request(&watcher, NULL, 60), 481);
}

Test(subscription, a_refresh_replaces_the_list_unless_it_is_refused)
{
    follow(MEMBER, CREW);
    EXPECT_NUMBER(watcher_request(&watcher, CREW NAME " " TREE "none.xml", 60), 403);
    EXPECT_NUMBER(watcher_request(&watcher, CREW NAME " " CREW "/~~/p:a", 60), 400);
    rename_crew("Two");
    EXPECT_TEXT(watcher_receive(&watcher), CREW " north-1>north-2\n");
    EXPECT_NUMBER(watcher.seconds_left, 3600);

    EXPECT_NUMBER(watcher_request(&watcher, CREW NAME, 60), 200);
    watcher_respond(&watcher, false);
    EXPECT_TEXT(news(), CREW NAME "=Two\n");
    EXPECT_NUMBER(watcher_request(&watcher, "", 60), 200);
    EXPECT_TEXT(news(), "");
    rename_crew("Three");
    EXPECT_TEXT(news(), NULL);
}

Test(subscription, old_entries_can_fail_a_servers_refresh_but_not_a_clients)
{
    struct watcher server;
    follow(MEMBER, CREW);
    drop(OWNER, CREW ENTRY(MEMBER));
    EXPECT_NUMBER(watcher_request(&watcher, CREW, 60), 200);
    EXPECT_NUMBER(watcher_request(&watcher, CREW " " CREW_BY_ID, 60), 403);

    rig_grant(north, SERVER, ROLE_SERVER | ROLE_ADMIN);
    EXPECT_NUMBER(subscribe(&server, user(SERVER), LISTS "index"), 200);
    rig_grant(north, SERVER, ROLE_SERVER);
    EXPECT_NUMBER(watcher_request(&server, NULL, 60), 403);
    EXPECT_NUMBER(watcher_request(&server, NULL, 0), 200);
}

Test(subscription, a_user_and_the_server_each_have_a_limit)
{
    struct watcher others[5];
    north->policy.limits.subscriptions_per_user = 1;
    north->policy.limits.subscriptions = 3;
    follow(MEMBER, CREW);
    EXPECT_NUMBER(subscribe(&others[0], user(MEMBER), CREW), 403);
    EXPECT_NUMBER(subscribe(&others[1], user(SERVER), CREW), 200);
    EXPECT_NUMBER(subscribe(&others[2], user(SERVER), CREW), 200);
    EXPECT_NUMBER(subscribe(&others[3], user(COLLEAGUE), CREW), 503);
    EXPECT_NUMBER(watcher_request(&watcher, NULL, 60), 200);
    subscription_free(watcher.subscription, "it left");
    EXPECT_NUMBER(subscribe(&others[4], user(MEMBER), CREW), 200);
    EXPECT_NUMBER(gms_count(north->gms).subscriptions, 3);
}

Test(subscription, a_list_that_is_costly_to_search_is_served_in_several_steps)
{
    const char *wide = textf("<x:a xmlns:x='u:x' b='%s'/>", repeated("b", MIB));
    EXPECT_OUTCOME(put(OWNER, CREW, CREW_GROUP(.members = MEMBER, .settings = wide)), "200");
    struct buffer uris = {0};
    for (unsigned i = 0; i < 40; i++)
        buffer_printf(&uris, CREW SERVICE "/absent-%u ", i);

    struct principal member = user(MEMBER);
    watcher_start(&watcher, north, &member);
    EXPECT_NUMBER(watcher_request(&watcher, text_from(&uris), 60), STATUS_NONE);
    rig_settle(north);
    EXPECT_NUMBER(watcher.answer, 200);
    static const char *const ends[] = {"/absent-15 absent\n", "/absent-31 absent\n",
                                       "/absent-39 absent\n"};
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        cr_expect(span_ends(span_of(news()), ends[i]));
        EXPECT_TEXT(news(), NULL);
        rig_settle(north);
    }
}
