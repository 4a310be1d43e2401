#include "simulation/checks.h"

#include "support/groups.h"

/* A group as its own service gives it to an admin. */
struct sight {
    const char *id;
    const struct node *node;
    struct xcap_document *document; /* both NULL if there is no such group */
    struct group *group;
};

struct inquiry {
    const struct workload *workload;
    struct sight sights[NODES_MAX * (GROUPS_PER_NODE + TEMPORARY_IDS_PER_NODE)];
    size_t sight_count;
    struct buffer findings;
};

#define FIND(inquiry, format, ...) buffer_printf(&(inquiry)->findings, format "\n", __VA_ARGS__)

static void look_at(struct inquiry *inquiry, const struct node *node, const char *id)
{
    REQUIRE(inquiry->sight_count < COUNT_OF(inquiry->sights), "there are too many groups");
    struct sight *sight = &inquiry->sights[inquiry->sight_count++];
    struct ask ask = {.who = node_identity(node, "admin"), .target = by_id(id)};
    const struct call *call = rig_ask(node->rig, ask);
    *sight = (struct sight){.id = id, .node = node};
    if (call->status == STATUS_NOT_FOUND)
        return;
    struct blob *text = blob_copy(span_of(call->body));
    sight->document = xcap_document_restore(text, &(struct error){0});
    REQUIRE(sight->document, "%s reads as: %s", id, call->body);
    sight->group = group_read(sight->document, &(struct xcap_failure){0});
    blob_release(text);
}

static const struct sight *sight_of(const struct inquiry *inquiry, const char *id)
{
    size_t i = 0;
    while (i < inquiry->sight_count && strcmp(inquiry->sights[i].id, id) != 0)
        i++;
    REQUIRE(i < inquiry->sight_count, "no order named %s", id);
    return &inquiry->sights[i];
}

static void check_marks_of(struct inquiry *inquiry, const struct sight *constituent)
{
    const struct names *ids = &constituent->group->regrouped_in;
    for (size_t i = 0; i < ids->count; i++) {
        const struct group *temporary = sight_of(inquiry, ids->items[i])->group;
        if (!temporary || !names_have(&temporary->constituents, constituent->id))
            FIND(inquiry, STALE_MARK ": of %s on %s", ids->items[i], constituent->id);
    }
}

static void check_constituent(struct inquiry *inquiry, const struct group *temporary,
                              const struct sight *constituent)
{
    struct mark mark = {0};
    const struct xml_node *element =
        constituent->group ? mark_find(constituent->document, temporary->id) : NULL;
    if (!element || !mark_read(&mark, element, &(struct error){0}))
        FIND(inquiry, HALF_FORMED ": %s has no mark on %s", temporary->id, constituent->id);
    else if (!names_equal(&mark.constituents, &temporary->constituents) ||
             !shared_equal(&mark.settings, &temporary->settings))
        FIND(inquiry, HALF_FORMED ": %s differs from its mark on %s", temporary->id,
             constituent->id);
    mark_free(&mark);
}

static void check_group(struct inquiry *inquiry, const struct sight *sight)
{
    const struct names *constituents = &sight->group->constituents;
    check_marks_of(inquiry, sight);
    for (size_t i = 0; i < constituents->count; i++)
        check_constituent(inquiry, sight->group, sight_of(inquiry, constituents->items[i]));
}

/* Could this order, if it is of that kind, have taken effect after `earlier` did? */
static bool may_follow(const struct order *order, enum order_kind kind, const struct order *earlier)
{
    return order->kind == kind && strcmp(order->id, earlier->id) == 0 &&
           !status_is_refusal(order->status) && order->ended > earlier->sent;
}

static bool any_may_follow(const struct workload *workload, enum order_kind kind,
                           const struct order *earlier)
{
    for (size_t i = 0; i < workload->order_count; i++) {
        if (may_follow(&workload->orders[i], kind, earlier))
            return true;
    }
    return false;
}

static const struct order *numbered(const struct workload *workload, uint64_t number)
{
    return number && number <= workload->order_count ? &workload->orders[number - 1] : NULL;
}

/* The order that formed a temporary group, or NULL for NULL. */
static const struct order *origin_of(const struct workload *workload, const struct group *group)
{
    uint64_t number = 0;
    return group && span_to_number(span_of(group->name), &number) ? numbered(workload, number)
                                                                  : NULL;
}

static const struct order *priority_setter(const struct workload *workload,
                                           const struct group *group)
{
    return group ? numbered(workload, group->settings.priority) : NULL;
}

static bool shows(const struct workload *workload, const struct order *order,
                  const struct group *group)
{
    if (order->kind == ORDER_FORM)
        return origin_of(workload, group) == order;
    if (order->kind == ORDER_SET_PRIORITY)
        return priority_setter(workload, group) == order;
    return order->kind == ORDER_ADD_MEMBER && group &&
           members_find(&group->members, order_member(order));
}

