/* The life of a temporary group at its owner, step by step on a fake clock. */
#include "gms/agencies.h"
#include "gms/service.h"

#define BOTH FIRE " " HARBOUR

TestSuite(regroup, .init = agencies_set_up, .fini = agencies_tear_down);

static void expect_refusal(const struct call *call, enum status status, const char *words)
{
    EXPECT_NUMBER(awaited(call)->status, status);
    EXPECT_HOLDS(call->body, words);
}

static void expect_standing(void)
{
    cr_expect(text_of_group(FLOOD));
    cr_expect(mark_on(FIRE));
    cr_expect(mark_on(HARBOUR));
}

static const struct regroup *flood(void)
{
    const struct gms *gms = home->rig->gms;
    const struct regroup *regroup = regroup_find(gms, FLOOD);
    if (!regroup)
        regroup = LINK_OWNER(gms->regroup_history.last, struct regroup, in_history);
    REQUIRE(regroup, "there has been no regroup");
    return regroup;
}

/* "kind status;" for each step. */
static const char *ladder(void)
{
    struct buffer out = {0};
    for (size_t i = 0; i < flood()->step_count; i++) {
        const struct step *step = &flood()->steps[i];
        buffer_printf(&out, "%s %d;", step_kind_name(step->kind), step->status);
    }
    return text_from(&out);
}

/* Tears FLOOD down while the partner hears nothing of it. */
static void owe_a_delete(void)
{
    form_flood();
    net->treatments[TRAFFIC_DELETE].answer = STATUS_UNAVAILABLE;
    away->is_cut_off[0] = home->is_cut_off[1] = true;
    const struct call *call = awaited(send_tear_down());
    EXPECT_NUMBER(call->status, 200);
    EXPECT_NUMBER(call->warning_count, 1);
    net->treatments[TRAFFIC_SUBSCRIBE].is_lost = true;
    network_run(net, 2 * MINUTE);
    away->is_cut_off[0] = home->is_cut_off[1] = false;
}

Test(regroup, a_tear_down_gives_each_constituent_its_bytes_back)
{
    const char *fire = text_of_group(FIRE);
    const char *harbour = text_of_group(HARBOUR);
    form_flood();
    expect_standing();
    EXPECT_NUMBER(awaited(send_tear_down())->status, 200);
    EXPECT_TEXT(text_of_group(FIRE), fire);
    EXPECT_TEXT(text_of_group(HARBOUR), harbour);
    network_run(net, MOMENT);
    expect_no_trace();
}

Test(regroup, the_ladder_has_each_step_with_its_time_and_outlasts_a_restart)
{
    const char *formed = "request 200;check 200;journal 200;notification 200;commit 200;";
    form_flood();
    EXPECT_TEXT(ladder(), formed);
    restart_node(home);
    EXPECT_TEXT(ladder(), formed);
    const struct step *check = &flood()->steps[1];
    EXPECT_NUMBER(check->leg, 1);
    EXPECT_NUMBER(check->duration, 2 * WIRE_TIME);
    EXPECT_NUMBER(flood()->steps[2].started, check->started + check->duration);
    awaited(send_tear_down());
    network_run(net, MOMENT);
    EXPECT_TEXT(ladder(), textf("%steardown 200;commit 200;delete 200;journal 200;", formed));
}

Test(regroup, without_partners_it_is_one_commit)
{
    EXPECT_NUMBER(awaited(send_formation(FIRE " " MEDICS, NULL))->status, 200);
    EXPECT_NUMBER(awaited(send_tear_down())->status, 200);
    EXPECT_TEXT(ladder(), "request 200;commit 200;teardown 200;commit 200;");
    expect_no_trace();
}

Test(regroup, partners_are_asked_in_parallel)
{
    send_formation(HARBOUR " " PILOTS, NULL);
    EXPECT_NUMBER(net->sent[TRAFFIC_CHECK], 2);
    run_until(REGROUP_NOTIFYING);
    EXPECT_NUMBER(net->sent[TRAFFIC_NOTIFICATION], 2);
}

Test(regroup, a_refused_check_is_tried_once_more_and_changes_nothing)
{
    net->treatments[TRAFFIC_CHECK].answer = STATUS_UNSUPPORTED_TYPE;
    expect_refusal(send_formation(BOTH, NULL), 403,
                   HARBOUR " cannot be regrouped: to the check, its partner south answered 415");
    EXPECT_TEXT(ladder(), "request 403;check 415;check 415;");
    expect_no_trace();
}

Test(regroup, a_silent_check_is_refused_at_the_timeout)
{
    int64_t start = net->clock.now;
    net->treatments[TRAFFIC_CHECK].is_lost = true;
    expect_refusal(send_formation(BOTH, NULL), 403, "south gave no answer");
    EXPECT_NUMBER(net->clock.now - start, PARTNER_TIMEOUT);
    expect_no_trace();
}

