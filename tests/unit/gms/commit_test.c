/* Requests that overlap, and a store that is slow, fails or is cut off. */
#include "gms/scene.h"
#include "support/dice.h"

#define RENAMED "<display-name>Renamed</display-name>"

TestSuite(commit, .init = scene_set_up, .fini = scene_tear_down);

Test(commit, nothing_shows_before_it)
{
    struct watcher watcher;
    subscribe(&watcher, user(MEMBER), CREW);
    watcher_take(&watcher);
    const struct call *write = send_entry(CREW, STRANGER);
    EXPECT_OUTCOME(write, NULL);
    EXPECT_TEXT(SEND(.who = OWNER, .target = CREW)->etag, "north-1");
    EXPECT_OUTCOME(SEND(.who = STRANGER, .target = CREW), "403");
    EXPECT_TEXT(watcher_take(&watcher), NULL);

    rig_store_works(north);
    EXPECT_OUTCOME(write, "201");
    EXPECT_TEXT(get(STRANGER, CREW)->etag, write->etag);
    EXPECT_TEXT(watcher_take(&watcher), CREW " north-1>north-2\n");
}

Test(commit, edits_of_one_document_take_turns_and_none_is_lost)
{
    const struct call *first = send_entry(CREW, "tel:1");
    const struct call *second = send_entry(CREW_BY_ID, "tel:2");
    const struct call *third = send_entry(CREW, "tel:3");
    const struct call *elsewhere = send_put(TREE "new.xml", GROUP());
    EXPECT_NUMBER(memory_store_waiting(north->store), 2);
    rig_store_works(north);
    rig_store_works(north);
    cr_expect(first->status && elsewhere->status && !second->status && !third->status);
    rig_settle(north);
    EXPECT_HOLDS(get(OWNER, CREW)->body, "\"tel:1\"/><entry uri=\"tel:2\"/><entry uri=\"tel:3\"/>");
}

Test(commit, a_waiting_write_is_judged_when_its_turn_comes)
{
    struct ask ask = {.who = OWNER, .method = METHOD_PUT, .target = CREW NAME, .body = RENAMED};
    ask.conditions.if_match = "north-1";
    const struct call *winner = rig_send(north, ask);
    const struct call *stale = rig_send(north, ask);
    const struct call *dismissed = SEND(.who = DELEGATE, .method = METHOD_DELETE, .target = CREW);
    const struct call *deletion = SEND(.who = OWNER, .method = METHOD_DELETE, .target = CREW);
    const struct call *orphan = send_entry(CREW, "tel:1");
    names_free(&gms_policy_grant(&north->policy, DELEGATE)->trees);
    rig_settle(north);
    EXPECT_OUTCOME(winner, "200");
    EXPECT_OUTCOME(stale, "412");
    EXPECT_OUTCOME(dismissed, "403");
    EXPECT_OUTCOME(deletion, "200");
    EXPECT_OUTCOME(orphan, "no-parent");
}

Test(commit, of_racing_claims_to_one_id_the_first_to_commit_wins)
{
    const struct call *failing = send_put(TREE "a.xml", GROUP(.id = "tel:+1-2"));
    const struct call *winner = send_put(TREE "b.xml", GROUP(.id = "tel:+12"));
    const struct call *loser = send_put(TREE "c.xml", GROUP(.id = "tel:+12"));
    const struct call *renaming = send_put(CREW SERVICE "/@uri", "tel:+12");
    EXPECT_NUMBER(memory_store_waiting(north->store), 1);
    rig_store_fails(north);
    rig_settle(north);
    EXPECT_OUTCOME(failing, "503");
    EXPECT_OUTCOME(winner, "201");
    EXPECT_OUTCOME(loser, "uniqueness-failure");
    EXPECT_OUTCOME(renaming, "uniqueness-failure");
}

Test(commit, a_failed_one_changes_nothing_and_holds_up_nobody)
{
    struct watcher watcher;
    subscribe(&watcher, user(MEMBER), CREW);
    watcher_take(&watcher);
    const struct call *lost = send_entry(CREW, "tel:1");
    const struct call *next = send_entry(CREW, "tel:2");
    rig_store_fails(north);
    EXPECT_OUTCOME(lost, "503");
    EXPECT_TEXT(lost->etag, "");
    EXPECT_TEXT(watcher_take(&watcher), NULL);
    rig_settle(north);
    EXPECT_OUTCOME(next, "201");
    EXPECT_LACKS(get(OWNER, CREW)->body, "tel:1");
}

Test(commit, waiting_writes_are_bounded_and_reads_go_on)
{
    north->policy.limits.waiting_writes = 2;
    send_entry(CREW, "tel:1");
    send_entry(CREW, "tel:2");
    EXPECT_OUTCOME(send_entry(CREW, "tel:3"), "503");
    EXPECT_OUTCOME(SEND(.who = OWNER, .target = CREW), "200");
    rig_store_works(north);
    const struct call *later = send_entry(CREW, "tel:3");
    rig_settle(north);
    EXPECT_OUTCOME(later, "201");
}

