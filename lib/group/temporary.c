#include "group/temporary.h"

#include "base/text.h"
#include "base/xml_value.h"
#include "group/terms.h"

struct blob *temporary_request(const char *id, const struct names *constituents)
{
    struct buffer out = {0};
    buffer_add_text(&out, "<group xmlns=\"" GROUP_NS "\" xmlns:mcpttgi=\"" MCPTT_NS "\">\n");
    buffer_add_text(&out, "  <list-service");
    xml_add_attribute(&out, "uri", span_of(id));
    buffer_add_text(&out, ">\n    <mcpttgi:" TEMPORARY_ELEMENT ">\n");
    buffer_add_text(&out, "      <mcpttgi:constituent-MCPTT-group-IDs>\n");
    for (size_t i = 0; i < constituents->count; i++) {
        buffer_add_text(&out, "        <mcpttgi:constituent-MCPTT-group-ID>");
        text_add_xml(&out, span_of(constituents->items[i]));
        buffer_add_text(&out, "</mcpttgi:constituent-MCPTT-group-ID>\n");
    }
    buffer_add_text(&out, "      </mcpttgi:constituent-MCPTT-group-IDs>\n");
    buffer_add_text(&out, "    </mcpttgi:" TEMPORARY_ELEMENT ">\n  </list-service>\n</group>\n");
    return blob_from_buffer(&out);
}

static void add_start_tag(struct buffer *out, const struct xml_node *group)
{
    struct span name = xml_qualified_name(group);
    buffer_printf(out, "<%.*s", SPAN_ARGS(name));
    xml_add_inherited_namespaces(out, group);
    buffer_add(out, span_between(span_end(name), xml_inner(group).data));
}

/* 7.2.8: the entries of a temporary group are its constituents. */
static void add_list(struct buffer *out, const struct xml_node *service, const struct mark *mark,
                     struct span indent)
{
    struct span prefix = span_head(xml_qualified_name(service), service->prefix_size);
    buffer_printf(out, "%.*s<%.*slist>", SPAN_ARGS(indent), SPAN_ARGS(prefix));
    for (size_t i = 0; i < mark->constituents.count; i++) {
        buffer_printf(out, "%.*s%s<%.*sentry", SPAN_ARGS(indent), indent.size ? "  " : "",
                      SPAN_ARGS(prefix));
        xml_add_attribute(out, "uri", span_of(mark->constituents.items[i]));
        buffer_add_text(out, "/>");
    }
    buffer_printf(out, "%.*s</%.*slist>", SPAN_ARGS(indent), SPAN_ARGS(prefix));
}

/* Each element declares its namespace, unless a prefix for it is in scope. */
static void add_settings(struct buffer *out, const struct xml_node *service,
                         const struct mark *mark, struct span indent)
{
    struct xml_scope scope;
    xml_scope_at(service, &scope);
    struct span bound = xml_scope_prefix(&scope, MCPTT_NS);
    char *prefix = format_text("%.*s%s", SPAN_ARGS(bound), bound.size ? ":" : "");
    struct element_style style = {indent, prefix, bound.size ? "" : " xmlns=\"" MCPTT_NS "\""};
    shared_write(out, &mark->settings, &style);
    free(prefix);
    if (xml_child(service, OMA_EXTENSIONS_NS, "supported-services"))
        return;
    buffer_printf(out,
                  "%.*s<supported-services xmlns=\"" OMA_EXTENSIONS_NS
                  "\"><service enabler=\"" MCPTT_ICSI
                  "\"><group-media><mcptt-speech xmlns=\"" MCPTT_NS
                  "\"/></group-media></service></supported-services>",
                  SPAN_ARGS(indent));
}

struct blob *temporary_document(const struct xml_node *group, const struct mark *mark)
{
    const struct xml_node *service = xml_child(group, GROUP_NS, "list-service");
    const struct xml_node *first = xml_first_child(service);
    struct span indent = xml_indentation(first);
    struct buffer out = {0};
    buffer_add_text(&out, XML_DECLARATION);
    add_start_tag(&out, group);

    bool is_named = xml_is(first, GROUP_NS, "display-name");
    const char *at = is_named ? span_end(xml_outer(first)) : xml_inner(service).data;
    buffer_add(&out, span_between(xml_inner(group).data, at));
    add_list(&out, service, mark, indent);
    XML_EACH_CHILD(child, service) {
        bool is_replaced = xml_is(child, GROUP_NS, "list") || shared_is_setting(child);
        const char *end = span_end(xml_outer(child));
        buffer_add(&out, span_between(at, is_replaced ? xml_indentation(child).data : end));
        at = end;
    }
    add_settings(&out, service, mark, indent);
    buffer_add(&out, span_between(at, span_end(xml_outer(group))));
    buffer_add_char(&out, '\n');
    return blob_from_buffer(&out);
}
