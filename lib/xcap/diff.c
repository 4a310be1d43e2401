#include "xcap/diff.h"

#include "base/text.h"
#include "base/xml_value.h"

void xcap_diff_open(struct buffer *out, const char *root)
{
    buffer_add_text(out, XML_DECLARATION "<xcap-diff xmlns=\"" XCAP_DIFF_NS "\"");
    xml_add_attribute(out, "xcap-root", span_of(root));
    buffer_add_text(out, ">\n");
}

void xcap_diff_close(struct buffer *out)
{
    buffer_add_text(out, XCAP_DIFF_END);
}

void xcap_diff_add_document(struct buffer *out, const char *sel, const char *previous_etag,
                            const char *new_etag)
{
    buffer_add_text(out, "<document");
    xml_add_attribute(out, "sel", span_of(sel));
    if (previous_etag)
        xml_add_attribute(out, "previous-etag", span_of(previous_etag));
    if (new_etag)
        xml_add_attribute(out, "new-etag", span_of(new_etag));
    buffer_add_text(out, "/>\n");
}

static const char *tag_of(enum xcap_target target)
{
    return target == XCAP_ATTRIBUTE ? "attribute" : "element";
}

/* RFC 5874 3: the element must mean here what it meant in its document. */
static void add_element(struct buffer *out, const struct xcap_body *body,
                        const struct xml_node *element)
{
    size_t name_end = strlen("<") + xml_qualified_name(element).size;
    xcap_body_add(out, body, 0, name_end);
    xml_add_inherited_namespaces(out, element);
    xcap_body_add(out, body, name_end, SIZE_MAX);
}

static void add_value(struct buffer *out, const struct xml_attribute *attribute)
{
    struct buffer scratch = {0};
    text_add_xml(out, xml_attribute_value(attribute, &scratch));
    buffer_free(&scratch);
}

bool xcap_diff_add_node(struct buffer *out, const char *sel, const struct xcap_view *view,
                        const struct xcap_match *match, size_t content_limit)
{
    enum xcap_target target = match->attribute ? XCAP_ATTRIBUTE : XCAP_ELEMENT;
    buffer_printf(out, "<%s", tag_of(target));
    xml_add_attribute(out, "sel", span_of(sel));
    buffer_add_text(out, " exists=\"true\">");
    size_t content_start = out->size;
    struct xcap_body body = xcap_view_node(view, target, match);
    bool fits = xcap_body_size(&body) <= content_limit;
    if (fits && match->attribute)
        add_value(out, match->attribute);
    else if (fits)
        add_element(out, &body, match->element);
    xcap_body_release(&body);
    fits = fits && out->size - content_start <= content_limit;
    if (!fits)
        buffer_truncate(out, content_start);
    buffer_printf(out, "</%s>\n", tag_of(target));
    return fits;
}

void xcap_diff_add_absent(struct buffer *out, const char *sel, enum xcap_target target)
{
    buffer_printf(out, "<%s", tag_of(target));
    xml_add_attribute(out, "sel", span_of(sel));
    buffer_add_text(out, " exists=\"false\"/>\n");
}