Test(regroup, no_partner_is_notified_without_a_journal)
{
    home->failing_request = 1;
    expect_refusal(send_formation(BOTH, NULL), 503, "the store");
    EXPECT_TEXT(ladder(), "request 503;check 200;journal 503;");
    expect_no_trace();
}

Test(regroup, a_notification_whose_reply_is_lost_is_undone)
{
    net->treatments[TRAFFIC_NOTIFICATION].loses_reply = true;
    const struct call *call = send_formation(BOTH, NULL);
    network_run(net, MOMENT);
    cr_expect(mark_on(HARBOUR));
    expect_refusal(call, 403, "to the notification");
    network_run(net, MOMENT);
    EXPECT_NUMBER(net->sent[TRAFFIC_NOTIFICATION], 1);
    expect_no_trace();
}

Test(regroup, a_failed_commit_is_undone)
{
    home->failing_request = 2;
    expect_refusal(send_formation(BOTH, NULL), 503, "the store");
    network_run(net, MOMENT);
    EXPECT_HOLDS(ladder(), "notification 200;commit 503;delete 200;");
    expect_no_trace();
}

Test(regroup, a_constituent_that_is_deleted_meanwhile_undoes_it)
{
    const struct call *call = send_formation(BOTH, NULL);
    struct ask deletion = {.method = METHOD_DELETE, .target = by_id(FIRE)};
    EXPECT_NUMBER(awaited(admin_send(home, deletion))->status, 200);
    expect_refusal(call, 403, FIRE " is no group");
    EXPECT_TEXT(mark_on(HARBOUR), NULL);
    EXPECT_TEXT(text_of_group(FLOOD), NULL);
}

Test(regroup, a_tear_down_that_cannot_be_stored_leaves_it_standing)
{
    form_flood();
    home->failing_request = 1;
    expect_refusal(send_tear_down(), 503, "the store");
    network_run(net, MOMENT);
    expect_standing();
    EXPECT_NUMBER(awaited(send_tear_down())->status, 200);
}

Test(regroup, a_journal_that_cannot_be_erased_is_tried_again)
{
    form_flood();
    home->failing_request = 2;
    EXPECT_NUMBER(awaited(send_tear_down())->status, 200);
    network_run(net, MOMENT);
    EXPECT_TEXT(rig_records(home->rig), "regroups/" FLOOD "\n");
    network_run(net, SECOND);
    expect_no_trace();
}

Test(regroup, the_store_and_no_partner_is_blamed_while_the_journal_cannot_be_erased)
{
    form_flood();
    awaited(send_tear_down());
    home->failing_request = 1;
    expect_refusal(send_formation(BOTH, NULL), 503, "the store");
}

Test(regroup, a_crash_in_any_state_of_forming_is_undone)
{
    net->treatments[TRAFFIC_SUBSCRIBE].is_lost = true;
    for (enum regroup_state state = REGROUP_CHECKING; state < REGROUP_STANDING; state++) {
        send_formation(BOTH, NULL);
        run_until(state);
        restart_node(home);
        network_run(net, SECOND);
        expect_no_trace();
    }
}

Test(regroup, the_ladder_shows_what_a_crash_cut_short)
{
    send_formation(BOTH, NULL);
    run_until(REGROUP_NOTIFYING);
    restart_node(home);
    network_run(net, SECOND);
    EXPECT_TEXT(ladder(), "request 0;check 200;journal 200;restart 200;delete 200;journal 200;");
}

Test(regroup, a_crash_before_a_tear_down_is_stored_leaves_it_standing)
{
    form_flood();
    send_tear_down();
    restart_node(home);
    network_run(net, 3 * MINUTE);
    expect_standing();
}

Test(regroup, a_delete_is_retried_across_restarts_until_it_gets_a_status_below_500)
{
    owe_a_delete();
    restart_node(home);
    restart_node(away);
    unsigned before = net->sent[TRAFFIC_DELETE];
    network_run(net, 4 * SECOND); /* after 0.5, 1.5 and 3.5 s */
    EXPECT_NUMBER(net->sent[TRAFFIC_DELETE] - before, 3);
    cr_expect(mark_on(HARBOUR));
    net->treatments[TRAFFIC_DELETE].answer = STATUS_NONE;
    network_run(net, 4 * SECOND);
    expect_no_trace();
}

Test(regroup, even_a_refusal_settles_a_delete)
{
    owe_a_delete();
    net->treatments[TRAFFIC_DELETE].answer = STATUS_FORBIDDEN;
    unsigned before = net->sent[TRAFFIC_DELETE];
    network_run(net, 5 * MINUTE);
    EXPECT_NUMBER(net->sent[TRAFFIC_DELETE] - before, 1);
    EXPECT_TEXT(rig_records(home->rig), "");
}

Test(regroup, the_ladder_of_an_endless_undo_is_bounded)
{
    owe_a_delete();
    network_run(net, 4 * HOUR);
    size_t count = flood()->step_count;
    network_run(net, HOUR);
    EXPECT_NUMBER(flood()->step_count, count);
}