/* Does the group show this order's success, or may a later order have undone that? */
static bool is_honoured(const struct workload *workload, const struct order *order,
                        const struct group *group)
{
    const struct order *origin = origin_of(workload, group);
    const struct order *setter = priority_setter(workload, group);
    switch (order->kind) {
    case ORDER_FORM:
        return origin == order || any_may_follow(workload, ORDER_TEAR_DOWN, order);
    case ORDER_TEAR_DOWN:
        return !group || (origin && may_follow(origin, ORDER_FORM, order));
    case ORDER_SET_PRIORITY:
        return (setter && may_follow(setter, ORDER_SET_PRIORITY, order)) ||
               any_may_follow(workload, ORDER_TEAR_DOWN, order);
    case ORDER_ADD_MEMBER:
        return shows(workload, order, group) || any_may_follow(workload, ORDER_DELETE_GROUP, order);
    case ORDER_DELETE_GROUP:
        return !group || any_may_follow(workload, ORDER_CREATE_GROUP, order);
    case ORDER_CREATE_GROUP:
        return group || any_may_follow(workload, ORDER_DELETE_GROUP, order);
    default:
        return true; /* a protection does not tell who set it; the marks are checked against it */
    }
}

static void check_order(struct inquiry *inquiry, const struct order *order)
{
    const struct group *group = sight_of(inquiry, order->id)->group;
    const char *target = order->request.target.data;
    if (!order->ended)
        FIND(inquiry, "no answer: to order %u, for %s", order->number, target);
    else if (status_is_refusal(order->status) && shows(inquiry->workload, order, group))
        FIND(inquiry, "refused but done: order %u, for %s", order->number, target);
    else if (status_is_success(order->status) && !is_honoured(inquiry->workload, order, group))
        FIND(inquiry, "acknowledged but lost: order %u, for %s", order->number, target);
}

/* Adds the keys of the records that a group needs besides its document. */
static void add_needed_keys(struct names *keys, const struct inquiry *inquiry,
                            const struct sight *sight)
{
    const struct names *ids = &sight->group->regrouped_in;
    if (sight->group->is_temporary)
        names_adopt(keys, format_text("regroups/%s", sight->id));
    for (size_t i = 0; i < ids->count; i++) {
        if (sight_of(inquiry, ids->items[i])->node != sight->node)
            names_adopt(keys, format_text("marks/%s %s", sight->id, ids->items[i]));
    }
}

static void check_records(struct inquiry *inquiry, const struct node *node)
{
    struct names keys = {0};
    struct buffer needed = {0};
    for (size_t i = 0; i < inquiry->sight_count; i++) {
        if (inquiry->sights[i].group && inquiry->sights[i].node == node)
            add_needed_keys(&keys, inquiry, &inquiry->sights[i]);
    }
    names_sort(&keys);
    for (size_t i = 0; i < keys.count; i++)
        buffer_printf(&needed, "%s\n", keys.items[i]);
    const char *stored = rig_records(node->rig);
    if (strcmp(stored, buffer_text(&needed)) != 0)
        FIND(inquiry, "wrong records: %s has\n%sand needs\n%s", node->name, stored,
             buffer_text(&needed));
    buffer_free(&needed);
    names_free(&keys);
}

/* A node keeps one subscription for each mark that it has placed at a partner, and no other. */
static void check_subscriptions(struct inquiry *inquiry, const struct node *node)
{
    size_t needed = 0;
    for (size_t i = 0; i < inquiry->sight_count; i++) {
        const struct sight *sight = &inquiry->sights[i];
        if (!sight->group || sight->node != node)
            continue;
        for (size_t j = 0; j < sight->group->constituents.count; j++)
            needed += sight_of(inquiry, sight->group->constituents.items[j])->node != node;
    }
    size_t count = gms_count(node->rig->gms).subscriptions;
    if (count != needed)
        FIND(inquiry, "wrong subscriptions: %s has %zu and needs %zu", node->name, count, needed);
}

static void look_around(struct inquiry *inquiry, const struct node *node)
{
    for (size_t i = 0; i < GROUPS_PER_NODE; i++)
        look_at(inquiry, node, constituent_id(node, i));
    for (size_t i = 0; i < TEMPORARY_IDS_PER_NODE; i++)
        look_at(inquiry, node, temporary_id(node, i));
}

const char *findings_of(const struct workload *workload)
{
    const struct sim_network *network = workload->network;
    struct inquiry inquiry = {.workload = workload};
    for (size_t i = 0; i < network->node_count; i++)
        look_around(&inquiry, &network->nodes[i]);
    for (size_t i = 0; i < inquiry.sight_count; i++) {
        if (inquiry.sights[i].group)
            check_group(&inquiry, &inquiry.sights[i]);
    }
    for (size_t i = 0; i < workload->order_count; i++)
        check_order(&inquiry, &workload->orders[i]);
    for (size_t i = 0; i < network->node_count; i++) {
        check_records(&inquiry, &network->nodes[i]);
        check_subscriptions(&inquiry, &network->nodes[i]);
    }
    for (size_t i = 0; i < inquiry.sight_count; i++) {
        group_free(inquiry.sights[i].group);
        xcap_document_release(inquiry.sights[i].document);
    }
    return text_from(&inquiry.findings);
}
