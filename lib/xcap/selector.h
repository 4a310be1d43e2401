/* Node selectors (RFC 4825 6.3) with their namespace bindings (6.4). */
#pragma once

#include "base/names.h"
#include "xcap/failure.h"

struct xcap_name {
    const char *ns;
    const char *prefix; /* "" for none */
    const char *local;  /* NULL for "*" */
};

struct xcap_step {
    struct xcap_name element;
    bool has_position;
    uint64_t position;
    struct xcap_name attribute;
    const char *value; /* that `attribute` must have; NULL if there is no such test */
    size_t text_end;   /* where the step ends in the selector's text */
};

enum xcap_target {
    XCAP_ELEMENT,
    XCAP_ATTRIBUTE,
    XCAP_BINDINGS, /* namespace::* */
};

struct xcap_selector {
    struct xcap_step *steps; /* at least one */
    size_t step_count;
    enum xcap_target target;
    struct xcap_name attribute; /* of XCAP_ATTRIBUTE */
    struct names strings;       /* owns what the names and values point to */
};

/* `text` and `query` are decoded already; `query` may be NULL. Returns NULL on failure. */
struct xcap_selector *xcap_selector_parse(const char *text, const char *query,
                                          const char *default_ns, struct xcap_failure *failure);
void xcap_selector_free(struct xcap_selector *selector);

/* Does the node pass the step's name test? */
bool xcap_step_names(const struct xcap_step *step, const struct xml_node *node);

/* Do its first steps name these elements? Takes NULL. */
bool xcap_selector_follows(const struct xcap_selector *selector, const struct xcap_name *path,
                           size_t count);

/* The media type of what the selector selects. */
const char *xcap_target_type(enum xcap_target target);
