/* The scene of these suites: one running service, its people, and short ways to ask it. */
#pragma once

#include "support/groups.h"
#include "support/watcher.h"

#define ADMIN "sip:admin@north.example"
#define DISPATCHER "sip:desk@north.example"
#define OPERATOR "sip:noc@north.example"
#define SERVER "sip:mcptt.north.example"
#define OWNER "sip:fire@north.example"
#define DELEGATE "sip:chief@north.example" /* of OWNER */
#define MEMBER "sip:engine-1@north.example"
#define COLLEAGUE "sip:engine-2@north.example"
#define STRANGER "sip:other@north.example"
#define PARTNER "sip:gms.south.example"

#define TREE GROUP_AUID "/users/" OWNER "/"
#define BY_ID GROUP_AUID "/global/byGroupID/"
#define LISTS "resource-lists/users/" OWNER "/"

#define CREW_ID "sip:crew@north.example"
#define CREW TREE "crew.xml"
#define CREW_BY_ID BY_ID CREW_ID
#define CREW_GROUP(...) GROUP(.id = CREW_ID, __VA_ARGS__)

#define SERVICE "/~~/group/list-service"
#define NAME SERVICE "/display-name"
#define ENTRY(identity) SERVICE "/list/entry[@uri=\"" identity "\"]"

extern struct timers scene_clock;
extern struct rig *north;

/* For a suite's .init and .fini. CREW is at revision 1, with MEMBER and COLLEAGUE in it. */
void scene_set_up(void);
void scene_tear_down(void);

/* Stores a document unchecked, as regrouping would, and restarts the service. */
void scene_plant(const char *path, const char *text);

/* Plants a temporary group of CREW and a partner's group, with its mark on CREW. */
#define TEMPORARY_ID "sip:incident@north.example"
#define TEMPORARY TREE "incident.xml"
#define FOREIGN_ID "sip:harbour@south.example"
void scene_regroup(void);

/* Makes the cache too small to keep more than the newest document, and pushes out all others. */
void scene_chill(void);

#define ASK(...) rig_ask(north, (struct ask){__VA_ARGS__})
#define SEND(...) rig_send(north, (struct ask){__VA_ARGS__})

const struct call *get(const char *who, const char *target);
const struct call *put(const char *who, const char *target, const char *body);
const struct call *drop(const char *who, const char *target);

/* OWNER's writes, which are left waiting for the store. */
const struct call *send_put(const char *target, const char *body);
const struct call *send_entry(const char *target, const char *identity);

/* Renames CREW, and returns its new ETag. */
const char *rename_crew(const char *name);

struct principal user(const char *identity);
struct principal from_partner(const char *identity);

/* Starts a subscription for an hour, and returns the answer. */
enum status subscribe(struct watcher *watcher, struct principal who, const char *uris);

#define EXPECT_OUTCOME(call, expected) EXPECT_TEXT((call)->outcome, expected)
