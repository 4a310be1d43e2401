/* What is stored but is probably not what its author meant. */
#pragma once

#include "group/group.h"
#include "group/schema.h"

enum {
    GROUP_WARNINGS_MAX = 20
};

struct group_warning {
    unsigned line; /* 0 if it is about no line */
    char *text;
};

/* The first GROUP_WARNINGS_MAX, without repeats. Start from {0}. */
struct group_warnings {
    struct group_warning items[GROUP_WARNINGS_MAX];
    size_t count;
};

PRINTF_LIKE(3, 4)
void group_warn(struct group_warnings *warnings, unsigned line, const char *format, ...);
void group_warnings_free(struct group_warnings *warnings);

/* Warns of the settings that 7.2.8 tells clients to disregard, and of those that are missing. */
void group_warn_of_settings(struct group_warnings *warnings, const struct group *group,
                            const struct xcap_document *document);

/* Warns of an element that the schema does not declare, if it looks like a mistake. */
void group_warn_of_unknown(struct group_warnings *warnings, const struct group_schema *schema,
                           const struct xml_tree *tree, const struct xml_node *element);
