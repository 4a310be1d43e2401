/* The mark that a constituent bears while it is regrouped: <on-network-regrouped> (7.2.2). */
#pragma once

#include "base/names.h"
#include "group/shared.h"
#include "xcap/document.h"
#include "xcap/selector.h"

enum {
    CONSTITUENTS_MAX = 64
};

/* Identities are as they were written. Start from {0}. */
struct mark {
    char *temporary_id;
    char *requestor;
    struct names constituents;
    struct shared_settings settings;
};

/* Reads a mark, and any settings that stand beside it as in flow A.2.3. Free it in any case. */
bool mark_read(struct mark *mark, const struct xml_node *element, struct error *error);
void mark_free(struct mark *mark);

/* Adds each distinct ID below a mark or an <on-network-temporary>, up to one past the limit. */
bool constituents_read(struct names *ids, const struct xml_node *parent, struct error *error);

/* Is `id`, which is canonical, among IDs as they were written? */
bool constituents_have(const struct names *ids, const char *id);

/* Adds the element in its published form, with its own namespace declaration. */
void mark_write(struct buffer *out, const struct mark *mark, struct span indent);

/* The canonical ID of the temporary group whose mark a selector names, or NULL. Free it. */
char *mark_selected(const struct xcap_selector *selector);

/* Adds the node selector and query of a mark, encoded for use in a URI. */
void mark_add_selector(struct buffer *out, const char *temporary_id);

/* The mark of a temporary group in a document, or NULL. */
const struct xml_node *mark_find(const struct xcap_document *document, const char *temporary_id);

/*
 * The document with `mark` in the place of any mark of that temporary group; without one if `mark`
 * is NULL. Placing a mark and removing it gives back the same bytes.
 */
struct xcap_document *mark_splice(const struct xcap_document *document, const char *temporary_id,
                                  const struct mark *mark);
