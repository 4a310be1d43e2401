/* The elements that belong to regrouping, and that no manager's write may touch (7.2.12.1). */
#include "base/xml_value.h"
#include "group/group.h"

/* Compared by meaning, so that reformatting a document is no change but rebinding a prefix is. */
static const struct xml_node *collect(const struct xcap_document *document, const char *name,
                                      struct names *meanings)
{
    const struct xml_node *last = NULL;
    const struct xml_node *service = document ? group_list_service(document) : NULL;
    for (size_t i = 0; document && i < document->tree.node_count; i++) {
        const struct xml_node *node = &document->tree.nodes[i];
        if (!xml_is(node, MCPTT_NS, name))
            continue;
        struct buffer meaning = {0};
        buffer_add_text(&meaning, xml_parent(node) == service ? "" : "misplaced ");
        xml_add_meaning(&meaning, node);
        names_adopt(meanings, buffer_detach(&meaning));
        i += node->descendant_count;
        last = node;
    }
    names_sort(meanings);
    return last;
}

static bool keeps(const struct xcap_document *before, const struct xcap_document *after,
                  const char *name, struct xcap_failure *failure)
{
    struct names old = {0};
    struct names new = {0};
    collect(before, name, &old);
    const struct xml_node *node = collect(after, name, &new);
    bool kept = names_equal(&old, &new);
    if (!kept) {
        const char *verb = old.count > new.count ? "drop" : "change";
        REFUSE(failure, STATUS_FORBIDDEN,
               "no write may %s <%s>, which regrouping alone sets and tear-down removes: %s",
               old.count < new.count ? "add" : verb, name,
               old.count ? "read the document again and leave that element as it is"
                         : "leave it out");
        failure->error.line = node ? xml_line(&after->tree, node) : 0;
    }
    names_free(&old);
    names_free(&new);
    return kept;
}

bool group_keeps_reserved(const struct xcap_document *before, const struct xcap_document *after,
                          struct xcap_failure *failure)
{
    return keeps(before, after, TEMPORARY_ELEMENT, failure) &&
           keeps(before, after, MARK_ELEMENT, failure);
}

bool group_is_only_temporary(const struct xcap_document *document, struct xcap_failure *failure)
{
    struct names meanings = {0};
    collect(document, TEMPORARY_ELEMENT, &meanings);
    size_t count = meanings.count;
    names_free(&meanings);
    if (count != 1)
        return CONFLICT(failure, XCAP_CONSTRAINT_FAILURE, 0,
                        "a temporary group has one <" TEMPORARY_ELEMENT ">");
    return keeps(NULL, document, MARK_ELEMENT, failure);
}
