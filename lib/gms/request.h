/* Requests for documents, as XCAP has them, from any door. */
#pragma once

#include "gms/catalog.h"
#include "gms/gms.h"
#include "group/warnings.h"
#include "xcap/conditions.h"
#include "xcap/view.h"

enum gms_method {
    METHOD_GET,
    METHOD_PUT,
    METHOD_DELETE,
    METHOD_POST,
    METHOD_OTHER,
};

/* It and all that it points to must last until the reply. */
struct gms_request {
    const struct principal *who;
    enum gms_method method;
    struct span target;       /* below the XCAP root, as it was sent */
    const char *content_type; /* may be NULL */
    struct xcap_conditions conditions;
    struct blob *body;     /* never NULL for PUT and POST */
    const char *formation; /* FORMATION_HEADER, or NULL */
};

/* Valid while its handler runs. */
struct gms_reply {
    enum status status;
    char etag[ETAG_SIZE];     /* without quotes; empty if there is none */
    const char *content_type; /* NULL if there is no body */
    struct xcap_body body;
    const char *allow; /* the methods, with 405 */
    struct group_warnings warnings;
    struct xcap_failure failure;
};

typedef void gms_reply_handler(void *context, const struct gms_reply *reply);

/* Calls `handler` once: during the call, or later. */
void gms_handle(struct gms *gms, const struct gms_request *request, gms_reply_handler *handler,
                void *context);

/* Gives a reply the status and the body of its `failure`. */
void gms_reply_refuse(struct gms_reply *reply);
void gms_reply_clear(struct gms_reply *reply);
