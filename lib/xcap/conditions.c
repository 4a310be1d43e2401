#include "xcap/conditions.h"

#include "base/span.h"

/* Like span_cut at ',', but a comma inside quotes is part of a tag. */
static struct span next_tag(struct span *list)
{
    bool quoted = false;
    size_t size = 0;
    for (; size < list->size && (quoted || list->data[size] != ','); size++)
        quoted ^= list->data[size] == '"';
    struct span tag = span_head(*list, size);
    *list = span_tail(*list, size + 1);
    return span_trim(tag);
}

/* Tags may come without their quotes, as a NOTIFY gives them. */
static bool lists(const char *header, const char *etag, bool weak_counts)
{
    for (struct span rest = span_of(header); etag && rest.size;) {
        struct span tag = next_tag(&rest);
        if (span_take(&tag, "W/") && !weak_counts)
            continue;
        if (span_is(tag, "*") || span_is(span_unwrap(tag, '"', '"'), etag))
            return true;
    }
    return false;
}

enum status xcap_conditions_check(const struct xcap_conditions *conditions, const char *etag,
                                  bool reading)
{
    if (conditions->if_match && !lists(conditions->if_match, etag, false))
        return STATUS_PRECONDITION_FAILED;
    if (lists(conditions->if_none_match, etag, true))
        return reading ? STATUS_NOT_MODIFIED : STATUS_PRECONDITION_FAILED;
    return STATUS_OK;
}