Test(commit, documents_on_their_way_count_against_a_trees_limit)
{
    north->policy.limits.documents_per_tree = 2;
    send_put(TREE "a.xml", GROUP(.id = "tel:1"));
    EXPECT_OUTCOME(send_put(TREE "b.xml", GROUP(.id = "tel:2")), "constraint-failure");
    rig_store_fails(north);
    EXPECT_OUTCOME(put(OWNER, TREE "b.xml", GROUP(.id = "tel:2")), "201");
}

Test(commit, a_crash_keeps_what_was_durable_and_no_more)
{
    const char *etag = rename_crew("Answered");
    send_put(TREE "durable.xml", GROUP(.id = "tel:1"));
    send_entry(CREW, "tel:2");
    send_entry(CREW, "tel:3");
    send_put(TREE "rival.xml", GROUP(.id = "tel:1"));
    memory_store_work(north->store);
    rig_crash(north);
    rig_start(north);
    EXPECT_TEXT(get(MEMBER, CREW_BY_ID)->etag, etag);
    EXPECT_TEXT(get(OWNER, CREW)->body,
                CREW_GROUP(.name = "Answered", .members = MEMBER " " COLLEAGUE));
    EXPECT_OUTCOME(put(OWNER, TREE "rival.xml", GROUP(.id = "tel:1")), "uniqueness-failure");
}

Test(commit, a_damaged_document_stops_the_start)
{
    struct error error = {0};
    rig_crash(north);
    memory_store_set(north->store, DOCUMENT_KEY_PREFIX TREE "torn.xml", "<group");
    cr_expect(!rig_try_start(north, &error));
    EXPECT_HOLDS(error.text, "torn.xml");
}

Test(commit, large_edits_take_turns_on_workers_too)
{
    north->workers = workers_new(2, &(struct error){0});
    scene_plant(CREW, CREW_GROUP(.name = repeated("x", 100 * (size_t)KIB), .members = MEMBER));
    scene_chill();
    const struct call *calls[10];
    for (size_t i = 0; i < COUNT_OF(calls); i++)
        calls[i] = send_entry(CREW, textf("tel:%zu", i));
    rig_settle(north);
    for (size_t i = 0; i < COUNT_OF(calls); i++) {
        EXPECT_OUTCOME(calls[i], "201");
        EXPECT_OUTCOME(get(textf("tel:%zu", i), CREW SERVICE "/@uri"), "200");
    }
}

static const struct call *send_random(struct dice *dice)
{
    const char *id = textf("tel:%zu", dice_below(dice, 3));
    const char *path = textf(TREE "%zu.xml", dice_below(dice, 3));
    const char *name = dice_one_in(dice, 3) ? textf(BY_ID "%s", id) : path;
    switch (dice_below(dice, 6)) {
    case 0:
        return SEND(.who = OWNER, .method = METHOD_DELETE, .target = name);
    case 1:
        return SEND(.who = OWNER, .target = name);
    case 2:
        return send_put(textf("%s" SERVICE "/@uri", name), id);
    case 3:
        return send_entry(name, textf("tel:+%zu", dice_below(dice, 100)));
    default:
        return send_put(name, GROUP(.id = id));
    }
}

/* Each document is as the store has it, and is the one that its ID leads to. */
static void check_against_store(struct dice *dice)
{
    for (size_t i = 0; i < 3; i++) {
        const char *path = textf(TREE "%zu.xml", i);
        const struct call *read = get(OWNER, path);
        const char *stored = memory_store_get(north->store, textf(DOCUMENT_KEY_PREFIX "%s", path));
        PROPERTY_SAME(dice, stored ? read->body : read->outcome, stored ? stored : "404");
        if (!stored)
            continue;
        struct span quoted = span_of(get(OWNER, textf("%s" SERVICE "/@uri", path))->body);
        const char *by_id = textf(BY_ID "%s", text_of(span_unwrap(quoted, '"', '"')));
        PROPERTY_SAME(dice, get(OWNER, by_id)->etag, read->etag);
    }
}

Test(commit, any_interleaving_answers_everyone_and_keeps_ids_unique)
{
    scene_chill();
    for (struct dice dice = dice_for(40); dice_next_round(&dice);) {
        const struct call *calls[12];
        for (size_t i = 0; i < COUNT_OF(calls); i++) {
            calls[i] = send_random(&dice);
            while (memory_store_waiting(north->store) && dice_one_in(&dice, 3))
                rig_store_works(north);
        }
        rig_settle(north);
        for (size_t i = 0; i < COUNT_OF(calls); i++)
            PROPERTY(&dice, calls[i]->status && calls[i]->status < 500, "call %zu", i);
        check_against_store(&dice);
        for (size_t i = 0; i < 3; i++)
            drop(OWNER, textf(TREE "%zu.xml", i));
    }
}
