/*
 * What a group document says (TS 24.481 7.2), without its bytes: enough to decide access while
 * the document itself is on disk. It never changes once read.
 */
#pragma once

#include "base/names.h"
#include "group/members.h"
#include "group/shared.h"
#include "group/terms.h"
#include "xcap/view.h"

struct group {
    char *written_id; /* as the document spells it */
    char *id;         /* canonical; NULL if it is no SIP or tel URI */
    char *name;       /* NULL if it has none */
    bool is_mcptt;
    bool is_temporary;
    struct names constituents; /* canonical IDs, if it is temporary */
    struct names regrouped_in; /* canonical IDs of the temporary groups that have marked it */
    struct shared_settings settings;
    struct members members;
    struct rules *rules;
};

/* Reads a document that has passed the schema. Returns NULL if it breaks a constraint. */
struct group *group_read(const struct xcap_document *document, struct xcap_failure *failure);
void group_free(struct group *group);

const struct xml_node *group_list_service(const struct xcap_document *document);

/* 7.2.12.1: the document with no entry in its list but that of `member`, if there is one. */
struct xcap_view group_view_own_entry(const struct group *group,
                                      const struct xcap_document *document, const char *member);

/* The document without its <list>. */
struct xcap_body group_without_list(const struct xcap_document *document);

/*
 * 7.2.12.1: do two documents agree in the elements that only regrouping may change? `before` may
 * be NULL, for a new document.
 */
bool group_keeps_reserved(const struct xcap_document *before, const struct xcap_document *after,
                          struct xcap_failure *failure);

/* Has a new temporary group one <on-network-temporary>, and nothing else that is reserved? */
bool group_is_only_temporary(const struct xcap_document *document, struct xcap_failure *failure);
