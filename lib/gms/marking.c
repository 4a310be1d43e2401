#include "gms/marking.h"

#include "base/xml_value.h"
#include "gms/cache.h"
#include "gms/service.h"

enum {
    MARKS_MAX = 256, /* on one group */
};

bool marking_check_group(const struct document *document, const char *id, const char *temporary_id,
                         struct xcap_failure *failure)
{
    if (!document)
        return REFUSE(failure, STATUS_FORBIDDEN,
                      "%s is no group of this server, and no partner is configured for it", id);
    const struct group *group = document->group;
    if (group->is_temporary)
        return REFUSE(failure, STATUS_FORBIDDEN,
                      "%s is itself a temporary group: name its constituents instead", id);
    if (!group->is_mcptt)
        return REFUSE(failure, STATUS_FORBIDDEN,
                      "%s is no MCPTT group: its <supported-services> lacks MCPTT speech", id);
    if (names_have(&group->regrouped_in, temporary_id))
        return REFUSE(failure, STATUS_FORBIDDEN, "%s is already marked as part of %s", id,
                      temporary_id);
    return group->regrouped_in.count < MARKS_MAX ||
           REFUSE(failure, STATUS_FORBIDDEN, "%s is in the limit of %d temporary groups", id,
                  MARKS_MAX);
}

void marking_clear(struct marking *marking)
{
    for (size_t i = 0; i < marking->count; i++) {
        struct marked *item = &marking->items[i];
        xcap_document_release(item->before);
        xcap_document_release(item->after);
        group_free(item->group);
        free(item->path);
    }
    free(marking->items);
    marking->items = NULL;
    marking->count = 0;
    marking->size = 0;
}

static bool claim_all(struct operation *operation, struct names *paths)
{
    names_sort(paths);
    for (size_t i = 0; i < paths->count; i++) {
        if (!operation_claim(operation, paths->items[i]))
            return false;
    }
    return true;
}

static bool load_all(struct marking *marking, struct operation *operation,
                     const struct names *paths, const char *also_path, struct xcap_failure *failure)
{
    marking->items = must_alloc(paths->count * sizeof(*marking->items));
    for (size_t i = 0; i < paths->count; i++) {
        struct document *document = catalog_find(&operation->gms->catalog, paths->items[i]);
        if (span_is(span_of(also_path), paths->items[i]))
            continue;
        struct xcap_document *content = cache_content(operation, document, failure);
        if (!content)
            return false;
        marking->items[marking->count++] = (struct marked){
            .path = copy_text(document->path),
            .before = xcap_document_hold(content),
        };
        marking->size += document->size;
    }
    return true;
}

bool marking_gather(struct marking *marking, struct operation *operation, const struct names *ids,
                    const char *also_path, struct xcap_failure *failure)
{
    struct names paths = {0};
    marking_clear(marking);
    if (also_path)
        names_add(&paths, span_of(also_path));
    for (size_t i = 0; i < ids->count; i++) {
        const struct document *document =
            catalog_find_group(&operation->gms->catalog, ids->items[i]);
        if (document && !names_have(&paths, document->path))
            names_add(&paths, span_of(document->path));
    }
    bool gathered =
        claim_all(operation, &paths) && load_all(marking, operation, &paths, also_path, failure);
    names_free(&paths);
    return gathered;
}

static void apply_to(const struct marking *marking, struct marked *item)
{
    const struct xml_node *element = mark_find(item->before, marking->temporary_id);
    struct mark mirrored = {0};
    struct shared_settings old = {0};
    const struct mark *mark = marking->kind == MARKING_PLACE ? marking->mark : NULL;
    bool changes = mark || element;
    if (element && marking->kind == MARKING_MIRROR) {
        changes = mark_read(&mirrored, element, &(struct error){0}) &&
                  !shared_equal(&mirrored.settings, &marking->mark->settings);
        old = mirrored.settings;
        mirrored.settings = marking->mark->settings;
        mark = &mirrored;
    }
    if (changes)
        item->after = mark_splice(item->before, marking->temporary_id, mark);
    if (item->after)
        item->group = group_read(item->after, &(struct xcap_failure){0});
    item->has_failed = changes && !item->group;
    const char *lowered =
        item->group && mark ? shared_lowered(&item->group->settings, &mark->settings) : NULL;
    if (lowered && shared_lowered(&old, &mark->settings))
        item->lowered = lowered;
    mark_free(&mirrored);
}

void marking_apply(struct marking *marking)
{
    for (size_t i = 0; i < marking->count; i++)
        apply_to(marking, &marking->items[i]);
}

/* A mark declares its namespace, which may be one more than a document can have in scope. */
bool marking_succeeded(const struct marking *marking, struct xcap_failure *failure)
{
    for (size_t i = 0; i < marking->count; i++) {
        const struct marked *item = &marking->items[i];
        if (!item->has_failed)
            continue;
        char *id = xml_attribute_copy(group_list_service(item->before), "uri");
        REFUSE(failure, STATUS_FORBIDDEN,
               "%s cannot take the mark: its document must declare fewer namespaces", id);
        free(id);
        return false;
    }
    return true;
}

void marking_add_to(struct marking *marking, struct gms *gms, struct transaction *transaction)
{
    for (size_t i = 0; i < marking->count; i++) {
        struct marked *item = &marking->items[i];
        if (!item->group)
            continue;
        transaction_change(transaction, catalog_find(&gms->catalog, item->path),
                           document_new(item->path, &gms->group_usage, item->after, item->group));
        item->group = NULL;
    }
}

void marking_warn(const struct marking *marking, struct gms *gms, struct group_warnings *warnings)
{
    for (size_t i = 0; i < marking->count; i++) {
        const struct marked *item = &marking->items[i];
        if (!item->lowered)
            continue;
        const char *id = catalog_find(&gms->catalog, item->path)->group->id;
        char *why = format_text("the protection of %s is lowered: %s has %s false", id,
                                marking->temporary_id, item->lowered);
        gms_report(gms, "lower protection for", id, why);
        if (warnings)
            group_warn(warnings, 0, "%s", why);
        free(why);
    }
}
