/* Documents whose bytes are in the store alone. */
#include "base/clock.h"
#include "gms/scene.h"

static void set_up(void)
{
    scene_set_up();
    scene_chill();
}

TestSuite(cache, .init = set_up, .fini = scene_tear_down);

Test(cache, readers_share_one_load_and_refusals_need_none)
{
    EXPECT_OUTCOME(SEND(.who = STRANGER, .target = CREW), "403");
    const struct call *whole = SEND(.who = OWNER, .target = CREW);
    const struct call *own = SEND(.who = MEMBER, .target = CREW_BY_ID);
    EXPECT_NUMBER(memory_store_waiting(north->store), 1);
    rig_store_works(north);
    EXPECT_TEXT(whole->body, CREW_GROUP(.members = MEMBER " " COLLEAGUE));
    EXPECT_TEXT(own->body, CREW_GROUP(.members = MEMBER));
    EXPECT_OUTCOME(SEND(.who = OWNER, .target = CREW), "200");
}

Test(cache, stays_within_its_bound)
{
    north->policy.limits.cache_size = 16 * KIB;
    for (size_t i = 0; i < 40; i++) {
        put(OWNER, textf(TREE "%zu.xml", i), GROUP(.id = textf("tel:%zu", i)));
        EXPECT_OUTCOME(get(OWNER, textf(BY_ID "tel:%zu", i / 2)), "200");
        cr_expect(gms_count(north->gms).cache_size <= north->policy.limits.cache_size);
    }
}

Test(cache, a_failed_load_is_503_and_is_tried_anew)
{
    const struct call *read = SEND(.who = OWNER, .target = CREW);
    const struct call *write = send_entry(CREW, "tel:1");
    rig_store_fails(north);
    EXPECT_OUTCOME(read, "503");
    EXPECT_OUTCOME(write, "503");
    EXPECT_OUTCOME(get(OWNER, CREW), "200");
}

Test(cache, a_reader_that_a_write_overtakes_is_judged_again)
{
    send_put(CREW, CREW_GROUP(.members = COLLEAGUE));
    const struct call *removed = SEND(.who = MEMBER, .target = CREW);
    const struct call *staying = SEND(.who = COLLEAGUE, .target = CREW);
    rig_settle(north);
    EXPECT_OUTCOME(removed, "403");
    EXPECT_TEXT(staying->body, CREW_GROUP(.members = COLLEAGUE));
}

Test(cache, a_notification_waits_for_its_document_and_outlasts_a_failure)
{
    struct watcher watcher;
    subscribe(&watcher, user(OWNER), CREW NAME);
    EXPECT_TEXT(watcher_take(&watcher), NULL);
    rig_store_fails(north);
    EXPECT_TEXT(watcher_take(&watcher), NULL);
    clock_advance(&scene_clock, MINUTE);
    EXPECT_TEXT(watcher_take(&watcher), NULL);
    rig_store_works(north);
    EXPECT_TEXT(watcher_take(&watcher), CREW NAME "=Crew\n");
}

Test(cache, a_subscriber_may_leave_while_its_request_waits)
{
    struct principal member = user(MEMBER);
    struct watcher leaving;
    struct watcher staying;
    watcher_start(&leaving, north, &member);
    watcher_start(&staying, north, &member);
    EXPECT_NUMBER(watcher_request(&leaving, CREW NAME, 60), STATUS_NONE);
    EXPECT_NUMBER(watcher_request(&staying, CREW ENTRY(COLLEAGUE), 60), STATUS_NONE);
    subscription_free(leaving.subscription, NULL);
    rig_store_works(north);
    EXPECT_NUMBER(leaving.answer, STATUS_NONE);
    EXPECT_NUMBER(staying.answer, 403);
}

Test(cache, a_crash_during_a_load_leaves_nothing_behind)
{
    struct watcher watcher;
    subscribe(&watcher, user(OWNER), CREW NAME);
    watcher_take(&watcher);
    const struct call *write = send_entry(CREW, "tel:1");
    rig_crash(north);
    rig_start(north);
    EXPECT_TEXT(get(OWNER, CREW)->etag, "north-1");
    EXPECT_OUTCOME(write, NULL);
}
