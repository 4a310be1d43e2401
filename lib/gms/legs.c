/* A regroup's requests to the GMSs that own its constituents (6.3.14.3.1 and 6.3.15.3.1). */
#include "gms/regroup.h"
#include "gms/service.h"
#include "group/gmop.h"

/* `operation` is that of a GMOP request, or NULL for a DELETE. */
static void send_request(struct leg *leg, enum step_kind kind, const char *operation,
                         partner_handler *handler)
{
    struct regroup *regroup = leg->regroup;
    struct gms *gms = regroup->operation.gms;
    struct buffer target = {0};
    struct buffer body = {0};
    char formation[ETAG_SIZE];
    char *name = name_by_id(GROUP_AUID, leg->written_id);
    buffer_add_text(&target, name);
    mark_add_selector(&target, regroup->mark.temporary_id);
    if (operation)
        gmop_write_mark_request(&body, operation, &regroup->mark);
    struct partner_request request = {
        .partner = gms_partner_owning(gms->policy, leg->id),
        .method = operation ? "POST" : "DELETE",
        .target = buffer_text(&target),
        .identity = gms->site->psi,
        .content_type = operation ? leg->media_type : NULL,
        .body = buffer_span(&body),
        .formation = regroup->formation
                         ? etag_format(gms->host.store->id, regroup->formation, formation)
                         : NULL,
    };
    leg->step = ladder_begin(regroup, kind, leg, NULL);
    leg->call = partner_call(gms, &request, handler, leg);
    free(name);
    buffer_free(&target);
    buffer_free(&body);
}

static void record_answer(struct leg *leg, const struct partner_answer *answer)
{
    struct buffer outcome = {0};
    if (status_is_success(answer->status))
        partner_add_warning(&outcome, answer);
    else
        partner_add_outcome(&outcome, answer);
    leg->call = NULL;
    leg->is_silent = !answer->status;
    ladder_end(leg->regroup, leg->step, answer->status, outcome.size ? outcome.data : NULL);
    buffer_free(&outcome);
}

/* The first cause is the one that the requestor is told. */
static void blame(struct leg *leg, const char *what, const struct partner_answer *answer)
{
    struct buffer outcome = {0};
    partner_add_outcome(&outcome, answer);
    if (!leg->regroup->failure.status)
        REFUSE(&leg->regroup->failure, STATUS_FORBIDDEN,
               "%s cannot be regrouped: to the %s, its partner %s %s", leg->written_id, what,
               leg->partner, buffer_text(&outcome));
    buffer_free(&outcome);
}

static void on_checked(void *context, const struct partner_answer *answer)
{
    struct leg *leg = context;
    record_answer(leg, answer);
    /* A GMS of the drafts' time knows only their media type, and refuses any other. */
    bool refused = answer->status == STATUS_FORBIDDEN || answer->status == STATUS_UNSUPPORTED_TYPE;
    if (refused && strcmp(leg->media_type, GMOP_TYPE) == 0) {
        leg->media_type = GMOP_DRAFT_TYPE;
        send_request(leg, STEP_CHECK, GMOP_CHECK, on_checked);
        return;
    }
    if (status_is_success(answer->status))
        leg->state = LEG_CHECKED;
    else
        blame(leg, "check", answer);
    regroup_advance(leg->regroup);
}

void leg_check(struct leg *leg)
{
    leg->media_type = GMOP_TYPE;
    send_request(leg, STEP_CHECK, GMOP_CHECK, on_checked);
}

/* Even a refusal leaves doubt: it may answer a second copy of a request whose first was obeyed. */
static void on_notified(void *context, const struct partner_answer *answer)
{
    struct leg *leg = context;
    record_answer(leg, answer);
    if (status_is_success(answer->status))
        leg->state = LEG_MARKED;
    else
        blame(leg, "notification", answer);
    if (leg->regroup->state == REGROUP_UNDOING)
        leg_delete(leg);
    regroup_advance(leg->regroup);
}

void leg_notify(struct leg *leg)
{
    leg->state = LEG_DOUBTFUL;
    send_request(leg, STEP_NOTIFICATION, GMOP_NOTIFICATION, on_notified);
}

static void on_deleted(void *context, const struct partner_answer *answer)
{
    struct leg *leg = context;
    record_answer(leg, answer);
    if (answer->status && answer->status < STATUS_INTERNAL_ERROR)
        leg->state = LEG_CLEAR;
    regroup_advance(leg->regroup);
}

void leg_delete(struct leg *leg)
{
    leg->state = LEG_DOUBTFUL;
    send_request(leg, STEP_DELETE, NULL, on_deleted);
}

void leg_hang_up(struct leg *leg)
{
    if (!leg->call)
        return;
    partner_call_cancel(leg->call);
    leg->call = NULL;
    ladder_end(leg->regroup, leg->step, STATUS_NONE, "not waited for");
}