Test(regroup, the_same_id_first_delivers_the_owed_delete_or_is_refused)
{
    owe_a_delete();
    expect_refusal(send_formation(BOTH, NULL), 403, "south has not confirmed that " HARBOUR);
    EXPECT_NUMBER(net->sent[TRAFFIC_CHECK], 1);
    net->treatments[TRAFFIC_DELETE].answer = STATUS_NONE;
    const struct call *call = send_formation(BOTH, NULL);
    network_run(net, MOMENT);
    EXPECT_NUMBER(call->status, 200);
    expect_standing();
}

Test(regroup, of_two_requests_for_one_id_the_loser_undoes_nothing)
{
    const struct call *first = send_formation(BOTH, NULL);
    struct ask rival = {
        .method = METHOD_POST,
        .target = FLOOD_PATH "2",
        .type = GMOP_TYPE,
        .body = formation_text(FLOOD, MEDICS " " HARBOUR, NULL),
    };
    EXPECT_TEXT(awaited(admin_send(home, rival))->outcome, "uniqueness-failure");
    EXPECT_NUMBER(awaited(first)->status, 200);
    expect_standing();
    EXPECT_TEXT(mark_on(MEDICS), NULL);
}

static const char *with_foreign_groups(size_t count)
{
    struct buffer ids = {0};
    buffer_add_text(&ids, FIRE " sip:fire@NORTH.example"); /* these two count as one */
    for (size_t i = 0; i < count; i++)
        buffer_printf(&ids, " sip:g%zu@south.example", i);
    return text_from(&ids);
}

Test(regroup, takes_from_2_to_64_distinct_constituents)
{
    for (size_t kind = 0; kind < TRAFFIC_COUNT; kind++)
        net->treatments[kind].answer = STATUS_OK;
    expect_refusal(send_formation(with_foreign_groups(0), NULL), 409, "at least 2");
    expect_refusal(send_formation(with_foreign_groups(64), NULL), 409, "limit of 64");
    EXPECT_NUMBER(awaited(send_formation(with_foreign_groups(63), NULL))->status, 200);
    EXPECT_NUMBER(net->sent[TRAFFIC_NOTIFICATION], 63);
}

static void chill(struct node *node)
{
    node->rig->policy.limits.cache_size = 1;
    restart_node(node);
}

Test(regroup, works_with_cold_caches)
{
    chill(home);
    chill(away);
    EXPECT_NUMBER(awaited(send_formation(BOTH " " MEDICS " " PILOTS, NULL))->status, 200);
    chill(home);
    chill(away);
    EXPECT_NUMBER(awaited(send_priority("7"))->status, 201);
    network_run(net, MOMENT);
    EXPECT_HOLDS(mark_on(MEDICS), "priority>7<");
    EXPECT_HOLDS(mark_on(HARBOUR), "priority>7<");
    EXPECT_NUMBER(awaited(send_tear_down())->status, 200);
    network_run(net, MOMENT);
    expect_no_trace();
}

Test(regroup, a_constituent_that_cannot_be_read_undoes_it)
{
    chill(home);
    const struct call *call = send_formation(BOTH, NULL);
    run_until(REGROUP_NOTIFYING);
    home->failing_request = 1;
    expect_refusal(call, 503, "cannot be read");
    network_run(net, MOMENT);
    expect_no_trace();
}

/* Has a group declare all the namespaces that it may, which leaves none for a mark. */
static void crowd(struct node *node, const char *id)
{
    const char *text = GROUP(.id = id);
    const char *split = strstr(text, "<list-service") + strlen("<list-service");
    struct buffer body = {0};
    buffer_add(&body, span_between(text, split));
    for (int declared = 6; declared < XML_BINDINGS_MAX; declared++)
        buffer_printf(&body, " xmlns:p%d='urn:p'", declared);
    buffer_add_text(&body, split);
    struct ask ask = {.method = METHOD_PUT, .target = by_id(id), .body = text_from(&body)};
    EXPECT_NUMBER(awaited(admin_send(node, ask))->status, 200);
}

Test(regroup, a_group_that_has_no_room_for_a_mark_is_refused)
{
    crowd(home, MEDICS);
    crowd(away, PILOTS);
    expect_refusal(send_formation(MEDICS " " HARBOUR, NULL), 403, MEDICS " cannot take");
    network_run(net, MOMENT);
    expect_refusal(send_formation(FIRE " " PILOTS, NULL), 403, PILOTS " cannot take");
    network_run(net, MOMENT);
    expect_no_trace();
}

Test(regroup, a_temporary_group_without_its_journal_is_not_torn_down)
{
    form_flood();
    memory_store_set(home->rig->store, "regroups/" FLOOD, NULL);
    restart_node(home);
    expect_refusal(send_tear_down(), 500, "backup");
}
