#include "gms/detail.h"

#include "base/identity.h"
#include "base/xml_value.h"
#include "gms/cache.h"
#include "gms/rows.h"
#include "gms/service.h"
#include "gms/watch.h"
#include "group/check.h"
#include "group/mark.h"

/* Everything below the handler is gathered on the loop, for a worker to turn into JSON. */
struct inquiry {
    struct operation operation;
    char *id;
    detail_handler *handler;
    void *context;

    json_t *detail;
    struct xcap_document *content; /* pinned */
    struct group_limits limits;
    struct map subscribers;
    struct map borrowed; /* the members that a temporary group has from its constituents */
};

static struct inquiry *inquiry_of(struct operation *operation)
{
    return CONTAINER_OF(operation, struct inquiry, operation);
}

static void destroy(struct operation *operation)
{
    struct inquiry *inquiry = inquiry_of(operation);
    operation_end(operation);
    map_clear(&inquiry->subscribers, NULL);
    map_clear(&inquiry->borrowed, NULL);
    json_decref(inquiry->detail);
    free(inquiry->id);
    free(inquiry);
}

static void add_member(struct inquiry *inquiry, const char *identity, const struct xml_node *entry)
{
    char *name = entry ? xml_text_copy(xml_child(entry, NULL, "display-name")) : NULL;
    bool is_subscribed = map_get(&inquiry->subscribers, identity) != NULL;
    json_t *member = json_object();
    row_set_text(member, "identity", identity);
    row_set_text(member, "name", name);
    json_object_set_new(member, "subscribed", json_boolean(is_subscribed));
    json_array_append_new(json_object_get(inquiry->detail, "member-list"), member);
    free(name);
}

static void add_members(struct inquiry *inquiry, const struct group *group)
{
    json_object_set_new(inquiry->detail, "member-list", json_array());
    MAP_EACH(member, &inquiry->borrowed)
        add_member(inquiry, member->key, NULL);
    for (size_t i = 0; group && !group->is_temporary && i < group->members.count; i++)
        add_member(inquiry, members_identity(&group->members, i),
                   &inquiry->content->tree.nodes[group->members.items[i].node]);
}

/* The settings may have changed since the group was stored, so that now it would be refused. */
static json_t *warnings_of(const struct inquiry *inquiry)
{
    struct group_warnings warnings = {0};
    struct xcap_failure failure = {0};
    group_free(group_check(&inquiry->limits, inquiry->content, &warnings, &failure));
    if (failure.status)
        group_warn(&warnings, failure.error.line, "%s", failure.error.text);
    json_t *array = json_array();
    for (size_t i = 0; i < warnings.count; i++) {
        json_t *warning = json_object();
        row_set_nonzero(warning, "line", warnings.items[i].line);
        row_set_text(warning, "text", warnings.items[i].text);
        json_array_append_new(array, warning);
    }
    group_warnings_free(&warnings);
    xcap_failure_clear(&failure);
    return array;
}

static void read_document(struct operation *operation)
{
    struct inquiry *inquiry = inquiry_of(operation);
    struct group *group = group_read(inquiry->content, &(struct xcap_failure){0});
    add_members(inquiry, group);
    json_object_set_new(inquiry->detail, "warnings", warnings_of(inquiry));
    group_free(group);
}

static void answer(struct operation *operation)
{
    struct inquiry *inquiry = inquiry_of(operation);
    inquiry->handler(inquiry->context, json_incref(inquiry->detail), NULL);
    destroy(operation);
}

static json_t *marks_of(const struct gms *gms, const struct group *group,
                        const struct xcap_document *content)
{
    json_t *marks = json_array();
    for (size_t i = 0; i < group->regrouped_in.count; i++) {
        const char *id = group->regrouped_in.items[i];
        const struct gms_partner *owner = gms_foreign_owner(gms, id);
        struct mark mark = {0};
        mark_read(&mark, mark_find(content, id), &(struct error){0});
        json_t *row = json_object();
        row_set_text(row, "temporary", id);
        row_set_text(row, "requestor", mark.requestor);
        row_set_text(row, "partner", owner ? owner->name : NULL);
        json_array_append_new(marks, row);
        mark_free(&mark);
    }
    return marks;
}

static void note_subscriber(struct watch *watch, const char *name, void *context)
{
    (void)name;
    struct inquiry *inquiry = context;
    map_put(&inquiry->subscribers, watch->subscription->who.identity, inquiry);
}

static void borrow_members(struct inquiry *inquiry, const struct group *group)
{
    for (size_t i = 0; i < group->constituents.count; i++) {
        const struct document *local =
            catalog_find_group(&inquiry->operation.gms->catalog, group->constituents.items[i]);
        for (size_t k = 0; local && k < local->group->members.count; k++)
            map_put(&inquiry->borrowed, members_identity(&local->group->members, k), inquiry);
    }
}

static void gather(struct inquiry *inquiry, const struct document *document)
{
    struct gms *gms = inquiry->operation.gms;
    inquiry->detail = group_row(gms, &document->row);
    json_object_del(inquiry->detail, "id"); /* in a reply, that is the request's */
    json_object_set_new(inquiry->detail, "marks", marks_of(gms, document->group, inquiry->content));
    inquiry->limits = (struct group_limits){gms->schema, gms->policy->max_priority};
    watches_visit(gms, document->path, note_subscriber, inquiry);
    watches_visit(gms, document->id_path, note_subscriber, inquiry);
    borrow_members(inquiry, document->group);
}

static void look_up(struct operation *operation)
{
    struct inquiry *inquiry = inquiry_of(operation);
    struct xcap_failure failure = {0};
    struct document *document =
        inquiry->id ? catalog_find_group(&operation->gms->catalog, inquiry->id) : NULL;
    if (document)
        inquiry->content = cache_content(operation, document, &failure);
    else
        REFUSE(&failure, STATUS_NOT_FOUND, "no group of this server has this ID");
    if (failure.status) {
        inquiry->handler(inquiry->context, NULL, &failure);
        destroy(operation);
    } else if (document && inquiry->content) {
        operation_pin(operation, inquiry->content);
        gather(inquiry, document);
        size_t size = document->size + map_count(&inquiry->borrowed) * IDENTITY_MAX;
        operation_offload(operation, size, read_document, answer);
    }
}

void gms_detail_group(struct gms *gms, const char *written_id, detail_handler *handler,
                      void *context)
{
    struct inquiry *inquiry = must_alloc(sizeof(*inquiry));
    operation_begin(&inquiry->operation, gms, look_up, destroy);
    inquiry->id = identity_canonical(span_of(written_id));
    inquiry->handler = handler;
    inquiry->context = context;
    look_up(&inquiry->operation);
}
