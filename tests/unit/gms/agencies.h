/* The scene of the suites on regrouping: two partners, with two groups each. */
#pragma once

#include "gms/regroup.h"
#include "simulation/network.h"
#include "support/groups.h"

#define FLOOD "sip:flood@north.example"
#define FLOOD_PATH GROUP_AUID "/users/sip:admin@north.example/flood.xml"
#define FIRE "sip:fire@north.example"
#define MEDICS "sip:medics@north.example"
#define HARBOUR "sip:harbour@south.example"
#define PILOTS "sip:pilots@south.example"
#define FIREFIGHTER "sip:engine-1@north.example" /* the one member of each group */

enum {
    MOMENT = 200 /* enough for all that nothing holds up, and less than the first retry */
};

extern struct sim_network *net;
extern struct node *home; /* north, which owns FLOOD */
extern struct node *away; /* south */

/* For a suite's .init and .fini. The latter fails if anything unexpected was logged. */
void agencies_set_up(void);
void agencies_tear_down(void);

/* These are the admin's requests. They run up to their first wait. */
const struct call *admin_send(struct node *node, struct ask ask);
const struct call *send_formation(const char *constituents, const char *settings);
const struct call *send_tear_down(void);
const struct call *send_priority(const char *priority);

/* Lets time pass until the reply. */
const struct call *awaited(const struct call *call);

/* Forms FLOOD of FIRE and HARBOUR, and lets the partner see it. */
void form_flood(void);

/* Lets time pass until FLOOD is in that state. */
void run_until(enum regroup_state state);

/* What the owner's admin reads, or NULL. */
const char *text_of_group(const char *id);
const char *mark_on(const char *id);

void restart_node(struct node *node);

/* FLOOD has left no document, mark or record. */
void expect_no_trace(void);
