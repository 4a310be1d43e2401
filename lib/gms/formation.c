/* The requests that form and tear down a temporary group (6.3.14.3.1 and 6.3.15.3.1). */
#include "base/identity.h"
#include "base/xml_value.h"
#include "gms/exchange.h"
#include "gms/regroup.h"
#include "gms/service.h"
#include "group/gmop.h"
#include "group/temporary.h"

enum {
    UNSETTLED_MAX = 1024, /* regroups that wait for partners */
};

static void copy_failure(struct exchange *exchange, const struct xcap_failure *failure)
{
    REFUSE(&exchange->reply.failure, failure->status, "%s", failure->error.text);
}

/* A partner warns as we do, when a mark lowers the protection of its group. */
static void pass_on_warnings(const struct regroup *regroup, struct group_warnings *warnings)
{
    for (size_t i = 0; i < regroup->step_count; i++) {
        const struct step *step = &regroup->steps[i];
        if (step->kind == STEP_NOTIFICATION && step->note)
            group_warn(warnings, 0, "partner %s warns: %s", regroup->legs[step->leg].partner,
                       step->note);
    }
}

static void on_formed(void *context, const struct regroup *regroup,
                      const struct xcap_failure *failure)
{
    struct exchange *exchange = context;
    struct gms *gms = exchange->operation.gms;
    struct gms_reply *reply = &exchange->reply;
    if (failure) {
        copy_failure(exchange, failure);
    } else {
        struct buffer body = {0};
        exchange_describe(exchange, catalog_find(&gms->catalog, regroup->path));
        gmop_write_creation_response(&body, reply->etag);
        marking_warn(&regroup->marking, gms, &reply->warnings);
        pass_on_warnings(regroup, &reply->warnings);
        reply->status = STATUS_OK;
        reply->content_type = gmop_type_of(exchange->request->content_type);
        reply->body = xcap_body_from_buffer(&body);
        exchange->has_changed = true;
    }
    exchange_finish(exchange);
}

static bool check_target(struct exchange *exchange)
{
    const struct location *location = &exchange->location;
    struct xcap_failure *failure = &exchange->reply.failure;
    struct resource resource = resource_at(exchange->operation.gms, location);
    if (!exchange_permit(exchange, ACTION_PLACE, &resource, &(struct verdict){0}))
        return false;
    if (resource.document)
        return CONFLICT(failure, XCAP_CONSTRAINT_FAILURE, 0,
                        "a document of this name exists: give the temporary group another name");
    if (location->area != AREA_TREE)
        return exchange_not_found(exchange);
    return (location->name && !location->selector) ||
           CONFLICT(failure, XCAP_NO_PARENT, 0,
                    "a temporary group is a document directly in users/XUI/");
}

static bool check_constituents(struct exchange *exchange)
{
    struct gms *gms = exchange->operation.gms;
    const struct group *group = exchange->draft.group;
    bool has_local = false;
    for (size_t i = 0; i < group->constituents.count; i++) {
        const char *id = group->constituents.items[i];
        if (gms_foreign_owner(gms, id))
            continue;
        if (!regroup_check_local(gms, exchange->request->who, id, group->id,
                                 &exchange->reply.failure))
            return false;
        has_local = true;
    }
    return has_local ||
           exchange_permit(exchange, ACTION_COMBINE, &(struct resource){0}, &(struct verdict){0});
}

/* An earlier regroup with this ID gets one more chance to deliver its DELETEs. */
static bool check_predecessor(struct exchange *exchange)
{
    struct regroup *earlier = regroup_find(exchange->operation.gms, exchange->draft.group->id);
    if (!earlier)
        return true;
    if (!exchange->has_waited) {
        exchange->has_waited = true;
        operation_release(&exchange->operation);
        regroup_await(earlier, &exchange->operation);
        return false;
    }
    if (earlier->state == REGROUP_CLOSING)
        return REFUSE(&exchange->reply.failure, STATUS_UNAVAILABLE,
                      "the store has yet to forget an earlier regroup with this ID: try again "
                      "shortly");
    const struct leg *leg = earlier->legs;
    while (leg < earlier->legs + regroup_leg_count(earlier) - 1 && leg->state == LEG_CLEAR)
        leg++;
    return REFUSE(&exchange->reply.failure, STATUS_FORBIDDEN,
                  "an earlier regroup with this ID is not undone yet, because partner %s has not "
                  "confirmed that %s is unmarked: use another ID, or try again later",
                  leg->partner ? leg->partner : "-", leg->written_id);
}

