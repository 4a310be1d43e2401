/*
 * PUT and DELETE of elements and attributes (RFC 4825 8.2 and 8.4). An edit is one splice: every
 * byte outside the node stays as it was. Safe on any thread.
 */
#pragma once

#include "xcap/document.h"
#include "xcap/selector.h"

struct xcap_edit {
    const struct xcap_document *document;
    const struct xcap_selector *selector; /* of an element or an attribute */
    bool deletes;
    struct span body;
    const struct xml_schema *schema; /* may be NULL */
    size_t size_limit;
};

struct xcap_edited {
    /* The result, for the caller to release. Set after a refusal too, if it is well-formed. */
    struct xcap_document *document;
    bool created;
    size_t ancestor_steps; /* after no-parent: how many steps of the selector do exist */
};

bool xcap_edit_apply(const struct xcap_edit *edit, struct xcap_edited *edited,
                     struct xcap_failure *failure);
