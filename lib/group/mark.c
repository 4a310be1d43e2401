#include "group/mark.h"

#include "base/identity.h"
#include "base/text.h"
#include "base/xml_value.h"
#include "group/group.h"
#include "xcap/uri.h"

#define PREFIX "mcpttgi:"
#define ID_ATTRIBUTE "temporary-MCPTT-group-ID"
#define REQUESTOR_ATTRIBUTE "temporary-MCPTT-group-requestor"
#define ID_LIST "constituent-MCPTT-group-IDs"
#define ID_ITEM "constituent-MCPTT-group-ID"

static bool names_identity(const char *written, const char *identity)
{
    char *canonical = identity_canonical(span_of(written));
    bool same = canonical && (!identity || strcmp(canonical, identity) == 0);
    free(canonical);
    return same;
}

bool constituents_have(const struct names *ids, const char *id)
{
    for (size_t i = 0; i < ids->count; i++) {
        if (names_identity(ids->items[i], id))
            return true;
    }
    return false;
}

bool constituents_read(struct names *ids, const struct xml_node *parent, struct error *error)
{
    struct map seen = {0};
    bool read = true;
    XML_EACH_CHILD(item, xml_child(parent, MCPTT_NS, ID_LIST)) {
        if (!read || ids->count > CONSTITUENTS_MAX || !xml_is(item, MCPTT_NS, ID_ITEM))
            continue;
        char *written = xml_text_copy(item);
        char *id = identity_canonical(span_of(written));
        read = id || FAIL(error, "the constituent \"%.*s\" is no SIP or tel URI",
                          SPAN_ARGS(text_excerpt(span_of(written))));
        if (id && !map_put(&seen, id, &seen))
            names_add(ids, span_of(written));
        free(id);
        free(written);
    }
    map_clear(&seen, NULL);
    return read;
}

bool mark_read(struct mark *mark, const struct xml_node *element, struct error *error)
{
    if (!xml_is(element, MCPTT_NS, MARK_ELEMENT))
        return FAIL(error, "the body holds no <" MARK_ELEMENT ">");
    mark->temporary_id = xml_attribute_copy(element, ID_ATTRIBUTE);
    mark->requestor = xml_attribute_copy(element, REQUESTOR_ATTRIBUTE);
    if (!names_identity(mark->temporary_id, NULL) || !names_identity(mark->requestor, NULL))
        return FAIL(error, ID_ATTRIBUTE " and " REQUESTOR_ATTRIBUTE " must be SIP or tel URIs");
    const struct xml_node *parent = xml_parent(element);
    bool stands_in_group = xml_is(parent, GROUP_NS, "list-service");
    return constituents_read(&mark->constituents, element, error) &&
           (mark->constituents.count <= CONSTITUENTS_MAX ||
            FAIL(error, "there are more than the limit of %d constituents", CONSTITUENTS_MAX)) &&
           shared_read(&mark->settings, element, error) &&
           (stands_in_group || shared_read(&mark->settings, parent, error));
}

void mark_free(struct mark *mark)
{
    free(mark->temporary_id);
    free(mark->requestor);
    names_free(&mark->constituents);
    *mark = (struct mark){0};
}

void mark_write(struct buffer *out, const struct mark *mark, struct span indent)
{
    char *inner = format_text("%.*s%s", SPAN_ARGS(indent), indent.size ? "  " : "");
    buffer_add_text(out, "<" PREFIX MARK_ELEMENT " xmlns:mcpttgi=\"" MCPTT_NS "\"");
    xml_add_attribute(out, ID_ATTRIBUTE, span_of(mark->temporary_id));
    xml_add_attribute(out, REQUESTOR_ATTRIBUTE, span_of(mark->requestor));
    buffer_printf(out, ">%s<" PREFIX ID_LIST ">", inner);
    for (size_t i = 0; i < mark->constituents.count; i++) {
        buffer_printf(out, "%s%s<" PREFIX ID_ITEM ">", inner, indent.size ? "  " : "");
        text_add_xml(out, span_of(mark->constituents.items[i]));
        buffer_add_text(out, "</" PREFIX ID_ITEM ">");
    }
    buffer_printf(out, "%s</" PREFIX ID_LIST ">", inner);
    shared_write(out, &mark->settings, &(struct element_style){span_of(inner), PREFIX, ""});
    buffer_printf(out, "%.*s</" PREFIX MARK_ELEMENT ">", SPAN_ARGS(indent));
    free(inner);
}

/* 6.3.14.3.1 c) 1) A) ii) */
char *mark_selected(const struct xcap_selector *selector)
{
    static const struct xcap_name path[] = {
        {GROUP_NS, "", "group"},
        {GROUP_NS, "", "list-service"},
        {MCPTT_NS, "", MARK_ELEMENT},
    };
    if (!xcap_selector_follows(selector, path, COUNT_OF(path)) ||
        selector->step_count != COUNT_OF(path) || selector->target != XCAP_ELEMENT)
        return NULL;
    const struct xcap_step *step = &selector->steps[COUNT_OF(path) - 1];
    bool by_id =
        step->value && !step->attribute.ns[0] && strcmp(step->attribute.local, ID_ATTRIBUTE) == 0;
    return by_id ? identity_canonical(span_of(step->value)) : NULL;
}

void mark_add_selector(struct buffer *out, const char *temporary_id)
{
    struct buffer selector = {0};
    buffer_add_text(&selector, "group/list-service/" PREFIX MARK_ELEMENT "[@" ID_ATTRIBUTE "=\"");
    text_add_xml(&selector, span_of(temporary_id));
    buffer_add_text(&selector, "\"]");
    xcap_uri_add_selector(out, buffer_span(&selector), "xmlns(mcpttgi=" MCPTT_NS ")");
    buffer_free(&selector);
}

const struct xml_node *mark_find(const struct xcap_document *document, const char *temporary_id)
{
    XML_EACH_CHILD(child, group_list_service(document)) {
        if (!xml_is(child, MCPTT_NS, MARK_ELEMENT))
            continue;
        char *written = xml_attribute_copy(child, ID_ATTRIBUTE);
        bool found = names_identity(written, temporary_id);
        free(written);
        if (found)
            return child;
    }
    return NULL;
}

/* A group that can be regrouped has <supported-services>, so there is a last child. */
static const struct xml_node *last_child(const struct xml_node *parent)
{
    const struct xml_node *last = xml_first_child(parent);
    while (xml_next_sibling(last))
        last = xml_next_sibling(last);
    return last;
}

struct xcap_document *mark_splice(const struct xcap_document *document, const char *temporary_id,
                                  const struct mark *mark)
{
    const struct xml_node *old = mark_find(document, temporary_id);
    const struct xml_node *model = old ? old : last_child(group_list_service(document));
    struct span text = document->text->bytes;
    struct span indent = xml_indentation(model);
    const char *end = span_end(xml_outer(model));
    struct buffer out = {0};
    buffer_add(&out, span_between(text.data, old ? indent.data : end));
    if (mark) {
        buffer_add(&out, indent);
        mark_write(&out, mark, indent);
    }
    buffer_add(&out, span_between(end, span_end(text)));
    struct blob *spliced = blob_from_buffer(&out);
    struct xcap_document *result = xcap_document_restore(spliced, &(struct error){0});
    blob_release(spliced);
    return result;
}