static bool check_capacity(struct exchange *exchange)
{
    size_t unsettled = 0;
    MAP_EACH(entry, &exchange->operation.gms->regroups) {
        const struct regroup *regroup = entry->value;
        unsettled += regroup->state != REGROUP_STANDING;
    }
    return unsettled < UNSETTLED_MAX ||
           REFUSE(&exchange->reply.failure, STATUS_UNAVAILABLE,
                  "the limit of %d regroups waiting for partners is reached: try again later",
                  UNSETTLED_MAX);
}

/* The claims only let writes under way end. After them the regroup itself reserves both names. */
static void start_regroup(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    struct xcap_failure *failure = &exchange->reply.failure;
    struct draft *draft = &exchange->draft;
    const char *path = exchange->location.name;
    bool ready = !failure->status && operation_claim(operation, path) && check_target(exchange) &&
                 exchange_meets_conditions(exchange, NULL) &&
                 gms_check_room(operation->gms, path, failure) &&
                 gms_check_new_id(operation->gms, draft->group, draft->result.document, failure) &&
                 operation_claim_id(operation, draft->group->id) && check_constituents(exchange) &&
                 check_predecessor(exchange) && check_capacity(exchange);
    if (!ready) {
        if (failure->status)
            regroup_list_refused(operation->gms, path, &exchange->mark, failure);
        exchange_pause_or_finish(exchange);
        return;
    }
    struct group *group = draft->group;
    draft->group = NULL;
    exchange_stop_counting(exchange);
    operation_release(operation);
    regroup_form(regroup_new(operation->gms, path, &exchange->mark), exchange->request->who,
                 draft->result.document, group, (struct requester){on_formed, exchange});
}

static void make_document(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    struct xcap_failure *failure = &exchange->reply.failure;
    struct draft *draft = &exchange->draft;
    struct blob *text = temporary_document(draft->requested_group, &exchange->mark);
    struct xcap_document *document = xcap_document_parse(text, draft->limits.schema->xsd, failure);
    draft->result.document = document;
    if (text->bytes.size > draft->size_limit)
        REFUSE(failure, STATUS_TOO_LARGE, "the document would be past the limit of %zu bytes",
               draft->size_limit);
    else if (document && group_is_only_temporary(document, failure) && !failure->status)
        draft->group = group_check(&draft->limits, document, &exchange->reply.warnings, failure);
    /* Lines of the document that was made mean nothing to whoever wrote the request. */
    failure->error.line = 0;
    for (size_t i = 0; i < exchange->reply.warnings.count; i++)
        exchange->reply.warnings.items[i].line = 0;
    blob_release(text);
}

static void inherit_settings(const struct gms *gms, struct mark *mark)
{
    const struct shared_settings request = mark->settings;
    for (size_t i = 0; i < mark->constituents.count; i++) {
        char *id = identity_canonical(span_of(mark->constituents.items[i]));
        const struct document *local = catalog_find_group(&gms->catalog, id);
        if (local)
            shared_inherit(&mark->settings, &request, &local->group->settings);
        free(id);
    }
}

