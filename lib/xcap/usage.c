#include "xcap/usage.h"

#include "base/media_type.h"
#include "base/text.h"

const struct xcap_usage xcap_caps_usage = {
    .auid = XCAP_CAPS_AUID,
    .media_type = "application/xcap-caps+xml",
    .default_ns = "urn:ietf:params:xml:ns:xcap-caps",
};

/* What curl and XCAP libraries send when nobody tells them the type. */
static const char *const generic_types[] = {
    "",         "application/x-www-form-urlencoded", "application/octet-stream", "application/xml",
    "text/xml",
};

bool xcap_usage_takes_type(const struct xcap_usage *usage, const char *content_type)
{
    for (size_t i = 0; i < COUNT_OF(generic_types); i++) {
        if (media_type_is(span_of(content_type), generic_types[i]))
            return true;
    }
    return media_type_is(span_of(content_type), usage->media_type);
}

static void add_list(struct buffer *out, const char *item, const struct names *values)
{
    buffer_printf(out, "  <%ss>\n", item);
    for (size_t i = 0; i < values->count; i++) {
        buffer_printf(out, "    <%s>", item);
        text_add_xml(out, span_of(values->items[i]));
        buffer_printf(out, "</%s>\n", item);
    }
    buffer_printf(out, "  </%ss>\n", item);
}

struct xcap_document *xcap_caps_document(const struct names *auids, const struct names *namespaces)
{
    struct buffer out = {0};
    buffer_printf(&out, XML_DECLARATION "<xcap-caps xmlns=\"%s\">\n", xcap_caps_usage.default_ns);
    add_list(&out, "auid", auids);
    add_list(&out, "extension", &(struct names){0});
    add_list(&out, "namespace", namespaces);
    buffer_add_text(&out, "</xcap-caps>\n");
    struct blob *text = blob_from_buffer(&out);
    struct xcap_document *document = xcap_document_restore(text, &(struct error){0});
    blob_release(text);
    return document;
}
