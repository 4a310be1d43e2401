/* What dispatchers and managers do during a run, and what they were told. */
#pragma once

#include "simulation/network.h"

enum {
    GROUPS_PER_NODE = 3,
    TEMPORARY_IDS_PER_NODE = 2, /* few, so that they are reused and raced for */
    ORDER_COUNT = 40,
};

enum order_kind {
    ORDER_FORM,
    ORDER_TEAR_DOWN,
    ORDER_SET_PRIORITY,
    ORDER_SET_PROTECTION,
    ORDER_ADD_MEMBER,
    ORDER_DELETE_GROUP,
    ORDER_CREATE_GROUP,
    ORDER_KIND_COUNT,
};

struct order {
    struct workload *workload;
    enum order_kind kind;
    unsigned number; /* shows in what it writes: a temporary group's name, a priority, a member */
    struct node *node;
    unsigned node_life;
    const char *id;
    enum status status; /* STATUS_NONE if no answer came */
    unsigned sent;      /* both in ticks */
    unsigned ended;     /* by its answer or by a crash; 0 until then */
    struct principal who;
    struct gms_request request;
};

/* Start from {network, dice}. */
struct workload {
    struct sim_network *network;
    struct dice *dice;
    struct order orders[ORDER_COUNT];
    size_t order_count;
    unsigned ticks;
};

/* Gives the orders in bad weather, and then lets the services recover in calm. */
void workload_run(struct workload *workload);

/* After the network has been freed. */
void workload_free(struct workload *workload);

const char *constituent_id(const struct node *node, size_t index);
const char *temporary_id(const struct node *node, size_t index);
const char *order_member(const struct order *order);
