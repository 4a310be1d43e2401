#include "gms/agencies.h"

#include "support/documents.h"
#include "support/logbook.h"

struct sim_network *net;
struct node *home;
struct node *away;

static const char *const groups[] = {FIRE, MEDICS, HARBOUR, PILOTS};

static struct node *owner_of(const char *id)
{
    return strstr(id, "@north.") ? home : away;
}

const struct call *admin_send(struct node *node, struct ask ask)
{
    ask.who = node_identity(node, "admin");
    return rig_send(node->rig, ask);
}

const struct call *awaited(const struct call *call)
{
    int64_t limit = net->clock.now + MINUTE;
    while (!call->status && net->clock.now < limit)
        network_step(net);
    REQUIRE(call->status, "no reply came");
    return call;
}

static void create_group(const char *id)
{
    struct ask ask = {
        .method = METHOD_PUT,
        .target = textf(GROUP_AUID "/users/%s/%s", node_identity(owner_of(id), "admin"), id),
        .body = GROUP(.id = id, .members = FIREFIGHTER),
    };
    EXPECT_NUMBER(awaited(admin_send(owner_of(id), ask))->status, 201);
}

void agencies_set_up(void)
{
    logbook_open("the test made it fail");
    net = network_new(2);
    home = &net->nodes[0];
    away = &net->nodes[1];
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        create_group(groups[i]);
}

void agencies_tear_down(void)
{
    network_free(net);
    EXPECT_TEXT(logbook_close(), "");
}

const struct call *send_formation(const char *constituents, const char *settings)
{
    struct ask ask = {
        .method = METHOD_POST,
        .target = FLOOD_PATH,
        .type = GMOP_TYPE,
        .body = formation_text(FLOOD, constituents, settings),
    };
    return admin_send(home, ask);
}

const struct call *send_tear_down(void)
{
    return admin_send(home, (struct ask){.method = METHOD_DELETE, .target = FLOOD_PATH});
}

const struct call *send_priority(const char *priority)
{
    struct ask ask = {
        .method = METHOD_PUT,
        .target = service_child(FLOOD, "m:on-network-group-priority"),
        .body = SETTING_TEXT("on-network-group-priority", priority),
    };
    return admin_send(home, ask);
}

void form_flood(void)
{
    const struct call *call = awaited(send_formation(FIRE " " HARBOUR, NULL));
    REQUIRE(call->status == STATUS_OK, "%s", call->body);
    network_run(net, MOMENT);
}

void run_until(enum regroup_state state)
{
    int64_t limit = net->clock.now + MINUTE;
    for (;;) {
        const struct regroup *regroup = regroup_find(home->rig->gms, FLOOD);
        if (regroup && regroup->state == state)
            return;
        REQUIRE(net->clock.now < limit, "it is never %s", regroup_state_name(state));
        network_step(net);
    }
}

const char *text_of_group(const char *id)
{
    const struct call *call = awaited(admin_send(owner_of(id), (struct ask){.target = by_id(id)}));
    REQUIRE(call->status == STATUS_OK || call->status == STATUS_NOT_FOUND, "%s", call->body);
    return call->status == STATUS_OK ? call->body : NULL;
}

const char *mark_on(const char *id)
{
    const struct xml_node *mark = mark_find(document_from(text_of_group(id)), FLOOD);
    return mark ? text_of(xml_outer(mark)) : NULL;
}

void restart_node(struct node *node)
{
    node_crash(node);
    node_start(node);
}

void expect_no_trace(void)
{
    EXPECT_TEXT(text_of_group(FLOOD), NULL);
    for (size_t i = 0; i < COUNT_OF(groups); i++)
        EXPECT_TEXT(mark_on(groups[i]), NULL);
    EXPECT_TEXT(rig_records(home->rig), "");
    EXPECT_TEXT(rig_records(away->rig), "");
}
