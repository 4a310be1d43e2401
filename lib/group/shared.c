#include "group/shared.h"

#include "base/xml_value.h"
#include "group/terms.h"

#define PRIORITY "on-network-group-priority"
#define MEDIA "protect-media"
#define FLOOR_CONTROL "protect-floor-control-signalling"
#define MULTICAST "require-multicast-floor-control-signalling"

static bool is_named(const struct xml_node *node, const char *name)
{
    return xml_is(node, MCPTT_NS, name) || xml_is(node, GROUP_NS, name) || xml_is(node, "", name);
}

bool shared_is_setting(const struct xml_node *node)
{
    return is_named(node, PRIORITY) || is_named(node, MEDIA) || is_named(node, FLOOR_CONTROL) ||
           is_named(node, MULTICAST);
}

static bool read_protection(enum protection *protection, const struct xml_node *node,
                            struct error *error)
{
    char *text = xml_text_copy(node);
    bool is_on = xml_boolean(node, false);
    bool is_off = span_is(span_of(text), "false") || span_is(span_of(text), "0");
    free(text);
    if (!*protection)
        *protection = is_off ? PROTECTION_OFF : PROTECTION_ON;
    return is_on || is_off ||
           FAIL(error, "<%.*s> must be true or false", SPAN_ARGS(xml_name(node)));
}

static bool read_priority(struct shared_settings *settings, const struct xml_node *node,
                          struct error *error)
{
    uint64_t priority = 0;
    if (!xml_number(node, &priority) || priority > GROUP_PRIORITY_MAX)
        return FAIL(error, "<" PRIORITY "> must be a number from 0 to %d", GROUP_PRIORITY_MAX);
    if (!settings->has_priority)
        settings->priority = (unsigned)priority;
    settings->has_priority = true;
    return true;
}

/* Its presence counts, but the drafts' examples put "true" in it. */
static bool read_multicast(struct shared_settings *settings, const struct xml_node *node,
                           struct error *error)
{
    char *text = xml_text_copy(node);
    enum protection stated = text[0] ? PROTECTION_UNSTATED : PROTECTION_ON;
    free(text);
    bool read = stated || read_protection(&stated, node, error);
    settings->multicast |= stated == PROTECTION_ON;
    return read;
}

bool shared_read(struct shared_settings *settings, const struct xml_node *parent,
                 struct error *error)
{
    bool read = true;
    XML_EACH_CHILD(node, parent) {
        if (is_named(node, PRIORITY))
            read &= read_priority(settings, node, error);
        else if (is_named(node, MEDIA))
            read &= read_protection(&settings->media, node, error);
        else if (is_named(node, FLOOR_CONTROL))
            read &= read_protection(&settings->floor_control, node, error);
        else if (is_named(node, MULTICAST))
            read &= read_multicast(settings, node, error);
    }
    return read;
}

static void write_element(struct buffer *out, const struct element_style *style, const char *name,
                          const char *value)
{
    buffer_printf(out, "%.*s<%s%s%s", SPAN_ARGS(style->indent), style->prefix, name,
                  style->declaration);
    if (value)
        buffer_printf(out, ">%s</%s%s>", value, style->prefix, name);
    else
        buffer_add_text(out, "/>");
}

void shared_write(struct buffer *out, const struct shared_settings *settings,
                  const struct element_style *style)
{
    static const char *const values[] = {[PROTECTION_OFF] = "false", [PROTECTION_ON] = "true"};
    char *priority = format_text("%u", settings->priority);
    if (settings->has_priority)
        write_element(out, style, PRIORITY, priority);
    if (settings->media)
        write_element(out, style, MEDIA, values[settings->media]);
    if (settings->floor_control)
        write_element(out, style, FLOOR_CONTROL, values[settings->floor_control]);
    if (settings->multicast)
        write_element(out, style, MULTICAST, NULL);
    free(priority);
}

bool shared_equal(const struct shared_settings *a, const struct shared_settings *b)
{
    return a->has_priority == b->has_priority && a->priority == b->priority &&
           a->media == b->media && a->floor_control == b->floor_control &&
           a->multicast == b->multicast;
}

void shared_inherit(struct shared_settings *result, const struct shared_settings *request,
                    const struct shared_settings *constituent)
{
    if (!request->has_priority && constituent->has_priority &&
        constituent->priority >= result->priority) {
        result->has_priority = true;
        result->priority = constituent->priority;
    }
    if (!request->media && constituent->media == PROTECTION_OFF)
        result->media = PROTECTION_OFF;
    if (!request->floor_control && constituent->floor_control == PROTECTION_OFF)
        result->floor_control = PROTECTION_OFF;
    result->multicast |= constituent->multicast;
}

const char *shared_lowered(const struct shared_settings *own,
                           const struct shared_settings *temporary)
{
    bool media = own->media != PROTECTION_OFF && temporary->media == PROTECTION_OFF;
    bool floor_control =
        own->floor_control != PROTECTION_OFF && temporary->floor_control == PROTECTION_OFF;
    if (media)
        return floor_control ? MEDIA " and " FLOOR_CONTROL : MEDIA;
    return floor_control ? FLOOR_CONTROL : NULL;
}
