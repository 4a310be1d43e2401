#include "simulation/workload.h"

#include "support/groups.h"

/* The last delayed packet lands, its mark is doubted for a minute, and a retry is waited for. */
enum {
    RECOVERY_TIME = 2 * DELAY_MAX + 3 * MINUTE
};

const char *constituent_id(const struct node *node, size_t index)
{
    return node_identity(node, textf("group-%zu", index));
}

const char *temporary_id(const struct node *node, size_t index)
{
    return node_identity(node, textf("incident-%zu", index));
}

const char *order_member(const struct order *order)
{
    return node_identity(order->node, textf("member-%u", order->number));
}

static const char *in_tree(const struct node *node, const char *name)
{
    return textf(GROUP_AUID "/users/%s/%s", node_identity(node, "admin"), name);
}

static struct node *any_node(struct workload *workload)
{
    return &workload->network->nodes[dice_below(workload->dice, workload->network->node_count)];
}

/* They may repeat, and none need be local. */
static const char *any_constituents(struct workload *workload)
{
    struct buffer ids = {0};
    for (size_t count = 2 + dice_below(workload->dice, 3); count; count--) {
        const struct node *node = any_node(workload);
        buffer_printf(&ids, "%s ",
                      constituent_id(node, dice_below(workload->dice, GROUPS_PER_NODE)));
    }
    return text_from(&ids);
}

static const char *any_protection(struct dice *dice)
{
    return SETTING_TEXT("protect-media", dice_one_in(dice, 2) ? "true" : "false");
}

/* Documents' names are raced for too, and are not tied to an ID. */
static struct ask formation(const struct order *order)
{
    struct dice *dice = order->workload->dice;
    const char *name = textf("incident-%zu.xml", dice_below(dice, TEMPORARY_IDS_PER_NODE + 2));
    const char *protection = dice_one_in(dice, 2) ? any_protection(dice) : "";
    const char *settings = textf("<display-name>%u</display-name>%s", order->number, protection);
    return (struct ask){
        .method = METHOD_POST,
        .target = in_tree(order->node, name),
        .type = GMOP_TYPE,
        .body = formation_text(order->id, any_constituents(order->workload), settings),
    };
}

static struct ask element_put(const struct order *order, const char *step, const char *element)
{
    return (struct ask){
        .method = METHOD_PUT,
        .target = service_child(order->id, step),
        .type = xcap_target_type(XCAP_ELEMENT),
        .body = element,
    };
}

static struct ask creation(const struct node *node, const char *id)
{
    return (struct ask){
        .who = node_identity(node, "admin"),
        .method = METHOD_PUT,
        .target = in_tree(node, id),
        .body = GROUP(.id = id),
        .conditions.if_none_match = "*",
    };
}

static struct ask ask_for(const struct order *order)
{
    switch (order->kind) {
    case ORDER_FORM:
        return formation(order);
    case ORDER_SET_PRIORITY:
        return element_put(order, "m:on-network-group-priority",
                           SETTING_TEXT("on-network-group-priority", textf("%u", order->number)));
    case ORDER_SET_PROTECTION:
        return element_put(order, "m:protect-media", any_protection(order->workload->dice));
    case ORDER_ADD_MEMBER:
        return element_put(order, textf("list/entry[@uri=\"%s\"]", order_member(order)),
                           textf("<entry uri=\"%s\"/>", order_member(order)));
    case ORDER_CREATE_GROUP:
        return creation(order->node, order->id);
    default:
        return (struct ask){.method = METHOD_DELETE, .target = by_id(order->id)};
    }
}

static void on_reply(void *context, const struct gms_reply *reply)
{
    struct order *order = context;
    REQUIRE(!order->ended, "order %u was answered after its end", order->number);
    order->status = reply->status;
    order->ended = ++order->workload->ticks;
}

static void send_order(struct order *order)
{
    struct ask ask = ask_for(order);
    order->who.identity = (char *)node_identity(order->node, "admin");
    order->request = (struct gms_request){
        .who = &order->who,
        .method = ask.method,
        .target = span_of(ask.target),
        .content_type = ask.type,
        .conditions = ask.conditions,
        .body = ask.body ? blob_copy(span_of(ask.body)) : NULL,
    };
    order->sent = ++order->workload->ticks;
    gms_handle(order->node->rig->gms, &order->request, on_reply, order);
}

