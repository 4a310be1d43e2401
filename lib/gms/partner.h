/* What the service asks of partner GMSs, through its host, and how each of them has been doing. */
#pragma once

#include "base/chain.h"
#include "base/status.h"
#include "base/timers.h"
#include "gms/settings.h"
#include "xcap/conditions.h"

struct gms;

/*
 * Our addition to a regroup's notifications and DELETEs: which formation of that temporary group
 * they belong to. With it, a DELETE that was delayed cannot remove the mark of a later formation.
 */
#define FORMATION_HEADER "X-GMS-Formation"

/* An HTTP request. Valid during the call that is given it. */
struct partner_request {
    const struct gms_partner *partner;
    const char *method;
    const char *target;   /* below the partner's XCAP root */
    const char *identity; /* to assert */
    const char *content_type;
    struct span body;
    struct xcap_conditions conditions;
    const char *formation; /* or NULL */
};

/* Valid during the call that is given it. Headers that are absent are NULL. */
struct partner_answer {
    enum status status; /* STATUS_NONE: none came, and `problem` says why */
    const char *problem;
    const char *content_type;
    const char *etag;
    struct span body;
    const char *warning;
};

typedef void partner_handler(void *context, const struct partner_answer *answer);

/* A subscription of ours to one resource (6.3.13.3.2.4). Valid during the call that is given it. */
struct partner_subscription {
    const struct gms_partner *partner;
    const char *uri;  /* below the partner's XCAP root */
    const char *user; /* on whose behalf; or else: */
    const char *group;
    unsigned seconds;

    void (*on_notify)(void *context, struct span body);

    /* The dialog is gone. `status` is the partner's refusal, or STATUS_NONE. */
    void (*on_end)(void *context, enum status status, const char *problem);
    void *context;
};

/* The host's way to partners. No handler runs during the call that is given it. */
struct partner_link {
    /* Calls `handler` once, within the partner's timeout. */
    void (*send)(void *context, const struct partner_request *request, partner_handler *handler,
                 void *handler_context);

    /* Returns a dialog, which the host keeps refreshed until it ends or is unsubscribed. */
    void *(*subscribe)(void *context, const struct partner_subscription *subscription);
    void (*unsubscribe)(void *context, void *dialog);
    void *context;
};

enum partner_channel {
    CHANNEL_XCAP,
    CHANNEL_SIP,
    CHANNEL_COUNT
};

struct channel_health {
    int64_t last_success; /* wall time; 0: never */
    int64_t last_failure;
    unsigned failures;  /* since the last success */
    int64_t round_trip; /* of the last success */
    char *problem;      /* of the last failure */
};

struct partner_health {
    struct channel_health channels[CHANNEL_COUNT];
    size_t calls; /* under way */
};

/* Of the partner with this name. */
struct partner_health *partner_health(struct gms *gms, const char *name);

/* The rest is for the service itself. */

/* Records an exchange that began at `started`. `problem` is NULL if the partner answered sanely. */
void partner_note(struct gms *gms, const char *name, enum partner_channel channel, int64_t started,
                  const char *problem);

/* Calls `handler` once, later, unless the call is cancelled first. */
struct partner_call *partner_call(struct gms *gms, const struct partner_request *request,
                                  partner_handler *handler, void *context);
void partner_call_cancel(struct partner_call *call);

/* Adds "answered 403 (its words)" or "gave no answer (why)". */
void partner_add_outcome(struct buffer *out, const struct partner_answer *answer);

/* Adds the text of the answer's Warning, if it has one. */
void partner_add_warning(struct buffer *out, const struct partner_answer *answer);

void partners_free(struct gms *gms);
