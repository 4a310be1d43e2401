/* One request on its way through the service. */
#pragma once

#include "gms/access.h"
#include "gms/request.h"
#include "gms/transaction.h"
#include "group/check.h"
#include "xcap/edit.h"

/* A write, as a worker sees it. */
struct draft {
    struct xcap_document *before; /* pinned; NULL where the old bytes are not needed */
    struct group_limits limits;
    size_t size_limit;
    struct xcap_edited result;
    struct group *group;
};

struct exchange {
    struct operation operation;
    const struct gms_request *request;
    struct location location;
    struct gms_reply reply;
    gms_reply_handler *handler;
    void *context;
    bool counts_as_write;

    struct draft draft;
    struct xml_tree gmop; /* the body of a POST */
    struct transaction transaction;
};

static inline struct exchange *exchange_of(struct operation *operation)
{
    return CONTAINER_OF(operation, struct exchange, operation);
}

/* Asks for a verdict, and sets the reply's failure if it is no. */
bool exchange_permit(struct exchange *exchange, enum action action, const struct resource *resource,
                     struct verdict *verdict);

/* Sets the reply's failure to 404, and returns false. */
bool exchange_not_found(struct exchange *exchange);

/* Checks If-Match and If-None-Match against an ETag, which is NULL for an absent document. */
bool exchange_meets_conditions(struct exchange *exchange, const char *etag);

/* Sends the reply and frees the exchange. */
void exchange_finish(struct exchange *exchange);

/* Ends a step that could not go on: with its refusal, unless it is only waiting. */
void exchange_pause_or_finish(struct exchange *exchange);

/* The first step of each method. */
void exchange_get(struct operation *operation);
void exchange_write(struct operation *operation);
void exchange_post(struct operation *operation);

/* Answers GMOP get-excluding-memberlist. */
void exchange_get_without_list(struct operation *operation);