static bool read_request(struct exchange *exchange, const struct xml_node *group)
{
    const struct xml_node *service = xml_child(group, GROUP_NS, "list-service");
    const struct principal *who = exchange->request->who;
    struct xcap_failure *failure = &exchange->reply.failure;
    struct mark *mark = &exchange->mark;
    mark->temporary_id = xml_attribute_copy(service, "uri");
    /* An account of this machine has no identity that a partner would understand. */
    mark->requestor =
        copy_text(who->owns_daemon ? exchange->operation.gms->site->psi : who->identity);
    if (!xml_is(group, GROUP_NS, "group") || !mark->temporary_id)
        return CONFLICT(failure, XCAP_SCHEMA_VALIDATION_ERROR, 0,
                        "the request must hold a <group> around a <list-service> with a uri");
    if (!shared_read(&mark->settings, service, &failure->error))
        return xcap_failure_from_xml(failure, XML_INVALID);
    if (!constituents_read(&mark->constituents, xml_child(service, MCPTT_NS, TEMPORARY_ELEMENT),
                           &failure->error)) {
        xcap_failure_classify(failure, STATUS_FORBIDDEN, XCAP_NO_CONDITION);
        return false;
    }
    if (mark->constituents.count < 2 || mark->constituents.count > CONSTITUENTS_MAX)
        return CONFLICT(failure, XCAP_CONSTRAINT_FAILURE, 0,
                        "<" TEMPORARY_ELEMENT
                        "> must name at least 2 different groups, and at most the limit of %d",
                        CONSTITUENTS_MAX);
    inherit_settings(exchange->operation.gms, mark);
    return true;
}

void exchange_form(struct exchange *exchange, const struct xml_node *group)
{
    const struct gms *gms = exchange->operation.gms;
    if (!check_target(exchange) || !read_request(exchange, group)) {
        exchange_finish(exchange);
        return;
    }
    exchange->action = "regroup";
    replace_text(&exchange->regroup_id, exchange->mark.temporary_id);
    exchange->draft.requested_group = group;
    exchange->draft.limits = (struct group_limits){gms->schema, gms->policy->max_priority};
    exchange->draft.size_limit = gms->policy->limits.document_size;
    operation_offload(&exchange->operation, xml_outer(group).size, make_document, start_regroup);
}

static void on_torn_down(void *context, const struct regroup *regroup,
                         const struct xcap_failure *failure)
{
    struct exchange *exchange = context;
    if (failure)
        copy_failure(exchange, failure);
    for (size_t i = 0; !failure && i < regroup_leg_count(regroup); i++) {
        const struct leg *leg = &regroup->legs[i];
        if (leg->state != LEG_CLEAR)
            group_warn(
                &exchange->reply.warnings, 0,
                "partner %s has not confirmed that %s is unmarked: it is asked again until it does",
                leg->partner, leg->written_id);
    }
    exchange->reply.status = STATUS_OK;
    exchange->has_changed = !failure;
    exchange_finish(exchange);
}

void exchange_tear_down(struct exchange *exchange, const struct resource *resource)
{
    struct gms *gms = exchange->operation.gms;
    const struct document *document = resource->document;
    struct regroup *regroup = regroup_find(gms, document->group->id);
    char etag[ETAG_SIZE];
    exchange->action = "tear down";
    replace_text(&exchange->regroup_id, document->group->id);
    operation_release(&exchange->operation);
    if (!exchange_permit(exchange, ACTION_TEAR_DOWN, resource, &(struct verdict){0}) ||
        !exchange_meets_conditions(exchange,
                                   etag_format(gms->host.store->id, document->revision, etag))) {
        exchange_finish(exchange);
    } else if (exchange->request->method == METHOD_MAY_DELETE) {
        exchange_describe(exchange, resource->document);
        exchange_finish(exchange);
    } else if (!regroup) {
        REFUSE(&exchange->reply.failure, STATUS_INTERNAL_ERROR,
               "the store has no record of this regroup: restore the state from a backup");
        exchange_finish(exchange);
    } else if (regroup->state != REGROUP_STANDING) {
        regroup_await(regroup, &exchange->operation);
    } else {
        exchange_stop_counting(exchange);
        regroup_tear_down(regroup, exchange->request->who,
                          exchange->request->conditions.if_match ? document->revision : 0,
                          (struct requester){on_torn_down, exchange});
    }
}
