/* The constraints on a group document that its schema cannot state. Safe on any thread. */
#pragma once

#include "group/group.h"
#include "group/schema.h"
#include "group/warnings.h"

struct group_limits {
    const struct group_schema *schema;
    unsigned max_priority;
};

/*
 * Checks and reads a document that has passed the schema. Returns NULL if it is refused. Whether
 * its group ID is acceptable depends on the server, and is for the caller to judge.
 */
struct group *group_check(const struct group_limits *limits, const struct xcap_document *document,
                          struct group_warnings *warnings, struct xcap_failure *failure);
