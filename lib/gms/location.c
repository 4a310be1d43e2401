#include "gms/location.h"

#include "base/identity.h"
#include "base/text.h"
#include "gms/access.h"
#include "gms/service.h"

/* The segments of a document selector: auid/users/XUI/name or auid/global/byGroupID/ID. */
enum segment {
    AUID,
    CONTEXT,
    FOLDER,
    LEAF,
    SEGMENT_COUNT
};

enum {
    DOCUMENT_NAME_MAX = 255
};

static const struct xcap_usage keys_usage = {GKTP_AUID, "application/vnd.3gpp.mcptt-gktp+xml",
                                             GROUP_NS, NULL};

static struct span segment(const struct location *location, enum segment which)
{
    const struct names *segments = &location->uri.segments;
    return span_of(which < segments->count ? segments->items[which] : NULL);
}

static bool is_by_id_folder(struct location *location)
{
    location->by_alias = span_is(segment(location, FOLDER), "byGroup");
    return span_is(segment(location, CONTEXT), "global") &&
           (location->by_alias || span_is(segment(location, FOLDER), "byGroupID"));
}

static void add_folder(struct buffer *name, struct span folder)
{
    text_add_path_segment(name, folder);
    buffer_add_char(name, '/');
}

/* RFC 5875 4.1. One that can hold nothing is still a collection, and stays empty. */
static void place_collection(struct location *location)
{
    struct buffer name = {0};
    bool by_id = is_by_id_folder(location);
    if (span_is(segment(location, CONTEXT), "users"))
        location->identity = identity_canonical(segment(location, FOLDER));
    for (size_t i = 0; i < location->uri.segments.count; i++) {
        const char *canonical = by_id ? "byGroupID" : location->identity;
        add_folder(&name,
                   span_of(i == FOLDER && canonical ? canonical : location->uri.segments.items[i]));
    }
    location->area = AREA_COLLECTION;
    location->name = buffer_detach(&name);
}

static bool is_document_name(struct span name)
{
    return name.size && name.size <= DOCUMENT_NAME_MAX && text_is_printable(name) &&
           !span_is(name, ".") && !span_is(name, "..");
}

static bool place_in_tree(struct location *location, struct xcap_failure *failure)
{
    location->area = AREA_TREE;
    location->identity = identity_canonical(segment(location, FOLDER));
    if (!location->identity || location->uri.segments.count != SEGMENT_COUNT)
        return true;
    if (!is_document_name(segment(location, LEAF)))
        return REFUSE(failure, STATUS_BAD_REQUEST,
                      "a document's name is UTF-8 without control characters, of at most %d bytes",
                      DOCUMENT_NAME_MAX);
    struct buffer name = {0};
    add_folder(&name, segment(location, AUID));
    add_folder(&name, segment(location, CONTEXT));
    add_folder(&name, span_of(location->identity));
    text_add_path_segment(&name, segment(location, LEAF));
    location->name = buffer_detach(&name);
    return true;
}

static void place_by_id(struct location *location, enum area area)
{
    location->area = area;
    if (location->uri.segments.count == SEGMENT_COUNT && is_by_id_folder(location))
        location->identity = identity_canonical(segment(location, LEAF));
    if (location->identity)
        location->name = name_by_id(location->usage->auid, location->identity);
}

static bool is_caps(const struct location *location)
{
    return span_is(segment(location, AUID), XCAP_CAPS_AUID) &&
           span_is(segment(location, CONTEXT), "global") &&
           span_is(segment(location, FOLDER), "index") && location->uri.segments.count == LEAF;
}

static bool place(struct location *location, const struct gms *gms, struct xcap_failure *failure)
{
    const struct xcap_usage *stored = gms_stored_usage(gms, segment(location, AUID));
    if (span_is(segment(location, AUID), GKTP_AUID)) {
        location->usage = &keys_usage;
        place_by_id(location, AREA_KEYS);
    } else if (location->uri.is_collection) {
        place_collection(location);
    } else if (is_caps(location)) {
        location->usage = &xcap_caps_usage;
        location->area = AREA_CAPS;
    } else if (stored && span_is(segment(location, CONTEXT), "users") &&
               location->uri.segments.count >= SEGMENT_COUNT) {
        location->usage = stored;
        return place_in_tree(location, failure);
    } else if (stored == &gms->group_usage && is_by_id_folder(location)) {
        location->usage = stored;
        place_by_id(location, AREA_BY_ID);
    }
    return true;
}

bool location_parse(struct location *location, const struct gms *gms, struct span relative,
                    struct xcap_failure *failure)
{
    *location = (struct location){0};
    struct xcap_uri *uri = &location->uri;
    if (!xcap_uri_parse(uri, relative, failure) || !place(location, gms, failure))
        return false;
    if (!uri->selector || !location->usage)
        return true;
    location->selector =
        xcap_selector_parse(uri->selector, uri->query, location->usage->default_ns, failure);
    return location->selector != NULL;
}

void location_free(struct location *location)
{
    xcap_selector_free(location->selector);
    xcap_uri_free(&location->uri);
    free(location->name);
    free(location->identity);
    *location = (struct location){0};
}

struct document *location_document(const struct location *location, const struct gms *gms)
{
    if (location->area == AREA_KEYS && location->identity)
        return catalog_find_group(&gms->catalog, location->identity);
    return catalog_find(&gms->catalog, location->name);
}

const char *location_group_id(const struct location *location, const struct gms *gms)
{
    if (location->area == AREA_BY_ID || location->area == AREA_KEYS)
        return location->identity;
    const struct document *document = location_document(location, gms);
    return document && document->group ? document->group->id : NULL;
}

bool location_is_wide(const struct location *location)
{
    return location->area == AREA_COLLECTION && !location->identity;
}

const struct gms_partner *location_partner(const struct location *location, const struct gms *gms,
                                           const struct principal *who)
{
    bool is_by_id = location->area == AREA_BY_ID || location->area == AREA_KEYS;
    const struct gms_partner *partner =
        is_by_id && location->identity ? gms_foreign_owner(gms, location->identity) : NULL;
    if (!partner || !who->identity || who->partner || who->door == DOOR_CONTROL ||
        access_is_gms(gms, who))
        return NULL;
    return partner;
}

char *location_for_partner(const struct location *location)
{
    struct buffer uri = {0};
    buffer_printf(&uri, "%s" BY_ID_FOLDER, location->usage->auid);
    text_add_path_segment(&uri, segment(location, LEAF));
    if (location->selector)
        xcap_uri_add_selector(&uri, span_of(location->uri.selector), location->uri.query);
    return buffer_detach(&uri);
}
