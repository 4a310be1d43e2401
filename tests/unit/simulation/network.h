/*
 * Services on one fake clock, each a partner of the others, and all that lies between them: the
 * wires, the HTTP client, the SIP door and the disks. It is faultless until it is told otherwise.
 */
#pragma once

#include "base/clock.h"
#include "support/dice.h"
#include "support/rig.h"

enum {
    NODES_MAX = 3,
    WIRE_TIME = 10,
    DISK_TIME = 2,
    PARTNER_TIMEOUT = 5 * SECOND,
    DELAY_MAX = 100 * SECOND,
};

enum traffic {
    TRAFFIC_CHECK,
    TRAFFIC_NOTIFICATION,
    TRAFFIC_DELETE,
    TRAFFIC_READ,
    TRAFFIC_SUBSCRIBE,
    TRAFFIC_COUNT,
};

/* What a test has the network do to every request of a kind. */
struct treatment {
    bool is_lost;
    bool loses_reply;   /* HTTP only */
    int64_t delay;      /* HTTP only */
    enum status answer; /* given in the place of the partner, which hears nothing */
};

/* Each fault strikes once in so many chances; 0 is never. */
struct weather {
    struct dice *dice; /* NULL: no faults, and everything takes its usual time */
    unsigned loss;
    unsigned delay;
    unsigned duplicate;
    unsigned store_failure;
    unsigned crash; /* each event is a chance */
};

struct node {
    struct sim_network *network;
    const char *name;
    struct rig *rig;
    bool is_up;
    unsigned life;              /* how often it has crashed */
    bool is_cut_off[NODES_MAX]; /* what it sends to each node is lost */
    unsigned failing_request;   /* of its store: 1 is the next one, 0 none */
    bool disk_has_finished;
    struct timer disk;
    struct timer restart;
};

struct sim_network {
    struct timers clock;
    struct node nodes[NODES_MAX];
    size_t node_count;
    struct weather weather;
    struct treatment treatments[TRAFFIC_COUNT];
    bool drops_formation;
    unsigned sent[TRAFFIC_COUNT]; /* refreshes do not count */

    struct chain packets;
    struct chain transfers;
    struct chain dialogs;
};

/* Starts north, south and perhaps west. At each, sip:admin@NAME.example is an admin. */
struct sim_network *network_new(size_t node_count);

/* Ends the test if a service has left a timer running. */
void network_free(struct sim_network *network);

/* Lets time pass. */
void network_run(struct sim_network *network, int64_t duration);

/* Handles the next event, however far off. */
void network_step(struct sim_network *network);

/* Ends the weather and the partitions, and starts what is down. Delayed packets still arrive. */
void network_calm(struct sim_network *network);

void node_crash(struct node *node);
void node_start(struct node *node);

/* Such as sip:USER@north.example. */
const char *node_identity(const struct node *node, const char *user);
