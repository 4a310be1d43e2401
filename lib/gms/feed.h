/*
 * The state of the whole service and its changes, as the messages of docs/watching.md. The door
 * checks ACTION_WATCH, and asks for a message whenever its watcher can take one.
 */
#pragma once

#include <jansson.h>

#include "gms/gms.h"

enum table {
    TABLE_EVENTS,
    TABLE_REGROUPS,
    TABLE_GROUPS,
    TABLE_SUBSCRIPTIONS,
    TABLE_COUNT
};

struct feed;

const char *table_name(enum table table);

/* `on_news` is called from a timer, some time after feed_next has returned NULL. */
struct feed *feed_new(struct gms *gms, const bool wanted[TABLE_COUNT], timer_handler *on_news,
                      void *context);

/* Before the service is freed. */
void feed_free(struct feed *feed);

/* The next message, or NULL if there is none for now. */
json_t *feed_next(struct feed *feed);
