/* Group documents for tests. They bind the prefixes m (MCPTT), cp, ocp, oxe and rl. */
#pragma once

#include "group/gmop.h"
#include "group/terms.h"
#include "support/scratch.h"

#define OPENS_LIST                                             \
    "<cp:actions><m:on-network-allow-getting-member-list>true" \
    "</m:on-network-allow-getting-member-list></cp:actions>"
#define LIST_OPEN_TO_ALL "<cp:ruleset><cp:rule id='all'>" OPENS_LIST "</cp:rule></cp:ruleset>"

/* Each part may be left out. */
struct group_parts {
    const char *id;
    const char *name;
    const char *members;  /* identities, separated by spaces */
    const char *entries;  /* further content of the list */
    const char *settings; /* XML */
    const char *services; /* the content of <supported-services>; default: MCPTT */
};

/* <list-service> is on line 2, the list starts on line 4, and each member has a line after it. */
const char *group_text(struct group_parts parts);

#define GROUP(...) group_text((struct group_parts){__VA_ARGS__})

/* The two elements of a regroup. `constituents` are separated by spaces. */
const char *temporary_text(const char *constituents);
const char *mark_text(const char *temporary_id, const char *constituents);

/* An element of the MCPTT namespace that can stand anywhere. */
#define SETTING_TEXT(name, value) textf("<m:" name " xmlns:m='" MCPTT_NS "'>%s</m:" name ">", value)

/* The body of a request to regroup. `settings` is XML, and may be NULL. */
const char *formation_text(const char *id, const char *constituents, const char *settings);

/* The target of a group, and of a node below its <list-service>; `steps` may use the prefix m. */
const char *by_id(const char *id);
const char *service_child(const char *id, const char *steps);
