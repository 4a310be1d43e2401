/* Giving a document another path. It keeps its bytes, and a group its ID. */
#include "gms/cache.h"
#include "gms/exchange.h"
#include "gms/service.h"

static void conclude(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    struct gms_reply *reply = &exchange->reply;
    if (transaction_succeeded(&exchange->transaction, &reply->failure)) {
        reply->status = STATUS_OK;
        exchange->has_changed = true;
        exchange_describe(exchange, location_document(&exchange->destination, operation->gms));
    }
    exchange_finish(exchange);
}

static void commit(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    struct document *source = location_document(&exchange->location, operation->gms);
    struct draft *draft = &exchange->draft;
    if (!draft->group ||
        !gms_check_room(operation->gms, exchange->destination.name, &exchange->reply.failure)) {
        exchange_finish(exchange);
        return;
    }
    transaction_change(&exchange->transaction, source, NULL);
    transaction_change(
        &exchange->transaction, NULL,
        document_new(exchange->destination.name, source->usage, draft->before, draft->group));
    draft->group = NULL;
    transaction_commit(&exchange->transaction, operation, conclude);
}

static void read_group(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    exchange->draft.group = group_read(exchange->draft.before, &exchange->reply.failure);
}

static bool is_group_in_tree(const struct gms *gms, const struct location *location)
{
    return location->area == AREA_TREE && location->usage == &gms->group_usage && location->name &&
           !location->selector;
}

static bool claim_both(struct operation *operation, const char *a, const char *b)
{
    bool in_order = strcmp(a, b) < 0;
    return operation_claim(operation, in_order ? a : b) &&
           operation_claim(operation, in_order ? b : a);
}

static bool may_move(struct exchange *exchange, const struct resource *source)
{
    struct gms *gms = exchange->operation.gms;
    struct xcap_failure *failure = &exchange->reply.failure;
    if (!is_group_in_tree(gms, &exchange->location) ||
        !is_group_in_tree(gms, &exchange->destination))
        return REFUSE(failure, STATUS_FORBIDDEN,
                      "a group moves from one path under users/ to another");
    /* No group is created, so who may create one does not matter: only who manages that tree. */
    struct resource target = resource_at(gms, &exchange->destination);
    if (!exchange_permit(exchange, ACTION_WRITE, source, &(struct verdict){0}) ||
        !exchange_permit(exchange, ACTION_PLACE, &target, &(struct verdict){0}))
        return false;
    if (!source->document)
        return exchange_not_found(exchange);
    if (source->document->group->is_temporary)
        return REFUSE(failure, STATUS_FORBIDDEN,
                      "a temporary group stays where it was formed until it is torn down");
    if (!claim_both(&exchange->operation, exchange->location.name, exchange->destination.name))
        return false;
    return !target.document || REFUSE(failure, STATUS_PRECONDITION_FAILED,
                                      "the group %s has that name, and would be deleted: remove it "
                                      "first, or choose another name",
                                      target.document->group->written_id);
}

void exchange_move(struct operation *operation)
{
    struct exchange *exchange = exchange_of(operation);
    struct xcap_failure *failure = &exchange->reply.failure;
    location_free(&exchange->destination);
    struct resource source = resource_at(operation->gms, &exchange->location);
    if (location_parse(&exchange->destination, operation->gms, exchange->request->destination,
                       failure) &&
        may_move(exchange, &source))
        exchange->draft.before = cache_content(operation, source.document, failure);
    if (!exchange->draft.before) {
        exchange_pause_or_finish(exchange);
        return;
    }
    operation_pin(operation, exchange->draft.before);
    operation_offload(operation, source.document->size, read_group, commit);
}