static void end_crashed_orders(struct workload *workload)
{
    for (size_t i = 0; i < workload->order_count; i++) {
        struct order *order = &workload->orders[i];
        if (!order->ended && order->node_life != order->node->life)
            order->ended = ++workload->ticks;
    }
}

static void give_order(struct workload *workload, struct node *node)
{
    static const enum order_kind mix[] = {
        ORDER_FORM,         ORDER_FORM,           ORDER_FORM,         ORDER_FORM,
        ORDER_FORM,         ORDER_TEAR_DOWN,      ORDER_TEAR_DOWN,    ORDER_TEAR_DOWN,
        ORDER_SET_PRIORITY, ORDER_SET_PRIORITY,   ORDER_ADD_MEMBER,   ORDER_ADD_MEMBER,
        ORDER_DELETE_GROUP, ORDER_SET_PROTECTION, ORDER_CREATE_GROUP, ORDER_CREATE_GROUP,
    };
    struct dice *dice = workload->dice;
    struct order *order = &workload->orders[workload->order_count++];
    *order = (struct order){
        .workload = workload,
        .kind = DICE_PICK(dice, mix),
        .number = (unsigned)workload->order_count,
        .node = node,
        .node_life = node->life,
    };
    order->id = order->kind < ORDER_ADD_MEMBER
                    ? temporary_id(node, dice_below(dice, TEMPORARY_IDS_PER_NODE))
                    : constituent_id(node, dice_below(dice, GROUPS_PER_NODE));
    send_order(order);
}

/* A cut may be one-way. */
static void shift_partitions(struct workload *workload)
{
    struct node *nodes = workload->network->nodes;
    struct node *one = any_node(workload);
    struct node *other = any_node(workload);
    bool is_cut = dice_one_in(workload->dice, 3);
    one->is_cut_off[other - nodes] = is_cut;
    other->is_cut_off[one - nodes] = is_cut && dice_one_in(workload->dice, 2);
}

/* Each run has its own mix of faults: with all of them at once, little would ever be formed. */
static void draw_weather(struct workload *workload)
{
    static const unsigned odds[] = {0, 0, 40, 8};
    static const unsigned crash_odds[] = {0, 600, 150};
    struct weather *weather = &workload->network->weather;
    weather->dice = workload->dice;
    weather->loss = DICE_PICK(workload->dice, odds);
    weather->delay = DICE_PICK(workload->dice, odds);
    weather->duplicate = DICE_PICK(workload->dice, odds);
    weather->store_failure = DICE_PICK(workload->dice, odds);
    weather->crash = DICE_PICK(workload->dice, crash_odds);
}

static void populate(struct workload *workload, struct node *node)
{
    if (dice_one_in(workload->dice, 3))
        node->rig->policy.limits.cache_size = 1;
    for (size_t i = 0; i < GROUPS_PER_NODE; i++) {
        const struct call *call = rig_ask(node->rig, creation(node, constituent_id(node, i)));
        REQUIRE(call->status == STATUS_CREATED, "%s", call->body);
    }
}

void workload_run(struct workload *workload)
{
    static const int64_t pauses[] = {0, 0, 3, 10, 25, 50, 200, SECOND, 6 * SECOND, 40 * SECOND};
    struct sim_network *network = workload->network;
    struct dice *dice = workload->dice;
    bool has_partitions = dice_one_in(dice, 3);
    for (size_t i = 0; i < network->node_count; i++)
        populate(workload, &network->nodes[i]);
    draw_weather(workload);
    for (size_t i = 0; i < ORDER_COUNT; i++) {
        struct node *node = dice_one_in(dice, 2) ? network->nodes : any_node(workload);
        if (node->is_up)
            give_order(workload, node);
        if (has_partitions && dice_one_in(dice, 3))
            shift_partitions(workload);
        network_run(network, DICE_PICK(dice, pauses));
        end_crashed_orders(workload);
    }
    network_calm(network);
    network_run(network, RECOVERY_TIME);
}

void workload_free(struct workload *workload)
{
    for (size_t i = 0; i < workload->order_count; i++)
        blob_release(workload->orders[i].request.body);
}
